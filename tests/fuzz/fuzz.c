/* libFuzzer's entry to each parser. VISAR_FUZZ names the one; tests/fuzz/run sets it. Input comes
 * through a file, so that the decoding of text is fuzzed too. */
#include "cli/baseline.h"
#include "cli/interrupt.h"
#include "cli/page/executions.h"
#include "cli/predictions.h"
#include "cli/report_witness.h"
#include "monitor/logs.h"
#include "sql/sql.h"

#include <stdlib.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

static void read_sql(struct invocation *invocation, const char *path) {
    sql_compile_files(invocation->arena, &path, 1, true, invocation->error);
}

static void read_model(struct invocation *invocation, const char *path) {
    model_load(invocation->arena, path, invocation->error);
}

static void read_witness(struct invocation *invocation, const char *path) {
    struct arena *arena = invocation->arena;
    const struct source *source = source_read(arena, path, WITNESS_MEGABYTES, invocation->error);
    const struct witness *witness =
        source ? witness_read(arena, source, sql_compile, invocation->error) : NULL;
    const struct confirmation *confirmation =
        witness ? confirm(arena, witness, NULL, invocation->error) : NULL;
    if (confirmation)
        witness_text(&invocation->text, confirmation);
    if (confirmation && confirmation->cycle)
        page_witness(page_open(invocation, &witness->program->sources), "", confirmation, NULL,
                     false);
}

static void ignore_transaction(void *context, const struct transaction *transaction) {
    (void)context;
    (void)transaction;
}

static void ignore_warning(void *context, struct location where, const char *warning) {
    (void)context;
    (void)where;
    (void)warning;
}

static void read_log(struct invocation *invocation, const char *path) {
    struct tally tally = {invocation->arena, .describes = true};
    struct checker *checker = checker_open(
        (struct checker_options){NULL, tally_listener(&tally), .survey = true}, invocation->error);
    logs_check(&(path_list){&path, 1, 1}, &(struct log_tables){.arena = invocation->arena}, checker,
               (struct log_listener){NULL, ignore_transaction, ignore_warning, interrupt_watch},
               invocation->error);
    checker_close(checker);
    page_tally(page_open(invocation, NULL), &tally, "", 0);
}

static void read_baseline(struct invocation *invocation, const char *path) {
    invocation->options[OPTION_BASELINE] = path;
    struct baseline baseline =
        baseline_read(invocation, model_load(invocation->arena, "ec", invocation->error));
    for (size_t i = 0; i < baseline.accepted.count && !invocation->error->failed; i++)
        outline_text(invocation->arena, &baseline.accepted.items[i]);
}

static void read_predictions(struct invocation *invocation, const char *path) {
    (void)path;
    invocation->options[OPTION_PREDICTIONS] = ".";
    predictions_read(invocation, NULL);
}

static const struct {
    const char *name;
    void (*read)(struct invocation *invocation, const char *path);
} parsers[] = {
    {"sql", read_sql}, {"model", read_model},       {"witness", read_witness},
    {"log", read_log}, {"baseline", read_baseline}, {"predictions", read_predictions},
};

struct job {
    size_t parser;
    struct invocation *invocation;
    const char *path;
};

static void work(void *context) {
    const struct job *job = context;
    parsers[job->parser].read(job->invocation, job->path);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    const char *name = getenv("VISAR_FUZZ");
    size_t parser = 0;
    while (parser < COUNT_OF(parsers) && !(name && strcmp(parsers[parser].name, name) == 0))
        parser++;
    struct arena arena = {0};
    struct error error = {0};
    struct invocation invocation = {&arena, &error, "visar", .options[OPTION_HTML] = "unused",
                                    .text.arena = &arena};
    const char *path = arena_format(&arena, "input.%s", name);
    FILE *file = parser < COUNT_OF(parsers) ? fopen(path, "w") : NULL;
    if (!file || fwrite(bytes, 1, length, file) != length || fclose(file) != 0)
        abort();
    if (!memory_try(work, &(struct job){parser, &invocation, path}) ||
        (error.failed && !*error.message))
        abort();
    unlink(path);
    arena_free(&arena);
    return 0;
}

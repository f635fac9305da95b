#include "cli/commands.h"
#include "cli/junit.h"
#include "cli/plugin.h"
#include "cli/report_cycle.h"
#include "cli/report_witness.h"
#include "cli/request.h"
#include "core/file.h"
#include "sql/sql.h"

static const struct confirmation *replay_file(struct invocation *invocation, struct arena *arena,
                                              const char *path) {
    const struct visar_protocol *protocol = protocol_option(invocation);
    const struct source *source = source_read(arena, path, WITNESS_MEGABYTES, invocation->error);
    const struct witness *saved = invocation->error->failed
                                      ? NULL
                                      : witness_read(arena, source, sql_compile, invocation->error);
    if (!saved)
        return NULL;
    struct witness *witness = arena_copy(arena, saved, 1, sizeof *saved);
    const char *model = invocation->options[OPTION_MODEL];
    if (model)
        witness->model = request_model(invocation, witness->program, model);
    if (!witness->model)
        return NULL;
    return confirm(arena, witness, protocol, invocation->error);
}

static const char *headline(struct arena *arena, const struct confirmation *confirmation) {
    const char *model = confirmation->witness->model->name;
    const struct cycle *cycle = confirmation->cycle;
    if (!cycle)
        return arena_format(arena, "not confirmed under %s: %s", model, confirmation->reason);
    return arena_format(arena, "confirmed: %s of %zu transactions under %s",
                        kind_title(arena, cycle->kind), cycle->edges.count, model);
}

/* A store that breaks its model passes neither way. */
static bool passes(const struct invocation *invocation, const struct confirmation *confirmation) {
    return !confirmation->findings->violations.count &&
           !confirmation->cycle == (invocation->options[OPTION_FORBIDDEN] != NULL);
}

static enum exit_code replay_one(struct invocation *invocation) {
    const struct confirmation *confirmation =
        replay_file(invocation, invocation->arena, invocation->operands.items[0]);
    const char *log = invocation->options[OPTION_LOG];
    if (!confirmation || (log && !file_write(log, confirmation->log, invocation->error)))
        return EXIT_ERROR;
    buffer_format(&invocation->text, "%s\n", headline(invocation->arena, confirmation));
    witness_text(&invocation->text, confirmation);
    json_text(invocation->json, "model", confirmation->witness->model->name);
    witness_json(invocation->json, confirmation);
    return passes(invocation, confirmation) ? EXIT_SAFE : EXIT_FOUND;
}

static enum exit_code replay_suite(struct invocation *invocation, const path_list *paths) {
    struct json *witnesses = json_array(invocation->json, "witnesses");
    junit_cases cases = {0};
    size_t failed = 0;
    for (size_t i = 0; i < paths->count && !invocation->error->failed; i++) {
        struct arena scratch = {0};
        const struct confirmation *confirmation =
            replay_file(invocation, &scratch, paths->items[i]);
        if (confirmation) {
            bool passed = passes(invocation, confirmation);
            const char *line = headline(invocation->arena, confirmation);
            failed += !passed;
            buffer_format(&invocation->text, "%s  %s: %s\n", passed ? "ok    " : "FAILED",
                          paths->items[i], line);
            struct json *item = json_object(witnesses, NULL);
            json_text(item, "file", paths->items[i]);
            json_flag(item, "passed", passed);
            json_flag(item, "confirmed", confirmation->cycle);
            json_text(item, "message", line);
            PUSH(invocation->arena, cases,
                 (struct junit_case){paths->items[i], passed ? NULL : line, NULL});
        }
        arena_free(&scratch);
    }
    buffer_format(&invocation->text, "%zu of %zu witnesses failed\n", failed, paths->count);
    json_count(invocation->json, "failed", failed);
    if (invocation->options[OPTION_JUNIT] && !invocation->error->failed)
        junit_write(invocation->options[OPTION_JUNIT], "witnesses", &cases, invocation->error);
    return failed ? EXIT_FOUND : EXIT_SAFE;
}

static enum exit_code run(struct invocation *invocation) {
    path_list paths = {0};
    EACH (operand, invocation->operands)
        files_named(invocation->arena, *operand, ".witness.json", &paths, invocation->error);
    if (invocation->error->failed)
        return EXIT_ERROR;
    if (paths.count == 1 && paths.items[0] == invocation->operands.items[0] &&
        !invocation->options[OPTION_JUNIT])
        return replay_one(invocation);
    if (invocation->options[OPTION_LOG])
        fail(invocation->error, "--log goes with one witness, and not with a suite");
    return replay_suite(invocation, &paths);
}

const struct command replay_command = {
    "replay",
    "WITNESS...",
    "Run witnesses, or folders of them, on the store, and have the monitor confirm each cycle",
    "0 all confirmed, or with --forbidden none; 1 otherwise",
    (const struct option_use[]){
        {OPTION_MODEL, MODEL_HELP " (default: the witness's)"},
        {OPTION_PROTOCOL, PROTOCOL_HELP " (default: the model's)"},
        {OPTION_FORBIDDEN, "pass if the store stops the anomaly"},
        {OPTION_LOG, "write the execution log to FILE"},
        {OPTION_JUNIT, "write the result of each witness as JUnit XML"},
        {0, NULL},
    },
    run,
};

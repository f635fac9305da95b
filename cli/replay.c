#include "cli/commands.h"
#include "cli/interrupt.h"
#include "cli/junit.h"
#include "cli/page/page.h"
#include "cli/plugin.h"
#include "cli/postgres.h"
#include "cli/report_cycle.h"
#include "cli/report_witness.h"
#include "cli/request.h"
#include "core/file.h"
#include "sql/sql.h"
#include "store/postgres/spec.h"

struct replaying {
    const struct confirmation *confirmation; /* NULL after an error or an interruption */
    const struct reproduction *reproduction; /* NULL without --postgres */
};

static const struct confirmation *confirm_file(struct invocation *invocation, struct arena *arena,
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

static struct replaying replay_file(struct invocation *invocation, struct postgres *postgres,
                                    struct arena *arena, const char *path) {
    double seconds = option_seconds(invocation, OPTION_TIMEOUT, POSTGRES_STEP_SECONDS);
    const struct confirmation *confirmation = confirm_file(invocation, arena, path);
    const struct reproduction *reproduction =
        confirmation
            ? postgres_reproduce(postgres, invocation, arena, confirmation->witness, seconds)
            : NULL;
    return (struct replaying){invocation->error->failed || interrupted() ? NULL : confirmation,
                              reproduction};
}

static bool is_confirmed(struct replaying replaying) {
    return replaying.confirmation->cycle &&
           (!replaying.reproduction || replaying.reproduction->result == REPRODUCED);
}

static const char *headline(struct arena *arena, struct replaying replaying) {
    const char *model = replaying.confirmation->witness->model->name;
    const struct cycle *cycle = replaying.confirmation->cycle;
    if (replaying.reproduction && replaying.reproduction->result != REPRODUCED)
        return arena_format(arena, "not confirmed: %s",
                            reproduction_line(arena, replaying.reproduction));
    if (!cycle)
        return arena_format(arena, "not confirmed under %s: %s", model,
                            replaying.confirmation->reason);
    return arena_format(arena, "confirmed: %s of %zu transactions under %s%s",
                        kind_title(arena, cycle->kind), cycle->edges.count, model,
                        replaying.reproduction ? ", and on PostgreSQL" : "");
}

/* A store that breaks its model passes neither way. With a server, that is what must stop it. */
static bool passes(const struct invocation *invocation, struct replaying replaying) {
    const struct reproduction *real = replaying.reproduction;
    if (replaying.confirmation->findings->violations.count)
        return false;
    if (!invocation->options[OPTION_FORBIDDEN])
        return is_confirmed(replaying);
    return real ? real->result == STOPPED || real->result == IMPOSSIBLE : !is_confirmed(replaying);
}

static bool write_files(struct invocation *invocation, const struct confirmation *confirmation) {
    const char *log = invocation->options[OPTION_LOG];
    const char *path = invocation->options[OPTION_SPEC];
    const struct witness *witness = confirmation->witness;
    const struct rehearsal *rehearsal =
        path ? postgres_rehearse(invocation->arena, witness, invocation->error) : NULL;
    const char *spec =
        rehearsal ? spec_write(invocation->arena, witness, &rehearsal->turns, invocation->error)
                  : NULL;
    return (!path || (spec && file_write(path, spec, invocation->error))) &&
           (!log || file_write(log, confirmation->log, invocation->error));
}

static enum exit_code replay_one(struct invocation *invocation, struct postgres *postgres) {
    struct replaying replaying =
        replay_file(invocation, postgres, invocation->arena, invocation->operands.items[0]);
    const struct confirmation *confirmation = replaying.confirmation;
    if (!confirmation || !write_files(invocation, confirmation))
        return EXIT_ERROR;
    buffer_format(&invocation->text, "%s\n", headline(invocation->arena, replaying));
    witness_text(&invocation->text, confirmation);
    json_text(invocation->json, "model", confirmation->witness->model->name);
    witness_json(invocation->json, confirmation);
    ((struct json *)json_find(invocation->json, "confirmed"))->scalar =
        value_boolean(is_confirmed(replaying));
    if (replaying.reproduction) {
        reproduction_text(&invocation->text, replaying.reproduction);
        reproduction_json(invocation->json, replaying.reproduction);
    }
    struct page *page = page_open(invocation, &confirmation->witness->program->sources);
    if (page && confirmation->cycle)
        page_witness(page, "", confirmation, NULL, false);
    page_write(page, "replay", page_headline(invocation),
               is_confirmed(replaying) ? EXIT_FOUND : EXIT_SAFE);
    return passes(invocation, replaying) ? EXIT_SAFE : EXIT_FOUND;
}

static enum exit_code replay_suite(struct invocation *invocation, struct postgres *postgres,
                                   const path_list *paths) {
    struct json *witnesses = json_array(invocation->json, "witnesses");
    junit_cases cases = {0};
    size_t failed = 0;
    interrupt_watch();
    for (size_t i = 0; i < paths->count && !invocation->error->failed && !interrupted(); i++) {
        struct arena scratch = {0};
        struct replaying replaying = replay_file(invocation, postgres, &scratch, paths->items[i]);
        if (replaying.confirmation) {
            bool passed = passes(invocation, replaying);
            const char *line = headline(invocation->arena, replaying);
            failed += !passed;
            buffer_format(&invocation->text, "%s  %s: %s\n", passed ? "ok    " : "FAILED",
                          paths->items[i], line);
            struct json *item = json_object(witnesses, NULL);
            json_text(item, "file", paths->items[i]);
            json_flag(item, "passed", passed);
            json_flag(item, "confirmed", is_confirmed(replaying));
            json_text(item, "message", line);
            PUSH(invocation->arena, cases,
                 (struct junit_case){paths->items[i], passed ? NULL : line, NULL});
        }
        arena_free(&scratch);
    }
    buffer_format(&invocation->text, "%zu of %zu witnesses failed\n", failed, cases.count);
    json_count(invocation->json, "failed", failed);
    if (invocation->options[OPTION_JUNIT] && !invocation->error->failed)
        junit_write(invocation->options[OPTION_JUNIT], "witnesses", &cases, invocation->error);
    return failed ? EXIT_FOUND : EXIT_SAFE;
}

static enum exit_code run(struct invocation *invocation) {
    path_list paths = {0};
    EACH (operand, invocation->operands)
        files_named(invocation->arena, *operand, ".witness.json", &paths, invocation->error);
    bool is_one = paths.count == 1 && paths.items[0] == invocation->operands.items[0] &&
                  !invocation->options[OPTION_JUNIT];
    static const enum option of_one[] = {OPTION_LOG, OPTION_SPEC, OPTION_HTML, OPTION_SVG,
                                         OPTION_DOT};
    for (size_t i = 0; i < COUNT_OF(of_one) && !is_one; i++)
        if (invocation->options[of_one[i]])
            fail(invocation->error, "%s goes with one witness, and not with a suite",
                 option_name(of_one[i]));
    if (!postgres_check_option(invocation) || invocation->error->failed)
        return EXIT_ERROR;
    struct postgres postgres = {0};
    enum exit_code code =
        is_one ? replay_one(invocation, &postgres) : replay_suite(invocation, &postgres, &paths);
    postgres_close(&postgres);
    return code;
}

const struct command replay_command = {
    "replay",
    "WITNESS...",
    "Run witnesses, or folders of them, on the store, and have the monitor confirm each cycle",
    "0 all confirmed, or with --forbidden none; 1 otherwise",
    (const struct option_use[]){
        {OPTION_MODEL, MODEL_HELP " (default: the witness's)"},
        {OPTION_PROTOCOL, PROTOCOL_HELP " (default: the model's)"},
        {OPTION_POSTGRES, POSTGRES_HELP},
        {OPTION_TIMEOUT, "give up on a step there after this long (default 10)"},
        {OPTION_SPEC, "write the schedule as a spec for isolationtester"},
        {OPTION_FORBIDDEN, "pass if the store, or with --postgres the server, stops the anomaly"},
        {OPTION_LOG, "write the execution log to FILE"},
        {OPTION_JUNIT, "write the result of each witness as JUnit XML"},
        PAGE_OPTIONS,
        {0, NULL},
    },
    run,
};

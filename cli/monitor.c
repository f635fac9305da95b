#include "cli/commands.h"
#include "cli/request.h"
#include "cli/tally.h"
#include "core/log.h"
#include "monitor/whole_log.h"

#include <string.h>

enum { CYCLES_SHOWN = 10 };

/* A misspelt name in a model would switch its axiom off without a word. */
static void warn_of_unused_names(struct invocation *invocation, const struct execution *execution,
                                 const struct model *model) {
    struct json *warnings = json_array(invocation->json, "warnings");
    struct map known = {0};
    EACH (transaction, execution->transactions)
        *map_slot(invocation->arena, &known, (*transaction)->name, strlen((*transaction)->name)) =
            invocation;
    for (size_t i = 0; model && i < model->routine_tests.count; i++) {
        const struct formula *test = model->routine_tests.items[i];
        void **slot = map_slot(invocation->arena, &known, test->routine, strlen(test->routine));
        if (*slot)
            continue;
        *slot = invocation;
        const char *warning =
            arena_format(invocation->arena, "%s:%zu: the log has no call of \"%s\"",
                         test->where.file, test->where.line, test->routine);
        buffer_format(&invocation->text, "  Warning: %s\n", warning);
        json_text(warnings, NULL, warning);
    }
}

static void report(struct invocation *invocation, const struct tally *tally,
                   const struct execution *execution, const struct model *model) {
    buffer_format(&invocation->text, "%s\n",
                  tally_line(tally, model ? model->name : "atomic visibility"));
    json_text(invocation->json, "model", model ? model->name : NULL);
    warn_of_unused_names(invocation, execution, model);
    tally_violations_text(&invocation->text, tally);
    tally_cycles_text(&invocation->text, tally);
    tally_json(invocation->json, tally);
}

static enum exit_code run(struct invocation *invocation) {
    struct arena *arena = invocation->arena;
    struct error *error = invocation->error;
    const char *name = invocation->options[OPTION_MODEL];
    const struct model *model = name ? model_load(arena, name, error) : NULL;
    const struct source *source =
        error->failed ? NULL
                      : source_read(arena, invocation->operands.items[0], LOG_MEGABYTES, error);
    const struct execution *execution = source ? log_read(arena, source, error) : NULL;
    if (!execution)
        return EXIT_ERROR;
    struct tally tally;
    tally_open(&tally, arena, CYCLES_SHOWN);
    struct stream *stream =
        stream_open(&execution->tables, &execution->initial, model, tally_listener(&tally));
    if (stream_add_all(stream, execution, error))
        stream_finish(stream);
    tally.counted_all = stream_counted_all(stream);
    stream_close(stream);
    report(invocation, &tally, execution, model);
    bool failed = tally.violations || (invocation->options[OPTION_FAIL_ON_CYCLE] && tally.cycles);
    return failed ? EXIT_FOUND : EXIT_SAFE;
}

const struct command monitor_command = {
    "monitor",
    "LOG|-",
    "Check an execution log against a model, and find its cycles",
    "0 no violation; 1 a violation",
    (const struct option_use[]){
        {OPTION_MODEL, MODEL_HELP " (default: check reads only)"},
        {OPTION_FAIL_ON_CYCLE, "exit with 1 on a cycle too"},
        {0, NULL},
    },
    run,
};

#include "cli/commands.h"
#include "cli/report_cycle.h"
#include "cli/request.h"
#include "core/log.h"

#include <string.h>

enum { VIOLATIONS_SHOWN = 20, CYCLES_SHOWN = 10 };

static void report_violations(struct invocation *invocation, const struct findings *findings) {
    struct json *list = json_array(invocation->json, "violation_list");
    size_t count = findings->violations.count;
    if (count)
        buffer_text(&invocation->text, "\nViolations\n");
    for (size_t i = 0; i < count && i < VIOLATIONS_SHOWN; i++) {
        const struct violation *violation = &findings->violations.items[i];
        struct location where = violation->transaction->logged_at;
        buffer_format(&invocation->text, "  %s:%zu: %s\n", where.file, where.line,
                      violation->message);
        struct json *item = json_object(list, NULL);
        json_count(item, "id", violation->transaction->id);
        json_count(item, "line", where.line);
        json_text(item, "message", violation->message);
    }
    if (count > VIOLATIONS_SHOWN)
        buffer_format(&invocation->text, "  and %zu more\n", count - VIOLATIONS_SHOWN);
}

static void report_cycle(struct invocation *invocation, const struct findings *findings,
                         const struct cycle *cycle, struct json *json) {
    struct buffer *text = &invocation->text;
    size_t *places = NEW_ARRAY(invocation->arena, size_t, findings->committed);
    struct json *transactions = json_array(json, "transactions");
    buffer_format(text, "\n%s of %zu transactions\n", kind_title(invocation->arena, cycle->kind),
                  cycle->edges.count);
    for (size_t i = 0; i < cycle->edges.count; i++) {
        const struct transaction *transaction = findings_node(findings, cycle->edges.items[i].from);
        places[cycle->edges.items[i].from] = i;
        transaction_json(json_object(transactions, NULL), transaction);
        buffer_format(text, "    T%zu  %s\n", transaction->id,
                      transaction_call(invocation->arena, transaction));
    }
    cycle_text(text, findings, cycle);
    cycle_json(json, cycle, places);
}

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

static void report(struct invocation *invocation, const struct findings *findings,
                   const struct model *model) {
    size_t cycles = findings->cycles.count;
    size_t violations = findings->violations.count;
    buffer_format(
        &invocation->text, "%zu committed, %zu aborted; %zu cycle%s; %zu violation%s of %s\n",
        findings->committed, findings->aborted, cycles, cycles == 1 ? "" : "s", violations,
        violations == 1 ? "" : "s", model ? model->name : "atomic visibility");
    json_text(invocation->json, "model", model ? model->name : NULL);
    json_count(invocation->json, "committed", findings->committed);
    json_count(invocation->json, "aborted", findings->aborted);
    json_count(invocation->json, "cycles", cycles);
    json_count(invocation->json, "violations", violations);
    warn_of_unused_names(invocation, findings->execution, model);
    report_violations(invocation, findings);
    struct json *anomalies = json_array(invocation->json, "anomalies");
    for (size_t i = 0; i < cycles && i < CYCLES_SHOWN; i++)
        report_cycle(invocation, findings, &findings->cycles.items[i],
                     json_object(anomalies, NULL));
    if (cycles > CYCLES_SHOWN)
        buffer_format(&invocation->text, "\nand %zu more cycles\n", cycles - CYCLES_SHOWN);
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
    const struct findings *findings = monitor_check(arena, execution, model);
    report(invocation, findings, model);
    bool failed = findings->violations.count ||
                  (invocation->options[OPTION_FAIL_ON_CYCLE] && findings->cycles.count);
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

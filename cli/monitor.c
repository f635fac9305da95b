#include "cli/commands.h"
#include "cli/interrupt.h"
#include "cli/markup.h"
#include "cli/page/executions.h"
#include "cli/progress.h"
#include "cli/report_predictions.h"
#include "cli/request.h"
#include "monitor/logs.h"

#include <string.h>

enum { SHAPES_SHOWN = 8 };

struct watch {
    struct invocation *invocation;
    const struct model *model; /* may be NULL */
    struct tally tally;
    struct map uncalled; /* from the routines that the model names to their first mention */
    word_list warnings;
    struct progress progress;
};

static void note_call(void *context, const struct transaction *transaction) {
    struct watch *watch = context;
    const char *name = transaction->name;
    progress_step(&watch->progress);
    if (watch->uncalled.count && map_get(&watch->uncalled, name, strlen(name)))
        *map_slot(watch->invocation->arena, &watch->uncalled, name, strlen(name)) = NULL;
}

static void note_warning(void *context, struct location where, const char *warning) {
    struct watch *watch = context;
    struct arena *arena = watch->invocation->arena;
    PUSH(arena, watch->warnings,
         arena_format(arena, "%s:%zu: %s", where.file, where.line, warning));
}

static void check(struct watch *watch, struct forecast *forecast) {
    struct invocation *invocation = watch->invocation;
    struct arena *arena = invocation->arena;
    const struct model *model = watch->model;
    for (size_t i = model ? model->routine_tests.count : 0; i-- > 0;) {
        const struct formula *test = model->routine_tests.items[i];
        *map_slot(arena, &watch->uncalled, test->routine, strlen(test->routine)) = (void *)test;
    }
    struct checker *checker = checker_open(
        (struct checker_options){model, tally_listener(&watch->tally), forecast, .survey = true},
        invocation->error);
    progress_open(&watch->progress, "transactions", 0);
    logs_check(&(path_list){invocation->operands.items, invocation->operands.count, 0},
               &(struct log_tables){.arena = arena}, checker,
               (struct log_listener){watch, note_call, note_warning, interrupt_watch},
               invocation->error);
    progress_close(&watch->progress);
    watch->tally.totals = *checker_totals(checker);
    checker_close(checker);
}

static void report_warnings(struct watch *watch) {
    struct invocation *invocation = watch->invocation;
    struct arena *arena = invocation->arena;
    size_t unchecked = watch->tally.totals.unchecked;
    if (unchecked)
        PUSH(arena, watch->warnings,
             arena_format(arena,
                          "%zu transaction%s saw a commit that the log lacks, and %s not checked",
                          unchecked, unchecked == 1 ? "" : "s", unchecked == 1 ? "was" : "were"));
    /* A misspelt name in a model would switch its axiom off without a word. */
    for (size_t i = 0; watch->model && i < watch->model->routine_tests.count; i++) {
        const struct formula *test = watch->model->routine_tests.items[i];
        if (map_get(&watch->uncalled, test->routine, strlen(test->routine)) == test)
            PUSH(arena, watch->warnings,
                 arena_format(arena, "%s:%zu: the log has no call of \"%s\"", test->where.file,
                              test->where.line, test->routine));
    }
    struct json *warnings = json_array(invocation->json, "warnings");
    EACH (warning, watch->warnings) {
        buffer_format(&invocation->text, "  Warning: %s\n", *warning);
        json_text(warnings, NULL, *warning);
    }
}

static void report_satisfied(struct invocation *invocation, const struct checker_totals *totals,
                             struct page *page) {
    struct buffer names = {.arena = invocation->arena};
    struct json *json = json_array(invocation->json, "satisfies");
    struct buffer tags = {.arena = invocation->arena};
    for (size_t i = 0; i < builtin_model_count; i++) {
        const char *name = builtin_models[i].name;
        bool holds = !totals->incoherent &&
                     !(checker_axioms(model_load(invocation->arena, name, invocation->error)) &
                       totals->broken);
        markup(&tags, "<tr><th>%s</th><td><span class=\"tag %s\">%s</span></td><td>%s</td></tr>\n",
               name, holds ? "safe" : "found", holds ? "holds" : "broken", builtin_models[i].title);
        if (!holds)
            continue;
        buffer_join(&names, ", ", name);
        json_text(json, NULL, name);
    }
    const char *reserve = totals->unchecked || totals->lacking || interrupted()
                              ? ", as far as it could be checked"
                              : "";
    buffer_format(&invocation->text, "  Satisfies  %s%s\n", names.length ? names.bytes : "no model",
                  reserve);
    if (page)
        buffer_format(&page->body,
                      "<h2>Models that the execution satisfies%s</h2>\n<table class=\"grid "
                      "models\">\n%s</table>\n",
                      reserve, tags.bytes);
}

static enum exit_code run(struct invocation *invocation) {
    const char *name = invocation->options[OPTION_MODEL];
    struct watch watch = {invocation,
                          name ? model_load(invocation->arena, name, invocation->error) : NULL,
                          .tally = {invocation->arena, .describes = true}};
    const struct tally *tally = &watch.tally;
    struct predictions *predictions =
        invocation->options[OPTION_PREDICTIONS] && !invocation->error->failed
            ? predictions_read(invocation, watch.model)
            : NULL;
    watch.model = predictions && !name ? predictions->model : watch.model;
    if (!invocation->error->failed)
        check(&watch, predictions ? &predictions->forecast : NULL);
    if (invocation->error->failed)
        return EXIT_ERROR;
    buffer_format(&invocation->text, "%s\n",
                  tally_line(tally, watch.model ? watch.model->name : "atomic visibility"));
    json_text(invocation->json, "model", watch.model ? watch.model->name : NULL);
    report_warnings(&watch);
    struct page *page = page_open(invocation, NULL);
    report_satisfied(invocation, &tally->totals, page);
    buffer_format(&invocation->text, "  Anomalies  %s\n", tally_kinds(tally));
    tally_violations_text(&invocation->text, tally);
    tally_cycles_text(&invocation->text, tally, predictions ? 0 : SHAPES_SHOWN);
    tally_json(invocation->json, tally);
    bool strict = invocation->options[OPTION_FAIL_ON_CYCLE];
    bool refuted = predictions &&
                   report_predictions(invocation, predictions, tally, !tally->totals.violations);
    enum exit_code code = tally->totals.violations || refuted || (strict && tally->totals.cycles)
                              ? EXIT_FOUND
                          : strict && tally_is_unsure(tally) ? EXIT_UNSURE
                                                             : EXIT_SAFE;
    page_tally(page, tally, "", SHAPES_SHOWN);
    page_write(page, "monitor", page_headline(invocation), code);
    return code;
}

const struct command monitor_command = {
    "monitor",
    "LOG...|-",
    "Check the logs of an execution against a model, and find its cycles",
    "0 no violation; 1 a violation or an unpredicted cycle; 3 unsure, with --fail-on-cycle",
    (const struct option_use[]){
        {OPTION_MODEL, MODEL_HELP " (default: say which hold)"},
        {OPTION_PREDICTIONS, PREDICTIONS_HELP},
        {OPTION_FAIL_ON_CYCLE, "exit with 1 on a cycle too"},
        PAGE_OPTIONS,
        {0, NULL},
    },
    run,
};

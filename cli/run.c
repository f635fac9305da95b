#include "cli/assumptions.h"
#include "cli/commands.h"
#include "cli/interrupt.h"
#include "cli/page/executions.h"
#include "cli/plugin.h"
#include "cli/report_predictions.h"
#include "cli/report_run.h"
#include "cli/request.h"
#include "cli/run_options.h"
#include "cli/sweep.h"
#include "core/draft.h"

#include <strings.h>

/* What a store's directory must agree with each time that it is opened. */
static const char *describe_store(struct arena *arena, const struct sim_options *sim) {
    struct buffer text = {.arena = arena};
    buffer_format(&text, "protocol %s\n", sim->protocol ? run_protocol_name(sim) : "ec");
    EACH (item, sim->workload->program->tables) {
        const struct table *table = *item;
        buffer_format(&text, "table %s", model_quote(arena, table->name));
        for (size_t i = 0; i < table_alive(table); i++)
            buffer_format(&text, "%s%s %s", i ? ", " : " (",
                          model_quote(arena, table->columns.items[i].name),
                          type_name(arena, table->columns.items[i].type));
        buffer_text(&text, ") key");
        EACH (column, table->key)
            buffer_format(&text, " %zu", *column + 1);
        buffer_text(&text, "\n");
    }
    return text.bytes;
}

static const struct run_outcome *run_logged(struct invocation *invocation, struct cluster *cluster,
                                            struct run_request *request) {
    const char *path = invocation->options[OPTION_LOG];
    struct draft log = {0};
    if (path && !draft_open(&log, path, invocation->error))
        return NULL;
    request->log = log.stream;
    const struct run_outcome *outcome = run_once(invocation->arena, cluster, request);
    request->log = NULL;
    return !path || draft_close(&log, invocation->error) ? outcome : NULL;
}

static const struct run_outcome *run_on_store(struct invocation *invocation,
                                              struct run_request *request) {
    const char *directory = invocation->options[OPTION_DATA];
    struct cluster *cluster =
        directory ? cluster_open_directory(directory, request->sim.replicas,
                                           describe_store(invocation->arena, &request->sim),
                                           invocation->error)
                  : cluster_open(invocation->error);
    request->show_progress = true;
    request->sim.stop = interrupt_watch();
    const struct run_outcome *outcome = cluster ? run_logged(invocation, cluster, request) : NULL;
    cluster_close(cluster);
    return outcome;
}

static enum exit_code run_single(struct invocation *invocation, struct run_request *request,
                                 struct page *page) {
    struct predictions *predictions = invocation->options[OPTION_PREDICTIONS]
                                          ? predictions_read(invocation, request->sim.model)
                                          : NULL;
    request->forecast = predictions ? &predictions->forecast : NULL;
    request->sim.assumptions =
        assumptions_of_run(invocation, request->sim.workload->program, predictions);
    const struct run_outcome *outcome =
        invocation->error->failed ? NULL : run_on_store(invocation, request);
    if (!outcome)
        return EXIT_ERROR;
    run_text(&invocation->text, request, outcome);
    run_json(invocation->json, request, outcome);
    page_runs(page, &(struct measured_run){request->sim.model->name, outcome}, 1);
    bool broken = predictions && outcome->result.assumptions.broken;
    bool refuted = predictions && report_predictions(invocation, predictions, &outcome->tally,
                                                     !broken && !outcome->tally.totals.violations);
    const char *failure = run_failure(request, outcome);
    /* A run on stored data has changed what it started from. */
    if (failure && !invocation->options[OPTION_DATA] && !interrupted())
        report_shrunk(invocation, *request, failure);
    if (failure || broken || refuted)
        return EXIT_FOUND;
    return request->fail_on_cycle && tally_is_unsure(&outcome->tally) ? EXIT_UNSURE : EXIT_SAFE;
}

static enum exit_code compare_models(struct invocation *invocation, struct run_request *request,
                                     struct page *page) {
    LIST(struct measured_run) runs = {0};
    bool failed = false;
    struct json *models = json_array(invocation->json, "models");
    run_table_row(&invocation->text, NULL, NULL);
    for (size_t i = 0; i < builtin_model_count && !interrupted(); i++) {
        const struct run_outcome *outcome =
            run_options_model(invocation, request, builtin_models[i].name)
                ? run_on_store(invocation, request)
                : NULL;
        if (!outcome)
            return EXIT_ERROR;
        run_table_row(&invocation->text, builtin_models[i].name, outcome);
        run_json(json_object(models, NULL), request, outcome);
        failed |= run_failure(request, outcome) != NULL;
        PUSH(invocation->arena, runs, (struct measured_run){builtin_models[i].name, outcome});
    }
    page_runs(page, runs.items, runs.count);
    return failed ? EXIT_FOUND : EXIT_SAFE;
}

static void check_combinations(struct invocation *invocation, bool compares) {
    static const enum option of_one_run[] = {OPTION_SEED,        OPTION_LOG, OPTION_DATA,
                                             OPTION_PREDICTIONS, OPTION_SVG, OPTION_DOT};
    static const enum option of_one_model[] = {OPTION_SEEDS, OPTION_LOG, OPTION_DATA,
                                               OPTION_NO_MONITOR, OPTION_PREDICTIONS};
    const char *const *given = invocation->options;
    for (size_t i = 0; i < COUNT_OF(of_one_run); i++)
        option_clashes(invocation, OPTION_SEEDS, of_one_run[i]);
    option_clashes(invocation, OPTION_NO_MONITOR, OPTION_PREDICTIONS);
    option_clashes(invocation, OPTION_NO_MONITOR, OPTION_FAIL_ON_CYCLE);
    option_needs(invocation, OPTION_SHARD, OPTION_SEEDS);
    option_needs(invocation, OPTION_JUNIT, OPTION_SEEDS);
    for (size_t i = 0; i < COUNT_OF(of_one_model); i++)
        if (compares && given[of_one_model[i]])
            fail(invocation->error, "%s does not go with --model all",
                 option_name(of_one_model[i]));
}

static enum exit_code run(struct invocation *invocation) {
    const char *model = invocation->options[OPTION_MODEL];
    bool compares = model && strcasecmp(model, "all") == 0;
    struct run_request request;
    check_combinations(invocation, compares);
    if (!run_options_read(invocation, &request))
        return EXIT_ERROR;
    if (!compares && !run_options_model(invocation, &request, model))
        return EXIT_ERROR;
    struct page *page = page_open(invocation, &request.sim.workload->program->sources);
    enum exit_code code = compares ? compare_models(invocation, &request, page)
                          : invocation->options[OPTION_SEEDS]
                              ? sweep(invocation, &request)
                              : run_single(invocation, &request, page);
    unchecked_text(&invocation->text, &request.unchecked);
    unchecked_json(invocation->json, &request.unchecked);
    struct json *warnings = json_array(invocation->json, "sql_warnings");
    EACH (warning, request.sim.workload->program->warnings) {
        buffer_format(&invocation->text, "  Warning: %s\n", *warning);
        json_text(warnings, NULL, *warning);
    }
    if (page && page->pictures.count)
        page_fix_command(page, compares ? "MODEL" : request.sim.model->name);
    page_write(page, "run",
               compares ? "What each model costs and allows" : page_headline(invocation), code);
    return code;
}

const struct command run_command = {
    "run",
    "FILE...",
    "Simulate a workload on the replicated store, and check what happens",
    "0 no violation; 1 a violation or a failed prediction; 3 unsure, with --fail-on-cycle",
    (const struct option_use[]){
        {OPTION_MODEL, MODEL_HELP ", or all (default: the protocol's, or si)"},
        {OPTION_PROTOCOL, PROTOCOL_HELP " (default: the model's)"},
        {OPTION_TRANSACTIONS, "run this many (default 10000, or 100 for each of --seeds)"},
        {OPTION_REPLICAS, "from 1 to 64 (default 3)"},
        {OPTION_CLIENTS, "from 1 to 100 (default 6)"},
        {OPTION_MIX, "call only these routines, with these weights (default: all alike)"},
        {OPTION_EXCLUDE, EXCLUDE_HELP},
        {OPTION_KEYS, "use this many values of each key column (default 10)"},
        {OPTION_SKEW, "favour the first keys by Zipf's law with this exponent (default 0)"},
        {OPTION_FAULTS,
         "add all or some of delay, reorder, duplicate, loss, partition, crash, clock"},
        {OPTION_SEED, "the seed that decides everything (default 1)"},
        {OPTION_SEEDS, "run each of these seeds, and shrink the first that fails"},
        {OPTION_SHARD, "run only every Nth of them, from the Ith"},
        {OPTION_THREADS, "run that many seeds at once (default: one for each core)"},
        {OPTION_JUNIT, "write the result of each seed as JUnit XML"},
        {OPTION_LOG, "write the execution log to FILE"},
        {OPTION_DATA, "keep the store in DIR, and go on from what is there"},
        {OPTION_PREDICTIONS, PREDICTIONS_HELP},
        {OPTION_FAIL_ON_CYCLE, "exit with 1 on a cycle too"},
        {OPTION_NO_MONITOR, "check only that the replicas converge and keep their commits"},
        PAGE_OPTIONS,
        {0, NULL},
    },
    run,
};

#include "cli/sweep.h"

#include "cli/interrupt.h"
#include "cli/junit.h"
#include "cli/progress.h"
#include "cli/report_run.h"
#include "cli/request.h"
#include "cli/run_options.h"
#include "core/workers.h"

#include <inttypes.h>

enum { FAILURES_SHOWN = 10 };

struct seed_result {
    bool ran;
    size_t committed;
    size_t aborted;
    size_t cycles;
    size_t violations;
    bool converged;
    const char *failure;
    const char *message;
};

struct sweeper {
    struct arena arena;
    struct error error;
    struct cluster *cluster;
};

struct sweep {
    const struct run_request *request;
    struct seed_range seeds;
    struct seed_result *results;
    struct sweeper *sweepers;
    struct progress progress;
};

static struct run_request request_at(const struct sweep *sweep, size_t job) {
    struct run_request request = *sweep->request;
    request.is_one_of_many = true;
    request.sim.seed = sweep->seeds.first + job * sweep->seeds.step;
    return request;
}

static void run_seed(void *context, size_t worker, size_t job) {
    struct sweep *sweep = context;
    struct sweeper *sweeper = &sweep->sweepers[worker];
    struct run_request request = request_at(sweep, job);
    struct arena arena = {0};
    if (interrupted())
        return;
    if (!sweeper->cluster)
        sweeper->cluster = cluster_open(&sweeper->error);
    const struct run_outcome *outcome =
        sweeper->error.failed ? NULL : run_once(&arena, sweeper->cluster, &request);
    if (outcome) {
        const struct tally *tally = &outcome->tally;
        const char *failure = run_failure(&request, outcome);
        sweep->results[job] = (struct seed_result){
            true,
            tally->totals.committed,
            tally->totals.aborted,
            tally->totals.cycles,
            tally->totals.violations,
            outcome->result.converged,
            failure,
            failure ? arena_format(&sweeper->arena, "%s", run_failure_text(outcome)) : NULL};
    }
    arena_free(&arena);
    progress_step(&sweep->progress);
}

static void run_all(struct invocation *invocation, struct sweep *sweep) {
    size_t threads = threads_option(invocation);
    if (invocation->error->failed)
        return;
    sweep->results = NEW_ARRAY(invocation->arena, struct seed_result, sweep->seeds.count);
    sweep->sweepers = NEW_ARRAY(invocation->arena, struct sweeper, threads);
    progress_open(&sweep->progress, "seeds", sweep->seeds.count);
    interrupt_watch();
    workers_run(threads, sweep->seeds.count, run_seed, sweep);
    for (size_t job = 0; job < sweep->seeds.count && interrupted(); job++)
        if (!sweep->results[job].ran)
            sweep->seeds.count = job;
    progress_close(&sweep->progress);
    for (size_t i = 0; i < threads; i++) {
        struct sweeper *sweeper = &sweep->sweepers[i];
        cluster_close(sweeper->cluster);
        arena_adopt(invocation->arena, &sweeper->arena);
        if (sweeper->error.failed)
            fail(invocation->error, "%s", sweeper->error.message);
    }
}

/* Returns the jobs that failed. */
static index_list report_totals(struct invocation *invocation, const struct sweep *sweep) {
    const struct sim_options *sim = &sweep->request->sim;
    struct seed_result total = {.converged = true};
    index_list failed = {0};
    for (size_t job = 0; job < sweep->seeds.count; job++) {
        const struct seed_result *result = &sweep->results[job];
        total.committed += result->committed;
        total.aborted += result->aborted;
        total.cycles += result->cycles;
        total.violations += result->violations;
        total.converged &= result->converged;
        if (result->failure)
            PUSH(invocation->arena, failed, job);
    }
    buffer_format(&invocation->text,
                  "%zu of %zu seeds failed, with %s against model %s\n"
                  "  %zu committed, %zu aborted; %zu cycles; %zu violations\n",
                  failed.count, sweep->seeds.count, run_protocol_name(sim), sim->model->name,
                  total.committed, total.aborted, total.cycles, total.violations);
    struct json *json = invocation->json;
    json_text(json, "model", sim->model->name);
    json_text(json, "protocol", sim->protocol ? run_protocol_name(sim) : NULL);
    json_count(json, "seeds", sweep->seeds.count);
    json_count(json, "committed", total.committed);
    json_count(json, "aborted", total.aborted);
    json_count(json, "cycles", total.cycles);
    json_count(json, "violations", total.violations);
    json_flag(json, "converged", total.converged);
    return failed;
}

static void report_failures(struct invocation *invocation, const struct sweep *sweep,
                            const index_list *failed) {
    struct json *failures = json_array(invocation->json, "failures");
    for (size_t i = 0; i < failed->count; i++) {
        const struct seed_result *result = &sweep->results[failed->items[i]];
        uint64_t seed = request_at(sweep, failed->items[i]).sim.seed;
        struct json *item = json_object(failures, NULL);
        json_count(item, "seed", seed);
        json_text(item, "kind", result->failure);
        json_text(item, "message", result->message);
        if (i < FAILURES_SHOWN)
            buffer_format(&invocation->text, "  seed %" PRIu64 ": %s\n", seed, result->message);
    }
    if (failed->count > FAILURES_SHOWN)
        buffer_format(&invocation->text, "  and %zu more\n", failed->count - FAILURES_SHOWN);
}

static void write_junit(struct invocation *invocation, const struct sweep *sweep,
                        const char *shrunk) {
    const struct sim_options *sim = &sweep->request->sim;
    junit_cases cases = {0};
    for (size_t job = 0; job < sweep->seeds.count; job++) {
        struct run_request request = request_at(sweep, job);
        struct junit_case item = {
            arena_format(invocation->arena, "seed %" PRIu64, request.sim.seed),
            sweep->results[job].message, NULL};
        if (item.failure) {
            item.detail = arena_format(invocation->arena, "%s\n%s",
                                       run_command_line(invocation, &request.sim), shrunk);
            shrunk = "";
        }
        PUSH(invocation->arena, cases, item);
    }
    junit_write(
        invocation->options[OPTION_JUNIT],
        arena_format(invocation->arena, "%s against %s", run_protocol_name(sim), sim->model->name),
        &cases, invocation->error);
}

enum exit_code sweep(struct invocation *invocation, const struct run_request *request) {
    struct sweep sweep = {request, run_options_seeds(invocation), .results = NULL};
    run_all(invocation, &sweep);
    if (invocation->error->failed || !sweep.results)
        return EXIT_ERROR;
    index_list failed = report_totals(invocation, &sweep);
    report_failures(invocation, &sweep, &failed);
    const char *shrunk = failed.count && !interrupted()
                             ? report_shrunk(invocation, request_at(&sweep, failed.items[0]),
                                             sweep.results[failed.items[0]].failure)
                             : "";
    if (shrunk && invocation->options[OPTION_JUNIT])
        write_junit(invocation, &sweep, shrunk);
    return failed.count ? EXIT_FOUND : EXIT_SAFE;
}

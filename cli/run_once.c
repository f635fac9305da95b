#include "cli/run_once.h"

#include "cli/plugin.h"
#include "cli/progress.h"
#include "core/log.h"
#include "monitor/online.h"

#include <string.h>

/* How often, in transactions, it is seen whether the log can still be written. */
enum { LOOK_EVERY = 256 };

struct wiring {
    const struct run_request *request;
    struct run_outcome *outcome;
    struct error *error;
    struct online *monitor;
    struct tally found; /* on the monitor's thread, with memory of its own */
    struct arena found_memory;
    struct arena line;
    struct log_writer writer;
    struct progress progress;
    atomic_int stop;
};

static void write_line(struct wiring *wiring, const struct buffer *line) {
    fwrite(line->bytes, 1, line->length, wiring->request->log);
    arena_clear(&wiring->line);
}

static void on_begin(void *context, const row_list *initial) {
    struct wiring *wiring = context;
    EACH (row, *initial) {
        struct buffer line = {.arena = &wiring->line};
        if (wiring->monitor) {
            online_initial(wiring->monitor, *row);
        } else if (wiring->request->log) {
            log_write_initial(&line, *row);
            write_line(wiring, &line);
        }
    }
}

static void on_transaction(void *context, const struct transaction *transaction) {
    struct wiring *wiring = context;
    struct checker_totals *totals = &wiring->outcome->tally.totals;
    struct buffer line = {.arena = &wiring->line};
    ++*(transaction->outcome.aborted ? &totals->aborted : &totals->committed);
    if (wiring->monitor) {
        online_add(wiring->monitor, transaction);
    } else if (wiring->request->log) {
        log_write_transaction(&wiring->writer, &line, transaction);
        write_line(wiring, &line);
    }
    progress_step(&wiring->progress);
    const struct run_request *request = wiring->request;
    if ((request->sim.stop && *request->sim.stop) ||
        (request->log && transaction->id % LOOK_EVERY == 0 && ferror(request->log)))
        wiring->stop = true;
}

static void on_promise(void *context, const index_list *sees) {
    struct wiring *wiring = context;
    struct buffer line = {.arena = &wiring->line};
    if (wiring->monitor) {
        online_watermark(wiring->monitor, sees);
    } else if (wiring->request->log) {
        log_write_watermark(&line, sees);
        write_line(wiring, &line);
    }
}

static void on_breach(void *context, const char *kind, const char *message) {
    struct wiring *wiring = context;
    wiring->outcome->tally.totals.violations++;
    tally_violation(&wiring->outcome->tally, (struct noted_violation){kind, message, .id = 0});
}

static void on_event(void *context, uint64_t time, const char *event) {
    struct wiring *wiring = context;
    buffer_format(&wiring->outcome->schedule, "  %8.3f ms  %s\n", (double)time / 1000, event);
}

static void check_final_rows(struct wiring *wiring, const struct checker *checker) {
    const struct sim_result *result = &wiring->outcome->result;
    row_list all = checker_rows(checker, &wiring->line);
    row_list due = {0};
    EACH (row, all)
        if (!row->table->hidden)
            PUSH(&wiring->line, due, *row);
    if (result->converged && !rows_equal(&due, &result->rows))
        on_breach(wiring, "final-state",
                  "the replicas agree, but on other rows than the commits make in ar order");
}

/* What the simulator noticed comes first, since it may be the cause of what the monitor did. */
static void gather_findings(struct wiring *wiring) {
    struct online_result result = online_finish(wiring->monitor);
    struct tally *tally = &wiring->outcome->tally;
    struct tally own = *tally;
    arena_adopt(own.arena, &wiring->found_memory);
    *tally = wiring->found;
    tally->arena = own.arena;
    tally->first_violations = own.first_violations;
    tally->totals = result.totals;
    tally->totals.violations += own.totals.violations;
    EACH (violation, wiring->found.first_violations)
        tally_violation(tally, *violation);
    if (result.checker)
        check_final_rows(wiring, result.checker);
    else
        fail(wiring->error, "the monitor stopped: %s", result.cause);
    online_close(wiring->monitor);
}

static void start(struct wiring *wiring) {
    const struct run_request *request = wiring->request;
    if (request->log) {
        struct buffer line = {.arena = &wiring->line};
        log_write_header(&line, &request->sim.workload->program->tables);
        write_line(wiring, &line);
    }
    wiring->found = (struct tally){&wiring->found_memory, .describes = !request->is_one_of_many};
    struct online_options options = {
        {request->sim.model, tally_listener(&wiring->found), request->forecast, .survey = false},
        request->is_one_of_many ? 0 : ONLINE_RING_SIZE,
        .log = request->log};
    if (!request->unmonitored && !(wiring->monitor = online_open(options)))
        fail(wiring->error, "cannot start the monitor: out of memory, or of threads");
}

const struct run_outcome *run_once(struct arena *arena, struct cluster *cluster,
                                   const struct run_request *request) {
    struct run_outcome *outcome = NEW(arena, struct run_outcome);
    struct wiring wiring = {request, outcome, cluster->error, .writer.arena = arena};
    outcome->tally.arena = outcome->schedule.arena = arena;
    progress_open(&wiring.progress, request->show_progress ? "transactions" : NULL,
                  request->sim.transactions);
    struct sim_sink sink = {&wiring,    on_begin,  on_transaction,
                            on_promise, on_breach, request->narrate ? on_event : NULL};
    protocol_note_seed(request->sim.seed);
    start(&wiring);
    struct sim_options options = request->sim;
    options.stop = &wiring.stop;
    if (!cluster->error->failed)
        simulate(arena, cluster, &options, sink, &outcome->result);
    if (wiring.monitor)
        gather_findings(&wiring);
    progress_close(&wiring.progress);
    arena_free(&wiring.line);
    return cluster->error->failed ? NULL : outcome;
}

static bool ends_with(const char *text, const char *end) {
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

/* The cause of a wrong read or order may change as a run is shrunk, and it is the same failure. */
const char *run_failure(const struct run_request *request, const struct run_outcome *outcome) {
    if (!outcome->tally.totals.violations)
        return request->fail_on_cycle && outcome->tally.totals.cycles ? "cycle" : NULL;
    const struct noted_violation *first = outcome->tally.first_violations.items;
    return ends_with(first->kind, "-read") ? "read" : first->adya ? "order" : first->kind;
}

const char *run_failure_text(const struct run_outcome *outcome) {
    const struct tally *tally = &outcome->tally;
    return tally->totals.violations ? tally->first_violations.items[0].message
                                    : arena_format(tally->arena, "cycles: %s", tally_kinds(tally));
}

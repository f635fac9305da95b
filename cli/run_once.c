#include "cli/run_once.h"

#include "cli/plugin.h"
#include "cli/progress.h"
#include "core/log.h"

struct wiring {
    const struct run_request *request;
    struct run_outcome *outcome;
    struct stream *stream;
    struct arena line;
    struct progress progress;
};

static void flush_line(struct wiring *wiring, const struct buffer *line) {
    fputs(buffer_string(line), wiring->request->log);
    arena_clear(&wiring->line);
}

static void on_begin(void *context, const row_list *initial) {
    struct wiring *wiring = context;
    const struct sim_options *sim = &wiring->request->sim;
    const table_list *tables = &sim->workload->program->tables;
    if (!wiring->request->unmonitored)
        wiring->stream =
            stream_open(tables, initial, sim->model, tally_listener(&wiring->outcome->tally));
    if (wiring->request->log) {
        struct buffer line = {.arena = &wiring->line};
        log_write_start(&line, &(struct execution){.tables = *tables, .initial = *initial});
        flush_line(wiring, &line);
    }
}

static void on_transaction(void *context, const struct transaction *transaction,
                           struct arena *memory) {
    struct wiring *wiring = context;
    struct tally *tally = &wiring->outcome->tally;
    if (wiring->request->log) {
        struct buffer line = {.arena = &wiring->line};
        log_write_transaction(&line, transaction);
        flush_line(wiring, &line);
    }
    if (wiring->stream)
        stream_add(wiring->stream, transaction, memory);
    else
        ++*(transaction->outcome.aborted ? &tally->aborted : &tally->committed);
    progress_step(&wiring->progress);
}

static void on_promise(void *context, const index_list *sees) {
    struct wiring *wiring = context;
    if (wiring->stream)
        stream_promise(wiring->stream, sees);
}

static void on_breach(void *context, const char *kind, const char *message) {
    struct wiring *wiring = context;
    tally_violation(&wiring->outcome->tally, (struct noted_violation){kind, message, .id = 0});
}

static void on_event(void *context, uint64_t time, const char *event) {
    struct wiring *wiring = context;
    buffer_format(&wiring->outcome->schedule, "  %8.3f ms  %s\n", (double)time / 1000, event);
}

static void check_final_rows(struct wiring *wiring) {
    struct run_outcome *outcome = wiring->outcome;
    row_list all = stream_finish(wiring->stream);
    row_list due = {0};
    EACH (row, all)
        if (!row->table->hidden)
            PUSH(&wiring->line, due, *row);
    outcome->tally.counted_all = stream_counted_all(wiring->stream);
    if (outcome->result.converged && !rows_equal(&due, &outcome->result.rows))
        on_breach(wiring, "final-state",
                  "the replicas agree, but on other rows than the commits make in ar order");
}

const struct run_outcome *run_once(struct arena *arena, struct cluster *cluster,
                                   const struct run_request *request) {
    struct run_outcome *outcome = NEW(arena, struct run_outcome);
    struct wiring wiring = {request, outcome, .stream = NULL};
    tally_open(&outcome->tally, arena, request->examples);
    outcome->schedule.arena = arena;
    progress_open(&wiring.progress, "transactions",
                  request->show_progress ? request->sim.transactions : 0);
    struct sim_sink sink = {&wiring,    on_begin,  on_transaction,
                            on_promise, on_breach, request->narrate ? on_event : NULL};
    protocol_note_seed(request->sim.seed);
    bool ran = simulate(arena, cluster, &request->sim, sink, &outcome->result);
    if (ran && wiring.stream)
        check_final_rows(&wiring);
    progress_close(&wiring.progress);
    stream_close(wiring.stream);
    arena_free(&wiring.line);
    return ran ? outcome : NULL;
}

const char *run_failure(const struct run_request *request, const struct run_outcome *outcome) {
    if (outcome->tally.violations)
        return outcome->tally.first_violations.items[0].kind;
    return request->fail_on_cycle && outcome->tally.cycles ? "cycle" : NULL;
}

const char *run_failure_text(const struct run_outcome *outcome) {
    const struct tally *tally = &outcome->tally;
    return tally->violations ? tally->first_violations.items[0].message
                             : arena_format(tally->arena, "cycles: %s", tally_kinds(tally));
}

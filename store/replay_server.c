#include "store/replay.h"

#include "store/rows.h"
#include "store/server/server.h"

struct conductor {
    struct arena *arena;
    const struct model *model;
    const struct scenario *scenario;
    struct replayed *result;
    struct server server;
    struct backend *backends; /* by call */
};

static struct transaction *record_of(const struct conductor *conductor, size_t call) {
    return (struct transaction *)conductor->result->execution.transactions.items[call];
}

static bool has_ended(const struct conductor *conductor, size_t call) {
    return record_of(conductor, call)->outcome.aborted || record_of(conductor, call)->sequence;
}

static void give_up(struct conductor *conductor, size_t call, const char *reason) {
    record_of(conductor, call)->outcome = (struct outcome){.aborted = reason};
    backend_close(&conductor->backends[call], false);
}

static void advance(struct conductor *conductor, enum turn_kind kind, struct backend *backend) {
    struct turn turn = {kind, (size_t)(backend - conductor->backends), backend->at, NOT_FOUND,
                        false};
    backend_advance(backend);
    if (backend->waits_for)
        turn.waits_for = (size_t)(backend->waits_for - conductor->backends);
    turn.fails = backend->record->outcome.aborted;
    if (turn.fails)
        backend_close(backend, false);
    PUSH(conductor->arena, conductor->result->turns, turn);
}

static void commit(struct conductor *conductor, size_t call) {
    struct backend *backend = &conductor->backends[call];
    bool commits = backend_may_commit(backend);
    if (commits) {
        struct visar_commit writes = session_commit(&backend->session, backend->record->id);
        writes.ar = backend->record->ar = backend->record->sequence = conductor->server.commits + 1;
        replica_apply(conductor->server.replica, &writes);
    }
    backend_close(backend, commits);
    PUSH(conductor->arena, conductor->result->turns,
         (struct turn){TURN_COMMIT, call, NULL, NOT_FOUND, !commits});
}

static void take_turn(struct conductor *conductor, size_t call) {
    struct backend *backend = &conductor->backends[call];
    const struct routine *routine = conductor->scenario->calls.items[call].routine;
    if (has_ended(conductor, call))
        return;
    if (!backend->server) {
        enum level level =
            conductor->model ? model_level(conductor->model, routine->name) : LEVEL_NONE;
        backend_open(backend, &conductor->server, conductor->arena, routine,
                     level ? level : LEVEL_READ_COMMITTED, record_of(conductor, call));
        advance(conductor, TURN_START, backend);
    } else if (backend->waits_for) {
        give_up(conductor, call,
                arena_format(conductor->arena, "at its turn it is waiting for a lock of T%zu",
                             backend->waits_for->record->id));
    } else if (backend->stop == STOP_AT_END) {
        commit(conductor, call);
    } else {
        advance(conductor, TURN_STATEMENT, backend);
    }
    for (struct backend *woken; (woken = server_next_woken(&conductor->server));)
        advance(conductor, TURN_RESUME, woken);
}

static void run_to_end(struct conductor *conductor, size_t call) {
    const struct backend *backend = &conductor->backends[call];
    while (!has_ended(conductor, call) && (!backend->server || backend->stop == STOP_AT_STEP))
        take_turn(conductor, call);
}

static void follow_visibility(struct conductor *conductor) {
    const struct scenario *scenario = conductor->scenario;
    for (size_t next = 0; next < scenario->calls.count; next++) {
        for (size_t i = next; i < scenario->calls.count; i++)
            if (scenario->calls.items[i].sees.count == next)
                run_to_end(conductor, i);
        run_to_end(conductor, next);
        take_turn(conductor, next);
    }
}

const struct replayed *replay_on_server(struct arena *arena, struct cluster *cluster,
                                        const struct program *program, const struct model *model,
                                        const struct scenario *scenario) {
    struct replayed *result = NEW(arena, struct replayed);
    result->execution = (struct execution){.tables = program->tables, .initial = scenario->initial};
    entry_list initial = rows_encode(arena, &scenario->initial);
    if (!cluster_reset(cluster, 1, &initial))
        return NULL;
    cluster->replicas.items[0]->notes_locks = false;
    struct conductor conductor = {arena,
                                  model,
                                  scenario,
                                  result,
                                  {.replica = cluster->replicas.items[0]},
                                  NEW_ARRAY(arena, struct backend, scenario->calls.count)};
    for (size_t i = 0; i < scenario->calls.count; i++) {
        const struct call *call = &scenario->calls.items[i];
        struct transaction record = {i + 1, call->routine->name, .arguments = call->arguments};
        PUSH(arena, result->execution.transactions, arena_copy(arena, &record, 1, sizeof record));
    }
    EACH (call, scenario->schedule)
        take_turn(&conductor, *call);
    if (!scenario->schedule.count)
        follow_visibility(&conductor);
    for (size_t i = 0; i < scenario->calls.count; i++) {
        if (!has_ended(&conductor, i))
            give_up(&conductor, i, "the schedule ends before it does");
        PUSH(arena, result->ending.outcomes, record_of(&conductor, i)->outcome);
    }
    result->ending.rows = rows_of_replica(arena, conductor.server.replica, &program->tables);
    return cluster->error->failed ? NULL : result;
}

#include "store/replay.h"

#include "store/courier.h"
#include "store/interpreter.h"
#include "store/rows.h"

/* Call number i has transaction id i + 1, and runs at the replica of that number. */
struct driver {
    struct arena *arena;
    const struct visar_protocol *protocol;
    const struct scenario *scenario;
    struct courier *courier;
    size_t ids;     /* one more than the calls */
    size_t current; /* calls before this id are over */
    bool *wanted;   /* by replica, then id */
    bool *applied;  /* the same */
    struct transaction *records;
};

static bool withholds(void *context, const struct message *message) {
    const struct driver *driver = context;
    return message->to >= driver->current && message->transaction &&
           message->transaction < driver->ids && message->transaction != message->to &&
           !driver->wanted[message->to * driver->ids + message->transaction];
}

static void note_applied(void *context, unsigned replica, const struct visar_commit *commit) {
    struct driver *driver = context;
    if (commit->transaction >= driver->ids)
        return;
    driver->applied[replica * driver->ids + commit->transaction] = true;
    driver->records[commit->transaction].ar = commit->ar;
}

static void note_snapshot(void *context, const struct request *request) {
    struct driver *driver = context;
    for (size_t id = 0; id < driver->ids; id++)
        PUSH(driver->arena, driver->records[request->transaction].sees,
             driver->applied[request->replica * driver->ids + id]);
}

static const char *wrong_snapshot(const struct driver *driver, const struct transaction *record) {
    for (size_t id = 1; id < record->id && record->sees.items; id++) {
        bool wanted = driver->wanted[record->id * driver->ids + id];
        if (!driver->records[id].outcome.aborted && wanted != record->sees.items[id])
            return arena_format(driver->arena,
                                wanted ? "protocol %s would not show it T%zu without other commits"
                                       : "protocol %s showed it T%zu, which it was to miss",
                                driver->protocol->name, id);
    }
    return NULL;
}

static const char *play(struct driver *driver, const struct routine *routine,
                        struct transaction *record) {
    struct request request = {driver->arena, .replica = (unsigned)record->id};
    const char *name = driver->protocol->name;
    if (!courier_begin(driver->courier, &request))
        return arena_format(driver->arena, "protocol %s would not start it on that snapshot", name);
    const char *reason = wrong_snapshot(driver, record);
    if (reason || !interpret(&request.session, routine, record) || record->outcome.aborted) {
        courier_rollback(driver->courier, &request);
        return reason ? reason : record->outcome.aborted;
    }
    /* The snapshot is taken, and the answer may have to wait for commits that it missed. */
    driver->current++;
    if (courier_commit(driver->courier, &request) != RESPONSE_YES)
        return arena_format(driver->arena, "protocol %s refused its commit", name);
    return NULL;
}

static void play_all(struct driver *driver, struct replayed *result) {
    for (size_t id = 1; id < driver->ids; id++) {
        const struct call *call = &driver->scenario->calls.items[id - 1];
        struct transaction *record = &driver->records[id];
        *record = (struct transaction){id, call->routine->name, call->arguments, .replica = id,
                                       .sequence = 1};
        EACH (seen, call->sees)
            driver->wanted[id * driver->ids + *seen + 1] = true;
        driver->current = id;
        courier_drain(driver->courier);
        const char *reason = play(driver, call->routine, record);
        if (reason)
            record->outcome = (struct outcome){.aborted = reason};
        PUSH(driver->arena, result->execution.transactions, record);
        PUSH(driver->arena, result->ending.outcomes, record->outcome);
    }
    driver->current = driver->ids;
    courier_settle(driver->courier);
}

const struct replayed *replay_protocol(struct arena *arena, struct cluster *cluster,
                                       const struct program *program,
                                       const struct visar_protocol *protocol,
                                       const struct scenario *scenario) {
    size_t ids = scenario->calls.count + 1;
    struct driver driver = {arena,
                            protocol,
                            scenario,
                            .ids = ids,
                            .wanted = NEW_ARRAY(arena, bool, ids *ids),
                            .applied = NEW_ARRAY(arena, bool, ids *ids),
                            .records = NEW_ARRAY(arena, struct transaction, ids)};
    struct replayed *result = NEW(arena, struct replayed);
    result->execution = (struct execution){.tables = program->tables, .initial = scenario->initial};
    entry_list initial = rows_encode(arena, &scenario->initial);
    if (!cluster_reset(cluster, ids, &initial))
        return NULL;
    driver.courier =
        courier_open(cluster, (unsigned)ids, protocol,
                     (struct courier_watcher){&driver, withholds, note_snapshot, note_applied});
    play_all(&driver, result);
    courier_close(driver.courier);
    result->ending.rows = rows_of_replica(arena, cluster->replicas.items[0], &program->tables);
    return cluster->error->failed ? NULL : result;
}

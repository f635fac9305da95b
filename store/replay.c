#include "store/replay.h"

#include "store/interpreter.h"
#include "store/policy.h"
#include "store/rows.h"

struct player {
    struct arena *arena;
    struct cluster *cluster;
    const struct model *model;
    struct replayed *result;
    struct visar_commit *commits; /* by call; its ar is 0 if it aborted */
    size_t calls;
};

static void play(struct player *player, const struct call *call, size_t index) {
    struct replica *replica = player->cluster->replicas.items[index];
    struct transaction *record = NEW(player->arena, struct transaction);
    *record = (struct transaction){
        index + 1,
        call->routine->name,
        call->arguments,
        .replica = index,
        .sequence = 1,
        .ar = index + 1,
        .sees = {NEW_ARRAY(player->arena, size_t, player->calls), player->calls, player->calls}};
    EACH (seen, call->sees) {
        replica_apply(replica, &player->commits[*seen]);
        record->sees.items[*seen] = player->commits[*seen].ar > 0;
    }
    PUSH(player->arena, player->result->execution.transactions, record);
    struct session session;
    session_begin(&session, replica, player->arena);
    if (interpret(&session, call->routine, record) && !record->outcome.aborted && player->model) {
        const char *objection =
            policy_objection(player->arena, player->model, &player->result->execution);
        if (objection)
            record->outcome = (struct outcome){.aborted = objection};
    }
    session_end(&session);
    if (!record->outcome.aborted) {
        player->commits[index] = session_commit(&session, record->id);
        player->commits[index].ar = record->ar;
    }
    PUSH(player->arena, player->result->ending.outcomes, record->outcome);
}

const struct replayed *replay(struct arena *arena, struct cluster *cluster,
                              const struct program *program, const struct model *model,
                              const struct scenario *scenario) {
    size_t calls = scenario->calls.count;
    struct replayed *result = NEW(arena, struct replayed);
    struct player player = {
        arena, cluster, model, result, NEW_ARRAY(arena, struct visar_commit, calls), calls};
    result->execution = (struct execution){.tables = program->tables, .initial = scenario->initial};
    entry_list initial = rows_encode(arena, &scenario->initial);
    if (!cluster_reset(cluster, calls ? calls : 1, &initial))
        return NULL;
    for (size_t i = 0; i < calls; i++)
        play(&player, &scenario->calls.items[i], i);
    for (size_t i = 0; i < calls; i++)
        replica_apply(cluster->replicas.items[0], &player.commits[i]);
    result->ending.rows = rows_of_replica(arena, cluster->replicas.items[0], &program->tables);
    return cluster->error->failed ? NULL : result;
}

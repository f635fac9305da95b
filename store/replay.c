#include "store/replay.h"

#include "store/interpreter.h"
#include "store/policy.h"
#include "store/rows.h"

struct player {
    struct arena *arena;
    struct cluster *cluster;
    const struct model *model;
    struct error *error;
    struct replayed *result;
    const struct commit **commits; /* by call; NULL if it aborted */
};

static bool deliver(const struct player *player, size_t call, size_t replica) {
    const struct commit *commit = player->commits[call];
    return !commit || cluster_deliver(player->cluster, commit, replica, player->error);
}

static void try_commit(struct player *player, struct session *session, struct transaction *record) {
    struct commit prepared = session_prepare(session, player->cluster, record->id);
    record->sequence = prepared.sequence;
    record->ar = prepared.ar;
    const struct axiom *broken =
        player->model ? policy_objection(player->model, &player->result->execution) : NULL;
    if (broken)
        record->outcome =
            (struct outcome){.aborted = arena_format(
                                 player->arena, "its commit would break axiom \"%s\" of model %s",
                                 broken->name, player->model->name)};
    else
        player->commits[record->id - 1] = session_commit(session, player->cluster, record->id);
}

static bool play(struct player *player, const struct call *call, size_t index) {
    EACH (seen, call->sees)
        if (!deliver(player, *seen, index))
            return false;
    struct session session;
    if (!session_begin(&session, player->cluster, index, player->error))
        return false;
    struct transaction *record = NEW(player->arena, struct transaction);
    *record = (struct transaction){.id = index + 1,
                                   .name = call->routine->name,
                                   .arguments = call->arguments,
                                   .replica = index,
                                   .sees = session.sees,
                                   .also = session.also};
    PUSH(player->arena, player->result->execution.transactions, record);
    if (interpret(&session, call->routine, record) && !record->outcome.aborted)
        try_commit(player, &session, record);
    session_abort(&session);
    PUSH(player->arena, player->result->ending.outcomes, record->outcome);
    return !player->error->failed;
}

static bool read_final_rows(struct player *player, size_t calls) {
    struct session session;
    for (size_t i = 0; i < calls; i++)
        if (!deliver(player, i, 0))
            return false;
    if (!session_begin(&session, player->cluster, 0, player->error))
        return false;
    EACH (table, player->result->execution.tables) {
        row_list rows = (*table)->hidden ? (row_list){0} : rows_scan(&session, *table, NULL, NULL);
        EACH (row, rows)
            PUSH(player->arena, player->result->ending.rows, *row);
    }
    session_abort(&session);
    return !player->error->failed;
}

const struct replayed *replay(struct arena *arena, struct cluster *cluster,
                              const struct program *program, const struct model *model,
                              const struct scenario *scenario, struct error *error) {
    size_t calls = scenario->calls.count;
    struct player player = {arena,
                            cluster,
                            model,
                            error,
                            NEW(arena, struct replayed),
                            NEW_ARRAY(arena, const struct commit *, calls)};
    player.result->execution =
        (struct execution){.tables = program->tables, .initial = scenario->initial};
    entry_list initial = {0};
    EACH (row, scenario->initial)
        rows_encode(arena, *row, &initial);
    if (!cluster_reset(cluster, arena, calls ? calls : 1, &initial, error))
        return NULL;
    for (size_t i = 0; i < calls; i++)
        if (!play(&player, &scenario->calls.items[i], i))
            return NULL;
    return read_final_rows(&player, calls) ? player.result : NULL;
}

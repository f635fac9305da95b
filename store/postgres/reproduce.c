#include "store/postgres/reproduce.h"

#include "store/postgres/director.h"
#include "store/postgres/results.h"
#include "store/postgres/script.h"

enum { MOST_IN_ALL_ORDERS = 6 };

const char *const reproduction_names[] = {"reproduced", "stopped", "different", "blocked",
                                          "impossible"};

struct player {
    struct arena *arena;
    const struct witness *witness;
    const struct ending *predicted;
    const struct serial_comparison *serial;
    struct scratch scratch;
    struct reproduction *result;
    bool *done;
    struct outcome *returned; /* by call, as texts */
};

static bool returns_as_predicted(const struct player *player, size_t call, struct reply reply) {
    return results_match(player->arena, player->witness->scenario.calls.items[call].routine,
                         &player->predicted->outcomes.items[call],
                         &(struct outcome){reply.code, reply.rows});
}

static const struct row *wrong_row(struct player *player) {
    row_list rows = scratch_rows(&player->scratch.link, player->arena, player->witness->program);
    return rows_mismatch(player->arena, &player->predicted->rows, &rows);
}

static void step(struct player *player, const char *sql) {
    link_run(&player->scratch.link, player->arena, sql, "try the serial orders");
}

/* Orders are a tree of savepoints in one transaction, which leaves the rows as they were. */
static void try_orders(struct player *player, size_t depth, bool alike) {
    const struct scenario *scenario = &player->witness->scenario;
    struct reproduction *result = player->result;
    if (depth == scenario->calls.count && !wrong_row(player)) {
        result->state_matches = true;
        result->observable &= !alike;
    }
    for (size_t i = 0; i < scenario->calls.count && !player->scratch.options.error->failed; i++) {
        if (player->done[i] || !result->observable || (!alike && result->state_matches))
            continue;
        step(player, "SAVEPOINT visar");
        struct reply reply = link_try(&player->scratch.link, player->arena,
                                      script_call(player->arena, &scenario->calls.items[i], false));
        if (!reply.code && player->witness->program->deployment.defers)
            reply.code = link_try(&player->scratch.link, player->arena,
                                  "SET CONSTRAINTS ALL IMMEDIATE; SET CONSTRAINTS ALL DEFERRED")
                             .code;
        if (reply.code)
            step(player, "ROLLBACK TO visar");
        player->done[i] = true;
        try_orders(player, depth + 1, alike && returns_as_predicted(player, i, reply));
        player->done[i] = false;
        step(player, "ROLLBACK TO visar; RELEASE visar");
    }
}

static bool is_one_of(const char *code, const char *codes) {
    return code && strstr(codes, code);
}

static void note_failure(struct player *player, const struct move *move, struct reply reply) {
    struct reproduction *result = player->result;
    bool stopped = is_one_of(reply.code, "40001 40P01 23505 23503");
    result->code = reply.code;
    if (result->reason && !stopped)
        return;
    result->result = stopped ? STOPPED : is_one_of(reply.code, "57014 55P03") ? BLOCKED : DIFFERENT;
    result->reason =
        arena_format(player->arena, "T%zu failed at its %s with %s: %s", move->call + 1,
                     move->kind == MOVE_COMMIT ? "COMMIT" : "call", reply.code, reply.message);
}

/* After an unexpected result the calls go on, since they may yet end as a serial order does. */
static bool judge(void *context, const struct move *move, struct reply reply) {
    struct player *player = context;
    struct reproduction *result = player->result;
    struct arena *arena = player->arena;
    if (reply.code)
        note_failure(player, move, reply);
    if (reply.code || move->kind != MOVE_CALL)
        return !reply.code;
    player->returned[move->call].results = reply.rows;
    if (result->reason || returns_as_predicted(player, move->call, reply))
        return true;
    const struct outcome *due = &player->predicted->outcomes.items[move->call];
    result->result = DIFFERENT;
    result->reason = arena_format(
        arena, "T%zu returned [%s], and the prediction was %s", move->call + 1,
        values_format(arena, reply.rows.items, reply.rows.count),
        due->aborted ? "an abort"
                     : arena_format(arena, "[%s]",
                                    values_format(arena, due->results.items, due->results.count)));
    return true;
}

static bool ends_as(const struct player *player, const struct ending *ending,
                    const row_list *rows) {
    for (size_t i = 0; i < ending->outcomes.count; i++)
        if (!results_match(player->arena, player->witness->scenario.calls.items[i].routine,
                           &ending->outcomes.items[i], &player->returned[i]))
            return false;
    return !rows_mismatch(player->arena, &ending->rows, rows);
}

static void force(struct player *player, const struct plan *plan) {
    struct reproduction *result = player->result;
    struct arena *arena = player->arena;
    direct(arena, &player->scratch, plan, player->witness->scenario.calls.count, judge, player);
    if (result->code)
        return;
    row_list rows = scratch_rows(&player->scratch.link, arena, player->witness->program);
    const struct row *wrong =
        result->reason ? NULL : rows_mismatch(arena, &player->predicted->rows, &rows);
    if (wrong) {
        result->result = DIFFERENT;
        result->reason =
            arena_format(arena, "%s does not end as predicted", row_name(arena, *wrong));
    }
    EACH (run, player->serial->runs) {
        if (result->result != DIFFERENT || !ends_as(player, &run->ending, &rows))
            continue;
        result->result = STOPPED;
        result->reason =
            arena_format(arena, "the calls end as in a serial order, since %s", result->reason);
    }
}

static bool load_rows(struct player *player) {
    const struct witness *witness = player->witness;
    struct reply reply =
        link_try(&player->scratch.link, player->arena,
                 script_rows(player->arena, witness->program, &witness->scenario.initial));
    if (reply.code)
        *player->result = (struct reproduction){
            DIFFERENT, player->result->isolation,
            arena_format(player->arena, "it refuses the initial rows: %s", reply.message),
            .code = reply.code};
    return !reply.code;
}

const struct reproduction *reproduce(struct arena *arena, struct link_options options,
                                     const struct witness *witness,
                                     const struct rehearsal *rehearsal) {
    const struct scenario *scenario = &witness->scenario;
    struct reproduction *result = NEW(arena, struct reproduction);
    struct plan plan = plan_of(arena, witness, &rehearsal->turns);
    *result = (struct reproduction){IMPOSSIBLE, plan.isolation, plan.obstacle,
                                    .all_orders = scenario->calls.count <= MOST_IN_ALL_ORDERS};
    if (result->reason)
        return result;
    result->result = REPRODUCED;
    result->observable = result->all_orders;
    struct player player = {arena,
                            witness,
                            rehearsal->ending,
                            rehearsal->serial,
                            .result = result,
                            .done = NEW_ARRAY(arena, bool, scenario->calls.count),
                            .returned = NEW_ARRAY(arena, struct outcome, scenario->calls.count)};
    if (scratch_open(&player.scratch, arena, options, &plan.program) && load_rows(&player)) {
        step(&player, "BEGIN");
        try_orders(&player, 0, true);
        step(&player, "ROLLBACK");
        force(&player, &plan);
    }
    scratch_close(&player.scratch);
    return options.error->failed ? NULL : result;
}

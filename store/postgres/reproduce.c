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
    struct scratch scratch;
    struct reproduction *result;
    bool *done;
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

static bool judge(void *context, const struct move *move, struct reply reply) {
    struct player *player = context;
    struct reproduction *result = player->result;
    struct arena *arena = player->arena;
    size_t id = move->call + 1;
    if (reply.code) {
        result->code = reply.code;
        result->result = is_one_of(reply.code, "57014 55P03")               ? BLOCKED
                         : is_one_of(reply.code, "40001 40P01 23505 23503") ? STOPPED
                                                                            : DIFFERENT;
        result->reason =
            arena_format(arena, "T%zu failed at its %s with %s: %s", id,
                         move->kind == MOVE_COMMIT ? "COMMIT" : "call", reply.code, reply.message);
    } else if (move->kind == MOVE_CALL && !returns_as_predicted(player, move->call, reply)) {
        const struct outcome *due = &player->predicted->outcomes.items[move->call];
        result->result = DIFFERENT;
        result->reason = arena_format(
            arena, "T%zu returned [%s], and the prediction was %s", id,
            values_format(arena, reply.rows.items, reply.rows.count),
            due->aborted
                ? "an abort"
                : arena_format(arena, "[%s]",
                               values_format(arena, due->results.items, due->results.count)));
    }
    return !result->reason;
}

static void force(struct player *player, const struct plan *plan) {
    direct(player->arena, &player->scratch, plan, player->witness->scenario.calls.count, judge,
           player);
    const struct row *wrong = player->result->reason ? NULL : wrong_row(player);
    if (!wrong)
        return;
    player->result->result = DIFFERENT;
    player->result->reason = arena_format(player->arena, "%s does not end as predicted",
                                          row_name(player->arena, *wrong));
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
                                     const struct witness *witness, const struct ending *predicted,
                                     const turn_list *turns) {
    const struct scenario *scenario = &witness->scenario;
    struct reproduction *result = NEW(arena, struct reproduction);
    struct plan plan = plan_of(arena, witness, turns);
    *result = (struct reproduction){IMPOSSIBLE, plan.isolation, plan.obstacle,
                                    .all_orders = scenario->calls.count <= MOST_IN_ALL_ORDERS};
    if (result->reason)
        return result;
    result->result = REPRODUCED;
    result->observable = result->all_orders;
    struct player player = {arena, witness, predicted, .result = result,
                            .done = NEW_ARRAY(arena, bool, scenario->calls.count)};
    if (scratch_open(&player.scratch, arena, options, &plan.program) && load_rows(&player)) {
        step(&player, "BEGIN");
        try_orders(&player, 0, true);
        step(&player, "ROLLBACK");
        force(&player, &plan);
    }
    scratch_close(&player.scratch);
    return options.error->failed ? NULL : result;
}

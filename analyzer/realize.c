/* From a cycle of routines to a confirmed witness, in executions of growing size. */
#include "analyzer/realizer.h"

enum {
    QUICK_EXTENTS = 4,
    MOST_ROWS_TO_SHRINK = 40,
    RETRIES = 3,
    SERIAL_ORDERS = 12,
};

/* Z3 spends from 5 to 20 million units of effort a second. */
static const struct extent extents[] = {
    {.rows = 2, .length = 1, .effort = 5000000},
    {.rows = 3, .length = 1, .effort = 5000000},
    {.rows = 3, .length = 1, .crowds = true, .effort = 5000000},
    {.rows = 4, .length = 2, .effort = 5000000},
    {.rows = 3, .length = 2, .helpers = 1, .effort = 5000000},
    {.rows = 4, .length = 4, .fractions = true, .effort = 5000000},
    {.rows = 3, .length = 2, .helpers = 2, .effort = 5000000},
    {.rows = 4, .length = 2, .helpers = 1, .effort = 10000000},
    {.rows = 8, .length = 8, .effort = 5000000},
    {.rows = 14, .length = 24, .effort = 10000000},
};

static bool confirms(struct realizer *realizer, const struct witness *witness,
                     struct trial *trial) {
    *trial = (struct trial){0};
    return witness->cycle.count &&
           !facts_broken(&realizer->exact.query.subject->initial_facts,
                         &witness->scenario.initial) &&
           realizer->request->judge(realizer->arena, witness, trial,
                                    &realizer->worker->engine.error) &&
           trial->confirmed;
}

/* Solves, and replays the model. */
static enum answer try_goal(struct realizer *realizer, term goal, struct attempt *attempt) {
    struct exact *exact = &realizer->exact;
    enum answer answer = exact_solve(exact, goal);
    *attempt = (struct attempt){
        {realizer->request->program, realizer->request->model, .ending = NULL},
        .causes = NEW_ARRAY(realizer->arena, const struct cause *, exact->cycle_size)};
    if (answer == ANSWER_SAT) {
        attempt->witness.scenario = exact_scenario(exact, realizer->arena, &attempt->nodes);
        attempt->witness.cycle =
            exact_prediction(exact, realizer->arena, &attempt->nodes, attempt->causes);
        if (confirms(realizer, &attempt->witness, &attempt->trial))
            attempt->steps = outline_in_model(realizer, attempt);
    }
    return answer;
}

static struct difference differs_from_closest(struct realizer *realizer,
                                              const struct attempt *attempt) {
    struct exact *exact = &realizer->exact;
    index_list order = {0};
    bool *placed = NEW_ARRAY(realizer->arena, bool, exact->actors.count);
    EACH (call, attempt->trial.closest) {
        PUSH(realizer->arena, order, attempt->nodes.items[*call]);
        placed[attempt->nodes.items[*call]] = true;
    }
    for (size_t node = 0; node < exact->actors.count; node++)
        if (!placed[node])
            PUSH(realizer->arena, order, node);
    return exact_serial_difference(exact, &order);
}

static int gravity(const struct trial *trial) {
    return trial->observable + !trial->state_matches;
}

/* Each round asks for values on which one more serial order ends differently. */
static void seek_difference(struct realizer *realizer, struct attempt *best, term goal,
                            bool in_rows) {
    struct smt *smt = &realizer->exact.query.smt;
    struct attempt current = *best;
    for (size_t round = 0; round < SERIAL_ORDERS && gravity(&best->trial) < 1 + in_rows; round++) {
        struct difference difference = differs_from_closest(realizer, &current);
        goal = ALL(smt, goal, smt_not(smt, difference.fails),
                   in_rows ? difference.rows : ANY(smt, difference.rows, difference.results));
        if (try_goal(realizer, goal, &current) != ANSWER_SAT || !current.trial.confirmed)
            return;
        if (gravity(&current.trial) > gravity(&best->trial))
            *best = current;
    }
}

static bool all_can_write(const struct realizer *realizer) {
    EACH (actor, *realizer->cycle)
        if (!actor_can_write(*actor))
            return false;
    return true;
}

static void drop_needless_rows(struct realizer *realizer, struct attempt *best) {
    for (size_t i = best->witness.scenario.initial.count; i-- > 0;) {
        struct witness smaller = best->witness;
        row_list *rows = &smaller.scenario.initial;
        *rows = (row_list){0};
        for (size_t kept = 0; kept < best->witness.scenario.initial.count; kept++)
            if (kept != i)
                PUSH(realizer->arena, *rows, best->witness.scenario.initial.items[kept]);
        struct trial trial;
        if (confirms(realizer, &smaller, &trial) && gravity(&trial) >= gravity(&best->trial)) {
            best->witness = smaller;
            best->trial = trial;
        }
    }
}

void polish(struct realizer *realizer, struct attempt *best, term same_anomaly) {
    if (realizer->request->plain)
        return;
    /* Without its read-only call, a shortest cycle is no cycle, and leaves the right rows. */
    if (all_can_write(realizer))
        seek_difference(realizer, best, same_anomaly, true);
    seek_difference(realizer, best, same_anomaly, false);
    if (best->witness.scenario.initial.count <= MOST_ROWS_TO_SHRINK)
        drop_needless_rows(realizer, best);
}

/* The calls have the arguments that the may encoding found for them. */
static term follows_hint(struct realizer *realizer) {
    struct smt *smt = &realizer->exact.query.smt;
    if (!realizer->hint.count) {
        struct worker asker = {.engine.timer = smt->engine->timer,
                               .used_facts = realizer->worker->used_facts};
        ask_cycle(realizer->exact.query.subject, &asker, realizer->cycle, &realizer->hint);
        engine_close(&asker.engine);
        arena_adopt(realizer->arena, &asker.arena);
    }
    term follows = smt->yes;
    for (size_t node = 0; node < realizer->hint.count; node++) {
        const value_list *arguments = &realizer->hint.items[node].arguments;
        for (size_t i = 0; i < arguments->count; i++)
            if (arguments->items[i].kind == VALUE_NUMBER)
                follows =
                    ALL(smt, follows,
                        symbol_same(smt, realizer->exact.instances[node].inputs[i].symbol,
                                    symbol_of(smt, smt_integer(smt, arguments->items[i].digits))));
    }
    return follows;
}

/* A model that does not replay rests on something that the encoding has wrong; the next one must
 * have another cause for some edge. */
bool find_confirmed(struct realizer *realizer, term goal, struct attempt *attempt) {
    struct smt *smt = &realizer->exact.query.smt;
    for (size_t retry = 0; retry < RETRIES; retry++) {
        enum answer answer = try_goal(realizer, goal, attempt);
        if (answer == ANSWER_UNKNOWN)
            answer = try_goal(realizer, ALL(smt, goal, follows_hint(realizer)), attempt);
        if (answer != ANSWER_SAT || attempt->trial.confirmed)
            return attempt->trial.confirmed;
        term same = smt->yes;
        for (size_t step = 0; step < attempt->witness.cycle.count; step++)
            same = ALL(smt, same, attempt->causes[step]->holds);
        goal = ALL(smt, goal, smt_not(smt, same));
    }
    return false;
}

static void realize_within(struct realizer *realizer) {
    term anything = realizer->exact.query.smt.yes;
    struct attempt attempt;
    if (realizer->request->all) {
        list_variants(realizer);
    } else if (find_confirmed(realizer, anything, &attempt)) {
        polish(realizer, &attempt, anything);
        add_finding(realizer, &attempt, NOT_FOUND);
    }
}

static bool is_settled(const struct realizer *realizer, bool thorough) {
    const finding_list *findings = &realizer->findings;
    if (!findings->count || thorough)
        return findings->count;
    return !realizer->request->all &&
           (realizer->request->plain || findings->items[findings->count - 1].observable);
}

static bool counts_rows(const struct realizer *realizer) {
    EACH (table, realizer->request->program->tables)
        if (crowd_column(realizer->arena, realizer->cycle, *table) != NOT_FOUND)
            return true;
    return false;
}

finding_list realize(const struct search *search, struct worker *worker, const actor_list *cycle,
                     bool thorough) {
    struct realizer realizer = {
        .request = search->request, .worker = worker, .arena = &worker->arena, .cycle = cycle};
    /* A context of its own makes the witness the same whatever this thread did before. */
    struct engine engine = {.timer = worker->engine.timer};
    for (size_t i = thorough ? QUICK_EXTENTS : 0;
         i < (thorough ? COUNT_OF(extents) : QUICK_EXTENTS); i++) {
        if (is_settled(&realizer, thorough) || timer_expired(engine.timer))
            break;
        struct extent extent = extents[i];
        if (extent.crowds && !counts_rows(&realizer))
            continue;
        if (i > 1 && extent.rows < cycle->count)
            extent.rows = cycle->count;
        exact_open(&realizer.exact, search->subject, &engine, cycle, extent);
        realize_within(&realizer);
        exact_close(&realizer.exact);
    }
    engine_close(&engine);
    return realizer.findings;
}

#include "analyzer/traits.h"

#include "analyzer/order.h"
#include "analyzer/pivots.h"

enum { A, B, IT, EFFORT = 5000000 };

/* Whether the traits may differ between routines. Those of PostgreSQL's levels do not. */
static bool is_typed(const struct model *model) {
    return model->routine_tests.count && !model->level;
}

static term counterexample(const struct order *order, enum relation first) {
    struct smt *smt = order->smt;
    return smt_switch(smt, "counterexample",
                      ALL(smt, order_holds(order, first, A, B),
                          order_holds(order, RELATION_VIS, B, IT),
                          order_holds(order, RELATION_AR, A, IT),
                          smt_not(smt, order_holds(order, RELATION_VIS, A, IT))));
}

static bool refuted(struct smt *smt, term routine, term counterexample) {
    return smt_check(smt, TERMS(routine, counterexample)) == ANSWER_UNSAT;
}

/* With three transactions, one of them called `it`. */
static void derive_transitive(struct subject *subject, struct smt *smt) {
    struct order order;
    order_open(&order, smt, 3);
    struct choice choice = choice_open(smt, subject, 3);
    order_assert_model(&order, subject->model, typing_of_choice(&choice));
    term causal = counterexample(&order, RELATION_VIS);
    term closed = counterexample(&order, RELATION_WW);
    term prefix = counterexample(&order, RELATION_AR);
    EACH (actor, subject->actors) {
        term it = choice_is(&choice, IT, actor);
        if (actor->index && !is_typed(subject->model))
            actor->traits = subject->actors.items[0].traits;
        else
            actor->traits = (struct traits){.causal = refuted(smt, it, causal),
                                            .closed = refuted(smt, it, closed),
                                            .prefix = refuted(smt, it, prefix)};
    }
}

/* With two: these traits must hold when there is no third. */
static void derive_pairwise(struct subject *subject, struct smt *smt) {
    struct order order;
    order_open(&order, smt, 2);
    struct choice choice = choice_open(smt, subject, 2);
    order_assert_model(&order, subject->model, typing_of_choice(&choice));
    smt_assert(smt, order_lies(&order, DIRECTION_FORWARD, A, B));
    term overwrites = order_holds(&order, RELATION_WW, A, B);
    bool typed = is_typed(subject->model);
    bool none_missed = smt_check(smt, NULL, 0) == ANSWER_UNSAT;
    bool none_overwritten = smt_check(smt, &overwrites, 1) == ANSWER_UNSAT;
    EACH (actor, subject->actors) {
        actor->traits.sees_overwritten = typed || none_overwritten;
        EACH (other, subject->actors) {
            term pair[] = {choice_is(&choice, A, other), choice_is(&choice, B, actor), overwrites};
            actor->never_misses[other->index] = none_missed;
            if (typed && !none_missed && actors_conflict(subject, other, actor, RELATION_WR, NULL))
                actor->never_misses[other->index] = smt_check(smt, pair, 2) == ANSWER_UNSAT;
            if (typed && !none_overwritten &&
                actors_conflict(subject, other, actor, RELATION_WW, NULL))
                actor->traits.sees_overwritten &= smt_check(smt, pair, 3) == ANSWER_UNSAT;
        }
    }
}

/* An insert has a fresh key, or checks that its key is not alive. If it then sees every earlier
 * insert of that key, and nothing deletes, it is the only one. */
static void derive_inserted_once(struct subject *subject, const struct table *table) {
    size_t alive = table_alive(table);
    bool once = !table->hidden && !subject_column(subject, table, alive)->updated.written;
    EACH (actor, subject->actors)
        once &= !actor_writes(actor, table, alive) || actor->traits.sees_overwritten ||
                table->fresh_keys;
    subject->tables[table->index].inserted_once = once;
}

void derive_traits(struct subject *subject, struct engine *engine) {
    struct smt smt;
    smt_open(&smt, engine, EFFORT);
    derive_transitive(subject, &smt);
    smt_close(&smt);
    smt_open(&smt, engine, EFFORT);
    derive_pairwise(subject, &smt);
    smt_close(&smt);
    /* At READ COMMITTED a call has the lock on what it writes, and its own snapshot is that of its
     * commit. At the other levels the first writer wins. */
    EACH (actor, subject->actors)
        actor->traits.sees_overwritten |= actor->level != LEVEL_NONE;
    derive_shelters(subject);
    EACH (table, subject->program->tables)
        derive_inserted_once(subject, *table);
}

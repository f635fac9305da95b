/* The givens of a scenario. Each call has a hundred numbers of every counter to itself, and the
 * initial rows have the first hundred. */
#include "analyzer/exact.h"

enum { BLOCK = 100 };

void exact_precede_counters(struct exact *exact, const struct table *table,
                            const struct slot *slot) {
    struct smt *smt = &exact->query.smt;
    term alive = slot->initial[table_alive(table)].symbol.value;
    for (size_t i = 0; i < table_alive(table); i++)
        if (table->columns.items[i].drawn_from && type_is_number(table->columns.items[i].type))
            smt_assert(smt, smt_implies(smt, alive,
                                        smt_at_most(smt, slot->initial[i].symbol.value,
                                                    smt_integer(smt, BLOCK))));
}

static term turn_of(struct exact *exact, size_t node) {
    struct smt *smt = &exact->query.smt;
    struct exact_instance *call = &exact->instances[node];
    if (call->turn)
        return call->turn;
    call->turn = smt_fresh(smt, "turn", smt->int_sort);
    smt_assert(smt, smt_between(smt, smt_integer(smt, 1), call->turn,
                                smt_integer(smt, (int64_t)exact->actors.count)));
    for (size_t other = 0; other < node; other++) {
        term turn = exact->instances[other].turn;
        if (turn)
            smt_assert(
                smt,
                smt_if(smt, smt_less(smt, turn, call->turn),
                       smt_not(smt, order_holds(&exact->order, RELATION_VIS, node, other)),
                       ALL(smt, smt_less(smt, call->turn, turn),
                           smt_not(smt, order_holds(&exact->order, RELATION_VIS, other, node)))));
    }
    return call->turn;
}

/* A clock seldom runs backwards. */
static void wish_in_order(struct exact *exact, size_t node, const struct given *given, term time) {
    struct smt *smt = &exact->query.smt;
    for (size_t other = 0; other < node; other++) {
        const struct routine *routine = exact->actors.items[other]->routine;
        for (size_t i = 0; i < routine->givens.count; i++) {
            term theirs = exact->instances[other].inputs[routine_arity(routine) + i].symbol.value;
            if (routine->givens.items[i] == given)
                exact_wish(exact, WISH_PLAIN,
                           smt_if(smt, order_holds(&exact->order, RELATION_AR, other, node),
                                  smt_at_most(smt, theirs, time), smt_at_most(smt, time, theirs)));
        }
    }
}

void exact_add_givens(struct exact *exact, size_t node) {
    struct smt *smt = &exact->query.smt;
    const struct routine *routine = exact->actors.items[node]->routine;
    struct input *input = exact->instances[node].inputs + routine_arity(routine);
    for (size_t i = 0; i < routine->givens.count; i++, input++) {
        const struct given *given = routine->givens.items[i];
        if (given_is_counter(given)) {
            term first =
                smt_add(smt, smt_multiply(smt, turn_of(exact, node), smt_integer(smt, BLOCK)),
                        smt_integer(smt, 1));
            *input = (struct input){given->type, symbol_of(smt, first), .units = first};
            continue;
        }
        bool fractions = exact->extent.fractions;
        exact->extent.fractions |= given->kind == GIVEN_RANDOM;
        *input = exact_input(exact, "given", given->type, given->kind == GIVEN_SETTING);
        exact->extent.fractions = fractions;
        if (given->kind == GIVEN_RANDOM)
            smt_assert(smt, smt_at_most(smt, smt_integer(smt, 0), input->symbol.value));
        if (given->kind == GIVEN_CLOCK)
            wish_in_order(exact, node, given, input->symbol.value);
    }
}

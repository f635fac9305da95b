#include "analyzer/order.h"

#include <string.h>

static void relate(struct order *order, size_t a, size_t b) {
    struct smt *smt = order->smt;
    size_t at = a * order->count + b;
    order->relations[RELATION_WL][at] = smt->no;
    for (enum relation relation = 0; relation <= RELATION_VIS; relation++)
        order->relations[relation][at] = smt_flag(
            smt, arena_format(&smt->arena, "%s.t%zu.t%zu", relation_names[relation], a, b));
    order->relations[RELATION_AR][at] = smt_less(smt, order->positions[a], order->positions[b]);
}

static void assert_basics(const struct order *order, size_t a, size_t b) {
    struct smt *smt = order->smt;
    term ar = order_holds(order, RELATION_AR, a, b);
    term vis = order_holds(order, RELATION_VIS, a, b);
    if (a < b)
        smt_assert(smt, ANY(smt, ar, order_holds(order, RELATION_AR, b, a)));
    smt_assert(smt, smt_implies(smt, vis, ar));
    smt_assert(smt, smt_implies(smt, order_holds(order, RELATION_WW, a, b), ar));
    smt_assert(smt, smt_implies(smt, order_holds(order, RELATION_WR, a, b), ar));
    smt_assert(smt, smt_implies(smt, order_holds(order, RELATION_RW, b, a), smt_not(smt, vis)));
}

void order_open(struct order *order, struct smt *smt, size_t count) {
    *order = (struct order){
        smt, count, NEW_ARRAY(&smt->arena, term, count), NEW_ARRAY(&smt->arena, term, count), {0}};
    for (size_t relation = 0; relation < RELATION_COUNT; relation++)
        order->relations[relation] = NEW_ARRAY(&smt->arena, term, count * count);
    for (size_t a = 0; a < count; a++) {
        order->present[a] = smt->yes;
        order->positions[a] =
            smt_fresh(smt, arena_format(&smt->arena, "ar.t%zu", a), smt->int_sort);
        smt_assert(smt, smt_less(smt, smt_integer(smt, 0), order->positions[a]));
    }
    for (size_t i = 0; i < count * count; i++)
        if (i / count != i % count)
            relate(order, i / count, i % count);
    for (size_t i = 0; i < count * count; i++)
        if (i / count != i % count)
            assert_basics(order, i / count, i % count);
}

term order_holds(const struct order *order, enum relation relation, size_t from, size_t to) {
    return from == to ? order->smt->no : order->relations[relation][from * order->count + to];
}

term order_depends(const struct order *order, size_t from, size_t to) {
    return ANY(order->smt, order_holds(order, RELATION_WW, from, to),
               order_holds(order, RELATION_WR, from, to),
               order_holds(order, RELATION_RW, from, to));
}

term order_is_first(const struct order *order, size_t node) {
    term first = order->smt->yes;
    for (size_t other = 0; other < order->count; other++)
        if (other != node)
            first = ALL(order->smt, first, order_holds(order, RELATION_AR, node, other));
    return first;
}

term order_lies(const struct order *order, enum direction direction, size_t from, size_t to) {
    struct smt *smt = order->smt;
    term seen = order_holds(order, RELATION_VIS, from, to);
    if (direction == DIRECTION_BACKWARD)
        return order_holds(order, RELATION_AR, to, from);
    return direction == DIRECTION_SEEN
               ? seen
               : ALL(smt, smt_not(smt, seen), order_holds(order, RELATION_AR, from, to));
}

struct grounding {
    const struct order *order;
    struct typing typing;
    const struct axiom *axiom;
    size_t nodes[AXIOM_MAX_VARIABLES];
};

static term instantiate(const struct grounding *at, const struct formula *formula) {
    struct smt *smt = at->order->smt;
    size_t a = at->nodes[formula->a];
    size_t b = at->nodes[formula->b];
    switch (formula->kind) {
    case FORMULA_RELATION:
        return order_holds(at->order, formula->relation, a, b);
    case FORMULA_SAME:
        return smt_bool(smt, a == b);
    case FORMULA_IS:
        return at->typing.is_call(at->typing.context, smt, a, formula->routine);
    case FORMULA_NOT:
        return smt_not(smt, instantiate(at, formula->left));
    default: {
        bool is_or = formula->kind == FORMULA_OR;
        term sides[] = {instantiate(at, formula->left), NULL};
        if (sides[0] == smt_bool(smt, is_or))
            return sides[0];
        sides[1] = instantiate(at, formula->right);
        return (is_or ? smt_any : smt_all)(smt, sides, 2);
    }
    }
}

static void ground(struct grounding *at, size_t variable, term present) {
    struct smt *smt = at->order->smt;
    if (present == smt->no || smt->failed)
        return;
    if (variable == at->axiom->arity) {
        smt_assert(smt, smt_implies(smt, present, instantiate(at, at->axiom->formula)));
        return;
    }
    for (size_t node = 0; node < at->order->count; node++) {
        at->nodes[variable] = node;
        ground(at, variable + 1, ALL(smt, present, at->order->present[node]));
    }
}

/* wl costs flags, so it exists only for a model that mentions it. */
static void add_row_conflicts(const struct order *order, const term *atomic) {
    struct smt *smt = order->smt;
    for (size_t at = 0; at < order->count * order->count; at++) {
        size_t a = at / order->count;
        size_t b = at % order->count;
        if (a == b)
            continue;
        term conflict = smt_flag(smt, arena_format(&smt->arena, "wl.t%zu.t%zu", a, b));
        order->relations[RELATION_WL][at] = conflict;
        smt_assert(smt, smt_implies(smt, ALL(smt, atomic[b], order_holds(order, RELATION_WW, a, b)),
                                    conflict));
        smt_assert(smt, smt_implies(smt, conflict, order_holds(order, RELATION_AR, a, b)));
    }
}

static term has_one_snapshot(struct smt *smt, const struct model *model, struct typing typing,
                             size_t node) {
    term atomic = smt_bool(smt, model->level != LEVEL_READ_COMMITTED);
    EACH (item, model->levels)
        atomic = smt_if(smt, typing.is_call(typing.context, smt, node, item->routine),
                        smt_bool(smt, item->level != LEVEL_READ_COMMITTED), atomic);
    return atomic;
}

void order_assert_model(const struct order *order, const struct model *model,
                        struct typing typing) {
    struct smt *smt = order->smt;
    term *atomic = NEW_ARRAY(&smt->arena, term, order->count);
    for (size_t b = 0; b < order->count; b++) {
        atomic[b] =
            order->present[b] == smt->no ? smt->yes : has_one_snapshot(smt, model, typing, b);
        for (size_t a = 0; a < order->count; a++)
            smt_assert(smt,
                       smt_implies(smt, ALL(smt, atomic[b], order_holds(order, RELATION_WR, a, b)),
                                   order_holds(order, RELATION_VIS, a, b)));
    }
    if (model->mentions[RELATION_WL])
        add_row_conflicts(order, atomic);
    EACH (axiom, model->axioms)
        ground(&(struct grounding){order, typing, axiom, {0}}, 0, order->smt->yes);
}

static term actor_is_call(const void *context, struct smt *smt, size_t node, const char *routine) {
    const actor_list *actors = context;
    return smt_bool(smt, strcmp(actors->items[node]->routine->name, routine) == 0);
}

struct typing typing_of_actors(const actor_list *actors) {
    return (struct typing){actor_is_call, actors};
}

struct choice choice_open(struct smt *smt, const struct subject *subject, size_t count) {
    size_t actors = subject->actors.count;
    struct choice choice = {subject, NEW_ARRAY(&smt->arena, term, count * actors)};
    for (size_t node = 0; node < count; node++) {
        term *flags = &choice.flags[node * actors];
        EACH (actor, subject->actors)
            flags[actor->index] =
                smt_flag(smt, arena_format(&smt->arena, "t%zu.is.%s", node, actor->routine->name));
        smt_assert(smt, smt_any(smt, flags, actors));
        smt_assert(smt, smt_at_most_one(smt, flags, actors));
    }
    return choice;
}

term choice_is(const struct choice *choice, size_t node, const struct actor *actor) {
    return choice->flags[node * choice->subject->actors.count + actor->index];
}

static term choice_is_call(const void *context, struct smt *smt, size_t node, const char *routine) {
    const struct choice *choice = context;
    EACH (actor, choice->subject->actors)
        if (strcmp(actor->routine->name, routine) == 0)
            return choice_is(choice, node, actor);
    return smt->no;
}

struct typing typing_of_choice(const struct choice *choice) {
    return (struct typing){choice_is_call, choice};
}

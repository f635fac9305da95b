/* An interleaving is a time for each step. A scan that waits gets all its rows at one time, that of
 * the commit that it waited for. */
#include "analyzer/access.h"
#include "analyzer/exact.h"
#include "analyzer/locks.h"
#include "analyzer/walk.h"

#include <stdlib.h>

term exact_sees(struct exact *exact, struct snapshot *snapshot, const struct slot *slot,
                size_t writer) {
    if (!snapshot->time)
        return order_holds(&exact->order, RELATION_VIS, writer, snapshot->instance->node);
    return smt_at_most(&exact->query.smt, exact->order.positions[writer],
                       snapshot_time(snapshot, slot->row));
}

static const struct table *table_of(const struct hold *hold) {
    return hold->access ? hold->access->scan->table : hold->row ? hold->row->table : NULL;
}

/* A row that matches at first is locked, even if it no longer does afterwards. */
static term wants(struct exact *exact, const struct hold *hold, const struct slot *slot) {
    struct smt *smt = &exact->query.smt;
    if (hold->row)
        return ALL(smt, slot->used, hold->guard, rows_same(&exact->query, hold->row, slot->row));
    const struct access *first = hold->access->snapshot->first_pass;
    return ALL(smt, slot->used, hold->guard,
               first && !first->scan->limit ? access_matches_with(first, slot->row, NULL)
                                            : access_takes(hold->access, slot->row));
}

static term conflict_of(struct exact *exact, const struct hold *a, const struct hold *b) {
    struct smt *smt = &exact->query.smt;
    term conflict = named_holds_conflict(smt, a, b);
    if (table_of(a) && table_of(a) == table_of(b) && !b->undone && modes_conflict(a->mode, b->mode))
        EACH (slot, exact->slots[table_of(a)->index])
            conflict = ANY(smt, conflict, ALL(smt, wants(exact, a, slot), wants(exact, b, slot)));
    return conflict;
}

static term is_held_at(struct smt *smt, const struct instance *holder, const struct hold *hold,
                       term time) {
    return ALL(smt, smt_less(smt, hold->granted, time), smt_less(smt, time, holder->position));
}

static void define_skipped(struct exact *exact, const struct hold *hold, const struct slot *slot) {
    struct smt *smt = &exact->query.smt;
    term locked = smt->no;
    for (size_t node = 0; node < exact->actors.count; node++) {
        const struct instance *holder = &exact->instances[node].instance;
        EACH (other, holder->holds)
            if (holder != hold->access->instance && other->access && !other->undone &&
                table_of(other) == table_of(hold) && modes_conflict(hold->mode, other->mode))
                locked = ANY(smt, locked,
                             ALL(smt, wants(exact, other, slot),
                                 is_held_at(smt, holder, other, hold->asked)));
    }
    smt_assert(smt, smt_implies(smt, slot->used,
                                smt_equal(smt, access_finds_unlocked(hold->access, slot->row),
                                          smt_not(smt, locked))));
}

static void assert_hold(struct exact *exact, const struct instance *instance,
                        const struct hold *hold) {
    struct smt *smt = &exact->query.smt;
    term at_once = smt_equal(smt, hold->granted, hold->asked);
    term explained = at_once;
    for (size_t node = 0; node < exact->actors.count; node++) {
        const struct instance *holder = &exact->instances[node].instance;
        for (size_t i = 0; holder != instance && i < holder->holds.count; i++) {
            const struct hold *other = &holder->holds.items[i];
            term conflict = conflict_of(exact, hold, other);
            smt_assert(smt, smt_implies(smt, conflict,
                                        ANY(smt, smt_at_most(smt, holder->position, hold->granted),
                                            smt_less(smt, hold->granted, other->granted))));
            if (hold->waits && other->access)
                explained = ANY(smt, explained,
                                ALL(smt, conflict, is_held_at(smt, holder, other, hold->asked),
                                    smt_equal(smt, hold->granted, holder->position)));
        }
    }
    smt_assert(smt, explained);
    if (hold->waits)
        exact_wish(exact, WISH_MODEST, at_once);
    if (hold->access && hold->access->scan->skips)
        EACH (slot, exact->slots[table_of(hold)->index])
            define_skipped(exact, hold, slot);
}

/* The check of a key would wait for a call that is updating its duplicate. */
static void assert_duplicate_is_idle(struct exact *exact, const struct access *access) {
    struct smt *smt = &exact->query.smt;
    for (size_t node = 0; node < exact->actors.count; node++) {
        const struct instance *holder = &exact->instances[node].instance;
        EACH (hold, holder->holds) {
            if (holder == access->instance || !hold->access ||
                table_of(hold) != access->scan->table ||
                statement_table_mode(hold->access->statement) != MODE_ROW_EXCLUSIVE)
                continue;
            term held =
                ALL(smt, access->guard, is_held_at(smt, holder, hold, access->snapshot->time));
            EACH (slot, exact->slots[table_of(hold)->index])
                smt_assert(smt, smt_not(smt, ALL(smt, held, wants(exact, hold, slot),
                                                 access_takes(access, slot->row))));
        }
    }
}

static void assert_no_pivots(struct exact *exact) {
    struct smt *smt = &exact->query.smt;
    const struct order *order = &exact->order;
    size_t count = exact->actors.count;
    for (size_t i = 0; i < count * count * count; i++) {
        size_t nodes[] = {i / count / count, i / count % count, i % count};
        term pivot = smt->yes;
        for (size_t j = 0; j < 3; j++)
            pivot = exact->actors.items[nodes[j]]->level == LEVEL_SERIALIZABLE ? pivot : smt->no;
        if (pivot != smt->no)
            smt_assert(
                smt,
                smt_not(smt,
                        ALL(smt, order_holds(order, RELATION_RW, nodes[0], nodes[1]),
                            order_holds(order, RELATION_RW, nodes[1], nodes[2]),
                            order_holds(order, RELATION_AR, nodes[2], nodes[1]),
                            smt_not(smt, order_holds(order, RELATION_VIS, nodes[0], nodes[1])),
                            smt_not(smt, order_holds(order, RELATION_AR, nodes[0], nodes[2])))));
    }
}

void exact_assert_times(struct exact *exact) {
    struct smt *smt = &exact->query.smt;
    for (size_t node = 0; node < exact->actors.count; node++) {
        const struct instance *instance = &exact->instances[node].instance;
        for (size_t other = 0; other < exact->actors.count; other++)
            smt_assert(smt,
                       smt_equal(smt, order_holds(&exact->order, RELATION_VIS, other, node),
                                 smt_at_most(smt, exact->order.positions[other], instance->start)));
        EACH (hold, instance->holds)
            assert_hold(exact, instance, hold);
        EACH (access, instance->accesses)
            if ((*access)->snapshot->time && (*access)->scan->contention.guards_key &&
                !(*access)->scan->contention.mode)
                assert_duplicate_is_idle(exact, *access);
        term last = instance->start;
        EACH (step, instance->steps) {
            exact_wish(exact, WISH_SMALL, step->at_once);
            last = step->time;
        }
        exact_wish(exact, WISH_SMALL,
                   smt_equal(smt, instance->position, smt_add(smt, last, smt_integer(smt, 1))));
    }
    assert_no_pivots(exact);
}

struct event {
    int64_t time;
    bool commits;
    size_t call;
};

static int by_time(const void *left, const void *right) {
    const struct event *a = left;
    const struct event *b = right;
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    return a->commits != b->commits ? b->commits - a->commits
                                    : (a->call > b->call) - (a->call < b->call);
}

index_list exact_schedule(struct exact *exact, struct arena *arena, const index_list *nodes) {
    struct smt *smt = &exact->query.smt;
    LIST(struct event) events = {0};
    for (size_t call = 0; call < nodes->count; call++) {
        const struct instance *instance = &exact->instances[nodes->items[call]].instance;
        PUSH(&smt->arena, events,
             (struct event){smt_integer_value(smt, instance->start), false, call});
        EACH (step, instance->steps)
            if (smt_is_true(smt, step->guard))
                PUSH(&smt->arena, events,
                     (struct event){smt_integer_value(smt, step->time), false, call});
        PUSH(&smt->arena, events,
             (struct event){smt_integer_value(smt, instance->position), true, call});
    }
    if (events.items)
        qsort(events.items, events.count, sizeof *events.items, by_time);
    index_list schedule = {0};
    EACH (event, events)
        PUSH(arena, schedule, event->call);
    return schedule;
}

/* A serial order of the same calls on the same initial rows, so that the solver can be asked for
 * values on which that order ends differently. */
#include "analyzer/exact.h"

/* Both runs unroll the routine alike, so their results line up unless a branch is dead in one. */
static term results_differ(struct smt *smt, const struct instance *a, const struct instance *b) {
    term differ = smt_bool(smt, a->results.count != b->results.count);
    for (size_t i = 0; i < a->results.count && i < b->results.count; i++) {
        const struct emitted *left = &a->results.items[i];
        const struct emitted *right = &b->results.items[i];
        differ = ANY(smt, differ, smt_not(smt, smt_equal(smt, left->guard, right->guard)));
        for (size_t j = 0; j < left->count && left->count == right->count; j++)
            if (smt_sort(smt, left->values[j].value) == smt_sort(smt, right->values[j].value))
                differ =
                    ANY(smt, differ,
                        ALL(smt, left->guard,
                            smt_not(smt, symbol_same(smt, left->values[j], right->values[j]))));
    }
    return differ;
}

static term row_differs(struct exact *exact, struct exact_instance *end, const struct slot *slot) {
    struct smt *smt = &exact->query.smt;
    const struct table *table = slot->row->table;
    term alive = exact_last_value(exact, slot, table_alive(table), exact->order.present).value;
    term differs = smt->no;
    for (size_t i = 0; i < table->columns.count; i++) {
        if (!subject_changes(exact->query.subject, table, i))
            continue;
        term same = symbol_same(smt, exact_last_value(exact, slot, i, exact->order.present),
                                state_value(&end->instance.snapshot, NULL, slot->row, i));
        differs = ANY(smt, differs,
                      ALL(smt, i == table_alive(table) ? slot->used : alive, smt_not(smt, same)));
    }
    return differs;
}

struct difference exact_serial_difference(struct exact *exact, const index_list *order) {
    struct smt *smt = &exact->query.smt;
    struct difference difference = {smt->no, smt->no, smt->no};
    /* One more than the calls: the last runs nothing, and its snapshot is the final state. */
    struct exact_instance *calls = NEW_ARRAY(&smt->arena, struct exact_instance, order->count + 1);
    for (size_t i = 0; i <= order->count; i++)
        calls[i] = (struct exact_instance){
            .instance.query = &exact->query, .after = i ? &calls[i - 1] : NULL, .serial = true};
    calls[order->count].instance.snapshot.instance = &calls[order->count].instance;
    for (size_t i = 0; i < order->count; i++) {
        const struct exact_instance *original = &exact->instances[order->items[i]];
        calls[i].instance.actor = original->instance.actor;
        calls[i].inputs = original->inputs;
        exact_run(exact, &calls[i], exact->order.present[order->items[i]]);
        term aborts = exact_aborts(&calls[i]);
        const term_list *errors = &calls[i].instance.errors;
        difference.fails =
            ANY(smt, difference.fails,
                ALL(smt, smt_not(smt, aborts), smt_any(smt, errors->items, errors->count)));
        difference.results = ANY(smt, difference.results, aborts,
                                 results_differ(smt, &calls[i].instance, &original->instance));
        difference.rows =
            ANY(smt, difference.rows, ALL(smt, calls[i].misfits, smt_not(smt, aborts)));
    }
    EACH (table, exact->query.subject->program->tables)
        EACH (slot, exact->slots[(*table)->index])
            if (!(*table)->hidden)
                difference.rows =
                    ANY(smt, difference.rows, row_differs(exact, &calls[order->count], slot));
    return difference;
}

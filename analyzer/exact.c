#include "analyzer/exact.h"

#include "analyzer/fact_terms.h"
#include "analyzer/walk.h"

enum { MAX_HELPERS = 6 };

static bool bears_on(const struct subject *subject, const struct actor *helper,
                     const actor_list *cycle) {
    EACH (member, *cycle)
        if (actors_conflict(subject, helper, *member, RELATION_WR, NULL))
            return true;
    return false;
}

static void choose_actors(struct exact *exact, const actor_list *cycle) {
    struct arena *arena = &exact->query.smt.arena;
    const struct subject *subject = exact->query.subject;
    EACH (member, *cycle)
        PUSH(arena, exact->actors, *member);
    for (size_t round = 0; round < exact->extent.helpers; round++)
        EACH (actor, subject->actors)
            if (exact->actors.count < cycle->count + MAX_HELPERS && bears_on(subject, actor, cycle))
                PUSH(arena, exact->actors, actor);
}

/* How many rows of each table the calls could possibly use. */
struct demand {
    size_t *rows;
    size_t most;
};

static void count_demand(struct demand *demand, const statement_list *statements, size_t repeats) {
    EACH (item, *statements) {
        const struct statement *statement = *item;
        bool many = statement->scan && !scan_is_point(statement->scan);
        bool loops =
            statement->kind == STATEMENT_RANGE ||
            (statement->kind == STATEMENT_ROWS && many && !scan_is_single(statement->scan));
        if (statement->scan ||
            (statement->table && (statement->table->hidden || statement->table->fresh_keys)))
            demand->rows[statement->table->index] += many ? demand->most : repeats;
        count_demand(demand, &statement->body, loops ? demand->most : repeats);
        count_demand(demand, &statement->otherwise, repeats);
    }
}

/* A table with rows needs as many in each table that it refers to. Returns whether that added any.
 */
static bool demand_parents(struct demand *demand, const fact_list *facts) {
    bool added = false;
    EACH (fact, *facts) {
        if (!fact->needed || fact->origin != FACT_SCHEMA)
            continue;
        size_t children = demand->rows[fact->tables.items[0]->index];
        size_t *parents = &demand->rows[fact->needed->index];
        added |= *parents < children;
        *parents = *parents < children ? children : *parents;
    }
    return added;
}

static size_t *slot_counts(struct exact *exact) {
    const struct subject *subject = exact->query.subject;
    const table_list *tables = &subject->program->tables;
    struct demand demand = {NEW_ARRAY(&exact->query.smt.arena, size_t, tables->count),
                            exact->extent.rows};
    EACH (actor, exact->actors)
        count_demand(&demand, &(*actor)->routine->body, 1);
    EACH (fact, subject->initial_facts)
        if (fact->needed && fact->origin != FACT_SCHEMA)
            demand.rows[fact->needed->index] += demand.most;
    for (bool more = true; more;)
        more = demand_parents(&demand, &subject->initial_facts);
    for (size_t i = 0; i < tables->count; i++) {
        /* A table that must have rows gets one for each fact that asks, on top of the extent. */
        size_t most = tables->items[i]->hidden ? 2 * demand.most : demand.most;
        EACH (fact, subject->initial_facts)
            most += fact->needed == tables->items[i] && !fact->tables.count;
        demand.rows[i] = demand.rows[i] < most ? demand.rows[i] : most;
    }
    return demand.rows;
}

static term key_precedes(struct smt *smt, const struct row_term *a, const struct row_term *b) {
    term before = smt->no;
    for (size_t i = a->table->key.count; i-- > 0;)
        before = ANY(smt, smt_less(smt, a->key[i], b->key[i]),
                     ALL(smt, smt_equal(smt, a->key[i], b->key[i]), before));
    return before;
}

/* Slots are in key order, which is the order of a scan, with the unused ones last. */
static void add_slot(struct exact *exact, const struct table *table) {
    struct smt *smt = &exact->query.smt;
    slot_list *slots = &exact->slots[table->index];
    struct slot slot = {.used = smt_flag(smt, "used"),
                        .initial = NEW_ARRAY(&smt->arena, struct input, table->columns.count)};
    for (size_t i = 0; i < table_alive(table); i++) {
        const struct column *column = &table->columns.items[i];
        slot.initial[i] =
            exact_input(exact, arena_format(&smt->arena, "%s.%s", table->name, column->name),
                        column->type, !column->not_null && !column->is_key);
    }
    term alive = table->hidden ? smt->no : ALL(smt, slot.used, smt_flag(smt, "alive"));
    slot.initial[table_alive(table)] =
        (struct input){BOOLEAN_TYPE, symbol_of(smt, alive), NULL, NULL, 0};
    exact_precede_counters(exact, table, &slot);
    term *key = NEW_ARRAY(&smt->arena, term, table->key.count);
    for (size_t i = 0; i < table->key.count; i++)
        key[i] = slot.initial[table->key.items[i]].symbol.value;
    struct row_term *row = query_row(&exact->query, table, key);
    row->slot = slots->count;
    slot.row = row;
    if (exact->extent.crowds)
        crowd_add(exact, &slot);
    if (slots->count) {
        const struct slot *previous = &slots->items[slots->count - 1];
        smt_assert(smt,
                   smt_implies(smt, slot.used,
                               ALL(smt, previous->used, key_precedes(smt, previous->row, row))));
    }
    PUSH(&smt->arena, *slots, slot);
}

static struct symbol initial_cell(void *context, const struct row_term *row, size_t column) {
    const struct exact *exact = context;
    return exact->slots[row->table->index].items[row->slot].initial[column].symbol;
}

static void add_database(struct exact *exact) {
    struct smt *smt = &exact->query.smt;
    const struct subject *subject = exact->query.subject;
    const size_t *counts = slot_counts(exact);
    exact->slots = NEW_ARRAY(&smt->arena, slot_list, subject->program->tables.count);
    EACH (table, subject->program->tables)
        for (size_t i = 0; i < counts[(*table)->index]; i++)
            add_slot(exact, *table);
    struct database initial = {&exact->query, initial_cell, exact, exact->query.rows, true};
    EACH (fact, subject->initial_facts)
        smt_assert(smt, fact_term(&initial, fact));
}

void exact_run(struct exact *exact, struct exact_instance *call, term present) {
    struct smt *smt = &exact->query.smt;
    struct instance *instance = &call->instance;
    size_t count = instance->actor->routine->parameter_count;
    struct symbol *arguments = NEW_ARRAY(&smt->arena, struct symbol, count);
    for (size_t i = 0; i < count; i++)
        arguments[i] = call->inputs[i].symbol;
    instance->arguments = arguments;
    call->misfits = smt->no;
    instance_run(instance, present);
    EACH (effect, instance->effects) {
        term placed = smt_bool(smt, (*effect)->access);
        EACH (slot, exact->slots[(*effect)->table->index])
            if (placed != smt->yes)
                placed =
                    ANY(smt, placed,
                        ALL(smt, slot->used, rows_same(&exact->query, slot->row, (*effect)->row)));
        call->misfits = ANY(smt, call->misfits, ALL(smt, (*effect)->guard, smt_not(smt, placed)));
    }
}

term exact_aborts(struct exact_instance *call) {
    return smt_any(&call->instance.query->smt, call->instance.aborts.items,
                   call->instance.aborts.count);
}

static void add_call(struct exact *exact, size_t node) {
    struct smt *smt = &exact->query.smt;
    const struct actor *actor = exact->actors.items[node];
    struct exact_instance *call = &exact->instances[node];
    call->instance = (struct instance){.query = &exact->query,
                                       .actor = actor,
                                       .node = node,
                                       .level = actor->level,
                                       .position = exact->order.positions[node]};
    call->instance.start = actor->level ? smt_fresh(smt, "start", smt->int_sort) : NULL;
    call->inputs = NEW_ARRAY(&smt->arena, struct input, actor->routine->parameter_count);
    exact_add_givens(exact, node);
    for (size_t i = 0; i < routine_arity(actor->routine); i++) {
        const struct variable *parameter = &actor->routine->variables.items[i];
        call->inputs[i] =
            exact_input(exact, arena_format(&smt->arena, "t%zu.%s", node, parameter->name),
                        parameter->type, true);
    }
    if (node >= exact->cycle_size) {
        exact->order.present[node] = smt_flag(smt, "helper");
        exact_wish(exact, WISH_MODEST, smt_not(smt, exact->order.present[node]));
    }
    exact_run(exact, call, exact->order.present[node]);
    smt_assert(smt, smt_not(smt, ANY(smt, exact_aborts(call), call->misfits,
                                     smt_any(smt, call->instance.errors.items,
                                             call->instance.errors.count))));
}

struct symbol exact_last_value(struct exact *exact, const struct slot *slot, size_t column,
                               const term *candidates) {
    struct smt *smt = &exact->query.smt;
    size_t count = exact->actors.count;
    term *writes = NEW_ARRAY(&smt->arena, term, count);
    for (size_t i = 0; i < count; i++)
        writes[i] = candidates[i] == smt->no
                        ? smt->no
                        : ALL(smt, candidates[i],
                              final_written(&exact->instances[i].instance, slot->row, column));
    struct symbol value = slot->initial[column].symbol;
    for (size_t i = 0; i < count; i++) {
        term last = writes[i];
        for (size_t other = 0; other < i; other++)
            last = ALL(
                smt, last,
                smt_implies(smt, writes[other], order_holds(&exact->order, RELATION_AR, other, i)));
        if (last != smt->no)
            value = symbol_if(smt, last,
                              final_value(&exact->instances[i].instance, slot->row, column), value);
    }
    return value;
}

void exact_open(struct exact *exact, const struct subject *subject, struct engine *engine,
                const actor_list *cycle, struct extent extent) {
    *exact = (struct exact){.extent = extent, .cycle_size = cycle->count};
    query_open(&exact->query, subject, engine, &exact_encoding, extent.effort);
    exact->query.exact = true;
    exact->query.nonlinear = extent.fractions;
    struct smt *smt = &exact->query.smt;
    choose_actors(exact, cycle);
    add_database(exact);
    order_open(&exact->order, smt, exact->actors.count);
    exact->instances = NEW_ARRAY(&smt->arena, struct exact_instance, exact->actors.count);
    for (size_t node = 0; node < exact->actors.count; node++)
        add_call(exact, node);
    order_assert_model(&exact->order, subject->model, typing_of_actors(&exact->actors));
    if (subject->model->level)
        exact_assert_times(exact);
    exact_assert_cycle(exact);
}

void exact_close(struct exact *exact) {
    smt_close(&exact->query.smt);
}

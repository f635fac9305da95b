/* The ways to consume a query: every row, the first, whether there is one, or all in an array. */
#include "sql/query.h"

/* Makes `statement` put the columns into new variables, and returns those. */
static struct columns bind_columns(struct lowering *lowering, struct statement *statement,
                                   const struct columns *columns,
                                   const struct source_of_rows *table) {
    struct columns bound = {.names = columns->names};
    EACH (column, columns->values) {
        /* A literal waits for the type of whatever it is assigned to. */
        const struct expr *value = *column;
        if (value->op == EXPR_CONSTANT &&
            (value->constant.kind == VALUE_NULL || value->type.base == TYPE_UNKNOWN)) {
            PUSH(lowering->arena, bound.values, value);
            continue;
        }
        unify(lowering, &value, 1, false, -1);
        const struct expr *variable = new_variable(lowering, "column", value->type);
        add_output(lowering, statement, variable, table ? on_row(lowering, table, value) : value);
        PUSH(lowering->arena, bound.values, variable);
    }
    return bound;
}

static bool is_one(const struct expr *limit) {
    return limit && limit->op == EXPR_CONSTANT && value_is_between(limit->constant, 1, 1);
}

bool query_is_expression(const struct query *query) {
    return !query->sources.count && !query->tests.count && !query->compute.count && !query->offset;
}

bool query_is_single(struct lowering *lowering, const struct query *query) {
    return is_one(query->limit) || query_follows_from(lowering, query, NULL);
}

/* Gathers the columns, what they are sorted by and what must be distinct, and moves into a loop
 * over those in order. */
static void enter_sorted(struct lowering *lowering, struct query *query) {
    struct arena *arena = lowering->arena;
    struct columns all = {0};
    EACH (key, query->order)
        add_column(lowering, &all, "key", key->value);
    size_t keys = all.values.count;
    EACH (value, query->distinct)
        add_column(lowering, &all, "distinct", *value);
    size_t first_column = all.values.count;
    EACH (value, query->columns.values)
        add_column(lowering, &all, "column", *value);
    if (query->limit && code_writes(&query->compute))
        refuse(lowering, -1,
               "a function that writes, in the select list of this sorted and limited query");
    struct gathered *rows = gather_open(lowering, &all, false);
    struct lowering inside = *lowering;
    enter_sources(&inside, query);
    gather_add(&inside, rows, &all.values);
    expr_list pairs = {0};
    for (size_t i = 0; i < keys; i++) {
        const struct sort_key *key = &query->order.items[i];
        PUSH(arena, pairs, rows->arrays.items[i]);
        PUSH(arena, pairs,
             expr_integer(arena,
                          key->descending * SORT_DESCENDING + key->nulls_first * SORT_NULLS_FIRST));
    }
    const struct expr *order =
        keys ? emit_kept(lowering, expr_apply(arena, EXPR_SORT, type_array(INTEGER_TYPE(32)),
                                              pairs.items, pairs.count))
             : NULL;
    expr_list row = enter_gathered(lowering, rows, order).values;
    query->distinct = (expr_list){row.items + keys, first_column - keys, 0};
    query->columns.values = (expr_list){row.items + first_column, row.count - first_column, 0};
}

static const struct expr *at_least(struct lowering *lowering, const struct expr *count,
                                   const struct expr *bound) {
    return expr_test(lowering->arena, EXPR_AT_MOST, bound, count);
}

/* Moves to where each row arrives, with DISTINCT, OFFSET and LIMIT applied. */
static void enter_chosen(struct lowering *lowering, struct query *query) {
    struct arena *arena = lowering->arena;
    const struct expr *zero = expr_constant(arena, value_integer(0), INTEGER_TYPE(64));
    bool single = query_follows_from(lowering, query, NULL);
    const struct gathered *seen =
        query->distinct.count && !single
            ? gather_open(lowering, &(struct columns){.values = query->distinct}, false)
            : NULL;
    const struct expr *skipped = query->offset ? emit_variable(lowering, zero) : NULL;
    const struct expr *taken = query->limit && !single ? emit_variable(lowering, zero) : NULL;
    size_t done = enter_block(lowering);
    if ((query->order.count || query->whole) && !single)
        enter_sorted(lowering, query);
    else
        enter_sources(lowering, query);
    if (seen) {
        enter_if(lowering, expr_is_null(arena, gather_find(lowering, seen, &query->distinct)));
        gather_add(lowering, seen, &query->distinct);
    }
    if (skipped) {
        emit_increment(lowering, skipped);
        enter_if(lowering, is_not_true(lowering, at_least(lowering, query->offset, skipped)));
    }
    struct lowering after = *lowering;
    enter_block(lowering);
    if (taken && !is_one(query->limit))
        emit_increment(&after, taken);
    if (taken)
        emit_leave(&after, is_one(query->limit) ? NULL : at_least(lowering, taken, query->limit),
                   done);
}

struct columns enter_rows(struct lowering *lowering, const struct query *query) {
    const struct scan *scan = scan_of(lowering, query);
    if (scan && !query->compute.count) {
        struct statement *loop = emit_scan(lowering, STATEMENT_ROWS, scan);
        struct columns row = bind_columns(lowering, loop, &query->columns, query->sources.items);
        note_reads(lowering, loop);
        lowering->out = &loop->body;
        return row;
    }
    struct query chosen = *query;
    struct stage stage = enter_stage(lowering);
    if (scan) {
        enter_scan(lowering, scan, query->sources.items);
        emit_code(lowering, &query->compute);
    } else {
        enter_chosen(lowering, &chosen);
    }
    struct columns row =
        bind_columns(lowering, emit(lowering, STATEMENT_ASSIGN), &chosen.columns, NULL);
    enter_deferred(lowering, stage, false);
    return row;
}

static void abort_on_second_row(struct lowering *lowering, const struct scan *scan) {
    struct arena *arena = lowering->arena;
    struct scan *all = arena_copy(arena, scan, 1, sizeof *scan);
    all->limit = NULL;
    all->order.count = 0;
    const struct expr *one = expr_integer(arena, 1);
    const struct expr *count = new_variable(lowering, "count", INTEGER_TYPE(64));
    struct statement *counting = emit_scan(lowering, STATEMENT_COUNT, all);
    counting->target = count->index;
    note_reads(lowering, counting);
    const struct expr *allowed =
        scan->limit ? is_not_true(lowering, at_least(lowering, one, scan->limit)) : NULL;
    emit_abort(lowering, expr_and(arena, expr_test(arena, EXPR_LESS, one, count), allowed), "P0003",
               "query returned more than one row");
}

struct fetched emit_first(struct lowering *lowering, const struct query *query, bool at_most_one) {
    struct arena *arena = lowering->arena;
    struct query first = *query;
    const struct scan *scan = scan_of(lowering, query);
    at_most_one &= !query_is_single(lowering, query);
    if (scan && at_most_one)
        abort_on_second_row(lowering, scan);
    if (scan || !at_most_one)
        first.limit = expr_integer(arena, 1);
    EACH (value, first.columns.values)
        if ((*value)->constant.kind == VALUE_TEXT && (*value)->type.base == TYPE_UNKNOWN &&
            (query->sources.count || query->tests.count))
            *value = as_text(lowering, *value);
    struct fetched fetched = {.found = new_variable(lowering, "found", BOOLEAN_TYPE)};
    struct statement *reset = emit(lowering, STATEMENT_ASSIGN);
    struct lowering inside = *lowering;
    fetched.columns = enter_rows(&inside, &first);
    if (!scan && at_most_one)
        emit_abort(&inside, fetched.found, "P0003", "query returned more than one row");
    emit_assign(&inside, fetched.found, expr_boolean(arena, true));
    add_output(lowering, reset, fetched.found, expr_boolean(arena, false));
    EACH (value, fetched.columns.values)
        add_output(lowering, reset, *value, null_of(lowering, (*value)->type));
    return fetched;
}

const struct expr *emit_exists(struct lowering *lowering, const struct query *query) {
    struct query any = *query;
    any.columns = (struct columns){0};
    if (!any.scan.lock && !any.offset && !code_is_volatile(&any.compute))
        any.order.count = any.distinct.count = any.compute.count = 0;
    any.scan.need = any.order.count ? any.scan.need : NEED_ANY;
    return emit_first(lowering, &any, false).found;
}

const struct expr *emit_perform(struct lowering *lowering, const struct query *query,
                                bool wants_found) {
    struct lowering inside = *lowering;
    const struct scan *scan = scan_of(lowering, query);
    if (!scan || query->compute.count || (scan->lock && wants_found)) {
        const struct expr *found = emit_variable(lowering, expr_boolean(lowering->arena, false));
        enter_rows(&inside, query);
        emit_assign(&inside, found, expr_boolean(lowering->arena, true));
        return found;
    }
    bool visits_rows = scan->lock;
    EACH (value, query->columns.values)
        visits_rows |= query_uses(query, *value, NULL);
    if (visits_rows)
        enter_rows(&inside, query);
    return visits_rows && !wants_found ? NULL : emit_exists(lowering, query);
}

const struct expr *emit_collect(struct lowering *lowering, const struct query *query,
                                bool null_if_none) {
    struct query one = *query;
    const struct expr *item = query->columns.values.items[0];
    struct type type = unify(lowering, &item, 1, true, -1);
    if (type.array)
        return refuse(lowering, -1, "an array of more than one dimension");
    one.columns.values = (expr_list){&item, 1, 1};
    const struct expr *array = emit_variable(
        lowering, null_if_none ? null_of(lowering, type_array(type)) : array_empty(lowering, type));
    struct lowering inside = *lowering;
    struct columns row = enter_rows(&inside, &one);
    struct statement *loop = (struct statement *)lowering->out->items[lowering->out->count - 1];
    loop->collects =
        loop->kind == STATEMENT_ROWS && loop->outputs.count == 1 && array->op == EXPR_VARIABLE;
    loop->target = array->index;
    emit_assign(
        &inside, array,
        apply_to_leaves(lowering, EXPR_APPEND, array->type, EXPRS(array, row.values.items[0])));
    return array;
}

struct query plain_query(struct lowering *lowering, const struct query *query) {
    if (!query->compute.count && !query->order.count && !query->distinct.count && !query->offset &&
        !query->limit && !query->whole && !query->scan.lock) {
        struct query plain = {
            .sources = query->sources, .tables = query->tables, .columns = query->columns};
        EACH (test, query->tests)
            PUSH(lowering->arena, plain.tests, *test);
        return plain;
    }
    if (query_is_single(lowering, query))
        return query_of_gathered(lowering,
                                 &(struct gathered){.row = emit_first(lowering, query, false)});
    if (code_is_volatile(&query->compute))
        return query_of_gathered(lowering, gather_query(lowering, query));
    struct source_of_rows source;
    struct lowering inside = open_source(lowering, &source);
    struct query plain = {.columns = enter_rows(&inside, query)};
    close_source(&inside, &source, &plain);
    return plain;
}

/* The ways to consume a query: every row, the first, whether there is one, or all in an array. */
#include "sql/lower.h"

struct statement *emit_scan(struct lowering *lowering, enum statement_kind kind,
                            const struct scan *scan) {
    struct statement *statement = emit(lowering, kind);
    statement->site = lowering->site;
    statement->table = scan->table;
    statement->scan = scan;
    return statement;
}

static void mark_read(void *reads, const struct expr *expr) {
    expr_mark_columns(expr, 0, reads);
}

void note_reads(struct lowering *lowering, struct statement *statement) {
    struct scan *scan = copy_scan(lowering, statement->scan);
    scan->reads = table_column_set(lowering->arena, scan->table);
    statement->scan = NULL;
    statement_expressions(statement, mark_read, scan->reads);
    if (scan_is_point(scan))
        scan->order.count = 0;
    EACH (key, scan->order)
        mark_read(scan->reads, key->value);
    EACH (index, scan->table->key)
        scan->reads[*index] = false;
    statement->scan = scan;
}

struct columns bind_columns(struct lowering *lowering, struct statement *statement,
                            const struct columns *columns) {
    struct columns bound = {.names = columns->names};
    EACH (column, columns->values) {
        /* A literal waits for the type of whatever it is assigned to. */
        const struct expr *value = *column;
        if (value->op == EXPR_CONSTANT && value->constant.kind == VALUE_NULL) {
            PUSH(lowering->arena, bound.values, value);
            continue;
        }
        unify(lowering, &value, 1, false, -1);
        const struct expr *variable = new_variable(lowering, "column", value->type);
        PUSH(lowering->arena, statement->outputs, (struct binding){variable->index, value});
        PUSH(lowering->arena, bound.values, variable);
    }
    return bound;
}

statement_list *emit_each(struct lowering *lowering, const struct query *query,
                          struct columns *columns) {
    if (query->scan) {
        struct statement *loop = emit_scan(lowering, STATEMENT_ROWS, query->scan);
        *columns = bind_columns(lowering, loop, &query->columns);
        note_reads(lowering, loop);
        return &loop->body;
    }
    struct lowering inside = *lowering;
    inside.out = &emit_if(lowering, query->condition)->body;
    *columns = bind_columns(lowering, emit(&inside, STATEMENT_ASSIGN), &query->columns);
    return inside.out;
}

static void abort_on_second_row(struct lowering *lowering, const struct scan *scan) {
    struct arena *arena = lowering->arena;
    struct scan *all = copy_scan(lowering, scan);
    all->limit = NULL;
    all->order.count = 0;
    const struct expr *one = expr_integer(arena, 1);
    const struct expr *count = new_variable(lowering, "count", INTEGER_TYPE(64));
    struct statement *counting = emit_scan(lowering, STATEMENT_COUNT, all);
    counting->target = count->index;
    note_reads(lowering, counting);
    const struct expr *allowed =
        scan->limit ? is_not_true(lowering, expr_test(arena, EXPR_AT_MOST, scan->limit, one))
                    : NULL;
    emit_abort(lowering, expr_and(arena, expr_test(arena, EXPR_LESS, one, count), allowed),
               "query returned more than one row");
}

struct fetched emit_first(struct lowering *lowering, const struct query *query, bool at_most_one) {
    struct arena *arena = lowering->arena;
    struct query first = *query;
    if (query->scan && !scan_is_single(query->scan)) {
        if (at_most_one)
            abort_on_second_row(lowering, query->scan);
        first.scan = copy_scan(lowering, query->scan);
        first.scan->limit = expr_integer(arena, 1);
    }
    struct fetched fetched = {.found = new_variable(lowering, "found", BOOLEAN_TYPE)};
    struct statement *reset = emit(lowering, STATEMENT_ASSIGN);
    struct lowering inside = *lowering;
    inside.out = emit_each(lowering, &first, &fetched.columns);
    emit_assign(&inside, fetched.found, expr_boolean(arena, true));
    PUSH(arena, reset->outputs, (struct binding){fetched.found->index, expr_boolean(arena, false)});
    EACH (value, fetched.columns.values)
        if ((*value)->op == EXPR_VARIABLE)
            PUSH(arena, reset->outputs,
                 (struct binding){(*value)->index, null_of(lowering, (*value)->type)});
    return fetched;
}

const struct expr *emit_exists(struct lowering *lowering, const struct query *query) {
    struct query any = {.condition = query->condition};
    if (query->scan) {
        any.scan = copy_scan(lowering, query->scan);
        any.scan->order.count = any.scan->lock ? any.scan->order.count : 0;
        any.scan->need = any.scan->order.count ? any.scan->need : NEED_ANY;
    }
    return emit_first(lowering, &any, false).found;
}

const struct expr *emit_collect(struct lowering *lowering, const struct query *query,
                                struct value empty) {
    struct query one = *query;
    const struct expr *item = query->columns.values.items[0];
    struct type type = unify(lowering, &item, 1, true, -1);
    if (type.array)
        return refuse(lowering, -1, "an array of more than one dimension");
    one.columns.values = (expr_list){&item, 1, 1};
    type.array = true;
    const struct expr *array = new_variable(lowering, "array", type);
    emit_assign(lowering, array, expr_constant(lowering->arena, empty, type));
    struct columns row;
    struct lowering inside = *lowering;
    inside.out = emit_each(lowering, &one, &row);
    struct statement *loop = (struct statement *)lowering->out->items[lowering->out->count - 1];
    loop->collects = loop->outputs.count == 1;
    loop->target = array->index;
    emit_assign(&inside, array,
                expr_binary(lowering->arena, EXPR_APPEND, type, array, row.values.items[0]));
    return array;
}

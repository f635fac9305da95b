/* Rows that are kept in variables, for a later use. */
#include "sql/query.h"

/* An array cannot be an item of another, so it is kept as its text. */
static expr_list stored_leaves(struct lowering *lowering, const struct gathered *rows,
                               const expr_list *values) {
    expr_list leaves = {0};
    for (size_t i = 0; i < values->count && i < rows->row.columns.values.count; i++)
        add_leaves(lowering,
                   coerce(lowering, values->items[i], rows->row.columns.values.items[i]->type,
                          COERCE_ASSIGN, -1),
                   &leaves);
    EACH (leaf, leaves)
        *leaf = (*leaf)->type.array ? pack(lowering, *leaf, TEXT_TYPE) : *leaf;
    /* Rows with no columns are still counted. */
    if (!leaves.count)
        PUSH(lowering->arena, leaves, expr_boolean(lowering->arena, true));
    return leaves;
}

struct gathered *gather_open(struct lowering *lowering, const struct columns *like, bool single) {
    struct gathered *rows = NEW(lowering->arena, struct gathered);
    for (size_t i = 0; i < like->values.count; i++) {
        const struct expr *value = like->values.items[i];
        unify(lowering, &value, 1, false, -1);
        add_column(lowering, &rows->row.columns,
                   i < like->names.count ? like->names.items[i] : "?column?",
                   new_variable(lowering, "column", value->type));
    }
    expr_list leaves =
        single ? (expr_list){0} : stored_leaves(lowering, rows, &rows->row.columns.values);
    EACH (leaf, leaves)
        PUSH(lowering->arena, rows->arrays,
             new_variable(lowering, "rows", type_array((*leaf)->type)));
    rows->row.found = new_variable(lowering, "found", BOOLEAN_TYPE);
    gather_clear(lowering, rows);
    return rows;
}

void gather_clear(struct lowering *lowering, const struct gathered *rows) {
    struct statement *reset = emit(lowering, STATEMENT_ASSIGN);
    EACH (array, rows->arrays)
        add_output(lowering, reset, *array, array_empty(lowering, (*array)->type));
    if (rows->arrays.count)
        return;
    add_output(lowering, reset, rows->row.found, expr_boolean(lowering->arena, false));
    EACH (value, rows->row.columns.values)
        add_output(lowering, reset, *value, null_of(lowering, (*value)->type));
}

/* `index` NULL: at the end. */
static void store(struct lowering *lowering, const struct gathered *rows, const struct expr *index,
                  const expr_list *values) {
    expr_list leaves = stored_leaves(lowering, rows, values);
    struct statement *assign = emit(lowering, STATEMENT_ASSIGN);
    for (size_t i = 0; i < leaves.count && i < rows->arrays.count; i++) {
        const struct expr *array = rows->arrays.items[i];
        add_output(
            lowering, assign, array,
            index ? expr_apply(lowering->arena, EXPR_REPLACE, array->type,
                               EXPRS(array, index, leaves.items[i]))
                  : expr_binary(lowering->arena, EXPR_APPEND, array->type, array, leaves.items[i]));
    }
}

void gather_add(struct lowering *lowering, const struct gathered *rows, const expr_list *values) {
    if (rows->arrays.count) {
        store(lowering, rows, NULL, values);
        return;
    }
    const struct expr *row = row_of(lowering, &rows->row.columns);
    emit_assign(lowering, row,
                coerce(lowering, row_of(lowering, &(struct columns){.values = *values}), row->type,
                       COERCE_ASSIGN, -1));
    emit_assign(lowering, rows->row.found, expr_boolean(lowering->arena, true));
}

void gather_set(struct lowering *lowering, const struct gathered *rows, const struct expr *index,
                const expr_list *values) {
    store(lowering, rows, index, values);
}

struct gathered *gather_query(struct lowering *lowering, const struct query *query) {
    struct gathered *rows =
        gather_open(lowering, &query->columns, query_is_single(lowering, query));
    struct lowering inside = *lowering;
    struct columns row = enter_rows(&inside, query);
    gather_add(&inside, rows, &row.values);
    return rows;
}

const struct expr *gather_count(struct lowering *lowering, const struct gathered *rows) {
    return array_size(lowering, rows->arrays.items[0]);
}

struct columns gather_at(struct lowering *lowering, const struct gathered *rows,
                         const struct expr *index) {
    const struct expr *like = row_of(lowering, &rows->row.columns);
    expr_list leaves = leaves_of(lowering, like);
    for (size_t i = 0; i < leaves.count && i < rows->arrays.count; i++) {
        const struct expr *item = array_item(lowering, rows->arrays.items[i], index);
        leaves.items[i] =
            leaves.items[i]->type.array ? unpack(lowering, item, leaves.items[i]->type) : item;
    }
    const struct expr *const *next = leaves.items;
    return fields_of(lowering, from_leaves(lowering, like->type, &next), "");
}

const struct expr *gather_find(struct lowering *lowering, const struct gathered *rows,
                               const expr_list *values) {
    expr_list leaves = stored_leaves(lowering, rows, values);
    expr_list pairs = {0};
    for (size_t i = 0; i < leaves.count && i < rows->arrays.count; i++) {
        PUSH(lowering->arena, pairs, rows->arrays.items[i]);
        PUSH(lowering->arena, pairs, leaves.items[i]);
    }
    return expr_apply(lowering->arena, EXPR_FIND, INTEGER_TYPE(32), pairs.items, pairs.count);
}

struct columns enter_gathered(struct lowering *lowering, const struct gathered *rows,
                              const struct expr *order) {
    if (!rows->arrays.count) {
        enter_if(lowering, rows->row.found);
        return rows->row.columns;
    }
    const struct expr *index = new_variable(lowering, "index", INTEGER_TYPE(32));
    enter_range(lowering, index, expr_integer(lowering->arena, 1), gather_count(lowering, rows));
    return gather_at(lowering, rows,
                     order ? emit_kept(lowering, array_item(lowering, order, index)) : index);
}

struct lowering open_source(struct lowering *lowering, struct source_of_rows *source) {
    struct lowering inside = *lowering;
    *source = (struct source_of_rows){.variables.first = variable_count(lowering)};
    inside.out = &source->code;
    return inside;
}

void close_source(struct lowering *inside, struct source_of_rows *source, struct query *query) {
    source->variables.end = variable_count(inside);
    source->hole = inside->out == &source->code ? NULL : inside->out;
    PUSH(inside->arena, query->sources, *source);
}

struct query query_of_gathered(struct lowering *lowering, const struct gathered *rows) {
    struct query query = {0};
    if (!rows->arrays.count) {
        query.columns = fields_of(lowering, row_of(lowering, &rows->row.columns), "");
        add_test(lowering, &query, rows->row.found);
        return query;
    }
    struct source_of_rows source;
    struct lowering inside = open_source(lowering, &source);
    query.columns = enter_gathered(&inside, rows, NULL);
    close_source(&inside, &source, &query);
    return query;
}

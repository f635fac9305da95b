/* Aggregates. Each scans on its own, ahead of the select list that uses it. */
#include "sql/lower.h"

#include <string.h>

/* `query` has the aggregate's argument as its one column. */
typedef const struct expr *aggregate_lowering(struct lowering *lowering, struct query *query,
                                              int location);

static const struct expr *total(struct lowering *lowering, enum statement_kind kind,
                                const struct query *query, struct type type) {
    const struct expr *result = new_variable(lowering, "total", type);
    struct statement *statement = emit_scan(lowering, kind, query->scan);
    statement->target = result->index;
    statement->values = query->columns.values;
    note_reads(lowering, statement);
    return result;
}

static struct query not_null(struct lowering *lowering, const struct query *query) {
    const struct expr *value = query->columns.values.items[0];
    if (value->op == EXPR_COLUMN && query->scan->table->columns.items[value->index].not_null)
        return query_where(lowering, *query, NULL);
    return query_where(lowering, *query,
                       expr_not(lowering->arena, expr_is_null(lowering->arena, value)));
}

static const struct expr *lower_count(struct lowering *lowering, struct query *query,
                                      int location) {
    (void)location;
    struct query counted = query->columns.values.items[0]->op == EXPR_CONSTANT &&
                                   query->columns.values.items[0]->constant.kind != VALUE_NULL
                               ? *query
                               : not_null(lowering, query);
    counted.columns.values.count = 0;
    return total(lowering, STATEMENT_COUNT, &counted, INTEGER_TYPE(64));
}

static const struct expr *lower_sum(struct lowering *lowering, struct query *query, int location) {
    struct type type = query->columns.values.items[0]->type;
    if (!type_is_number(type))
        return reject(lowering, location, "this aggregate needs numbers");
    bool narrow = type.base == TYPE_INTEGER && type.size < 64;
    struct query summed = not_null(lowering, query);
    return total(lowering, STATEMENT_SUM, &summed, narrow ? INTEGER_TYPE(64) : NUMERIC_TYPE);
}

static const struct expr *lower_average(struct lowering *lowering, struct query *query,
                                        int location) {
    const struct expr *sum = lower_sum(lowering, query, location);
    return expr_binary(lowering->arena, EXPR_DIVIDE, NUMERIC_TYPE, sum,
                       lower_count(lowering, query, location));
}

static const struct expr *extreme(struct lowering *lowering, const struct query *query,
                                  bool descending, int location) {
    const struct expr *value = query->columns.values.items[0];
    if (value->type.array || value->type.base == TYPE_BOOLEAN)
        return reject(lowering, location, "MIN and MAX need numbers or text");
    struct query first = not_null(lowering, query);
    first.scan->need = NEED_EXTREME;
    PUSH(lowering->arena, first.scan->order, (struct sort_key){value, descending, false});
    return emit_first(lowering, &first, false).columns.values.items[0];
}

static const struct expr *lower_min(struct lowering *lowering, struct query *query, int location) {
    return extreme(lowering, query, false, location);
}

static const struct expr *lower_max(struct lowering *lowering, struct query *query, int location) {
    return extreme(lowering, query, true, location);
}

static const struct expr *lower_array_agg(struct lowering *lowering, struct query *query,
                                          int location) {
    (void)location;
    return emit_collect(lowering, query, NULL_VALUE);
}

static const struct {
    const char *name;
    aggregate_lowering *lower;
} aggregates[] = {
    {"count", lower_count}, {"sum", lower_sum}, {"avg", lower_average},
    {"min", lower_min},     {"max", lower_max}, {"array_agg", lower_array_agg},
};

static const struct expr *lower_with(struct lowering *lowering, aggregate_lowering *lower,
                                     const PgQuery__FuncCall *call) {
    if (!lowering->aggregate)
        return reject(lowering, call->location, "an aggregate is not allowed here");
    if (!lowering->aggregate->scan || call->agg_distinct)
        return refuse(lowering, call->location,
                      call->agg_distinct ? "DISTINCT in an aggregate"
                                         : "an aggregate with no FROM");
    if (call->agg_star ? lower != lower_count : call->n_args != 1)
        return reject(lowering, call->location, "this aggregate takes one argument");
    lowering->aggregate->used = true;
    struct lowering inside = *lowering;
    inside.aggregate = NULL;
    inside.guard = NULL;
    struct query query = {.scan = copy_scan(lowering, lowering->aggregate->scan)};
    query = query_where(lowering, query, lower_condition(&inside, call->agg_filter));
    const struct expr *value =
        call->agg_star ? expr_integer(lowering->arena, 1) : lower_expr(&inside, call->args[0]);
    unify(lowering, &value, 1, false, call->location);
    if (lower == lower_array_agg)
        lower_order(&inside, call->agg_order, call->n_agg_order, &query);
    PUSH(lowering->arena, query.columns.values, value);
    return lower(&inside, &query, call->location);
}

static aggregate_lowering *find_aggregate(const char *name) {
    for (size_t i = 0; i < COUNT_OF(aggregates); i++)
        if (strcmp(aggregates[i].name, name) == 0)
            return aggregates[i].lower;
    return NULL;
}

bool is_aggregate(const char *name) {
    return find_aggregate(name);
}

const struct expr *lower_aggregate(struct lowering *lowering, const char *name,
                                   const PgQuery__FuncCall *call) {
    return lower_with(lowering, find_aggregate(name), call);
}

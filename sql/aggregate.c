#include "sql/aggregate.h"

enum fold {
    FOLD_COUNT,
    FOLD_SUM,
    FOLD_AVERAGE,
    FOLD_MIN,
    FOLD_MAX,
    FOLD_ARRAY,
    FOLD_ALL,
    FOLD_ANY,
    FOLD_TEXT,
    FOLD_JSON_ARRAY,
    FOLD_JSON_OBJECT,
    FOLD_OPAQUE
};

static const struct aggregate {
    const char *names;
    enum fold fold;
    size_t arity;
} aggregates[] = {
    {"count", FOLD_COUNT, 1},
    {"sum", FOLD_SUM, 1},
    {"avg", FOLD_AVERAGE, 1},
    {"min", FOLD_MIN, 1},
    {"max", FOLD_MAX, 1},
    {"array_agg", FOLD_ARRAY, 1},
    {"bool_and every", FOLD_ALL, 1},
    {"bool_or", FOLD_ANY, 1},
    {"string_agg", FOLD_TEXT, 2},
    {"json_agg jsonb_agg", FOLD_JSON_ARRAY, 1},
    {"json_object_agg jsonb_object_agg", FOLD_JSON_OBJECT, 2},
    {"bit_and bit_or bit_xor stddev stddev_pop stddev_samp variance var_pop var_samp any_value",
     FOLD_OPAQUE, 1},
};

static const struct aggregate *find_aggregate(const char *name) {
    for (size_t i = 0; i < COUNT_OF(aggregates); i++)
        if (is_listed(name, aggregates[i].names))
            return &aggregates[i];
    return NULL;
}

bool is_aggregate(const char *name) {
    return find_aggregate(name);
}

bool is_aggregate_call(const struct lowering *lowering, const PgQuery__FuncCall *call) {
    struct name name = name_of_parts(call->funcname, call->n_funcname);
    return !call->over && is_aggregate(name.name) &&
           (!*name.schema ||
            !catalog_find(lowering->catalog, OBJECT_FUNCTION, name, &lowering->path));
}

static struct type sum_type(struct type type) {
    if (type.flavor)
        return type_unlimited(type);
    return type.base == TYPE_INTEGER && type.size < 64 ? INTEGER_TYPE(64) : NUMERIC_TYPE;
}

static const struct expr *zero(struct lowering *lowering) {
    return expr_constant(lowering->arena, value_integer(0), INTEGER_TYPE(64));
}

const struct expr *aggregate_start(struct lowering *lowering, const struct aggregate_call *call) {
    struct type type = type_unlimited(call->arguments.items[0]->type);
    switch (call->kind->fold) {
    case FOLD_COUNT:
        return zero(lowering);
    case FOLD_SUM:
        return null_of(lowering, sum_type(type));
    case FOLD_AVERAGE:
        return row_of(lowering,
                      &(struct columns){
                          .values = {EXPRS(null_of(lowering, sum_type(type)), zero(lowering)), 0}});
    case FOLD_ARRAY:
        return null_of(lowering, type_array(type));
    case FOLD_TEXT:
        return null_of(lowering, TEXT_TYPE);
    case FOLD_JSON_ARRAY:
    case FOLD_JSON_OBJECT:
        return null_of(lowering, type_of_flavor(FLAVOR_JSONB));
    default:
        return null_of(lowering, call->kind->fold == FOLD_OPAQUE && !strchr("ab", *call->name)
                                     ? NUMERIC_TYPE
                                     : type);
    }
}

static const struct expr *add_to(struct lowering *lowering, const struct expr *state,
                                 const struct expr *value) {
    value = coerce(lowering, value, state->type, COERCE_ASSIGN, -1);
    return or_else(lowering, apply_operator(lowering, "+", state, value, -1), value);
}

/* For a first argument that is not NULL. */
static const struct expr *combine(struct lowering *lowering, const struct aggregate_call *call,
                                  const struct expr *state, const struct expr *const *arguments) {
    struct arena *arena = lowering->arena;
    const struct expr *value = arguments[0];
    const struct expr *one = expr_integer(arena, 1);
    enum fold fold = call->kind->fold;
    switch (fold) {
    case FOLD_COUNT:
        return apply_operator(lowering, "+", state, one, -1);
    case FOLD_SUM:
        return add_to(lowering, state, value);
    case FOLD_AVERAGE:
        return expr_binary(arena, EXPR_ROW, state->type,
                           add_to(lowering, state->operands[0], value),
                           apply_operator(lowering, "+", state->operands[1], one, -1));
    case FOLD_MIN:
    case FOLD_MAX:
        return pick(lowering,
                    apply_operator(lowering, fold == FOLD_MIN ? "<=" : ">=", state, value, -1),
                    state, coerce(lowering, value, state->type, COERCE_ASSIGN, -1));
    case FOLD_ALL:
    case FOLD_ANY:
        return expr_test(arena, fold == FOLD_ALL ? EXPR_AND : EXPR_OR,
                         or_else(lowering, state, value), value);
    case FOLD_TEXT: {
        const struct expr *before = apply_operator(
            lowering, "||", state,
            or_else(lowering, as_text(lowering, arguments[1]), text_constant(lowering, "")), -1);
        return apply_operator(lowering, "||",
                              or_else(lowering, before, text_constant(lowering, "")), value, -1);
    }
    default:
        return opaque_of(lowering, call->name, state->type, EXPRS(state, value), false);
    }
}

const struct expr *aggregate_step(struct lowering *lowering, const struct aggregate_call *call,
                                  const struct expr *state, const struct expr *const *arguments) {
    enum fold fold = call->kind->fold;
    if (fold == FOLD_ARRAY)
        return append_item(lowering, state, arguments[0], -1);
    if (fold != FOLD_JSON_ARRAY && fold != FOLD_JSON_OBJECT) {
        const struct expr *counts =
            is_row(arguments[0]->type) ? NULL : null_test(lowering, arguments[0], true);
        return pick(lowering, counts, combine(lowering, call, state, arguments), state);
    }
    const struct expr **copy =
        arena_copy(lowering->arena, arguments, call->kind->arity, sizeof(struct expr *));
    const struct expr *part = lower_builtin(&(struct arguments){
        lowering, fold == FOLD_JSON_ARRAY ? "jsonb_build_array" : "jsonb_build_object", copy,
        call->kind->arity, -1, NULL});
    return pick(lowering, null_test(lowering, state, false), part,
                apply_operator(lowering, "||", state, part, -1));
}

static const struct expr *average(struct lowering *lowering, const struct expr *sum,
                                  const struct expr *count) {
    return apply_operator(
        lowering, "/",
        sum->type.flavor ? sum : coerce(lowering, sum, NUMERIC_TYPE, COERCE_ASSIGN, -1), count, -1);
}

const struct expr *aggregate_finish(struct lowering *lowering, const struct aggregate_call *call,
                                    const struct expr *state) {
    if (call->kind->fold == FOLD_AVERAGE)
        return average(lowering, state->operands[0], state->operands[1]);
    return strncmp(call->name, "json_", 5) == 0
               ? relabel(lowering, state, type_of_flavor(FLAVOR_JSON))
               : state;
}

bool aggregate_can_scan(const struct aggregate_call *call) {
    struct type type = call->arguments.items[0]->type;
    enum fold fold = call->kind->fold;
    if (call->distinct || fold > FOLD_ARRAY)
        return false;
    return fold == FOLD_SUM || fold == FOLD_AVERAGE
               ? !type.flavor
               : fold == FOLD_ARRAY || (type.base != TYPE_ROW && !type.array);
}

/* Without `addend`, counts. */
static const struct expr *total(struct lowering *lowering, const struct query *rows,
                                const struct expr *addend) {
    const struct expr *result =
        new_variable(lowering, "total", addend ? sum_type(addend->type) : INTEGER_TYPE(64));
    struct statement *statement =
        emit_scan(lowering, addend ? STATEMENT_SUM : STATEMENT_COUNT, scan_of(lowering, rows));
    statement->target = result->index;
    if (addend)
        PUSH(lowering->arena, statement->values, on_row(lowering, rows->sources.items, addend));
    note_reads(lowering, statement);
    return result;
}

const struct expr *aggregate_scan(struct lowering *lowering, const struct aggregate_call *call,
                                  struct query rows) {
    const struct expr *value = call->arguments.items[0];
    const struct expr *column = on_row(lowering, rows.sources.items, value);
    enum fold fold = call->kind->fold;
    rows.columns = (struct columns){0};
    add_column(lowering, &rows.columns, call->name, value);
    add_test(lowering, &rows, call->filter);
    if (fold == FOLD_ARRAY) {
        rows.order = call->sorted.order;
        return emit_collect(lowering, &rows, true);
    }
    if (column->op == EXPR_COLUMN
            ? !rows.sources.items->relation->table->columns.items[column->index].not_null
            : column->constant.kind <= VALUE_NULL)
        add_test(lowering, &rows, null_test(lowering, value, true));
    if (fold <= FOLD_SUM)
        return total(lowering, &rows, fold == FOLD_SUM ? value : NULL);
    if (fold == FOLD_AVERAGE) {
        const struct expr *sum = total(lowering, &rows, value);
        return average(lowering, sum, total(lowering, &rows, NULL));
    }
    rows.scan.need = NEED_EXTREME;
    PUSH(lowering->arena, rows.order,
         (struct sort_key){sortable(lowering, value), fold == FOLD_MAX, false});
    return emit_first(lowering, &rows, false).columns.values.items[0];
}

static void check_argument(struct lowering *lowering, const struct aggregate_call *call,
                           int location) {
    struct type type = call->arguments.items[0]->type;
    enum fold fold = call->kind->fold;
    if ((fold == FOLD_SUM || fold == FOLD_AVERAGE) && !is_plain_number(type) &&
        type.flavor != FLAVOR_INTERVAL && type.flavor != FLAVOR_OPAQUE)
        reject(lowering, location, "this aggregate needs numbers");
    if ((fold == FOLD_ALL || fold == FOLD_ANY) && type.base != TYPE_BOOLEAN)
        reject(lowering, location, "this aggregate needs booleans");
    if (fold == FOLD_ARRAY && type.array)
        refuse(lowering, location, "an array of more than one dimension");
}

const struct expr *lower_aggregate(struct lowering *lowering, const PgQuery__FuncCall *tree) {
    struct aggregation *aggregation = lowering->aggregate;
    const char *name = last_name(tree->funcname, tree->n_funcname);
    struct aggregate_call call = {find_aggregate(name), name, .distinct = tree->agg_distinct};
    if (!aggregation)
        return reject(lowering, tree->location, "an aggregate is not allowed here");
    if (tree->agg_star ? call.kind->fold != FOLD_COUNT : tree->n_args != call.kind->arity)
        return reject(lowering, tree->location, "wrong number of arguments for %s()", name);
    struct lowering *context = &aggregation->context;
    for (size_t i = 0; i == 0 || i < call.kind->arity; i++) {
        const struct expr *value =
            tree->agg_star ? expr_integer(lowering->arena, 1)
                           : lower_for_rows(context, &aggregation->input, tree->args[i]);
        unify(lowering, &value, 1, false, tree->location);
        PUSH(lowering->arena, call.arguments, value);
    }
    if (tree->agg_filter)
        call.filter =
            coerce(lowering, lower_for_rows(context, &aggregation->input, tree->agg_filter),
                   BOOLEAN_TYPE, COERCE_ASSIGN, -1);
    lower_order(context, &aggregation->input, tree->agg_order, tree->n_agg_order);
    call.sorted.order = aggregation->input.order;
    aggregation->input.order = (struct query){0}.order;
    if (call.distinct && !call.sorted.order.count && call.kind->fold >= FOLD_ARRAY &&
        call.arguments.items[0]->op != EXPR_ROW && !call.arguments.items[0]->type.array)
        PUSH(lowering->arena, call.sorted.order,
             (struct sort_key){sortable(lowering, call.arguments.items[0]), false, false});
    check_argument(lowering, &call, tree->location);
    call.result = new_variable(
        lowering, name, aggregate_finish(lowering, &call, aggregate_start(lowering, &call))->type);
    PUSH(lowering->arena, aggregation->calls, call);
    return call.result;
}

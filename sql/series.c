/* Functions that return sets, in FROM or in a select list. */
#include "sql/routine.h"

#define SERIES                                                                                     \
    "unnest generate_series generate_subscripts json_array_elements jsonb_array_elements "         \
    "json_array_elements_text jsonb_array_elements_text json_each jsonb_each json_each_text "      \
    "jsonb_each_text json_object_keys jsonb_object_keys json_to_recordset jsonb_to_recordset "     \
    "json_populate_recordset jsonb_populate_recordset regexp_split_to_table regexp_matches "       \
    "string_to_table jsonb_path_query"

/* Row `index` of the set, for an index from 1 to `count`. */
struct series {
    const struct expr *index;
    const struct expr *count;
    struct columns columns;
    const struct expr *shape; /* a row with the columns that the caller defined; may be NULL */
    bool scalar;              /* its one column takes the name of the alias */
};

bool is_series(const char *name) {
    return is_listed(name, SERIES);
}

bool is_set_call(const struct lowering *lowering, const PgQuery__FuncCall *call) {
    struct name name = name_of_parts(call->funcname, call->n_funcname);
    const struct function *function =
        catalog_find(lowering->catalog, OBJECT_FUNCTION, name, &lowering->path);
    return function ? function->tree->return_type && function->tree->return_type->setof
                    : is_series(name.name);
}

static void extend(struct lowering *lowering, struct series *series, const struct expr *count) {
    series->count =
        series->count ? pick(lowering, expr_test(lowering->arena, EXPR_LESS, series->count, count),
                             count, series->count)
                      : count;
}

static const struct expr *item_of(struct lowering *lowering, struct series *series,
                                  const struct expr *array) {
    if (!array->type.array)
        return reject(lowering, -1, "this needs an array, not %s",
                      type_name(lowering->arena, array->type));
    array = emit_kept(lowering, or_else(lowering, array, array_empty(lowering, array->type)));
    extend(lowering, series, array_size(lowering, array));
    return array_item(lowering, array, series->index);
}

static void name_scalar(struct series *series, const char *name) {
    if (series->scalar && series->columns.names.items)
        series->columns.names.items[0] = name;
}

/* The name of a function's one OUT parameter wins over an alias. */
static void name_after_output(struct series *series, const struct function *function) {
    const char *column = sole_output(function);
    if (column)
        name_scalar(series, column);
    series->scalar &= !column;
}

static void add_fields(struct lowering *lowering, struct series *series, const char *name,
                       const struct expr *value) {
    struct columns fields = fields_of(lowering, value, name);
    series->scalar = !series->columns.values.count && !is_row(value->type);
    for (size_t i = 0; i < fields.values.count; i++)
        add_column(lowering, &series->columns, fields.names.items[i], fields.values.items[i]);
}

static const struct expr *step_through(const struct arguments *call, struct series *series) {
    struct lowering *lowering = call->lowering;
    struct arena *arena = lowering->arena;
    const struct expr *one = expr_integer(arena, 1);
    const struct expr *zero = expr_integer(arena, 0);
    struct type type = unify(lowering, call->values, 2, true, call->location);
    type = type.flavor == FLAVOR_DATE ? type_of_flavor(FLAVOR_TIMESTAMPTZ) : type;
    const struct expr *first = emit_kept(lowering, argument_as(call, 0, type));
    const struct expr *step =
        call->count > 2
            ? emit_kept(
                  lowering,
                  argument_as(call, 2, is_time(type) ? type_of_flavor(FLAVOR_INTERVAL) : type))
            : one;
    if (step->op == EXPR_CONSTANT && step->index)
        return item_of(
            lowering, series,
            opaque_of(lowering, call->name, type_array(type), call->values, call->count, true));
    struct type wide = type.base == TYPE_INTEGER ? INTEGER_TYPE(64) : NUMERIC_TYPE;
    const struct expr *span =
        expr_binary(arena, EXPR_SUBTRACT, wide, argument_as(call, 1, type), first);
    const struct expr *steps = step == one && type.base == TYPE_INTEGER
                                   ? span
                                   : expr_binary(arena, EXPR_QUOTIENT, wide, span, step);
    const struct expr *runs = expr_if(arena, expr_test(arena, EXPR_LESS, step, zero),
                                      expr_test(arena, EXPR_AT_MOST, span, zero),
                                      expr_test(arena, EXPR_AT_MOST, zero, span));
    const struct expr *count = coerce(lowering, expr_binary(arena, EXPR_ADD, wide, steps, one),
                                      INTEGER_TYPE(32), COERCE_ASSIGN, -1);
    extend(lowering, series,
           emit_kept(lowering,
                     folded(lowering, or_else(lowering, expr_if(arena, runs, count, zero), zero))));
    const struct expr *distance =
        expr_binary(arena, EXPR_MULTIPLY, wide,
                    expr_binary(arena, EXPR_SUBTRACT, INTEGER_TYPE(32), series->index, one), step);
    return expr_binary(arena, EXPR_ADD, type, first, distance);
}

static const struct expr *record_of(struct lowering *lowering, const struct expr *shape,
                                    const struct expr *document) {
    if (!shape)
        return reject(lowering, -1, "this function needs a list of column definitions");
    return lower_builtin(
        &(struct arguments){lowering, "jsonb_populate_record", EXPRS(shape, document), -1, NULL});
}

static void lower_json_series(const struct arguments *call, struct series *series) {
    struct lowering *lowering = call->lowering;
    struct type type = type_of_flavor(call->name[4] == 'b' ? FLAVOR_JSONB : FLAVOR_JSON);
    bool populates = strstr(call->name, "populate") && call->count > 1;
    const struct expr *document = argument_as(call, populates, type);
    const struct expr *value = NULL;
    if (strstr(call->name, "each") || strstr(call->name, "keys")) {
        const struct expr *key =
            item_of(lowering, series,
                    opaque_of(lowering, "json_keys", type_array(TEXT_TYPE), EXPRS(document), true));
        add_fields(lowering, series, "key", key);
        if (strstr(call->name, "keys"))
            return;
        value = apply_operator(lowering, "->", emit_kept(lowering, document), key, call->location);
    } else {
        value = item_of(lowering, series,
                        call_of(lowering, "json_items", type_array(type), EXPRS(document)));
    }
    if (strstr(call->name, "recordset"))
        value = record_of(lowering, populates ? call->values[0] : series->shape, value);
    else if (strstr(call->name, "text"))
        value = call_of(lowering, "json_text", TEXT_TYPE, EXPRS(value));
    add_fields(lowering, series, "value",
               value ? value : refuse(lowering, call->location, "this kind of record"));
    series->scalar = false;
}

static void lower_builtin_series(const struct arguments *call, struct series *series) {
    struct lowering *lowering = call->lowering;
    const char *name = call->name;
    if (strcmp(name, "unnest") == 0) {
        for (size_t i = 0; i < call->count; i++)
            add_fields(lowering, series, name, item_of(lowering, series, call->values[i]));
    } else if (strcmp(name, "generate_series") == 0 && call->count > 1) {
        add_fields(lowering, series, name, step_through(call, series));
    } else if (strcmp(name, "generate_subscripts") == 0 && call->count == 2) {
        item_of(lowering, series, call->values[0]);
        add_fields(lowering, series, name, series->index);
    } else if (strncmp(name, "json", 4) == 0 && !strstr(name, "path")) {
        lower_json_series(call, series);
    } else if (strcmp(name, "string_to_table") == 0) {
        add_fields(
            lowering, series, name,
            item_of(lowering, series,
                    lower_builtin(&(struct arguments){lowering, "string_to_array", call->values,
                                                      call->count, call->location, NULL})));
    } else {
        const struct expr *item =
            item_of(lowering, series,
                    opaque_of(lowering, name,
                              type_array(*name == 'j' ? type_of_flavor(FLAVOR_JSONB) : TEXT_TYPE),
                              call->values, call->count, true));
        add_fields(lowering, series, name,
                   strstr(name, "matches") ? unpack(lowering, item, type_array(TEXT_TYPE)) : item);
    }
}

static void lower_series(struct lowering *lowering, const PgQuery__FuncCall *call,
                         struct series *series) {
    expr_list values = lower_all(lowering, call->args, call->n_args);
    const char *name = last_name(call->funcname, call->n_funcname);
    struct callee callee;
    if (resolve_call(lowering, call, &values, &callee)) {
        callee.shape = series->shape;
        const struct gathered *rows = inline_set_call(lowering, &callee);
        series->count = gather_count(lowering, rows);
        add_fields(lowering, series, name,
                   gather_at(lowering, rows, series->index).values.items[0]);
        name_after_output(series, callee.function);
    } else if (is_series(name) && values.count) {
        lower_builtin_series(
            &(struct arguments){lowering, name, values.items, values.count, call->location, call},
            series);
    } else {
        reject(lowering, call->location, "not supported: function %s() with these arguments", name);
    }
    series->count = series->count ? series->count : expr_integer(lowering->arena, 0);
}

/* The sets of one select list run in step, for as long as the longest. */
const struct expr *lower_set_in_list(struct lowering *lowering, const PgQuery__FuncCall *call) {
    struct query *query = lowering->selecting;
    if (!query || query->grouped || lowering->guard)
        return refuse(lowering, call->location, "a function that returns a set, at this place");
    struct lowering inside = *lowering;
    inside.selecting = NULL;
    if (!query->series) {
        struct source_of_rows source;
        inside.out = open_source(lowering, &source).out;
        emit(&inside, STATEMENT_BLOCK);
        query->series = enter_range(&inside, new_variable(&inside, "index", INTEGER_TYPE(32)),
                                    expr_integer(inside.arena, 1), NULL);
        source.last = true;
        close_source(&inside, &source, query);
        query->sources.items[query->sources.count - 1].variables.end = SIZE_MAX;
    }
    inside.out =
        (statement_list *)&query->sources.items[query->sources.count - 1].code.items[0]->body;
    struct series series = {.index = lowering->unit->variables.items[query->series->target]};
    lower_series(&inside, call, &series);
    const struct expr *own = series.count;
    const struct expr *others = query->series->values.items[1];
    if (others)
        extend(&inside, &series, others);
    query->series->values.items[1] = series.count;
    const struct expr *value = series.columns.values.count == 1 ? series.columns.values.items[0]
                                                                : row_of(lowering, &series.columns);
    return pick(lowering, expr_test(inside.arena, EXPR_AT_MOST, series.index, own), value,
                null_of(lowering, value->type));
}

static const struct expr *defined_columns(struct lowering *lowering,
                                          const PgQuery__RangeFunction *tree) {
    struct columns columns = {0};
    for (size_t i = 0; i < tree->n_coldeflist; i++)
        add_column(
            lowering, &columns, tree->coldeflist[i]->column_def->colname,
            null_of(lowering, lower_type(lowering, tree->coldeflist[i]->column_def->type_name)));
    return tree->n_coldeflist ? row_of(lowering, &columns) : NULL;
}

static const struct expr *lower_single(struct lowering *lowering, const node *tree,
                                       const char *name, const struct expr *shape) {
    if (is_listed(name, "json_to_record jsonb_to_record") && tree->func_call &&
        tree->func_call->n_args == 1)
        return record_of(lowering, shape, lower_expr(lowering, tree->func_call->args[0]));
    const struct expr *value = lower_expr(lowering, tree);
    return shape ? coerce(lowering, value, shape->type, COERCE_ASSIGN, -1) : value;
}

struct query lower_function_rows(struct lowering *lowering, const PgQuery__RangeFunction *tree,
                                 const char **alias) {
    const node *function = tree->functions[0]->list->items[0];
    const PgQuery__FuncCall *call = NODE_IS(function, FUNC_CALL) ? function->func_call : NULL;
    struct series series = {.shape = defined_columns(lowering, tree),
                            .index = expr_integer(lowering->arena, 1)};
    struct query query = {0};
    *alias = call ? last_name(call->funcname, call->n_funcname) : "";
    if (tree->n_functions > 1)
        refuse_keyword(lowering, -1, "rows", "ROWS FROM");
    if (call && is_set_call(lowering, call)) {
        struct source_of_rows source;
        struct lowering inside = open_source(lowering, &source);
        series.index = new_variable(lowering, "index", INTEGER_TYPE(32));
        close_source(&inside, &source, &query);
        lower_series(lowering, call, &series);
        inside.out = &query.sources.items->code;
        enter_range(&inside, series.index, expr_integer(lowering->arena, 1), series.count);
        query.sources.items->hole = inside.out;
    } else {
        add_fields(lowering, &series, *alias,
                   lower_single(lowering, function, *alias, series.shape));
        if (call)
            name_after_output(&series, catalog_find(lowering->catalog, OBJECT_FUNCTION,
                                                    name_of_parts(call->funcname, call->n_funcname),
                                                    &lowering->path));
    }
    if (tree->alias)
        name_scalar(&series, tree->alias->aliasname);
    if (tree->ordinality)
        add_column(lowering, &series.columns, "ordinality",
                   relabel(lowering, series.index, INTEGER_TYPE(64)));
    query.columns = series.columns;
    return query;
}

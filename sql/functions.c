/* Calls of functions. A new built-in one is a lowering function and a row of its family's table. */
#include "sql/routine.h"

#include "core/builtins.h"

static const struct builtin_lowering *const families[] = {number_functions, text_functions,
                                                          time_functions,   json_functions,
                                                          array_functions,  given_functions};

const struct expr *argument_as(const struct arguments *call, size_t index, struct type type) {
    return coerce(call->lowering, call->values[index], type, COERCE_ASSIGN, call->location);
}

static const struct expr *build_call(struct lowering *lowering, enum expr_op op, const char *name,
                                     struct type type, const struct expr *const *arguments,
                                     size_t count) {
    expr_list operands = {0};
    PUSH(lowering->arena, operands, text_constant(lowering, name));
    for (size_t i = 0; i < count; i++) {
        const struct expr *argument = arguments[i];
        unify(lowering, &argument, 1, false, -1);
        add_leaves(lowering, argument, &operands);
    }
    return expr_apply(lowering->arena, op, type, operands.items, operands.count);
}

const struct expr *call_of(struct lowering *lowering, const char *name, struct type type,
                           const struct expr *const *arguments, size_t count) {
    return folded(lowering, build_call(lowering, EXPR_CALL, name, type, arguments, count));
}

const struct expr *lax_call_of(struct lowering *lowering, const char *name, struct type type,
                               const struct expr *const *arguments, size_t count) {
    return folded(lowering, build_call(lowering, EXPR_LAX_CALL, name, type, arguments, count));
}

const struct expr *opaque_of(struct lowering *lowering, const char *name, struct type type,
                             const struct expr *const *arguments, size_t count, bool strict) {
    lowering->unit->opaque_calls++;
    for (size_t i = 0; i < count; i++)
        strict &= arguments[i]->op != EXPR_ROW;
    expr_list fields = {0};
    for (size_t i = 0; type.base == TYPE_ROW && i < type.named->members.count; i++)
        PUSH(lowering->arena, fields,
             opaque_of(lowering,
                       arena_format(lowering->arena, "%s.%s", name, type.named->labels.items[i]),
                       member_type(type, i), arguments, count, strict));
    if (type.base == TYPE_ROW)
        return expr_apply(lowering->arena, EXPR_ROW, type, fields.items, fields.count);
    const struct expr *call =
        build_call(lowering, strict ? EXPR_CALL : EXPR_LAX_CALL, name,
                   type.base == TYPE_UNKNOWN ? TEXT_TYPE : type, arguments, count);
    return builtin_of(call) ? opaque_of(lowering, arena_format(lowering->arena, "%s'", name), type,
                                        arguments, count, strict)
                            : call;
}

static const struct builtin_lowering *find_builtin(const char *name, size_t count) {
    for (size_t i = 0; i < COUNT_OF(families); i++)
        for (const struct builtin_lowering *row = families[i]; row->names; row++)
            if ((count == NOT_FOUND || (count >= row->least && count <= row->most)) &&
                is_listed(name, row->names))
                return row;
    return NULL;
}

bool is_builtin_function(const char *name) {
    return find_builtin(name, NOT_FOUND) || is_opaque_function(name) || is_aggregate(name) ||
           is_series(name);
}

const struct expr *lower_builtin(const struct arguments *call) {
    const struct builtin_lowering *builtin = find_builtin(call->name, call->count);
    const struct expr *result = builtin ? builtin->lower(call) : NULL;
    return result ? result : lower_opaque_function(call);
}

/* Its value is opaque, but it reads all that the real one would. */
static const struct expr *lower_window(struct lowering *lowering, const PgQuery__FuncCall *call,
                                       const char *name) {
    const PgQuery__WindowDef *window = call->over;
    if (!lowering->selecting || *window->name || *window->refname)
        return refuse(lowering, call->location,
                      "a named window, or a window function at this place");
    lowering->selecting->whole = true;
    expr_list values = lower_all(lowering, call->args, call->n_args);
    struct type type = values.count && !is_listed(name, "count ntile")
                           ? type_unlimited(values.items[0]->type)
                           : INTEGER_TYPE(64);
    for (size_t i = 0; i < window->n_partition_clause; i++)
        PUSH(lowering->arena, values, lower_expr(lowering, window->partition_clause[i]));
    for (size_t i = 0; i < window->n_order_clause; i++)
        PUSH(lowering->arena, values, lower_expr(lowering, window->order_clause[i]->sort_by->node));
    if (call->agg_filter)
        PUSH(lowering->arena, values, lower_expr(lowering, call->agg_filter));
    if (is_listed(name, "sum avg percent_rank cume_dist") && is_plain_number(type))
        type = NUMERIC_TYPE;
    else if (is_aggregate(name) && !is_listed(name, "count sum min max bool_and bool_or"))
        return refuse(lowering, call->location, "this aggregate as a window function");
    return emit_choice(lowering, opaque_of(lowering, name, type, values.items, values.count, false),
                       false);
}

const struct expr *lower_call(struct lowering *lowering, const PgQuery__FuncCall *call) {
    struct name name = name_of_parts(call->funcname, call->n_funcname);
    if (call->over)
        return lower_window(lowering, call, name.name);
    if (is_aggregate_call(lowering, call))
        return lower_aggregate(lowering, call);
    if (is_set_call(lowering, call))
        return lower_set_in_list(lowering, call);
    expr_list values = lower_all(lowering, call->args, call->n_args);
    struct callee callee;
    if (resolve_call(lowering, call, &values, &callee))
        return inline_call(lowering, &callee);
    const struct expr *result = lower_builtin(
        &(struct arguments){lowering, name.name, values.items, values.count, call->location, call});
    struct type type;
    if (!result && values.count == 1 && find_type(lowering, name, &type))
        return coerce(lowering, values.items[0], type, COERCE_EXPLICIT, call->location);
    bool known = is_builtin_function(name.name) ||
                 catalog_find(lowering->catalog, OBJECT_FUNCTION, name, &lowering->path);
    return result
               ? result
               : reject(lowering, call->location,
                        known ? "not supported: function %s%s%s() with these arguments"
                              : "not supported: function %s%s%s(), which the files do not define",
                        name.schema, *name.schema ? "." : "", name.name);
}

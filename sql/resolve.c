/* Which of the routines with one name a call means. */
#include "sql/routine.h"

enum { COST_TEXT = 1, COST_LITERAL, COST_WIDER, COST_NARROWER, COST_ANY, COST_MISMATCH = 100 };

bool is_polymorphic(const PgQuery__TypeName *type) {
    return !type->pct_type &&
           is_listed(last_name(type->names, type->n_names),
                     "anyelement anyarray anynonarray anyenum anycompatible anycompatiblearray "
                     "anycompatiblenonarray record");
}

static struct type parameter_type(struct lowering *lowering, const struct function *function,
                                  const PgQuery__TypeName *name) {
    struct error ignored = {0};
    struct lowering inside = lowering_within(lowering, &function->object, function->object.parsed);
    inside.error = &ignored;
    return lower_type(&inside, name);
}

static size_t type_cost(struct type given, struct type wanted) {
    if (given.base == TYPE_UNKNOWN)
        return wanted.base == TYPE_TEXT && !wanted.flavor && !wanted.array ? COST_TEXT
                                                                           : COST_LITERAL;
    if (!types_are_kin(given, wanted) ||
        (given.flavor == FLAVOR_OPAQUE) != (wanted.flavor == FLAVOR_OPAQUE))
        return COST_MISMATCH;
    bool named =
        given.base == TYPE_ROW || given.flavor == FLAVOR_ENUM || given.flavor == FLAVOR_OPAQUE;
    if (named && given.named->name && wanted.named && wanted.named->name &&
        strcmp(given.named->name, wanted.named->name) != 0)
        return COST_MISMATCH;
    if (given.base == TYPE_INTEGER && wanted.base == TYPE_INTEGER && given.size != wanted.size)
        return given.size < wanted.size ? COST_LITERAL : COST_MISMATCH;
    if (given.base != wanted.base)
        return given.base == TYPE_INTEGER ? COST_WIDER : COST_MISMATCH;
    return given.flavor != wanted.flavor ? COST_NARROWER : given.varying != wanted.varying;
}

static bool is_variadic(const PgQuery__FunctionParameter *parameter) {
    return parameter->mode == PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_VARIADIC;
}

static size_t named_place(const PgQuery__FuncCall *call, const char *name) {
    for (size_t i = 0; i < call->n_args; i++)
        if (NODE_IS(call->args[i], NAMED_ARG_EXPR) &&
            strcmp(call->args[i]->named_arg_expr->name, name) == 0)
            return i;
    return NOT_FOUND;
}

/* Fills in the places, and returns false if the call cannot be of this routine. */
static bool place_arguments(const PgQuery__FuncCall *call, struct callee *callee) {
    const PgQuery__CreateFunctionStmt *tree = callee->function->tree;
    size_t next = 0;
    size_t taken = 0;
    for (size_t i = 0; i < tree->n_parameters; i++) {
        const PgQuery__FunctionParameter *parameter = tree->parameters[i]->function_parameter;
        callee->places[i] = NOT_FOUND;
        if (!parameter_is_input(parameter) && !tree->is_procedure)
            continue;
        bool positional = next < call->n_args && !NODE_IS(call->args[next], NAMED_ARG_EXPR);
        callee->places[i] = positional ? next++ : named_place(call, parameter->name);
        if (callee->places[i] == NOT_FOUND && !parameter->defexpr)
            return false;
        taken += callee->places[i] != NOT_FOUND;
        if (positional && is_variadic(parameter) && !call->func_variadic)
            taken = next = call->n_args;
    }
    return taken == call->n_args;
}

static size_t call_cost(struct lowering *lowering, const PgQuery__FuncCall *call,
                        const expr_list *values, const struct callee *callee) {
    const PgQuery__CreateFunctionStmt *tree = callee->function->tree;
    size_t cost = 0;
    for (size_t i = 0; i < tree->n_parameters; i++) {
        const PgQuery__FunctionParameter *parameter = tree->parameters[i]->function_parameter;
        if (callee->places[i] == NOT_FOUND || !parameter_is_input(parameter))
            continue;
        struct type given = values->items[callee->places[i]]->type;
        bool spread = is_variadic(parameter) && !call->func_variadic;
        cost += spread && given.array ? COST_MISMATCH : 0;
        given.array |= spread;
        cost +=
            is_polymorphic(parameter->arg_type)
                ? COST_ANY
                : type_cost(given, parameter_type(lowering, callee->function, parameter->arg_type));
    }
    return cost;
}

static const struct expr *spread_values(struct lowering *lowering, const struct callee *callee,
                                        const PgQuery__TypeName *name, expr_list items) {
    struct type type =
        is_polymorphic(name)
            ? type_array(unify(lowering, items.items, items.count, true, callee->location))
            : parameter_type(lowering, callee->function, name);
    EACH (item, items)
        *item = coerce(lowering, *item, type_element(type), COERCE_ASSIGN, callee->location);
    return apply_to_leaves(lowering, EXPR_ARRAY, type, items.items, items.count);
}

static void take_arguments(struct lowering *lowering, const PgQuery__FuncCall *call,
                           const expr_list *values, struct callee *callee) {
    const PgQuery__CreateFunctionStmt *tree = callee->function->tree;
    callee->arguments = NEW_ARRAY(lowering->arena, const struct expr *, tree->n_parameters);
    for (size_t i = 0; i < tree->n_parameters; i++) {
        const PgQuery__FunctionParameter *parameter = tree->parameters[i]->function_parameter;
        size_t place = callee->places[i];
        if (place == NOT_FOUND || !parameter_is_input(parameter))
            continue;
        callee->arguments[i] =
            is_variadic(parameter) && !call->func_variadic
                ? spread_values(lowering, callee, parameter->arg_type,
                                (expr_list){values->items + place, values->count - place, 0})
                : values->items[place];
    }
}

static bool resolve(struct lowering *lowering, const PgQuery__FuncCall *call,
                    const expr_list *values, bool procedure, struct callee *best) {
    struct name name = name_of_parts(call->funcname, call->n_funcname);
    /* A built-in function of the name takes whatever does not fit this one well. */
    size_t tolerated = !*name.schema && is_builtin_function(name.name) ? COST_NARROWER : NOT_FOUND;
    size_t least[2] = {NOT_FOUND, NOT_FOUND};
    best->function = NULL;
    EACH (object, lowering->catalog->objects) {
        size_t away = (*object)->kind == OBJECT_FUNCTION
                          ? object_distance(*object, name, &lowering->path)
                          : NOT_FOUND;
        struct function *function = (struct function *)*object;
        if (away == NOT_FOUND || !function->tree->is_procedure == procedure)
            continue;
        struct callee callee = {
            function, .places = NEW_ARRAY(lowering->arena, size_t, function->tree->n_parameters),
            .location = call->location};
        size_t cost =
            place_arguments(call, &callee) ? call_cost(lowering, call, values, &callee) : NOT_FOUND;
        if (cost < tolerated && (cost < least[0] || (cost == least[0] && away < least[1]))) {
            *best = callee;
            least[0] = cost;
            least[1] = away;
        }
    }
    if (best->function)
        take_arguments(lowering, call, values, best);
    return best->function;
}

bool resolve_call(struct lowering *lowering, const PgQuery__FuncCall *call, const expr_list *values,
                  struct callee *callee) {
    return resolve(lowering, call, values, false, callee);
}

bool resolve_procedure(struct lowering *lowering, const PgQuery__FuncCall *call,
                       const expr_list *values, struct callee *callee) {
    if (!resolve(lowering, call, values, true, callee))
        reject(lowering, call->location,
               "not supported: procedure %s(), which the files do not define with these arguments",
               last_name(call->funcname, call->n_funcname));
    return !lowering->error->failed && callee->function;
}

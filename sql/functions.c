/* Built-in functions. A new one is a lowering function and a row of the table. */
#include "sql/lower.h"

#include "core/number.h"

#include <string.h>

struct arguments {
    struct lowering *lowering;
    const struct expr *values[2]; /* the second may be NULL */
    int location;
};

static const struct expr *as_type(const struct arguments *call, size_t index, struct type type) {
    return coerce(call->lowering, call->values[index], type, COERCE_ASSIGN, call->location);
}

static const struct expr *lower_abs(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const struct expr *value = call->values[0];
    const struct expr *zero = expr_constant(lowering->arena, value_integer(0), INTEGER_TYPE(16));
    return expr_if(lowering->arena, apply_operator(lowering, "<", value, zero, call->location),
                   apply_operator(lowering, "-", zero, value, call->location), value);
}

static const struct expr *lower_mod(const struct arguments *call) {
    return apply_operator(call->lowering, "%", call->values[0], call->values[1], call->location);
}

static bool is_constant_between(const struct expr *expr, int64_t least, int64_t most) {
    return expr->op == EXPR_CONSTANT && expr->type.base == TYPE_INTEGER &&
           expr->constant.kind == VALUE_NUMBER && expr->constant.digits >= least &&
           expr->constant.digits <= most;
}

static const struct expr *lower_round(const struct arguments *call) {
    struct arena *arena = call->lowering->arena;
    /* PostgreSQL takes round(integer) in floating point. */
    if (!call->values[1] && call->values[0]->type.base != TYPE_NUMERIC)
        return refuse(call->lowering, call->location, "round() of a value that is not numeric");
    const struct expr *scale = call->values[1] ? call->values[1] : expr_integer(arena, 0);
    if (!is_constant_between(scale, 0, NUMBER_MAX_DIGITS))
        return refuse(call->lowering, call->location, "round() to a variable or negative scale");
    return expr_binary(arena, EXPR_ROUND, NUMERIC_TYPE, as_type(call, 0, NUMERIC_TYPE), scale);
}

static const struct expr *lower_length(const struct arguments *call) {
    return expr_unary(call->lowering->arena, EXPR_LENGTH, INTEGER_TYPE(32),
                      as_type(call, 0, TEXT_TYPE));
}

static const struct expr *lower_left(const struct arguments *call) {
    return expr_binary(call->lowering->arena, EXPR_LEFT, TEXT_TYPE, as_type(call, 0, TEXT_TYPE),
                       as_type(call, 1, INTEGER_TYPE(32)));
}

static const struct expr *lower_cardinality(const struct arguments *call) {
    return expr_unary(call->lowering->arena, EXPR_CARDINALITY, INTEGER_TYPE(32), call->values[0]);
}

/* An empty array has no dimension, so its length and its bounds are NULL. */
static const struct expr *of_dimension(const struct arguments *call, const struct expr *value) {
    struct arena *arena = call->lowering->arena;
    const struct expr *has_items =
        expr_test(arena, EXPR_LESS, expr_integer(arena, 0), lower_cardinality(call));
    if (!is_constant_between(call->values[1], 1, 1))
        return refuse(call->lowering, call->location, "an array dimension other than 1");
    return expr_if(arena, has_items, value, null_of(call->lowering, INTEGER_TYPE(32)));
}

static const struct expr *lower_array_length(const struct arguments *call) {
    return of_dimension(call, lower_cardinality(call));
}

static const struct expr *lower_array_lower(const struct arguments *call) {
    return of_dimension(call, expr_integer(call->lowering->arena, 1));
}

static const struct expr *lower_array_append(const struct arguments *call) {
    return append_item(call->lowering, call->values[0], call->values[1], call->location);
}

static const struct builtin {
    const char *name;
    size_t least;
    size_t most;
    bool of_array;
    const struct expr *(*lower)(const struct arguments *call);
} builtins[] = {
    {"abs", 1, 1, false, lower_abs},
    {"array_append", 2, 2, true, lower_array_append},
    {"array_length", 2, 2, true, lower_array_length},
    {"array_lower", 2, 2, true, lower_array_lower},
    {"array_upper", 2, 2, true, lower_array_length},
    {"cardinality", 1, 1, true, lower_cardinality},
    {"char_length", 1, 1, false, lower_length},
    {"left", 2, 2, false, lower_left},
    {"length", 1, 1, false, lower_length},
    {"mod", 2, 2, false, lower_mod},
    {"round", 1, 2, false, lower_round},
};

static const struct expr *lower_builtin(struct lowering *lowering, const struct builtin *builtin,
                                        const PgQuery__FuncCall *call) {
    if (call->n_args < builtin->least || call->n_args > builtin->most)
        return reject(lowering, call->location, "wrong number of arguments for %s()",
                      builtin->name);
    struct arguments arguments = {.lowering = lowering, .location = call->location};
    arguments.values[0] = lower_expr(lowering, call->args[0]);
    if (call->n_args > 1)
        arguments.values[1] = lower_expr(lowering, call->args[1]);
    if (arguments.values[0]->type.array != builtin->of_array)
        return reject(lowering, call->location, "%s() does not take %s", builtin->name,
                      type_name(lowering->arena, arguments.values[0]->type));
    return builtin->lower(&arguments);
}

static const struct builtin *find_builtin(const char *name) {
    for (size_t i = 0; i < COUNT_OF(builtins); i++)
        if (strcmp(builtins[i].name, name) == 0)
            return &builtins[i];
    return NULL;
}

bool is_builtin_function(const struct lowering *lowering, const char *name) {
    return !program_routine(lowering->program, name) && (find_builtin(name) || is_aggregate(name));
}

const struct expr *lower_call(struct lowering *lowering, const PgQuery__FuncCall *call) {
    const char *name = node_string(call->funcname[call->n_funcname - 1]);
    if (program_routine(lowering->program, name))
        return refuse(lowering, call->location,
                      arena_format(lowering->arena, "a call of another routine, %s()", name));
    plain_name(lowering, call->funcname, call->n_funcname, "pg_catalog", call->location);
    if (call->over)
        return refuse(lowering, call->location, "a window function");
    if (is_aggregate(name))
        return lower_aggregate(lowering, name, call);
    const struct builtin *builtin = find_builtin(name);
    if (builtin)
        return lower_builtin(lowering, builtin, call);
    return refuse(lowering, call->location, arena_format(lowering->arena, "function %s()", name));
}

#include "sql/lower.h"

#include "core/number.h"

static const struct expr *zero_like(struct lowering *lowering, const struct expr *value) {
    return expr_constant(lowering->arena, value_integer(0),
                         value->type.flavor == FLAVOR_INTERVAL ? value->type : INTEGER_TYPE(16));
}

static const struct expr *lower_abs(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const struct expr *value = call->values[0];
    const struct expr *zero = zero_like(lowering, value);
    const struct expr *sides[] = {apply_operator(lowering, "-", zero, value, call->location),
                                  value};
    unify(lowering, sides, 2, value->type.flavor, call->location);
    return expr_if(lowering->arena, apply_operator(lowering, "<", value, zero, call->location),
                   sides[0], sides[1]);
}

static const struct expr *lower_sign(const struct arguments *call) {
    struct arena *arena = call->lowering->arena;
    const struct expr *value = argument_as(call, 0, NUMERIC_TYPE);
    const struct expr *result = null_of(call->lowering, NUMERIC_TYPE);
    for (int64_t sign = -1; sign <= 1; sign++)
        result = expr_if(arena,
                         apply_operator(call->lowering, (const char *[]){"<", "=", ">"}[sign + 1],
                                        value, expr_integer(arena, 0), call->location),
                         expr_constant(arena, value_integer(sign), NUMERIC_TYPE), result);
    return result;
}

static const struct expr *lower_mod(const struct arguments *call) {
    return apply_operator(call->lowering, "%", call->values[0], call->values[1], call->location);
}

static const struct expr *lower_div(const struct arguments *call) {
    return expr_binary(call->lowering->arena, EXPR_QUOTIENT, NUMERIC_TYPE,
                       argument_as(call, 0, NUMERIC_TYPE), argument_as(call, 1, NUMERIC_TYPE));
}

/* Towards zero, and then one unit in that direction if the value lies beyond. */
static const struct expr *to_multiple(struct lowering *lowering, const struct expr *value,
                                      int64_t unit, int direction) {
    struct arena *arena = lowering->arena;
    const struct expr *step = expr_integer(arena, unit);
    const struct expr *near = expr_binary(arena, EXPR_QUOTIENT, NUMERIC_TYPE, value, step);
    near = unit == 1 ? near : expr_binary(arena, EXPR_MULTIPLY, NUMERIC_TYPE, near, step);
    if (!direction)
        return near;
    return expr_if(
        arena,
        direction < 0 ? expr_test(arena, EXPR_LESS, value, near)
                      : expr_test(arena, EXPR_LESS, near, value),
        expr_binary(arena, direction < 0 ? EXPR_SUBTRACT : EXPR_ADD, NUMERIC_TYPE, near, step),
        near);
}

const struct expr *floor_of(struct lowering *lowering, const struct expr *value, int64_t unit) {
    return to_multiple(lowering, value, unit, -1);
}

/* PostgreSQL takes these of an integer in floating point. */
static const struct expr *typed_like_argument(const struct arguments *call,
                                              const struct expr *result) {
    struct type type = call->values[0]->type;
    return type.base == TYPE_NUMERIC && !type.flavor
               ? result
               : relabel(call->lowering, result, type_of_flavor(FLAVOR_FLOAT));
}

static const struct expr *lower_whole(const struct arguments *call) {
    int direction = *call->name == 'f' ? -1 : *call->name == 'c';
    return typed_like_argument(
        call, to_multiple(call->lowering, argument_as(call, 0, NUMERIC_TYPE), 1, direction));
}

static const struct expr *lower_round(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const struct expr *scale = call->count > 1 ? call->values[1] : expr_integer(lowering->arena, 0);
    if (scale->op != EXPR_CONSTANT || !value_is_between(scale->constant, 0, NUMBER_MAX_DIGITS))
        return NULL;
    const struct expr *result = expr_binary(lowering->arena, EXPR_ROUND, NUMERIC_TYPE,
                                            argument_as(call, 0, NUMERIC_TYPE), scale);
    /* A float's half goes to the even side. */
    if (call->values[0]->type.flavor == FLAVOR_FLOAT)
        result = call_of(lowering, "about", NUMERIC_TYPE, EXPRS(result));
    return call->count > 1 ? result : typed_like_argument(call, result);
}

static const struct expr *lower_null_count(const struct arguments *call) {
    struct arena *arena = call->lowering->arena;
    const struct expr *sum = expr_integer(arena, 0);
    for (size_t i = 0; i < call->count; i++)
        sum = expr_binary(arena, EXPR_ADD, INTEGER_TYPE(32), sum,
                          expr_if(arena,
                                  null_test(call->lowering, call->values[i],
                                            strcmp(call->name, "num_nulls") != 0),
                                  expr_integer(arena, 1), expr_integer(arena, 0)));
    return sum;
}

const struct builtin_lowering number_functions[] = {
    {"abs", 1, 1, lower_abs},
    {"sign", 1, 1, lower_sign},
    {"mod", 2, 2, lower_mod},
    {"div", 2, 2, lower_div},
    {"floor ceil ceiling trunc", 1, 1, lower_whole},
    {"round", 1, 2, lower_round},
    {"num_nulls num_nonnulls", 1, 100, lower_null_count},
    {0},
};

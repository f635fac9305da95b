/* Times and intervals, which are numbers of seconds, and dates, which are numbers of days. */
#include "sql/lower.h"

#include "core/calendar.h"

#include <strings.h>

#define INTERVAL_TYPE type_of_flavor(FLAVOR_INTERVAL)

static const struct {
    const char *names;
    int64_t seconds;
} units[] = {
    {"years", 12 * (int64_t)MONTH_SECONDS},
    {"months", MONTH_SECONDS},
    {"weeks", 7 * (int64_t)DAY_SECONDS},
    {"days day", DAY_SECONDS},
    {"hours hour", 3600},
    {"mins minute", 60},
    {"secs second", 1},
};

enum { FIRST_EVEN_UNIT = 3 };

static const struct expr *shifted(const struct arguments *call, const struct expr *time,
                                  const struct expr *interval) {
    struct lowering *lowering = call->lowering;
    struct arena *arena = lowering->arena;
    bool adds = *call->name == '+';
    struct type type =
        type_of_flavor(time->type.flavor == FLAVOR_DATE ? FLAVOR_TIMESTAMP : time->type.flavor);
    time = coerce(lowering, time, type, COERCE_ASSIGN, call->location);
    int64_t months = interval->op == EXPR_CONSTANT ? (int64_t)interval->index : 0;
    if (months) {
        const struct expr *estimate = expr_integer(arena, months * MONTH_SECONDS);
        time =
            call_of(lowering, "add_months", type,
                    EXPRS(expr_binary(arena, adds ? EXPR_ADD : EXPR_SUBTRACT, type, time, estimate),
                          time, expr_integer(arena, adds ? months : -months)));
        interval = expr_binary(arena, EXPR_SUBTRACT, interval->type, interval, estimate);
    }
    return expr_binary(arena, adds ? EXPR_ADD : EXPR_SUBTRACT, type, time, interval);
}

static const struct expr *scaled(const struct arguments *call, size_t interval) {
    struct arena *arena = call->lowering->arena;
    const struct expr *factor = call->values[1 - interval];
    bool exact = *call->name == '*' && factor->type.base == TYPE_INTEGER;
    const struct expr *product = expr_binary(
        arena, *call->name == '*' ? EXPR_MULTIPLY : EXPR_DIVIDE, INTERVAL_TYPE,
        call->values[interval], exact ? factor : argument_as(call, 1 - interval, NUMERIC_TYPE));
    return exact ? product
                 : expr_binary(arena, EXPR_ROUND, INTERVAL_TYPE, product, expr_integer(arena, 6));
}

/* A quoted literal beside a time is an interval, unless a time can be taken from that one. */
static void type_literals(const struct arguments *call) {
    for (size_t i = 0; i < 2; i++) {
        const struct expr *value = call->values[i];
        struct value time;
        if (value->type.base != TYPE_UNKNOWN)
            continue;
        bool is_moment = *call->name == '-' && value->constant.kind == VALUE_TEXT &&
                         time_parse(call->lowering->arena, value->constant.text, false, &time);
        call->values[i] = argument_as(
            call, i, is_moment ? type_unlimited(call->values[1 - i]->type) : INTERVAL_TYPE);
    }
}

const struct expr *time_arithmetic(const struct arguments *call) {
    struct arena *arena = call->lowering->arena;
    const struct expr **sides = call->values;
    size_t interval = sides[1]->type.flavor == FLAVOR_INTERVAL;
    if (!is_time(sides[0]->type) && !is_time(sides[1]->type) &&
        sides[interval]->type.flavor != FLAVOR_INTERVAL)
        return NULL;
    if (*call->name != '+' && *call->name != '-')
        return *call->name != '%' && sides[interval]->type.flavor == FLAVOR_INTERVAL
                   ? scaled(call, interval)
                   : NULL;
    type_literals(call);
    enum expr_op op = *call->name == '+' ? EXPR_ADD : EXPR_SUBTRACT;
    size_t time = !is_time(sides[0]->type);
    if (is_time(sides[0]->type) && is_time(sides[1]->type)) {
        bool days = unify(call->lowering, sides, 2, false, call->location).flavor == FLAVOR_DATE;
        return expr_apply(arena, op, days ? INTEGER_TYPE(32) : INTERVAL_TYPE, sides, 2);
    }
    if (sides[time]->type.flavor == FLAVOR_DATE && is_plain_number(sides[1 - time]->type))
        return expr_binary(arena, op, type_of_flavor(FLAVOR_DATE), sides[time],
                           argument_as(call, 1 - time, INTEGER_TYPE(32)));
    if (sides[1 - time]->type.flavor != FLAVOR_INTERVAL)
        return NULL;
    return is_time(sides[time]->type) ? shifted(call, sides[time], sides[1 - time])
                                      : expr_apply(arena, op, INTERVAL_TYPE, sides, 2);
}

static const char *first_word(const struct arguments *call) {
    return call->values[0]->constant.kind == VALUE_TEXT ? call->values[0]->constant.text : "";
}

static const struct expr *as_seconds(const struct arguments *call, size_t index) {
    return call->values[index]->type.flavor == FLAVOR_DATE
               ? argument_as(call, index, type_of_flavor(FLAVOR_TIMESTAMPTZ))
               : call->values[index];
}

static const struct expr *lower_extract(const struct arguments *call) {
    bool exact = strcasecmp(first_word(call), "epoch") == 0 &&
                 type_is_number(call->values[1]->type) &&
                 call->values[1]->type.flavor != FLAVOR_OPAQUE;
    return exact
               ? coerce(call->lowering, relabel(call->lowering, as_seconds(call, 1), NUMERIC_TYPE),
                        *call->name == 'e' ? (struct type){TYPE_NUMERIC, 30, 6, .named = NULL}
                                           : type_of_flavor(FLAVOR_FLOAT),
                        COERCE_ASSIGN, -1)
               : NULL;
}

static const struct expr *lower_truncate(const struct arguments *call) {
    const struct expr *time = as_seconds(call, 1);
    struct type type = type_unlimited(time->type);
    for (size_t i = FIRST_EVEN_UNIT; i < COUNT_OF(units) && is_time(type) && call->count == 2; i++)
        if (is_listed(first_word(call), units[i].names))
            return relabel(call->lowering, floor_of(call->lowering, time, units[i].seconds), type);
    return opaque_of(call->lowering, call->name, type, call->values, call->count, true);
}

static const struct expr *lower_zone(const struct arguments *call) {
    const struct expr *time = as_seconds(call, 1);
    struct type type = type_of_flavor(time->type.flavor == FLAVOR_TIMESTAMP ? FLAVOR_TIMESTAMPTZ
                                                                            : FLAVOR_TIMESTAMP);
    if (is_time(time->type) && strcasecmp(first_word(call), "utc") == 0)
        return relabel(call->lowering, time, type);
    return opaque_of(call->lowering, call->name, type, call->values, 2, true);
}

static const struct expr *lower_from_epoch(const struct arguments *call) {
    return expr_binary(call->lowering->arena, EXPR_ROUND, type_of_flavor(FLAVOR_TIMESTAMPTZ),
                       argument_as(call, 0, NUMERIC_TYPE), expr_integer(call->lowering->arena, 6));
}

static const struct expr *lower_make_interval(const struct arguments *call) {
    struct arena *arena = call->lowering->arena;
    const struct expr *sum = expr_constant(arena, value_integer(0), INTERVAL_TYPE);
    for (size_t i = 0; i < call->count; i++) {
        size_t unit = i;
        for (size_t named = 0;
             named < COUNT_OF(units) && NODE_IS(call->call->args[i], NAMED_ARG_EXPR); named++)
            unit = is_listed(call->call->args[i]->named_arg_expr->name, units[named].names) ? named
                                                                                            : unit;
        sum = expr_binary(arena, EXPR_ADD, INTERVAL_TYPE, sum,
                          expr_binary(arena, EXPR_MULTIPLY, NUMERIC_TYPE,
                                      argument_as(call, i, NUMERIC_TYPE),
                                      expr_integer(arena, units[unit].seconds)));
    }
    return sum;
}

/* The end of a period is not in it, unless that is its start too. */
static const struct expr *lower_overlaps(const struct arguments *call) {
    for (size_t i = 0; i < 4; i++)
        if (!is_time(call->values[i]->type))
            return NULL;
    struct lowering *lowering = call->lowering;
    struct arena *arena = lowering->arena;
    const struct expr *ends[4];
    unify(lowering, call->values, 4, false, call->location);
    for (size_t i = 0; i < 4; i++)
        ends[i] =
            pick(lowering, expr_test(arena, EXPR_LESS, call->values[i | 1], call->values[i & 2]),
                 call->values[i ^ 1], call->values[i]);
    const struct expr *known = NULL;
    for (size_t i = 0; i < 4; i++)
        known = expr_and(arena, known, null_test(lowering, call->values[i], true));
    const struct expr *overlap =
        expr_test(arena, EXPR_OR, expr_test(arena, EXPR_EQUAL, ends[0], ends[2]),
                  expr_and(arena, expr_test(arena, EXPR_LESS, ends[0], ends[3]),
                           expr_test(arena, EXPR_LESS, ends[2], ends[1])));
    return pick(lowering, known, overlap, lower_opaque_function(call));
}

const struct builtin_lowering time_functions[] = {
    {"extract date_part", 2, 2, lower_extract},
    {"date_trunc", 2, 3, lower_truncate},
    {"timezone", 2, 2, lower_zone},
    {"to_timestamp", 1, 1, lower_from_epoch},
    {"make_interval", 0, COUNT_OF(units), lower_make_interval},
    {"overlaps", 4, 4, lower_overlaps},
    {0},
};

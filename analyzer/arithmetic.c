#include "analyzer/arithmetic.h"

#include <stdlib.h>

enum { LARGEST_CASE = 2 };

term power_of_ten(struct smt *smt, int exponent) {
    const char *zeros = exponent ? arena_format(&smt->arena, "%0*d", abs(exponent), 0) : "";
    return smt_number(smt, arena_format(&smt->arena, exponent < 0 ? "1/1%s" : "1%s", zeros),
                      smt->real_sort);
}

static term negated(struct smt *smt, term a) {
    return smt_subtract(smt, smt_integer(smt, 0), a);
}

static term is_negative(struct smt *smt, term a) {
    return smt_less(smt, a, smt_integer(smt, 0));
}

/* SQL truncates towards zero. */
static term quotient(struct smt *smt, term a, term b) {
    if (smt_sort(smt, a) == smt->int_sort && smt_sort(smt, b) == smt->int_sort)
        return smt_if(smt, is_negative(smt, a), negated(smt, smt_divide(smt, negated(smt, a), b)),
                      smt_divide(smt, a, b));
    term ratio = smt_divide(smt, a, b);
    return smt_if(smt, is_negative(smt, ratio), negated(smt, smt_floor(smt, negated(smt, ratio))),
                  smt_floor(smt, ratio));
}

static term exactly(struct smt *smt, enum expr_op op, term a, term b) {
    switch (op) {
    case EXPR_MULTIPLY:
        return smt_multiply(smt, a, b);
    case EXPR_DIVIDE:
        return smt_divide(smt, smt_to_real(smt, a), b);
    case EXPR_QUOTIENT:
        return quotient(smt, a, b);
    default:
        return smt_subtract(smt, a, smt_multiply(smt, b, quotient(smt, a, b)));
    }
}

static term by_cases(struct query *query, const struct expr *expr, term a, term b) {
    struct smt *smt = &query->smt;
    bool multiplies = expr->op == EXPR_MULTIPLY;
    if (query->nonlinear || smt_is_numeral(smt, b) || (multiplies && smt_is_numeral(smt, a)))
        return exactly(smt, expr->op, a, b);
    if (expr->type.base == TYPE_NUMERIC) {
        a = smt_to_real(smt, a);
        b = smt_to_real(smt, b);
    }
    term result =
        query_function(query, &expr_ops[expr->op], 0, "nonlinear", TERMS(a, b), smt_sort(smt, a));
    term known = smt->no;
    for (int64_t small = multiplies ? 0 : 1; small <= LARGEST_CASE; small++) {
        term constant = smt_integer(smt, small);
        term second = smt_equal(smt, b, constant);
        term first = multiplies ? smt_equal(smt, a, constant) : smt->no;
        result = smt_if(smt, second, exactly(smt, expr->op, a, constant), result);
        result = smt_if(smt, first, smt_multiply(smt, constant, b), result);
        known = ANY(smt, known, first, second);
    }
    if (query->exact)
        PUSH(&smt->arena, query->preferences, known);
    return result;
}

static void assert_near(struct smt *smt, term a, term b, term distance) {
    smt_assert(smt, smt_between(smt, smt_subtract(smt, b, distance), a, smt_add(smt, b, distance)));
}

static term half_of(struct smt *smt, term a) {
    return smt_divide(smt, a, smt_integer(smt, 2));
}

static struct symbol rounded(struct query *query, const struct expr *expr, struct symbol a) {
    struct smt *smt = &query->smt;
    int scale = (int)expr->operands[1]->constant.digits;
    Z3_sort sort = symbol_sort(smt, expr->type);
    term value = smt_to_real(smt, a.value);
    if (a.scale != SCALE_UNKNOWN && a.scale <= scale && sort == smt->real_sort)
        return (struct symbol){.value = value, .scale = a.scale};
    term unit = power_of_ten(smt, -scale);
    if (!query->exact) {
        term result =
            query_function(query, &expr_ops[EXPR_ROUND], (size_t)scale, "round", &value, 1, sort);
        assert_near(smt, result, value, half_of(smt, unit));
        return (struct symbol){.value = result, .scale = scale};
    }
    term half = half_of(smt, unit);
    term away = smt_add(smt, value, smt_if(smt, is_negative(smt, value), negated(smt, half), half));
    term units = quotient(smt, away, unit);
    return (struct symbol){.value = scale ? smt_multiply(smt, units, unit) : units, .scale = scale};
}

struct symbol encode_arithmetic(struct query *query, const struct expr *expr, struct symbol a,
                                struct symbol b) {
    struct smt *smt = &query->smt;
    struct symbol result = {.scale = a.scale > b.scale ? a.scale : b.scale};
    if (expr->op == EXPR_ROUND)
        return rounded(query, expr, a);
    if (expr->op == EXPR_ADD || expr->op == EXPR_SUBTRACT)
        result.value = (expr->op == EXPR_ADD ? smt_add : smt_subtract)(smt, a.value, b.value);
    else
        result.value = by_cases(query, expr, a.value, b.value);
    if (expr->op == EXPR_MULTIPLY)
        result.scale = a.scale + b.scale;
    if (a.scale == SCALE_UNKNOWN || b.scale == SCALE_UNKNOWN || expr->op == EXPR_DIVIDE ||
        result.scale > 1000)
        result.scale = SCALE_UNKNOWN;
    if (expr->op == EXPR_DIVIDE && !query->exact) {
        /* PostgreSQL rounds the quotient to a number of decimals that depends on the operands'. */
        term exact = result.value;
        result.value = smt_fresh(smt, "quotient", smt->real_sort);
        if (smt_is_numeral(smt, b.value))
            assert_near(smt, result.value, exact, half_of(smt, power_of_ten(smt, 0)));
    }
    return result;
}

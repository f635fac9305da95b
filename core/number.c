#include "core/number.h"

#include <ctype.h>
#include <gmp.h>

#include <stdlib.h>
#include <string.h>

static void shift(mpz_t digits, unsigned long places) {
    mpz_t power;
    mpz_init(power);
    mpz_ui_pow_ui(power, 10, places);
    mpz_mul(digits, digits, power);
    mpz_clear(power);
}

/* Initialises `digits` to number * 10^scale. The scale is at least the number's own. */
static void load(mpz_t digits, struct value number, unsigned scale) {
    if (number.kind == VALUE_BIG)
        mpz_init_set_str(digits, number.text, 10);
    else
        mpz_init_set_si(digits, number.digits);
    if (scale > number.size)
        shift(digits, scale - number.size);
}

/* Makes the number digits / 10^scale, and clears `digits`. */
static struct value take(struct arena *arena, mpz_t digits, unsigned scale) {
    struct value number = {.kind = VALUE_NUMBER, .size = scale};
    if (mpz_fits_slong_p(digits)) {
        number.digits = mpz_get_si(digits);
    } else {
        number.kind = VALUE_BIG;
        number.text =
            mpz_get_str(arena_alloc(arena, mpz_sizeinbase(digits, 10) + 2, 1), 10, digits);
    }
    mpz_clear(digits);
    return number;
}

static unsigned common_scale(struct value a, struct value b) {
    return a.size > b.size ? a.size : b.size;
}

/* Gives a number more decimals, if its digits then still fit 64 bits. */
static bool widen(struct value *number, unsigned scale) {
    for (int64_t digits; number->kind == VALUE_NUMBER && number->size < scale; number->size++) {
        if (__builtin_mul_overflow(number->digits, 10, &digits))
            return false;
        number->digits = digits;
    }
    return number->kind == VALUE_NUMBER;
}

static bool align_small(struct value *a, struct value *b) {
    unsigned scale = common_scale(*a, *b);
    return widen(a, scale) && widen(b, scale);
}

static bool parse_exponent(const char *text, long *exponent) {
    if (*text != 'e' && *text != 'E')
        return *text == '\0';
    char *end = NULL;
    *exponent = strtol(text + 1, &end, 10);
    return end != text + 1 && *end == '\0' && *exponent >= -NUMBER_MAX_DIGITS &&
           *exponent <= NUMBER_MAX_DIGITS;
}

bool number_parse(struct arena *arena, const char *text, size_t length, struct value *number) {
    const char *at = arena_string(arena, text, length);
    bool negative = *at == '-';
    at += *at == '-' || *at == '+';
    char *plain = arena_alloc(arena, length + 1, 1);
    long count = 0;
    long scale = 0;
    long exponent = 0;
    while (isdigit((unsigned char)*at))
        plain[count++] = *at++;
    if (*at == '.')
        for (at++; isdigit((unsigned char)*at); scale++)
            plain[count++] = *at++;
    if (count == 0 || !parse_exponent(at, &exponent) || count + labs(exponent) > NUMBER_MAX_DIGITS)
        return false;
    mpz_t digits;
    mpz_init_set_str(digits, plain, 10);
    if (negative)
        mpz_neg(digits, digits);
    if (exponent > scale)
        shift(digits, (unsigned long)(exponent - scale));
    *number = take(arena, digits, exponent > scale ? 0 : (unsigned)(scale - exponent));
    return true;
}

static const char *digit_text(struct arena *arena, struct value number) {
    if (number.kind == VALUE_BIG)
        return number.text;
    /* Every key goes through here, and printf is several times slower. */
    char *text = (char *)arena_alloc(arena, sizeof "-9223372036854775808", 1) + 20;
    uint64_t rest = number.digits < 0 ? -(uint64_t)number.digits : (uint64_t)number.digits;
    do
        *--text = (char)('0' + rest % 10);
    while (rest /= 10);
    if (number.digits < 0)
        *--text = '-';
    return text;
}

const char *number_format(struct arena *arena, struct value number) {
    const char *digits = digit_text(arena, number);
    if (number.size == 0)
        return digits;
    struct buffer out = {.arena = arena};
    if (*digits == '-')
        buffer_byte(&out, (unsigned char)*digits++);
    size_t length = strlen(digits);
    size_t whole = length > number.size ? length - number.size : 0;
    buffer_add(&out, digits, whole);
    buffer_text(&out, whole ? "." : "0.");
    for (size_t i = length; i < number.size; i++)
        buffer_byte(&out, '0');
    buffer_text(&out, digits + whole);
    return out.bytes;
}

int number_compare(struct value a, struct value b) {
    if (align_small(&a, &b))
        return (a.digits > b.digits) - (a.digits < b.digits);
    mpz_t left;
    mpz_t right;
    load(left, a, common_scale(a, b));
    load(right, b, common_scale(a, b));
    int order = mpz_cmp(left, right);
    mpz_clears(left, right, NULL);
    return (order > 0) - (order < 0);
}

bool number_fits(struct value number, unsigned precision, unsigned scale) {
    if (number.size > scale)
        return false;
    struct value bound = value_integer(1);
    if (widen(&number, scale) && widen(&bound, precision))
        return number.digits < bound.digits && number.digits > -bound.digits;
    mpz_t digits;
    mpz_t limit;
    load(digits, number, scale);
    load(limit, value_integer(1), precision);
    bool fits = mpz_cmpabs(digits, limit) < 0;
    mpz_clears(digits, limit, NULL);
    return fits;
}

/* Applies a GMP operation to a * 10^a_scale and b * 10^b_scale. */
static struct value apply(struct arena *arena, void (*operation)(mpz_ptr, mpz_srcptr, mpz_srcptr),
                          struct value a, unsigned a_scale, struct value b, unsigned b_scale,
                          unsigned result_scale) {
    mpz_t left;
    mpz_t right;
    load(left, a, a_scale);
    load(right, b, b_scale);
    operation(left, left, right);
    mpz_clear(right);
    return take(arena, left, result_scale);
}

struct value number_add(struct arena *arena, struct value a, struct value b) {
    struct value sum = {VALUE_NUMBER, common_scale(a, b), {0}};
    if (align_small(&a, &b) && !__builtin_add_overflow(a.digits, b.digits, &sum.digits))
        return sum;
    unsigned scale = common_scale(a, b);
    return apply(arena, mpz_add, a, scale, b, scale, scale);
}

struct value number_subtract(struct arena *arena, struct value a, struct value b) {
    struct value rest = {VALUE_NUMBER, common_scale(a, b), {0}};
    if (align_small(&a, &b) && !__builtin_sub_overflow(a.digits, b.digits, &rest.digits))
        return rest;
    unsigned scale = common_scale(a, b);
    return apply(arena, mpz_sub, a, scale, b, scale, scale);
}

struct value number_multiply(struct arena *arena, struct value a, struct value b) {
    return apply(arena, mpz_mul, a, a.size, b, b.size, a.size + b.size);
}

struct value number_quotient(struct arena *arena, struct value a, struct value b) {
    unsigned scale = common_scale(a, b);
    return apply(arena, mpz_tdiv_q, a, scale, b, scale, 0);
}

struct value number_remainder(struct arena *arena, struct value a, struct value b) {
    unsigned scale = common_scale(a, b);
    return apply(arena, mpz_tdiv_r, a, scale, b, scale, scale);
}

static void divide_rounding(mpz_ptr result, mpz_srcptr dividend, mpz_srcptr divisor) {
    bool negative = mpz_sgn(dividend) != mpz_sgn(divisor);
    mpz_t rest;
    mpz_init(rest);
    mpz_tdiv_qr(result, rest, dividend, divisor);
    mpz_mul_2exp(rest, rest, 1);
    if (mpz_cmpabs(rest, divisor) >= 0)
        (negative ? mpz_sub_ui : mpz_add_ui)(result, result, 1);
    mpz_clear(rest);
}

struct value number_round(struct arena *arena, struct value number, unsigned scale) {
    if (scale == number.size || (scale > number.size && widen(&number, scale)))
        return number;
    return apply(arena, divide_rounding, number, number.size + scale, value_integer(1), number.size,
                 scale);
}

/* PostgreSQL holds numbers in base 10000. Returns the position of the first such digit, counted
 * from the units, and gives the digit. */
static long leading_group(struct arena *arena, struct value number, long *group) {
    const char *digits = digit_text(arena, number);
    digits += *digits == '-';
    *group = 0;
    if (*digits == '0')
        return 0;
    long exponent = (long)strlen(digits) - 1 - (long)number.size;
    long weight = exponent >= 0 ? exponent / 4 : -((3 - exponent) / 4);
    for (long i = 0; i <= exponent - 4 * weight; i++)
        *group = *group * 10 + (*digits ? *digits++ - '0' : 0);
    return weight;
}

struct value number_divide(struct arena *arena, struct value a, struct value b) {
    long a_group = 0;
    long b_group = 0;
    long weight = leading_group(arena, a, &a_group) - leading_group(arena, b, &b_group);
    long wanted = 16 - 4 * (a_group <= b_group ? weight - 1 : weight);
    unsigned aligned = common_scale(a, b);
    unsigned scale = wanted > (long)aligned ? (unsigned)wanted : aligned;
    scale = scale > NUMBER_MAX_DIGITS ? NUMBER_MAX_DIGITS : scale;
    return apply(arena, divide_rounding, a, aligned + scale, b, aligned, scale);
}

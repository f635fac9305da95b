/* Exact decimal arithmetic with PostgreSQL's rules for scale and rounding. Integers are numbers
 * with no decimals. Every operand must be a number, and no divisor zero. */
#pragma once

#include "core/value.h"

enum { NUMBER_MAX_DIGITS = 1000 };

/* Accepts [sign]digits[.digits][e[sign]digits], of up to NUMBER_MAX_DIGITS when written out. */
bool number_parse(struct arena *arena, const char *text, size_t length, struct value *number);
const char *number_format(struct arena *arena, struct value number);

int number_compare(struct value a, struct value b);
bool number_fits(struct value number, unsigned precision, unsigned scale);

struct value number_add(struct arena *arena, struct value a, struct value b);
struct value number_subtract(struct arena *arena, struct value a, struct value b);
struct value number_multiply(struct arena *arena, struct value a, struct value b);
/* Numeric division, to at least 16 significant digits. */
struct value number_divide(struct arena *arena, struct value a, struct value b);
/* Division that truncates towards zero, and what it leaves. */
struct value number_quotient(struct arena *arena, struct value a, struct value b);
struct value number_remainder(struct arena *arena, struct value a, struct value b);
/* To exactly `scale` decimals, with halves rounded away from zero. */
struct value number_round(struct arena *arena, struct value number, unsigned scale);

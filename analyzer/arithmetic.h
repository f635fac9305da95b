/* Arithmetic as terms. Formulas are kept linear: a product or quotient of two unknowns is exact
 * when one of them is 0, 1 or 2, and otherwise uninterpreted, which over-approximates it. */
#pragma once

#include "analyzer/query.h"

term power_of_ten(struct smt *smt, int exponent);
/* The value of +, -, *, /, % or rounding on operands that are not NULL, with a divisor not zero. */
struct symbol encode_arithmetic(struct query *query, const struct expr *expr, struct symbol a,
                                struct symbol b);

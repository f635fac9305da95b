/* EXPR_REPLACE, EXPR_FIND and EXPR_SORT as terms. They are exact for arrays whose items are
 * written out, and else may give anything. */
#pragma once

#include "analyzer/encode.h"

struct symbol encode_array_operation(const struct environment *environment, const struct expr *expr,
                                     const struct symbol *operands);

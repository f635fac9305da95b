/* Calls of functions as terms. They are uninterpreted, except that the exact encoding knows what a
 * built-in one gives for each of its words. */
#pragma once

#include "analyzer/encode.h"

struct symbol encode_call(const struct environment *environment, const struct expr *call,
                          const struct symbol *operands);

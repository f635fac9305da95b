/* SQL values as terms. Integers are Int, numerics Real, and text is an Int that stands for a word.
 */
#pragma once

#include "analyzer/smt.h"
#include "core/table.h"

enum { SCALE_UNKNOWN = -1 };

struct symbol {
    term null;
    term value; /* of an array, its length */
    int scale;  /* of a number, at most so many decimals */
    const struct symbol_array *array;
};

Z3_sort symbol_sort(const struct smt *smt, struct type type);
int type_scale(struct type type);
struct symbol symbol_of(struct smt *smt, term value);
struct symbol symbol_null(struct smt *smt, struct type type);
/* Any value of the type, or NULL; for an array, of any length. */
struct symbol symbol_fresh(struct smt *smt, const char *name, struct type type);
struct symbol symbol_if(struct smt *smt, term condition, struct symbol then,
                        struct symbol otherwise);
term symbol_is_true(struct smt *smt, struct symbol a);
/* Both NULL, or equal. */
term symbol_same(struct smt *smt, struct symbol a, struct symbol b);

/* The most items that it can have, or NOT_FOUND. */
size_t array_capacity(struct symbol array);
/* An array of the first `length` of these items. */
struct symbol array_of(struct smt *smt, const struct symbol *items, size_t count, term length);
struct symbol array_append(struct smt *smt, struct symbol array, struct symbol item,
                           struct type type);
struct symbol array_element(struct smt *smt, struct symbol array, struct symbol index,
                            struct type type);
/* SQL's "item = ANY (array)". */
struct symbol array_member(struct smt *smt, struct symbol array, struct symbol item);
/* An index at which the array has the value, if it has it anywhere. */
term array_place(struct smt *smt, struct symbol array, term value);

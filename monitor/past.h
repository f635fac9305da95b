/* The rows that the commits of the distant past leave, which stand in for those commits. */
#pragma once

#include "core/execution.h"
#include "core/random.h"

enum { PAST_LEVELS = 12 };

/* A skip list by key. A zeroed one is empty. */
struct past {
    struct arena arena;
    struct past_row *first[PAST_LEVELS];
    struct random random;
    size_t rows;
    size_t changes; /* since its memory was last compacted */
    size_t round;   /* of past_relevant */
};

/* Applies a whole or partial row. */
void past_write(struct past *past, struct row row);
/* The live rows that the transactions write or took, and those that the scans of `unchecked` should
 * have taken. Both these lists last until the next past_write. */
row_list past_relevant(struct past *past, struct arena *arena, const transaction_list *all,
                       const transaction_list *unchecked);
row_list past_rows(const struct past *past, struct arena *arena);
void past_free(struct past *past);

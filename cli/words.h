/* Rows, outcomes and calls in words, as the text and the page both give them. */
#pragma once

#include "core/execution.h"

/* "a = 1, b = 2": the non-key columns that the row has, and in which it differs from `other`, which
 * may be NULL. */
const char *columns_text(struct arena *arena, struct row row, const struct value *other);
/* "returns 1", "commits" or "aborts (why)" */
const char *outcome_text(struct arena *arena, const struct outcome *outcome);
/* "T1, T3" for the calls 0 and 2, or "no one" */
const char *calls_text(struct arena *arena, const index_list *calls);

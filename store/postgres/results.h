/* What PostgreSQL returned, and whether that is what the store predicted. Rows may come in any
 * order, and an opaque value stands for any. */
#pragma once

#include "core/execution.h"

#include <libpq-fe.h>

/* Each row as an array of texts and NULLs. A function that returns void gives no rows. */
value_list rows_of_result(struct arena *arena, const PGresult *result);
struct row row_of_texts(struct arena *arena, const struct table *table, struct value texts);
/* `actual` holds texts. */
bool results_match(struct arena *arena, const struct routine *routine,
                   const struct outcome *predicted, const struct outcome *actual);
/* A row of either side that has no match on the other, or NULL. */
const struct row *rows_mismatch(struct arena *arena, const row_list *predicted,
                                const row_list *actual);

/* Tables on the key-value store. Each cell is a key, so last-writer-wins settles each column of
 * each row on its own. */
#pragma once

#include "store/cluster.h"

/* Appends an entry for each column that is present. Key columns are stored only by an insert. */
void rows_encode(struct arena *arena, struct row row, entry_list *entries);
bool rows_put(struct session *session, struct row row);
/* The live rows in key order, among them all that have the fixed columns of `key` and satisfy
 * `filter`. Only the range of keys that those allow is read. */
row_list rows_scan(struct session *session, const struct table *table, const struct value *key,
                   const struct expr *filter);

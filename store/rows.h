/* Tables on the key-value store. Each cell is a key, so last-writer-wins settles each column of
 * each row on its own. */
#pragma once

#include "core/program.h"
#include "store/replica.h"

/* The entries of whole rows. */
entry_list rows_encode(struct arena *arena, const row_list *rows);
/* Writes each column that is present.  */
bool rows_put(struct session *session, struct row row);
void rows_lock(struct session *session, struct row row, enum lock lock);
/* The live rows in key order, among them all that have the fixed columns of `key` and satisfy
 * `filter`. Only the range of keys that those allow is read. */
row_list rows_scan(struct session *session, const struct table *table, const struct value *key,
                   const struct expr *filter);
/* The live rows of every table that SQL can name, sorted. */
row_list rows_of_replica(struct arena *arena, struct replica *replica, const table_list *tables);

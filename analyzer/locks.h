/* The relation wl, for the models that mention it. Both encodings state it row by row. */
#pragma once

#include "analyzer/instance.h"

/* `writer` writes the row, and `holder` writes or locks it in a way that this excludes. In the may
 * encoding, a lock that PostgreSQL might not get as far as taking does not count. */
term row_conflict(struct instance *writer, struct instance *holder, const struct row_term *row);
term writes_row(struct instance *instance, const struct row_term *row);
/* A loop locks its rows as it fetches them, so one that is left early may not lock them all. */
bool surely_locks(const struct statement *statement);
/* Both have the lock on one table, or one advisory lock, in modes that conflict. */
term named_holds_conflict(struct smt *smt, const struct hold *a, const struct hold *b);

/* The relation wl, for the models that mention it. Both encodings state it row by row. */
#pragma once

#include "analyzer/instance.h"

/* `writer` writes the row, and `holder` writes or locks it in a way that this excludes. In the may
 * encoding, a lock that PostgreSQL might not get as far as taking does not count. */
term row_conflict(struct instance *writer, struct instance *holder, const struct row_term *row);

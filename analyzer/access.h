/* What one execution of a scan makes of a row. Where a function takes `instead`, the row has those
 * values in place of the ones that the scan found; see struct row_cells. */
#pragma once

#include "analyzer/instance.h"

struct symbol access_value(const struct access *access, const struct row_term *row,
                           const struct expr *expr);
/* The row has the key columns that the scan fixes. */
term access_has_key(const struct access *access, const struct row_term *row);
/* SKIP LOCKED does not pass over it. */
term access_finds_unlocked(const struct access *access, const struct row_term *row);
/* It is alive, and satisfies the key and the filter. */
term access_matches(const struct access *access, const struct row_term *row);
term access_matches_with(const struct access *access, const struct row_term *row,
                         const struct symbol *instead);
/* It matches, and the limit does not cut it off. */
term access_takes(const struct access *access, const struct row_term *row);
/* The scan is executed, and reads this cell from its snapshot. */
term access_reads(const struct access *access, const struct row_term *row, size_t column);
/* The scan is executed, and what it finds of this row is not settled by its own insert or delete.
 */
term access_tests(const struct access *access, const struct row_term *row);
/* With those values, whether the scan takes the row would change. */
term access_differs(const struct access *access, const struct row_term *row,
                    const struct symbol *instead);
/* Row `a` sorts before row `b`. With `by_key`, ties go to the smaller key. */
term access_precedes(const struct access *access, const struct row_term *a,
                     const struct symbol *instead, const struct row_term *b, bool by_key);
/* Records the ways in which handling this row, if it `exists`, aborts the transaction. */
void access_note_aborts(const struct access *access, const struct row_term *row, term exists);

/* What PostgreSQL's SERIALIZABLE rules out, among calls that may run at other levels.
 *
 * It aborts one of a -rw-> b -rw-> c, if all three are serializable and c commits first. But it
 * notices a missed write only if that is the next of the row, whoever wrote it. So each edge must
 * be shown to have a noticed one behind it; docs/proofs.md has the argument. */
#pragma once

#include "analyzer/may.h"

/* Sets `serializable` of the tables. A routine is `sheltered` if it is serializable and reads only
 * such tables, and every routine that can miss its writes is serializable, and sheltered or
 * read-only. */
void derive_shelters(struct subject *subject);
/* For asserted edges a -> b -> c on a cycle whose earliest commit is c. `a` may be `c`. */
term pivot_is_aborted(struct may *may, size_t a, size_t b, size_t c);

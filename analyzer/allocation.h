/* The lowest of PostgreSQL's levels at which each routine can run. */
#pragma once

#include "analyzer/repair.h"

/* Its upgrades are levels, and `without` has each of them one level lower. NULL means an I/O
 * failure. */
const struct repair *find_allocation(struct arena *arena, const struct analysis_request *request,
                                     struct error *error);

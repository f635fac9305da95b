/* A witness as a spec for PostgreSQL's isolationtester. */
#pragma once

#include "store/postgres/plan.h"

/* NULL if PostgreSQL has no such schedule. */
const char *spec_write(struct arena *arena, const struct witness *witness, const turn_list *turns,
                       struct error *error);

/* A witness as a spec for PostgreSQL's isolationtester. */
#pragma once

#include "store/postgres/script.h"

/* NULL if PostgreSQL has no such schedule. */
const char *spec_write(struct arena *arena, const struct witness *witness, enum isolation isolation,
                       struct error *error);

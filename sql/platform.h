/* What Supabase defines before a project's own migrations run, as far as routines use it. */
#pragma once

#include "sql/catalog.h"

/* Definitions of the things that the files mention and do not define; NULL if there are none. */
const struct source *platform_definitions(struct catalog *catalog);

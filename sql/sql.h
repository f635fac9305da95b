/* PostgreSQL text to the program IR. What it does not support is refused by name and place. */
#pragma once

#include "core/program.h"

enum { SQL_MEGABYTES = 8 };

/* The sources are read in order, as one program. They must outlive it. */
const struct program *sql_compile(struct arena *arena, const source_list *sources,
                                  struct error *error);
/* A path may be a folder. With `setup`, an INSERT outside the routines is kept in the program, and
 * not passed over. */
const struct program *sql_compile_files(struct arena *arena, const char *const *paths, size_t count,
                                        bool setup, struct error *error);

/* A scenario as SQL. No value in it holds a closing brace, which would end a step of a spec. */
#pragma once

#include "core/witness.h"

/* Rows go in in key order, so that PostgreSQL tends to scan them as the store does. */
const char *script_rows(struct arena *arena, const struct program *program, const row_list *rows);
/* If it `interleaves`, its connection keeps its numbers from a counter to itself. */
const char *script_call(struct arena *arena, const struct call *call, bool interleaves);
const char *script_select(struct arena *arena, const struct table *table);
const char *script_text(struct arena *arena, const char *text);

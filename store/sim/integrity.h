/* What generated rows must meet that no choice of single cells gives. */
#pragma once

#include "core/program.h"

/* Computes the row's generated columns. */
void generate_columns(struct arena *arena, const struct table *table, struct value *values);
/* Drops rows until every foreign key holds. */
void drop_orphans(struct arena *arena, const struct program *program, row_list *rows);

/* Initial rows for a simulation. */
#pragma once

#include "core/random.h"
#include "store/sim/domains.h"

/* What a column that is no key holds at first, where the constraints allow it. */
enum cell_style { CELLS_MODEST, CELLS_LARGE, CELLS_ZERO, CELLS_NULL, CELL_STYLE_COUNT };

struct population {
    row_list rows;
    value_list *keys; /* by domain: the keys that rows were drawn from, used or not */
};

/* Rows that meet the schema and the assumptions, with up to `keys` values in each key column. They
 * do not depend on a run's seed. `styles` is by table and column. */
bool populate(struct arena *arena, const struct program *program, const struct domains *domains,
              size_t keys, unsigned *const *styles, struct population *population,
              struct error *error);
/* The rows that the program's own INSERT statements make. */
bool populate_as_given(struct arena *arena, const struct program *program,
                       struct population *population, struct error *error);

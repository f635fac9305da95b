/* Seeded random programs and scenarios. */
#pragma once

#include "core/random.h"
#include "core/witness.h"

/* The seeds that a property test runs: 1 to `usual`, a part of those with VISAR_EVERY, or those of
 * VISAR_SEEDS=FIRST-LAST. */
struct seeds {
    uint64_t first;
    uint64_t last;
};

struct seeds seeds_to_run(uint64_t usual);

enum shape {
    SHAPE_ONE_TABLE,
    SHAPE_TWO_TABLES,
    SHAPE_HOT_ROW, /* twice the routines, which test and write the cells of one row */
    SHAPE_QUEUE,   /* routines that find the first or last row, and write there */
    SHAPE_COUNT,
    SHAPE_LOCKING, /* locks of every kind, upserts, a foreign key and a trigger; for models with
                      levels */
};

/* A program over the table t(k, a, b). Each routine takes one integer and returns two. Every scan
 * whose order could show has a total one. */
const char *generate_program(struct arena *arena, struct random *random, size_t routines,
                             enum shape shape);

/* Rows with numbers from 0 to `largest`. They fit the schema, and the assumptions if such rows can.
 */
row_list generate_rows(struct arena *arena, struct random *random, const struct program *program,
                       size_t largest);
struct call generate_call(struct arena *arena, struct random *random, const struct program *program,
                          size_t largest);
/* Calls that see arbitrary, causally closed or prefix sets of the earlier ones. */
struct scenario generate_scenario(struct arena *arena, struct random *random,
                                  const struct program *program, size_t calls);
/* A model with some routines at levels of their own. */
const char *generate_model(struct arena *arena, struct random *random,
                           const struct program *program);
const char *scenario_text(struct arena *arena, const struct scenario *scenario);

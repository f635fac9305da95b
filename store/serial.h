/* Compares how a scenario ended with every serial order of its calls. */
#pragma once

#include "store/replay.h"

struct serial_run {
    index_list order; /* the calls, by their place in the scenario */
    struct ending ending;
    size_t different_outcomes;
    size_t different_rows;
};

struct serial_comparison {
    /* One order for each distinct ending. Those with the right rows come first, and within each
     * group those with the fewest differences. */
    LIST(struct serial_run) runs;
    bool complete; /* false if there were too many orders to try */
};

/* A row that is not the same in two databases; NULL on the side that lacks it. */
struct row_difference {
    const struct table *table;
    const struct value *sides[2];
};

typedef LIST(struct row_difference) row_difference_list;

row_difference_list rows_differences(struct arena *arena, const row_list *left,
                                     const row_list *right);

const struct serial_comparison *serial_compare(struct arena *arena, struct cluster *cluster,
                                               const struct program *program,
                                               const struct scenario *scenario,
                                               const struct ending *ending, struct error *error);

/* Whether it is certain that no order gives the same return values and rows. */
bool serial_observable(const struct serial_comparison *comparison);
/* Whether some order leaves the same rows. */
bool serial_state_matches(const struct serial_comparison *comparison);

/* What the analyzer predicted, to be held against an execution. */
#pragma once

#include "core/execution.h"
#include "core/model.h"

/* A routine, and its edge to the next. With no `table`, any edge will do. */
struct pattern_step {
    const char *routine;
    enum relation type;
    const char *table;
};

struct pattern {
    const char *name;
    LIST(struct pattern_step) steps;
    bool confirmed; /* or else only a candidate */

    /* The checker fills these in. It counts the commits that close such a cycle. */
    size_t count;
    bool cut_short; /* the count may be too low */
    size_t first_id;
    struct location first_at;
};

struct forecast {
    LIST(struct pattern) patterns;
    /* Among calls of `routines`, every cycle of up to this many holds the routines of a pattern, in
     * order. */
    size_t complete;
    LIST(const char *) routines;

    /* The checker fills these in. */
    size_t unpredicted;
    size_t variants; /* cycles with the routines of a pattern, and other edges */
    size_t beyond;   /* cycles that the analyzer did not look for */
};

/* The relations between the commits of a history, as bit matrices. */
#pragma once

#include "core/dependency.h"

struct graph {
    const struct history *history;
    size_t count;
    size_t words; /* in a set of nodes */
    uint64_t *successors[RELATION_COUNT];
    uint64_t *predecessors[RELATION_COUNT];
};

const struct graph *graph_build(struct arena *arena, const struct history *history);
bool graph_has(const struct graph *graph, enum relation relation, size_t from, size_t to);
/* Whether there is a dependency of any type. */
bool graph_depends(const struct graph *graph, size_t from, size_t to);

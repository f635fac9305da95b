/* The five relations between the commits of a history, as bit matrices, and the check of a model's
 * axioms against them. */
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

/* Nodes that break an axiom, one for each of its variables. */
struct breach {
    const struct axiom *axiom;
    size_t nodes[AXIOM_MAX_VARIABLES];
};

typedef LIST(struct breach) breach_list;

/* For each axiom and each commit, one breach in which that commit is the latest, if there is one.
 */
breach_list graph_breaches(struct arena *arena, const struct graph *graph,
                           const struct model *model);

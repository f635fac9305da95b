/* The check of a model's axioms against a graph. */
#pragma once

#include "core/graph.h"

/* Nodes that break an axiom, one for each of its variables. */
struct breach {
    const struct axiom *axiom;
    size_t nodes[AXIOM_MAX_VARIABLES];
};

typedef LIST(struct breach) breach_list;

/* For each axiom and each node from `first` to before `end`, one breach in which that node is the
 * latest, if there is one. */
breach_list find_breaches(struct arena *arena, const struct graph *graph, const struct model *model,
                          size_t first, size_t end);

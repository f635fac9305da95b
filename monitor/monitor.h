/* Checks an execution, knowing only what its log says. */
#pragma once

#include "core/graph.h"
#include "core/witness.h"

/* A breach of the model, which is a fault of the store. */
struct violation {
    const struct transaction *transaction;
    const char *kind; /* "read", "order", or the name of an axiom */
    const char *message;
};

typedef LIST(struct violation) violation_list;

/* A serializability anomaly. Each edge starts where the one before it ends. */
struct cycle {
    const char *kind;
    LIST(struct dependency) edges;
};

/* From `first` to before `end`. */
struct ar_range {
    size_t first;
    size_t end;
};

struct findings {
    const struct execution *execution;
    const struct graph *graph;
    size_t first_node; /* the first of the `committed` nodes that these findings are about */
    size_t committed;
    size_t aborted;
    violation_list violations;
    /* For each commit that closes a cycle with earlier ones, a shortest such cycle. */
    LIST(struct cycle) cycles;
};

/* With no model, only atomic visibility is checked. The findings point into the execution. */
const struct findings *monitor_check(struct arena *arena, const struct execution *execution,
                                     const struct model *model);

/* The same, about the aborted transactions and the commits in the range only. */
const struct findings *monitor_check_range(struct arena *arena, const struct execution *execution,
                                           const struct model *model, struct ar_range range);

/* Finds a predicted cycle, in which call number i is the transaction with id i + 1. Returns NULL
 * and says why if it is not there. */
const struct cycle *monitor_match(struct arena *arena, const struct findings *findings,
                                  const prediction *predicted, const char **reason);

const struct transaction *findings_node(const struct findings *findings, size_t node);

/* What the monitor finds. docs/monitor.md and docs/dependencies.md give the names. */
#pragma once

#include "core/dependency.h"

/* A breach of the model, which is a fault of the store. */
struct violation {
    const struct transaction *transaction;
    const char *kind; /* "order", the name of an axiom, or something that ends in "read" */
    const char *message;
    const char *adya; /* NULL if it has no name in Adya's thesis */
};

typedef LIST(struct violation) violation_list;
typedef LIST(struct dependency) dependency_list;

/* A serializability anomaly. Edge i leads from member i to the next. */
struct cycle {
    const char *kind;
    const char *adya;
    transaction_list members;
    dependency_list edges;
    bool unpredicted;
};

/* One transaction of a cycle, and its edges to the next. */
struct step {
    const struct transaction *from;
    dependency_list edges;
    dependency_list shown; /* those of them that may stand for the step */
};

/* Picks an edge for each step, and names the cycle. */
struct cycle cycle_of_steps(struct arena *arena, const struct step *steps, size_t size);

/* Checks a short execution by the letter of the definitions, on all pairs of transactions. It
 * confirms witnesses, and is what the checker of long executions is tested against. */
#pragma once

#include "core/graph.h"
#include "core/witness.h"
#include "monitor/finding.h"

struct findings {
    const struct execution *execution;
    const struct graph *graph;
    size_t committed;
    size_t aborted;
    violation_list violations;
    /* For each commit that closes a cycle with earlier ones, a shortest such cycle. */
    LIST(struct cycle) cycles;
};

/* With no model, only atomic visibility is checked. The findings point into the execution. */
const struct findings *monitor_check(struct arena *arena, const struct execution *execution,
                                     const struct model *model);

/* Finds a predicted cycle, in which call number i is the transaction with id i + 1. Every call
 * must have committed. Returns NULL and says why if the cycle is not there. */
const struct cycle *monitor_match(struct arena *arena, const struct findings *findings,
                                  const prediction *predicted, const char **reason);

const struct transaction *findings_node(const struct findings *findings, size_t node);

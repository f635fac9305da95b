/* Seeded random executions, made without SQL or a store. */
#pragma once

#include "core/execution.h"
#include "core/random.h"

enum { EXECUTION_REPLICAS = 3 };

struct execution_plan {
    size_t transactions;
    size_t keys;
    size_t lag;       /* a transaction misses only commits among this many before it */
    bool joint_tests; /* some conditions test two columns */
};

/* Each read returns what vis and ar say. vis has a style that the seed picks, from serial to
 * arbitrary. The transactions, which the caller may change, are in ar order and have ids from 1. */
struct execution *generate_execution(struct arena *arena, struct random *random,
                                     struct execution_plan plan);
/* Changes one value, row, snapshot or place in ar. The execution may still be valid. */
void corrupt_execution(struct random *random, struct execution *execution);

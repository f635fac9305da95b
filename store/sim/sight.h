/* The set of commits that a replica has applied, in the form that a log gives it. */
#pragma once

#include "core/execution.h"
#include "visar/protocol.h"

struct dot {
    size_t replica; /* where the commit ran */
    size_t sequence;
    size_t id;
};

/* A zeroed one is empty. */
struct sight {
    size_t prefix[VISAR_MAX_REPLICAS];
    LIST(struct dot) beyond;
};

bool sight_has(const struct sight *sight, struct dot dot);
void sight_add(struct arena *arena, struct sight *sight, struct dot dot);
void sight_copy(struct arena *arena, struct sight *to, const struct sight *from, size_t replicas);
/* Fills in `sees` and `also`. */
void sight_describe(struct arena *arena, const struct sight *sight, size_t replicas,
                    struct transaction *record);

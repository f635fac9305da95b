/* What the search for the witnesses of one cycle of routines works with. */
#pragma once

#include "analyzer/exact.h"
#include "analyzer/search.h"

/* An anomaly is told from others of the same routines by the type and table of each edge. */
struct label {
    enum relation type;
    const struct table *table;
};

struct attempt {
    struct witness witness;
    struct trial trial;
    index_list nodes;
    const struct cause **causes;
    outline steps; /* if it is confirmed */
};

struct realizer {
    const struct analysis_request *request;
    struct worker *worker;
    struct arena *arena;
    const actor_list *cycle;
    sketch hint;
    struct exact exact;
    LIST(const struct label *) listed;
    finding_list findings;
    outline missed; /* the misses that are accepted or listed, by routine */
};

/* realize.c */

/* Solves for the goal, until the store and the monitor confirm a model. */
bool find_confirmed(struct realizer *realizer, term goal, struct attempt *attempt);
/* Makes the witness observable if it can be, and small. */
void polish(struct realizer *realizer, struct attempt *best, term same_anomaly);

/* variants.c */

/* Of the solver's model, which the attempt was taken from. */
outline outline_in_model(struct realizer *realizer, const struct attempt *attempt);
void add_finding(struct realizer *realizer, const struct attempt *attempt, size_t accepted_as);
/* Adds each distinct anomaly that is not yet among the findings. */
void list_variants(struct realizer *realizer);

/* One simulation, wired to the monitor and to a log. */
#pragma once

#include "cli/tally.h"
#include "store/sim/simulate.h"

#include <stdio.h>

struct run_request {
    struct sim_options sim;
    refusal_list unchecked;
    bool unmonitored;
    bool fail_on_cycle;
    bool narrate;
    bool show_progress;
    bool is_one_of_many;       /* so it gets no thread for its monitor, and keeps no cycles */
    struct forecast *forecast; /* may be NULL */
    FILE *log;                 /* may be NULL */
};

struct run_outcome {
    struct sim_result result;
    struct tally tally;
    struct buffer schedule; /* if narrated */
};

/* NULL means that the store failed, and the cluster's error says why. */
const struct run_outcome *run_once(struct arena *arena, struct cluster *cluster,
                                   const struct run_request *request);
/* The kind of its first violation, "cycle" if a cycle counts as a failure, or NULL. */
const char *run_failure(const struct run_request *request, const struct run_outcome *outcome);
/* A sentence on that failure. */
const char *run_failure_text(const struct run_outcome *outcome);

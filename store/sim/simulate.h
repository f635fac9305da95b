/* Runs a workload on a protocol in virtual time, with faults. The seed decides everything. */
#pragma once

#include "store/cluster.h"
#include "store/sim/workload.h"

#include <stdatomic.h>

enum fault {
    FAULT_DELAY,
    FAULT_REORDER,
    FAULT_DUPLICATE,
    FAULT_LOSS,
    FAULT_PARTITION,
    FAULT_CRASH,
    FAULT_CLOCK,
    FAULT_COUNT
};

extern const char *const fault_names[FAULT_COUNT];

enum { SIM_MAX_CLIENTS = 100, LATENCY_BUCKETS = 1024 };

struct sim_options {
    const struct workload *workload;
    const struct visar_protocol *protocol; /* NULL: the generic policy of `model` */
    const struct model *model;
    /* If set, replica 0 runs every call at this model's level, and the protocol spreads the
     * commits. */
    const struct model *server;
    uint64_t seed;
    size_t transactions;
    size_t clients;
    unsigned replicas;
    unsigned faults;        /* a bit for each */
    fact_list assumptions;  /* to be tried on the snapshots */
    const atomic_int *stop; /* once it is set, no more transactions start; may be NULL */
};

/* What a simulation tells the outside. The last member may be NULL. */
struct sim_sink {
    void *context;
    void (*begin)(void *context, const row_list *initial);
    /* A transaction has ended, after all that it saw. */
    void (*transaction)(void *context, const struct transaction *transaction);
    /* Every transaction still to come sees at least this. */
    void (*promise)(void *context, const index_list *sees);
    /* A fault of the protocol that no log would show. */
    void (*breach)(void *context, const char *kind, const char *message);
    void (*narrate)(void *context, uint64_t time, const char *event);
};

struct assumption_trials {
    size_t snapshots;
    size_t tried;
    const struct fact *broken; /* the first, or NULL */
    size_t broken_for;         /* the id of the transaction that had that snapshot */
};

struct sim_result {
    size_t committed;
    size_t aborted_by_program;
    size_t aborted_by_protocol;
    size_t aborted_unanswered;
    size_t unavailable; /* requests that got no response */
    size_t messages;
    size_t crashes;
    size_t partitions;
    uint64_t duration; /* in microseconds, until the last client stopped */
    size_t latencies[LATENCY_BUCKETS];
    struct assumption_trials assumptions;
    bool converged;
    row_list rows; /* of replica 0, at the end */
};

/* The cluster is reset, unless it was resumed.
 * False means that the store failed. */
bool simulate(struct arena *arena, struct cluster *cluster, const struct sim_options *options,
              struct sim_sink sink, struct sim_result *result);

/* The time, in microseconds and to within 3%, that this share of the acknowledged commits took. */
uint64_t sim_latency(const struct sim_result *result, double share);
/* How many transactions the generic policy can run under the model. */
size_t sim_policy_limit(const struct model *model);

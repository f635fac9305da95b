#include "cli/shrink.h"

#include <string.h>

/* Effort is counted in transactions, so that the result does not depend on the machine. A candidate
 * gets as many other seeds as its share allows. */
enum { EFFORT_PER_CANDIDATE = 3000, EFFORT_IN_ALL = 100000, LEAST_SETUP = 4, ROWS_PER_EFFORT = 4 };

struct shrinker {
    struct cluster *cluster;
    struct run_request *best;
    const char *failure;
    size_t effort;
};

static bool fails_alike(const struct shrinker *shrinker, const struct run_request *request) {
    struct arena arena = {0};
    const struct run_outcome *outcome = run_once(&arena, shrinker->cluster, request);
    const char *failure = outcome ? run_failure(request, outcome) : NULL;
    bool alike = failure && strcmp(failure, shrinker->failure) == 0;
    arena_free(&arena);
    return alike;
}

static bool adopt(struct shrinker *shrinker, struct sim_options options) {
    struct run_request candidate = *shrinker->best;
    candidate.sim = options;
    size_t cost =
        options.transactions + LEAST_SETUP + options.workload->initial.count / ROWS_PER_EFFORT;
    size_t others = shrinker->effort < EFFORT_IN_ALL ? EFFORT_PER_CANDIDATE / cost : 0;
    for (size_t i = 0; i <= others && !shrinker->cluster->error->failed; i++) {
        shrinker->effort += cost;
        candidate.sim.seed = i ? i : options.seed;
        if (fails_alike(shrinker, &candidate)) {
            *shrinker->best = candidate;
            return true;
        }
    }
    return false;
}

static bool with_fewer_transactions(struct shrinker *shrinker) {
    struct sim_options options = shrinker->best->sim;
    size_t most = options.transactions;
    for (size_t count = 1; count < most; count += 1 + count / 2) {
        options.transactions = count;
        if (adopt(shrinker, options))
            return true;
    }
    options.transactions = most - 1;
    return most > 1 && adopt(shrinker, options);
}

static bool with_fewer_faults(struct shrinker *shrinker) {
    const struct sim_options *best = &shrinker->best->sim;
    unsigned before = best->faults;
    for (unsigned fault = 0; fault <= FAULT_COUNT && best->faults; fault++) {
        struct sim_options options = *best;
        options.faults &= fault ? ~(1U << (fault - 1)) : 0;
        if (options.faults != best->faults)
            adopt(shrinker, options);
    }
    return best->faults != before;
}

static bool with_fewer_parties(struct shrinker *shrinker) {
    struct sim_options options = shrinker->best->sim;
    options.clients = (options.clients + 1) / 2;
    if (options.clients < shrinker->best->sim.clients && adopt(shrinker, options))
        return true;
    options = shrinker->best->sim;
    options.replicas--;
    return options.replicas && adopt(shrinker, options);
}

bool shrink(struct cluster *cluster, struct run_request *request, const char *failure) {
    struct shrinker shrinker = {cluster, request, failure, 0};
    request->log = NULL;
    request->show_progress = false;
    while (with_fewer_transactions(&shrinker) || with_fewer_faults(&shrinker) ||
           with_fewer_parties(&shrinker))
        continue;
    return !cluster->error->failed;
}

#include "analyzer/cover.h"

#include <limits.h>

enum { MOST_STEPS = 300000 };

enum state { OPEN, CHOSEN, EXCLUDED };

struct coverer {
    struct arena *arena;
    const demand_list *demands;
    const unsigned *costs;
    size_t count;
    enum state *states;
    size_t steps;
    unsigned best_cost;
    index_list best;
};

static size_t count_in_state(const struct coverer *coverer, const index_list *items,
                             enum state state) {
    size_t count = 0;
    EACH (item, *items)
        count += coverer->states[*item] == state;
    return count;
}

/* The unmet demand with the fewest ways left to meet it. */
static const struct demand *tightest_unmet(const struct coverer *coverer) {
    const struct demand *tightest = NULL;
    EACH (demand, *coverer->demands)
        if (count_in_state(coverer, &demand->given, CHOSEN) == demand->given.count &&
            !count_in_state(coverer, &demand->any_of, CHOSEN) &&
            (!tightest || count_in_state(coverer, &demand->any_of, OPEN) <
                              count_in_state(coverer, &tightest->any_of, OPEN)))
            tightest = demand;
    return tightest;
}

static size_t cheapest_open(const struct coverer *coverer, const index_list *items) {
    size_t cheapest = NOT_FOUND;
    EACH (item, *items)
        if (coverer->states[*item] == OPEN &&
            (cheapest == NOT_FOUND || coverer->costs[*item] < coverer->costs[cheapest]))
            cheapest = *item;
    return cheapest;
}

static void branch(struct coverer *coverer, unsigned cost) {
    if (cost >= coverer->best_cost || ++coverer->steps > MOST_STEPS)
        return;
    const struct demand *demand = tightest_unmet(coverer);
    if (!demand) {
        coverer->best_cost = cost;
        coverer->best = (index_list){0};
        for (size_t item = 0; item < coverer->count; item++)
            if (coverer->states[item] == CHOSEN)
                PUSH(coverer->arena, coverer->best, item);
        return;
    }
    size_t item = cheapest_open(coverer, &demand->any_of);
    if (item == NOT_FOUND)
        return;
    coverer->states[item] = CHOSEN;
    branch(coverer, cost + coverer->costs[item]);
    coverer->states[item] = EXCLUDED;
    branch(coverer, cost);
    coverer->states[item] = OPEN;
}

bool cheapest_cover(struct arena *arena, const demand_list *demands, const unsigned *costs,
                    size_t count, index_list *choice) {
    struct coverer coverer = {
        arena, demands, costs, count, NEW_ARRAY(arena, enum state, count), .best_cost = UINT_MAX};
    branch(&coverer, 0);
    *choice = coverer.best;
    return coverer.best_cost != UINT_MAX;
}

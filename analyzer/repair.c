/* Each anomaly found gives a demand: one of the upgrades that stop its witness. The cheapest set
 * that meets all demands so far is analyzed in turn, until one has no anomaly. A promotion adds a
 * write, and so can add anomalies; a demand therefore binds only sets with the same promotions. */
#include "analyzer/repair.h"

#include "analyzer/cover.h"
#include "analyzer/smt.h"

#include <string.h>

/* Sets that are only bounded are passed over this many times, in the hope of one with a proof. */
enum { ALTERNATIVES = 3 };

struct repairer {
    struct arena *arena;
    const struct analysis_request *base;
    const bool *allowed;
    program_compiler *compile;
    struct error *error;
    double deadline;
    struct analysis_cache *cache;
    upgrade_list known;
    LIST(unsigned) costs;
    demand_list demands;
};

static size_t index_of(struct repairer *repairer, const struct upgrade *upgrade) {
    for (size_t i = 0; i < repairer->known.count; i++)
        if (upgrades_equal(repairer->known.items[i], upgrade))
            return i;
    PUSH(repairer->arena, repairer->known, upgrade);
    PUSH(repairer->arena, repairer->costs, upgrade->cost);
    return repairer->known.count - 1;
}

static bool has(const index_list *set, size_t index) {
    EACH (member, *set)
        if (*member == index)
            return true;
    return false;
}

static upgrade_list upgrades_at(const struct repairer *repairer, const index_list *set) {
    upgrade_list upgrades = {0};
    for (size_t i = 0; i < repairer->known.count; i++)
        if (has(set, i))
            PUSH(repairer->arena, upgrades, repairer->known.items[i]);
    return upgrades;
}

/* The set with the index added, or taken out if it is there. */
static index_list toggled(struct arena *arena, const index_list *set, size_t index) {
    index_list result = {0};
    EACH (member, *set)
        if (*member != index)
            PUSH(arena, result, *member);
    if (result.count == set->count)
        PUSH(arena, result, index);
    return result;
}

static const struct analysis *analyze_with(struct repairer *repairer, const index_list *set,
                                           bool proves, struct upgraded *upgraded) {
    upgrade_list upgrades = upgrades_at(repairer, set);
    if (!upgrades_apply(repairer->arena, repairer->base, &upgrades, repairer->compile, upgraded,
                        repairer->error))
        return NULL;
    struct analysis_request request = upgraded->request;
    request.plain = true;
    request.cache = repairer->cache;
    request.seconds = repairer->deadline - clock_now();
    request.scheme = proves ? request.scheme : SCHEME_NONE;
    return analyze(repairer->arena, &request, repairer->error);
}

static bool stops(struct repairer *repairer, const index_list *set, const struct witness *witness) {
    struct arena arena = {0};
    upgrade_list upgrades = upgrades_at(repairer, set);
    struct upgraded upgraded;
    struct trial trial = {0};
    if (upgrades_apply(&arena, repairer->base, &upgrades, repairer->compile, &upgraded,
                       repairer->error)) {
        struct witness moved = upgraded_witness(&arena, &upgraded, witness);
        repairer->base->judge(&arena, &moved, &trial, repairer->error);
    }
    arena_free(&arena);
    return !trial.confirmed;
}

/* The routines of the original program that are on the cycle. */
static routine_list routines_at_fault(const struct repairer *repairer,
                                      const struct analysis *analysis) {
    const struct witness *witness = analysis->anomalies.count ? analysis->anomalies.items[0] : NULL;
    routine_list routines = {0};
    for (size_t i = 0; i < (witness ? witness->cycle.count : analysis->candidates.items[0].count);
         i++) {
        const struct routine *routine =
            witness ? witness->scenario.calls.items[witness->cycle.items[i].from].routine
                    : analysis->candidates.items[0].items[i].routine;
        PUSH(repairer->arena, routines, repairer->base->program->routines.items[routine->index]);
    }
    return routines;
}

static bool is_on_initial_row(const struct witness *witness, const struct predicted_edge *edge) {
    EACH (row, witness->scenario.initial) {
        bool same = strcmp(row->table->name, edge->table) == 0;
        for (size_t i = 0; same && i < edge->key.count; i++)
            same = value_compare(row->values[row->table->key.items[i]], edge->key.items[i]) == 0;
        if (same)
            return true;
    }
    return false;
}

/* A promotion adds a statement, which upsets any schedule. So among PostgreSQL's levels only the
 * reads of tables that the routine has an edge on are tried, and only if there was a row to lock.
 */
static bool may_help(const struct repairer *repairer, const struct upgrade *upgrade,
                     const struct analysis *analysis) {
    const struct witness *witness = analysis->anomalies.count ? analysis->anomalies.items[0] : NULL;
    if (!upgrade->read || !repairer->base->model->level)
        return witness || !upgrade->read;
    const char *table = upgrade->read->table->name;
    if (!witness) {
        EACH (step, analysis->candidates.items[0])
            if (step->statement && step->type == RELATION_RW &&
                step->routine->index == upgrade->routine->index &&
                strcmp(step->statement->table->name, table) == 0)
                return true;
        return false;
    }
    EACH (edge, witness->cycle)
        for (size_t end = 0; end < 2; end++)
            if (strcmp(edge->table, table) == 0 &&
                (witness->scenario.calls.count > witness->cycle.count ||
                 is_on_initial_row(witness, edge)) &&
                witness->scenario.calls.items[end ? edge->to : edge->from].routine->index ==
                    upgrade->routine->index)
                return true;
    return false;
}

/* An unsettled candidate has no witness to try upgrades on, so it demands any further one. */
static void add_demand(struct repairer *repairer, const index_list *set,
                       const struct analysis *analysis) {
    const struct witness *witness = analysis->anomalies.count ? analysis->anomalies.items[0] : NULL;
    routine_list routines = routines_at_fault(repairer, analysis);
    upgrade_list options = upgrades_among(repairer->arena, &routines, repairer->allowed);
    struct demand demand = {0};
    for (size_t i = 0; i < repairer->known.count; i++)
        if (has(set, i) && (!witness || repairer->known.items[i]->read))
            PUSH(repairer->arena, demand.given, i);
    EACH (option, options) {
        size_t index = index_of(repairer, *option);
        index_list larger = toggled(repairer->arena, set, index);
        if (!has(set, index) && may_help(repairer, *option, analysis) &&
            (!witness || stops(repairer, &larger, witness)))
            PUSH(repairer->arena, demand.any_of, index);
    }
    PUSH(repairer->arena, repairer->demands, demand);
}

/* Drops upgrades until each that is left is needed, and then analyzes the result with proofs. */
static bool minimize(struct repairer *repairer, index_list *set, struct repair *repair) {
    repair->without = NEW_ARRAY(repairer->arena, const struct analysis *, set->count);
    for (size_t i = 0; i < set->count;) {
        index_list smaller = toggled(repairer->arena, set, set->items[i]);
        repair->without[i] = analyze_with(repairer, &smaller, false, &repair->upgraded);
        bool needless = analysis_is_safe(repair->without[i]);
        if (!repair->without[i])
            return false;
        *set = needless ? smaller : *set;
        i = needless ? 0 : i + 1;
    }
    repair->upgrades = upgrades_at(repairer, set);
    repair->analysis = analyze_with(repairer, set, true, &repair->upgraded);
    repair->found = analysis_is_safe(repair->analysis);
    return repair->found;
}

static bool next_safe_set(struct repairer *repairer, index_list *set, struct repair *attempt) {
    while (!repairer->error->failed &&
           cheapest_cover(repairer->arena, &repairer->demands, repairer->costs.items,
                          repairer->known.count, set)) {
        attempt->analysis = analyze_with(repairer, set, false, &attempt->upgraded);
        const struct analysis *analysis = attempt->analysis;
        if (!analysis || analysis_is_safe(analysis) || analysis->timed_out ||
            (!analysis->anomalies.count && !analysis->candidates.count))
            return analysis_is_safe(analysis);
        add_demand(repairer, set, analysis);
    }
    return false;
}

const struct repair *find_repair(struct arena *arena, const struct analysis_request *request,
                                 const bool *allowed, program_compiler *compile,
                                 struct error *error) {
    struct repairer repairer = {arena,   request, allowed,
                                compile, error,   .deadline = clock_now() + request->seconds};
    struct repair *best = NEW(arena, struct repair);
    repairer.cache = analysis_cache_open(arena, false);
    for (size_t round = 0; round <= ALTERNATIVES; round++) {
        struct repair attempt = {0};
        index_list set;
        bool found =
            next_safe_set(&repairer, &set, &attempt) && minimize(&repairer, &set, &attempt);
        bool proved = found && attempt.analysis->verdict == VERDICT_SERIALIZABLE;
        if (round == 0 || proved)
            *best = attempt;
        best->timed_out =
            !proved && (clock_now() >= repairer.deadline || (request->stop && *request->stop));
        if (!found || proved || request->scheme == SCHEME_NONE)
            break;
        PUSH(arena, repairer.demands, (struct demand){.given = set});
    }
    analysis_cache_close(repairer.cache);
    return error->failed ? NULL : best;
}

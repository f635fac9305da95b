/* With every routine at SERIALIZABLE there is no anomaly. From there each in turn gets the lowest
 * level that keeps it so. */
#include "analyzer/allocation.h"

#include "analyzer/smt.h"

enum { LEAST_GROUP = 6 };

struct allocator {
    struct arena *arena;
    const struct analysis_request *base;
    struct error *error;
    double deadline;
    enum level *levels; /* by place in the request */
    bool timed_out;
    struct analysis_cache *cache;
    const struct analysis **lower; /* by place: with that routine one level lower */
};

static enum level base_level(const struct analysis_request *base, const struct routine *routine) {
    return base->model->level ? model_level(base->model, routine->name) : LEVEL_REPEATABLE_READ;
}

static upgrade_list upgrades_of(const struct allocator *allocator) {
    struct arena *arena = allocator->arena;
    upgrade_list upgrades = {0};
    for (size_t i = 0; i < allocator->base->routines.count; i++) {
        const struct routine *routine = allocator->base->routines.items[i];
        const char *model = level_models[allocator->levels[i]];
        struct upgrade upgrade = {
            UPGRADE_LEVEL, .routine = routine, .level = builtin_model_find(model),
            .text = arena_format(arena, "%s at %s", model_quote(arena, routine->name), model)};
        if (allocator->levels[i] > base_level(allocator->base, routine))
            PUSH(arena, upgrades, arena_copy(arena, &upgrade, 1, sizeof upgrade));
    }
    return upgrades;
}

static const struct analysis *analyze_levels(struct allocator *allocator, bool is_final,
                                             struct upgraded *upgraded) {
    upgrade_list upgrades = upgrades_of(allocator);
    if (!upgrades_apply(allocator->arena, allocator->base, &upgrades, NULL, upgraded,
                        allocator->error))
        return NULL;
    struct analysis_request request = upgraded->request;
    request.cache = allocator->cache;
    request.hasty = !is_final;
    request.plain = true;
    request.seconds = allocator->deadline - clock_now();
    request.scheme = is_final ? request.scheme : SCHEME_NONE;
    const struct analysis *analysis = analyze(allocator->arena, &request, allocator->error);
    allocator->timed_out |= analysis && analysis->timed_out;
    return analysis;
}

static bool is_safe(struct allocator *allocator, const struct analysis **trouble) {
    const struct analysis *analysis = analyze_levels(allocator, false, &(struct upgraded){0});
    if (!analysis_is_safe(analysis))
        *trouble = analysis;
    return analysis_is_safe(analysis);
}

static void lower_one(struct allocator *allocator, size_t place) {
    enum level *level = &allocator->levels[place];
    *level = base_level(allocator->base, allocator->base->routines.items[place]);
    while (*level < LEVEL_SERIALIZABLE && !is_safe(allocator, &allocator->lower[place]))
        ++*level;
}

/* In a large program most routines need no higher level, so they are tried in groups. */
static void lower_all(struct allocator *allocator, size_t first, size_t end) {
    if (end - first < LEAST_GROUP) {
        for (size_t i = first; i < end && !allocator->error->failed; i++)
            lower_one(allocator, i);
        return;
    }
    for (size_t i = first; i < end; i++)
        allocator->levels[i] = base_level(allocator->base, allocator->base->routines.items[i]);
    if (is_safe(allocator, &(const struct analysis *){NULL}))
        return;
    for (size_t i = first; i < end; i++)
        allocator->levels[i] = LEVEL_SERIALIZABLE;
    lower_all(allocator, first, (first + end) / 2);
    lower_all(allocator, (first + end) / 2, end);
}

const struct repair *find_allocation(struct arena *arena, const struct analysis_request *request,
                                     struct error *error) {
    size_t count = request->routines.count;
    struct allocator allocator = {arena,
                                  request,
                                  error,
                                  clock_now() + request->seconds,
                                  NEW_ARRAY(arena, enum level, count),
                                  .cache = analysis_cache_open(arena, true),
                                  .lower = NEW_ARRAY(arena, const struct analysis *, count)};
    struct repair *repair = NEW(arena, struct repair);
    repair->without = NEW_ARRAY(arena, const struct analysis *, count);
    for (size_t i = 0; i < count; i++)
        allocator.levels[i] = LEVEL_SERIALIZABLE;
    lower_all(&allocator, 0, count);
    for (size_t i = 0, raised = 0; i < count; i++)
        if (allocator.lower[i])
            repair->without[raised++] = allocator.lower[i];
    repair->upgrades = upgrades_of(&allocator);
    repair->analysis = analyze_levels(&allocator, true, &repair->upgraded);
    repair->found = analysis_is_safe(repair->analysis);
    repair->timed_out = allocator.timed_out;
    analysis_cache_close(allocator.cache);
    return error->failed ? NULL : repair;
}

/* With every routine at SERIALIZABLE there is no anomaly. From there each in turn gets the lowest
 * level that keeps it so. */
#include "analyzer/allocation.h"

#include "analyzer/smt.h"

struct allocator {
    struct arena *arena;
    const struct analysis_request *base;
    struct error *error;
    double deadline;
    enum level *levels; /* by place in the request */
    bool timed_out;
    struct map pairs;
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
    request.pairs = &allocator->pairs;
    request.hasty = !is_final;
    request.plain = true;
    request.seconds = allocator->deadline - clock_now();
    request.scheme = is_final ? request.scheme : SCHEME_NONE;
    const struct analysis *analysis = analyze(allocator->arena, &request, allocator->error);
    allocator->timed_out |= analysis && analysis->timed_out;
    return analysis;
}

const struct repair *find_allocation(struct arena *arena, const struct analysis_request *request,
                                     struct error *error) {
    size_t count = request->routines.count;
    struct allocator allocator = {arena,
                                  request,
                                  error,
                                  clock_now() + request->seconds,
                                  NEW_ARRAY(arena, enum level, count),
                                  .timed_out = false};
    struct repair *repair = NEW(arena, struct repair);
    repair->without = NEW_ARRAY(arena, const struct analysis *, count);
    for (size_t i = 0; i < count; i++)
        allocator.levels[i] = LEVEL_SERIALIZABLE;
    for (size_t i = 0, raised = 0; i < count && !error->failed; i++) {
        enum level *level = &allocator.levels[i];
        const struct analysis *lower = NULL;
        for (*level = base_level(request, request->routines.items[i]); *level < LEVEL_SERIALIZABLE;
             ++*level) {
            const struct analysis *analysis = analyze_levels(&allocator, false, &repair->upgraded);
            if (!analysis || analysis_is_safe(analysis))
                break;
            lower = analysis;
        }
        if (lower)
            repair->without[raised++] = lower;
    }
    repair->upgrades = upgrades_of(&allocator);
    repair->analysis = analyze_levels(&allocator, true, &repair->upgraded);
    repair->found = analysis_is_safe(repair->analysis);
    repair->timed_out = allocator.timed_out;
    return error->failed ? NULL : repair;
}

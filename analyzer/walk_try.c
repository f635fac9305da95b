/* A block with an exception handler is walked twice: as one that fails, whose writes are dropped,
 * and as one that does not. Each walk is asserted to end in its own way. */
#include "analyzer/walk.h"

void walk_stumble(struct walk *walk) {
    struct smt *smt = &walk->query->smt;
    EACH (label, walk->pitfalls) {
        term fails = smt_flag(smt, "fails");
        PUSH(&smt->arena, walk->leaves,
             (struct leave){*label, ALL(smt, walk->guard, fails), walk_copy_variables(walk)});
        walk->guard = ALL(smt, walk->guard, smt_not(smt, fails));
    }
}

/* Rules out the ways of leaving that are, or else are not, failures of the block. */
static void forbid_leaves(struct walk *walk, size_t first, size_t label, bool failures) {
    struct smt *smt = &walk->query->smt;
    size_t kept = first;
    for (size_t i = first; i < walk->leaves.count; i++) {
        struct leave leave = walk->leaves.items[i];
        if ((leave.label == label) == failures)
            smt_assert(smt, smt_not(smt, leave.guard));
        else
            walk->leaves.items[kept++] = leave;
    }
    walk->leaves.count = kept;
}

/* Returns the variables after the failure, or NULL if there can be none. */
static const struct symbol *walk_failing(struct walk *outer, const struct statement *block,
                                         term fails) {
    struct smt *smt = &outer->query->smt;
    struct instance *instance = outer->instance;
    size_t effects = instance->effects.count;
    size_t accesses = instance->accesses.count;
    size_t holds = instance->holds.count;
    struct walk walk = walk_branch_off(outer);
    walk.guard = ALL(smt, walk.guard, fails);
    /* Only the nearest block that catches every kind of error matters to this walk. */
    walk.pitfalls = (index_list){0};
    bool contested = block->contested && walk.query->subject->model->mentions[RELATION_WL];
    if ((block->uncertain || contested) && !walk.query->exact)
        PUSH(&smt->arena, walk.pitfalls, block->label);
    walk_statements(&walk, &block->body);
    if (walk.live)
        walk_stumble(&walk);
    if (walk.live)
        smt_assert(smt, smt_not(smt, walk.guard));
    forbid_leaves(&walk, 0, block->label, false);
    walk.live = false;
    EACH (leave, walk.leaves)
        walk_merge(&walk, leave->guard, leave->variables);
    if (walk.pitfalls.count && walk.live) {
        walk.variables[block->target] = symbol_fresh(smt, "sqlstate", TEXT_TYPE);
        walk.variables[block->target].null = smt->no;
    }
    instance->effects.count = effects;
    for (size_t i = holds; i < instance->holds.count; i++)
        instance->holds.items[i].undone = true;
    if (walk.query->exact)
        outer->clock = walk.clock;
    for (size_t i = accesses; i < instance->accesses.count; i++)
        instance->accesses.items[i]->undone = true;
    return walk.live ? walk.variables : NULL;
}

void walk_try(struct walk *walk, const struct statement *block) {
    struct smt *smt = &walk->query->smt;
    term guard = walk->guard;
    term fails = smt_flag(smt, "raises");
    size_t first = walk->leaves.count;
    const struct symbol *failed = walk_failing(walk, block, fails);
    if (failed)
        walk->guard = ALL(smt, guard, smt_not(smt, fails));
    walk_statements(walk, &block->body);
    forbid_leaves(walk, first, block->label, true);
    if (failed)
        walk_merge(walk, fails, failed);
    walk_resume(walk, guard, first);
}

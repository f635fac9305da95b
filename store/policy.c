#include "store/policy.h"

#include "core/graph.h"

const struct axiom *policy_objection(const struct model *model, const struct execution *execution) {
    if (!model->axioms.count)
        return NULL;
    struct arena arena = {0};
    const struct graph *graph = graph_build(&arena, history_build(&arena, execution));
    /* Earlier commits were admitted, and a later one never changes the relations among them. */
    breach_list breaches = graph_breaches(&arena, graph, model);
    const struct axiom *broken = breaches.count ? breaches.items[0].axiom : NULL;
    arena_free(&arena);
    return broken;
}

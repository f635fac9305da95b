#include "store/policy.h"

#include "core/axioms.h"

const char *policy_objection(struct arena *arena, const struct model *model,
                             const struct execution *execution) {
    if (!model->axioms.count)
        return NULL;
    struct arena scratch = {0};
    const struct graph *graph = graph_build(&scratch, history_build(&scratch, execution));
    /* Earlier commits were admitted, and a later one never changes the relations among them. */
    breach_list breaches = find_breaches(&scratch, graph, model, graph->count - 1, graph->count);
    const char *objection =
        breaches.count ? arena_format(arena, "its commit would break axiom \"%s\" of model %s",
                                      breaches.items[0].axiom->name, model->name)
                       : NULL;
    arena_free(&scratch);
    return objection;
}

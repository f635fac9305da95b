/* Runs a scenario on the store. */
#pragma once

#include "core/witness.h"
#include "store/cluster.h"

struct replayed {
    struct execution execution; /* call number i has id i + 1 */
    struct ending ending;
};

/* A call that the model forbids is aborted. With no model, every commit is admitted. The result
 * lives in the arena; NULL means that the store failed. */
const struct replayed *replay(struct arena *arena, struct cluster *cluster,
                              const struct program *program, const struct model *model,
                              const struct scenario *scenario, struct error *error);

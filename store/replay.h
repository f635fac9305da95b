/* Runs a scenario on the store. Each call has a replica of its own. The results live in the arena,
 * and NULL means that the store failed. */
#pragma once

#include "core/witness.h"
#include "store/cluster.h"

struct replayed {
    struct execution execution; /* call number i has id i + 1 */
    struct ending ending;
};

/* Under the generic policy: a call that the model forbids is aborted. With no model, every commit
 * is admitted. */
const struct replayed *replay(struct arena *arena, struct cluster *cluster,
                              const struct program *program, const struct model *model,
                              const struct scenario *scenario);

/* Through a protocol, by holding back each message that would bring a call a commit that it should
 * not see. Replica 0 runs no call. A call is aborted if the protocol refuses it, or gives it
 * another snapshot than the scenario's. */
const struct replayed *replay_protocol(struct arena *arena, struct cluster *cluster,
                                       const struct program *program,
                                       const struct visar_protocol *protocol,
                                       const struct scenario *scenario);

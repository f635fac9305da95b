/* Runs a scenario on the store. Each call has a replica of its own. The results live in the arena,
 * and NULL means that the store failed. */
#pragma once

#include "core/witness.h"
#include "store/cluster.h"

enum turn_kind { TURN_START, TURN_STATEMENT, TURN_RESUME, TURN_COMMIT };

/* What a call did on the server when it was its turn, or when its wait ended. */
struct turn {
    enum turn_kind kind;
    size_t call;
    const struct statement *step; /* of TURN_STATEMENT */
    size_t waits_for;             /* a call, or NOT_FOUND */
    bool fails;
};

typedef LIST(struct turn) turn_list;

struct replayed {
    turn_list turns;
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

/* On a server, by the scenario's schedule, with the model's levels or else at READ COMMITTED. With
 * no schedule, each call runs as far as it can once those that it sees have committed. A call is
 * aborted if it cannot take its turn, or is not done at the end. */
const struct replayed *replay_on_server(struct arena *arena, struct cluster *cluster,
                                        const struct program *program, const struct model *model,
                                        const struct scenario *scenario);

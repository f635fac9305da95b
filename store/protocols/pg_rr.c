/* PostgreSQL's REPEATABLE READ. Snapshot isolation, in which a commit also loses to a concurrent
 * writer of a key that it has locked. */
#include "builtin.h"
#include "certifier.h"

static void run_step(struct visar_node *node, void *state, const struct visar_event *event) {
    const struct step step = {node, event, state, DELIVER_CAUSALLY};
    if (event->kind == VISAR_BEGIN)
        gossip_start(&step, event->transaction);
    else
        certifier_step(&step, CONFLICT_ON_LOCKS, ONE_STREAM);
}

const struct visar_protocol protocol_pg_rr = {VISAR_PROTOCOL_VERSION, "pg-rr", "pg-rr",
                                              sizeof(struct gossip), run_step};

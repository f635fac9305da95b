/* Eventual consistency. A replica commits alone, and the others apply the commit when they hear of
 * it. */
#include "builtin.h"
#include "gossip.h"

static void run_step(struct visar_node *node, void *state, const struct visar_event *event) {
    const struct step step = {node, event, state, DELIVER_AT_ONCE};
    if (event->kind == VISAR_BEGIN)
        gossip_start(&step, event->transaction);
    else if (event->kind == VISAR_COMMIT)
        gossip_publish(&step, event->replica);
    else
        gossip_step(&step);
}

const struct visar_protocol protocol_ec = {VISAR_PROTOCOL_VERSION, "ec", "ec",
                                           sizeof(struct gossip), run_step};

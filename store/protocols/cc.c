/* Causal consistency. A replica commits alone, and the others apply the commit after all that it
 * saw. */
#include "builtin.h"
#include "gossip.h"

static void run_step(struct visar_node *node, void *state, const struct visar_event *event) {
    const struct step step = {node, event, state, DELIVER_CAUSALLY};
    if (event->kind == VISAR_BEGIN)
        gossip_start(&step, event->transaction);
    else if (event->kind == VISAR_COMMIT)
        gossip_publish(&step, event->replica);
    else
        gossip_step(&step);
}

const struct visar_protocol protocol_cc = {VISAR_PROTOCOL_VERSION, "cc", "cc",
                                           sizeof(struct gossip), run_step};

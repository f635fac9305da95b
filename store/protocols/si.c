/* Snapshot isolation. Of two concurrent writers of a key the first wins, and goes in a log that all
 * apply in order. */
#include "builtin.h"
#include "certifier.h"

static void run_step(struct visar_node *node, void *state, const struct visar_event *event) {
    const struct step step = {node, event, state, DELIVER_CAUSALLY};
    if (event->kind == VISAR_BEGIN)
        gossip_start(&step, event->transaction);
    else
        certifier_step(&step, CONFLICT_ON_WRITES, ONE_STREAM);
}

const struct visar_protocol protocol_si = {VISAR_PROTOCOL_VERSION, "si", "si",
                                           sizeof(struct gossip), run_step};

/* Update atomic. Of two concurrent writers of a key the first wins, and commits spread in any
 * order. */
#include "builtin.h"
#include "certifier.h"

static void run_step(struct visar_node *node, void *state, const struct visar_event *event) {
    const struct step step = {node, event, state, DELIVER_AT_ONCE};
    if (event->kind == VISAR_BEGIN)
        gossip_start(&step, event->transaction);
    else
        certifier_step(&step, CONFLICT_ON_WRITES, STREAM_PER_REPLICA);
}

const struct visar_protocol protocol_ua = {VISAR_PROTOCOL_VERSION, "ua", "ua",
                                           sizeof(struct gossip), run_step};

/* Prefix consistency. One replica puts every commit in a log, which all apply in order. */
#include "builtin.h"
#include "certifier.h"

static void run_step(struct visar_node *node, void *state, const struct visar_event *event) {
    const struct step step = {node, event, state, DELIVER_CAUSALLY};
    if (event->kind == VISAR_BEGIN)
        gossip_start(&step, event->transaction);
    else
        certifier_step(&step, CONFLICT_NEVER, ONE_STREAM);
}

const struct visar_protocol protocol_pc = {VISAR_PROTOCOL_VERSION, "pc", "pc",
                                           sizeof(struct gossip), run_step};

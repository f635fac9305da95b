/* A protocol at work on one replica. This is where the actions of visar/protocol.h take effect; a
 * host, which owns the clients, the clock and the network, is told of them. */
#pragma once

#include "store/cluster.h"

/* From malloc, and freed by whoever holds it. */
struct message {
    struct message *next;
    unsigned from;
    unsigned to;
    uint64_t transaction; /* of the commit that it carries, or 0 */
    size_t size;
    uint64_t bytes[];
};

struct message *message_copy(const struct message *message);

/* These are called during a step, and so must not start another. The last two may be NULL. */
struct host {
    void *context;
    void (*send)(void *context, struct message *message);
    bool (*start)(void *context, unsigned replica, uint64_t transaction, struct visar_bytes note);
    void (*answer)(void *context, unsigned replica, uint64_t transaction, bool committed);
    void (*applied)(void *context, unsigned replica, const struct visar_commit *commit);
    void (*synced)(void *context, unsigned replica);
};

struct visar_node {
    const struct visar_protocol *protocol;
    const struct host *host;
    const uint64_t *now; /* the host's clock */
    uint64_t clock_error;
    struct replica *replica;
    unsigned index;
    unsigned count;
    void *state;
    struct arena scratch;
};

/* Makes a node for each of the first `count` replicas, and syncs them. None is booted yet. */
struct visar_node *nodes_open(struct arena *arena, struct cluster *cluster, unsigned count,
                              const struct visar_protocol *protocol, const struct host *host,
                              const uint64_t *now);
void nodes_close(struct visar_node *nodes);

/* Fills in the event's replica, replicas and time. */
void node_step(struct visar_node *node, struct visar_event event);
/* Frees the message. */
void node_receive(struct visar_node *node, struct message *message);
/* Loses all that is not durable. The next event must be VISAR_BOOT. */
void node_crash(struct visar_node *node);

/* A host with no faults and one client, which waits for each response. Messages move in the order
 * sent, and only as far as that takes. */
#pragma once

#include "store/node.h"

enum response { RESPONSE_NONE, RESPONSE_YES, RESPONSE_NO };

/* One transaction. It must not move between courier_begin and its end. */
struct request {
    struct arena *arena;
    unsigned replica;
    uint64_t transaction; /* set by courier_begin, as are the rest */
    struct session session;
    struct visar_bytes note;
};

/* Each member may be NULL. */
struct courier_watcher {
    void *context;
    bool (*withholds)(void *context, const struct message *message);
    void (*started)(void *context, const struct request *request);
    void (*applied)(void *context, unsigned replica, const struct visar_commit *commit);
};

struct courier;

/* Boots the protocol on the first `replicas` of the cluster. */
struct courier *courier_open(struct cluster *cluster, unsigned replicas,
                             const struct visar_protocol *protocol, struct courier_watcher watcher);
void courier_close(struct courier *courier);

/* Transactions get the ids that follow the cluster's `resumed_at`, in order. */
bool courier_begin(struct courier *courier, struct request *request);
enum response courier_commit(struct courier *courier, struct request *request);
void courier_rollback(struct courier *courier, struct request *request);
/* Delivers every message that is not withheld. */
void courier_drain(struct courier *courier);
/* Drains and ticks until the replicas have stopped applying commits. */
void courier_settle(struct courier *courier);
uint64_t courier_now(const struct courier *courier);

#include "store/courier.h"

#include <stdlib.h>

enum {
    TICK_TIME = 10000,
    PATIENCE = 12,   /* ticks */
    QUIET_TICKS = 4, /* after which the replicas count as settled */
    MOST_WAITING = 1024,
    COMMITS_PER_TICK = 256,
    MOST_DELIVERIES = 10000000,
};

struct courier {
    struct arena own;
    struct error *error;
    struct host host;
    struct courier_watcher watcher;
    struct visar_node *nodes;
    uint64_t now;
    uint64_t last_id;
    struct message *queue;
    struct message **queue_end;
    size_t waiting;
    size_t applies;
    struct request *asking;
    enum visar_event_kind asked;
    enum response response;
};

static void on_send(void *context, struct message *message) {
    struct courier *courier = context;
    *courier->queue_end = message;
    courier->queue_end = &message->next;
    courier->waiting++;
}

static bool awaits(const struct courier *courier, enum visar_event_kind kind, unsigned replica,
                   uint64_t transaction) {
    return courier->asking && courier->response == RESPONSE_NONE && courier->asked == kind &&
           courier->asking->replica == replica && courier->asking->transaction == transaction;
}

static bool on_start(void *context, unsigned replica, uint64_t transaction,
                     struct visar_bytes note) {
    struct courier *courier = context;
    struct request *request = courier->asking;
    if (!awaits(courier, VISAR_BEGIN, replica, transaction))
        return false;
    courier->response = RESPONSE_YES;
    request->note = bytes_copy(request->arena, note);
    session_begin(&request->session, courier->nodes[replica].replica, request->arena);
    if (courier->watcher.started)
        courier->watcher.started(courier->watcher.context, request);
    return true;
}

static void on_answer(void *context, unsigned replica, uint64_t transaction, bool committed) {
    struct courier *courier = context;
    if (awaits(courier, VISAR_COMMIT, replica, transaction))
        courier->response = committed ? RESPONSE_YES : RESPONSE_NO;
}

static void on_applied(void *context, unsigned replica, const struct visar_commit *commit) {
    struct courier *courier = context;
    courier->applies++;
    if (courier->watcher.applied)
        courier->watcher.applied(courier->watcher.context, replica, commit);
}

static void step_all(struct courier *courier, enum visar_event_kind kind) {
    courier->now += TICK_TIME;
    for (unsigned i = 0; i < courier->nodes->count; i++)
        node_step(&courier->nodes[i], (struct visar_event){.kind = kind});
}

struct courier *courier_open(struct cluster *cluster, unsigned replicas,
                             const struct visar_protocol *protocol,
                             struct courier_watcher watcher) {
    struct arena own = {0};
    struct courier *courier = NEW(&own, struct courier);
    *courier = (struct courier){own,
                                cluster->error,
                                {courier, on_send, on_start, on_answer, on_applied, NULL},
                                watcher,
                                .now = cluster->resumed_at,
                                .last_id = cluster->resumed_at,
                                .queue_end = &courier->queue};
    courier->nodes =
        nodes_open(&courier->own, cluster, replicas, protocol, &courier->host, &courier->now);
    step_all(courier, VISAR_BOOT);
    return courier;
}

void courier_close(struct courier *courier) {
    if (!courier)
        return;
    for (struct message *next; courier->queue; courier->queue = next) {
        next = courier->queue->next;
        free(courier->queue);
    }
    nodes_close(courier->nodes);
    struct arena own = courier->own;
    arena_free(&own);
}

static bool has_response(const struct courier *courier) {
    return courier->error->failed || (courier->asking && courier->response != RESPONSE_NONE);
}

void courier_drain(struct courier *courier) {
    const struct courier_watcher *watcher = &courier->watcher;
    size_t delivered = 0;
    for (struct message **link = &courier->queue; *link && !has_response(courier);) {
        struct message *message = *link;
        if (watcher->withholds && watcher->withholds(watcher->context, message)) {
            link = &message->next;
            continue;
        }
        *link = message->next;
        if (!*link)
            courier->queue_end = link;
        courier->waiting--;
        node_receive(&courier->nodes[message->to], message);
        if (++delivered == MOST_DELIVERIES)
            fail(courier->error, "protocol %s never stops sending", courier->nodes->protocol->name);
    }
}

static enum response ask(struct courier *courier, struct request *request,
                         struct visar_event event) {
    courier->asking = request;
    courier->asked = event.kind;
    courier->response = RESPONSE_NONE;
    event.transaction = request->transaction;
    for (size_t tries = 0; tries < PATIENCE && !has_response(courier); tries++) {
        courier->now++;
        node_step(&courier->nodes[request->replica], event);
        courier_drain(courier);
        if (!has_response(courier))
            step_all(courier, VISAR_TICK);
        courier_drain(courier);
    }
    courier->asking = NULL;
    return courier->response;
}

bool courier_begin(struct courier *courier, struct request *request) {
    request->transaction = ++courier->last_id;
    if (request->transaction % COMMITS_PER_TICK == 0)
        step_all(courier, VISAR_TICK);
    if (courier->waiting >= MOST_WAITING)
        courier_drain(courier);
    return ask(courier, request, (struct visar_event){.kind = VISAR_BEGIN}) == RESPONSE_YES;
}

enum response courier_commit(struct courier *courier, struct request *request) {
    struct visar_commit commit = session_commit(&request->session, request->transaction);
    session_end(&request->session);
    return ask(courier, request,
               (struct visar_event){VISAR_COMMIT, .payload = {request->note, &commit}});
}

void courier_rollback(struct courier *courier, struct request *request) {
    session_end(&request->session);
    node_step(&courier->nodes[request->replica],
              (struct visar_event){VISAR_ROLLBACK, .transaction = request->transaction});
}

void courier_settle(struct courier *courier) {
    for (size_t quiet = 0, ticks = 0; quiet < QUIET_TICKS && !courier->error->failed; ticks++) {
        size_t applies = courier->applies;
        courier_drain(courier);
        step_all(courier, VISAR_TICK);
        courier_drain(courier);
        quiet = courier->applies == applies ? quiet + 1 : 0;
        if (ticks == MOST_DELIVERIES / PATIENCE)
            fail(courier->error, "protocol %s never settles", courier->nodes->protocol->name);
    }
}

uint64_t courier_now(const struct courier *courier) {
    return courier->now;
}

#include "store/node.h"

#include "store/payload.h"

#include <stdlib.h>
#include <string.h>

struct message *message_copy(const struct message *message) {
    size_t size = sizeof *message + message->size;
    return memcpy(checked_malloc(size), message, size);
}

struct visar_node *nodes_open(struct arena *arena, struct cluster *cluster, unsigned count,
                              const struct visar_protocol *protocol, const struct host *host,
                              const uint64_t *now) {
    struct visar_node *nodes = NEW_ARRAY(arena, struct visar_node, count);
    for (unsigned i = 0; i < count; i++) {
        nodes[i] = (struct visar_node){protocol,
                                       host,
                                       now,
                                       .replica = cluster->replicas.items[i],
                                       .index = i,
                                       .count = count,
                                       .state = arena_alloc(arena, protocol->state_size, 1)};
        nodes[i].replica->notes_locks = strcasecmp(protocol->model, "pg-rr") == 0;
        if (!cluster->resumed)
            replica_sync(nodes[i].replica, 0);
    }
    return nodes;
}

void nodes_close(struct visar_node *nodes) {
    for (unsigned i = 0; nodes && i < nodes->count; i++)
        arena_free(&nodes[i].scratch);
}

void node_step(struct visar_node *node, struct visar_event event) {
    event.replica = node->index;
    event.replicas = node->count;
    event.now = *node->now + node->clock_error;
    if (!node->replica->error->failed)
        node->protocol->step(node, node->state, &event);
    arena_clear(&node->scratch);
}

void node_receive(struct visar_node *node, struct message *message) {
    node_step(node,
              (struct visar_event){VISAR_MESSAGE, .from = message->from,
                                   .payload = payload_decode(&node->scratch, message->bytes)});
    free(message);
}

void node_crash(struct visar_node *node) {
    disk_forget(node->replica->disk);
    memset(node->state, 0, node->protocol->state_size);
}

static bool obeys(const struct visar_node *node, bool kept, const char *breach) {
    if (!kept)
        fail(node->replica->error, "protocol %s %s", node->protocol->name, breach);
    return !node->replica->error->failed;
}

bool visar_start(struct visar_node *node, uint64_t transaction, struct visar_bytes note) {
    return node->host->start(node->host->context, node->index, transaction, note);
}

/* After a failed sync, the protocol's answer cannot be trusted. */
void visar_answer(struct visar_node *node, uint64_t transaction, bool committed) {
    if (!node->replica->error->failed)
        node->host->answer(node->host->context, node->index, transaction, committed);
}

void visar_apply(struct visar_node *node, const struct visar_commit *commit) {
    if (!obeys(node, commit && commit->ar > 0 && commit->ar <= INT64_MAX,
               "applied a commit without an ar from 1 to 2^63 - 1"))
        return;
    replica_apply(node->replica, commit);
    if (node->host->applied)
        node->host->applied(node->host->context, node->index, commit);
}

void visar_send(struct visar_node *node, unsigned to, struct visar_payload payload) {
    if (!obeys(node, to < node->count, "sent a message to a replica that does not exist"))
        return;
    size_t size = payload_size(payload);
    struct message *message = checked_malloc(sizeof *message + size);
    *message = (struct message){NULL, node->index, to,
                                payload.commit ? payload.commit->transaction : 0, size};
    payload_encode(payload, message->bytes);
    node->host->send(node->host->context, message);
}

void visar_save(struct visar_node *node, struct visar_bytes key, struct visar_payload payload) {
    size_t size = payload_size(payload);
    void *bytes = arena_alloc(&node->scratch, size, 1);
    payload_encode(payload, bytes);
    if (check_key(key, node->replica->error))
        disk_put(node->replica->disk, SHELF_RECORDS, key, (struct visar_bytes){bytes, size},
                 (struct visar_bytes){NULL, 0});
}

bool visar_load(struct visar_node *node, struct visar_bytes key, struct visar_payload *payload) {
    struct visar_bytes stored;
    bool found = check_key(key, node->replica->error) &&
                 disk_get(node->replica->disk, SHELF_RECORDS, key, &stored);
    *payload = found ? payload_decode(&node->scratch, bytes_copy(&node->scratch, stored).data)
                     : (struct visar_payload){{NULL, 0}, NULL};
    return found;
}

void visar_erase(struct visar_node *node, struct visar_bytes key) {
    if (check_key(key, node->replica->error))
        disk_erase(node->replica->disk, SHELF_RECORDS, key);
}

void visar_sync(struct visar_node *node) {
    if (!disk_is_synced(node->replica->disk))
        replica_sync(node->replica, *node->now);
    if (node->host->synced)
        node->host->synced(node->host->context, node->index);
}

void visar_collect(struct visar_node *node, uint64_t ar) {
    replica_collect(node->replica, ar < INT64_MAX ? ar : INT64_MAX);
}

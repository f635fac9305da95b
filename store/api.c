/* visar/store.h, on a courier. */
#include "visar/store.h"

#include "store/courier.h"
#include "store/protocols.h"

enum { LARGEST_VALUE = 1 << 30 };

struct visar_store {
    struct arena own;
    struct error error;   /* of the store itself, which it does not recover from */
    struct error mistake; /* of the caller */
    struct cluster *cluster;
    struct courier *courier;
    unsigned replicas;
    struct visar_txn *open;
};

struct visar_txn {
    struct arena own;
    struct visar_store *store;
    struct visar_txn *next;
    struct request request;
};

static enum visar_status status_of(const struct visar_store *store, enum visar_status status) {
    return store->error.failed ? VISAR_FAILED : status;
}

static struct error *new_mistake(struct visar_store *store) {
    store->mistake.failed = false;
    return &store->mistake;
}

static void start(struct visar_store *store, const char *directory,
                  const struct visar_protocol *protocol) {
    const char *description = arena_format(&store->own, "protocol %s\n", protocol->name);
    struct cluster *cluster = store->cluster =
        directory ? cluster_open_directory(directory, store->replicas, description, &store->error)
                  : cluster_open(&store->error);
    if (!cluster ||
        (!cluster->resumed && !cluster_reset(cluster, store->replicas, &(entry_list){0})))
        return;
    store->courier = courier_open(cluster, store->replicas, protocol, (struct courier_watcher){0});
    if (cluster->resumed)
        courier_settle(store->courier);
}

enum visar_status visar_store_open(const char *directory, const struct visar_protocol *protocol,
                                   unsigned replicas, struct visar_store **store) {
    struct arena own = {0};
    struct visar_store *made = *store = NEW(&own, struct visar_store);
    made->own = own;
    made->replicas = replicas;
    if (replicas < 1 || replicas > VISAR_MAX_REPLICAS)
        fail(&made->error, "a store has 1 to %d replicas, not %u", VISAR_MAX_REPLICAS, replicas);
    else if (protocol_check(protocol, "the protocol", &made->error))
        start(made, directory, protocol);
    return status_of(made, VISAR_OK);
}

void visar_store_close(struct visar_store *store) {
    if (!store)
        return;
    while (store->open)
        visar_txn_abort(store->open);
    courier_close(store->courier);
    cluster_close(store->cluster);
    struct arena own = store->own;
    arena_free(&own);
}

const char *visar_store_error(const struct visar_store *store) {
    return store->error.failed ? store->error.message : store->mistake.message;
}

enum visar_status visar_store_settle(struct visar_store *store) {
    if (!store->error.failed)
        courier_settle(store->courier);
    return status_of(store, VISAR_OK);
}

static void release(struct visar_txn *txn) {
    struct visar_txn **link = &txn->store->open;
    while (*link != txn)
        link = &(*link)->next;
    *link = txn->next;
    session_end(&txn->request.session);
    struct arena own = txn->own;
    arena_free(&own);
}

enum visar_status visar_txn_begin(struct visar_store *store, unsigned replica,
                                  struct visar_txn **txn) {
    *txn = NULL;
    if (replica >= store->replicas)
        fail(new_mistake(store), "there is no replica %u", replica);
    if (replica >= store->replicas || store->error.failed)
        return VISAR_FAILED;
    struct arena own = {0};
    struct visar_txn *made = NEW(&own, struct visar_txn);
    *made = (struct visar_txn){own, store, store->open, {&made->own, .replica = replica}};
    store->open = made;
    if (!courier_begin(store->courier, &made->request) || store->error.failed) {
        release(made);
        return status_of(store, VISAR_UNAVAILABLE);
    }
    *txn = made;
    return VISAR_OK;
}

enum visar_status visar_txn_scan(struct visar_txn *txn, struct visar_bytes low,
                                 struct visar_bytes high, visar_visitor *visit, void *context) {
    entry_list entries = session_scan(&txn->request.session, low, high);
    EACH (entry, entries)
        *entry = (struct visar_write){bytes_copy(&txn->own, entry->key),
                                      bytes_copy(&txn->own, entry_content(entry))};
    EACH (entry, entries)
        if (!visit(context, entry->key, entry->value))
            break;
    return status_of(txn->store, VISAR_OK);
}

enum visar_status visar_txn_get(struct visar_txn *txn, struct visar_bytes key,
                                struct visar_bytes *value) {
    if (!check_key(key, new_mistake(txn->store)))
        return VISAR_FAILED;
    struct visar_bytes next = {arena_string(&txn->own, key.data, key.length), key.length + 1};
    entry_list entries = session_scan(&txn->request.session, key, next);
    if (entries.count)
        *value = bytes_copy(&txn->own, entry_content(entries.items));
    return status_of(txn->store, entries.count ? VISAR_OK : VISAR_NOT_FOUND);
}

static enum visar_status write_key(struct visar_txn *txn, struct visar_bytes key,
                                   enum write_kind kind, struct visar_bytes value) {
    struct error *mistake = new_mistake(txn->store);
    if (value.length > LARGEST_VALUE)
        fail(mistake, "the store takes values of up to 1 GB");
    if (!check_key(key, mistake) || mistake->failed)
        return VISAR_FAILED;
    session_write(&txn->request.session, key, kind, value);
    return status_of(txn->store, VISAR_OK);
}

enum visar_status visar_txn_put(struct visar_txn *txn, struct visar_bytes key,
                                struct visar_bytes value) {
    return write_key(txn, key, WRITE_PUT, value);
}

enum visar_status visar_txn_delete(struct visar_txn *txn, struct visar_bytes key) {
    return write_key(txn, key, WRITE_DELETE, (struct visar_bytes){NULL, 0});
}

enum visar_status visar_txn_commit(struct visar_txn *txn) {
    static const enum visar_status statuses[] = {[RESPONSE_NONE] = VISAR_UNAVAILABLE,
                                                 [RESPONSE_YES] = VISAR_OK,
                                                 [RESPONSE_NO] = VISAR_CONFLICT};
    struct visar_store *store = txn->store;
    enum response response = courier_commit(store->courier, &txn->request);
    release(txn);
    return status_of(store, statuses[response]);
}

void visar_txn_abort(struct visar_txn *txn) {
    if (!txn)
        return;
    courier_rollback(txn->store->courier, &txn->request);
    release(txn);
}

/* A replicated key-value store in one process, with a choice of consistency protocols.
 *
 * Caveats:
 *  - One thread at a time may use a store and its transactions.
 *  - Messages between replicas move only while a call needs them to, or once 1,024 are waiting. So
 *    a replica may lag for as long as its protocol allows, until visar_store_settle.
 *  - After VISAR_FAILED from anything but a bad argument, the store can only be closed.
 *  - If memory runs out, the process ends with exit code 2.
 *
 * Link with: libvisar-store.a -llmdb */
#ifndef VISAR_STORE_H
#define VISAR_STORE_H

#include "protocol.h"

#ifdef __cplusplus
extern "C" {
#endif

enum visar_status {
    VISAR_OK,
    VISAR_NOT_FOUND,
    VISAR_CONFLICT,    /* the protocol aborted the transaction; it may be tried again */
    VISAR_UNAVAILABLE, /* the protocol did not respond; a commit may yet take effect */
    VISAR_FAILED       /* see visar_store_error */
};

struct visar_store;
struct visar_txn;

/* The protocol of a built-in model, from "ec" to "ser", or NULL. */
const struct visar_protocol *visar_builtin_protocol(const char *name);

/* With no directory, the store is temporary. A directory is created if need be, and must be opened
 * with the same protocol and number of replicas each time, by one store at a time. An acknowledged
 * commit in it survives a crash. Close `*store` even if this fails. */
enum visar_status visar_store_open(const char *directory, const struct visar_protocol *protocol,
                                   unsigned replicas, struct visar_store **store);
/* Aborts the transactions that are still open. Accepts NULL. */
void visar_store_close(struct visar_store *store);
/* Why the last call that gave VISAR_FAILED did. */
const char *visar_store_error(const struct visar_store *store);
/* Lets the replicas talk until they have nothing new for each other. */
enum visar_status visar_store_settle(struct visar_store *store);

/* A transaction reads one snapshot of a replica, and its own writes. Any number may be open. */
enum visar_status visar_txn_begin(struct visar_store *store, unsigned replica,
                                  struct visar_txn **txn);
/* Keys have 1 to VISAR_MAX_KEY bytes, and sort as memcmp does. What a read gives lasts until the
 * transaction ends. */
enum visar_status visar_txn_get(struct visar_txn *txn, struct visar_bytes key,
                                struct visar_bytes *value);
enum visar_status visar_txn_put(struct visar_txn *txn, struct visar_bytes key,
                                struct visar_bytes value);
enum visar_status visar_txn_delete(struct visar_txn *txn, struct visar_bytes key);

/* Returns whether to go on. It may use the transaction, but not end it. */
typedef bool visar_visitor(void *context, struct visar_bytes key, struct visar_bytes value);

/* Visits, in order, each key with low <= key < high. An empty `high` is no bound. */
enum visar_status visar_txn_scan(struct visar_txn *txn, struct visar_bytes low,
                                 struct visar_bytes high, visar_visitor *visit, void *context);

/* Both end the transaction, whatever the result. */
enum visar_status visar_txn_commit(struct visar_txn *txn);
void visar_txn_abort(struct visar_txn *txn);

#ifdef __cplusplus
}
#endif
#endif

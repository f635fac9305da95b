/* Two replicas add 1 to a counter at the same time. Under ec one update is lost; under si the
 * second is refused, and succeeds when it is tried again.
 *
 *     cc -Iinclude examples/counter.c build/libvisar-store.a -llmdb -o counter
 *     ./counter ec; ./counter si */
#include <visar/store.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct visar_bytes key = {"visits", 6};

static enum visar_status check(struct visar_store *store, enum visar_status status) {
    if (status != VISAR_FAILED && status != VISAR_UNAVAILABLE)
        return status;
    fprintf(stderr, "%s\n", status == VISAR_FAILED ? visar_store_error(store) : "no answer");
    visar_store_close(store);
    exit(2);
}

/* Starts a transaction that reads the counter, and stores one more. */
static struct visar_txn *increment(struct visar_store *store, unsigned replica, long *before) {
    struct visar_txn *txn;
    struct visar_bytes value;
    check(store, visar_txn_begin(store, replica, &txn));
    *before = 0;
    if (check(store, visar_txn_get(txn, key, &value)) == VISAR_OK)
        memcpy(before, value.data, sizeof *before);
    long after = *before + 1;
    check(store, visar_txn_put(txn, key, (struct visar_bytes){&after, sizeof after}));
    return txn;
}

int main(int count, char **arguments) {
    if (count < 2) {
        fputs("usage: counter PROTOCOL [DIRECTORY]\n", stderr);
        return 2;
    }
    struct visar_store *store;
    enum visar_status opened =
        visar_store_open(arguments[2], visar_builtin_protocol(arguments[1]), 2, &store);
    check(store, opened);

    long seen;
    struct visar_txn *first = increment(store, 0, &seen);
    struct visar_txn *second = increment(store, 1, &seen);
    struct visar_txn *both[] = {first, second};
    for (unsigned replica = 0; replica < 2; replica++) {
        while (check(store, visar_txn_commit(both[replica])) == VISAR_CONFLICT) {
            puts("conflict; trying again");
            check(store, visar_store_settle(store));
            both[replica] = increment(store, replica, &seen);
        }
    }

    check(store, visar_store_settle(store));
    visar_txn_abort(increment(store, 0, &seen));
    printf("visits = %ld\n", seen);
    visar_store_close(store);
    return 0;
}

/* Write a consistency protocol for visar's store.
 *
 * A protocol is one step function. Each replica calls it with one event at a time, and it responds
 * with the actions below. It knows only its `state`, what it saved, and the messages that it gets.
 *
 * Caveats:
 *  - Do no I/O, read no clock, and keep no global variable. Seeds must reproduce runs, and several
 *    clusters run at once on different threads.
 *  - Messages may be lost, repeated, delayed and reordered.
 *  - A crash comes between two steps. It zeroes `state`, and undoes whatever was applied, saved or
 *    erased since the last visar_sync. Messages and answers are never undone.
 *  - The event, and whatever visar_load gives, last until the step returns. Every action copies
 *    what it needs from its arguments.
 *  - If an action fails, as on a full disk, the run ends with that error after the step.
 *
 * To load one with --protocol, define `visar_protocol` and build with: cc -shared -fPIC */
#ifndef VISAR_PROTOCOL_H
#define VISAR_PROTOCOL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { VISAR_PROTOCOL_VERSION = 1, VISAR_MAX_REPLICAS = 64, VISAR_MAX_KEY = 511 };

struct visar_bytes {
    const void *data;
    size_t length;
};

/* Two writes conflict if their keys are equal. The value is in the store's own form. */
struct visar_write {
    struct visar_bytes key;
    struct visar_bytes value;
};

struct visar_commit {
    uint64_t transaction;
    uint64_t ar; /* set by the protocol: from 1 to 2^63 - 1, and above that of all that it saw */
    const struct visar_write *writes; /* sorted by key; none if it only read */
    size_t write_count;
    /* The same for each key of the rows that it writes or locks, if the protocol promises pg-rr.
     * The value is empty, unless the lock also excludes a concurrent write that commits later. */
    const struct visar_write *locks;
    size_t lock_count;
};

/* What a message or a saved record holds. */
struct visar_payload {
    struct visar_bytes note;           /* the protocol's own bytes, handed back aligned to 8 */
    const struct visar_commit *commit; /* may be NULL */
};

/* Ignore a kind that you do not know. */
enum visar_event_kind {
    VISAR_BOOT,     /* the first event, and the first after each crash */
    VISAR_BEGIN,    /* a client asks to start `transaction`: call visar_start, now or later */
    VISAR_COMMIT,   /* it asks to commit; `payload` has its writes and the note of visar_start */
    VISAR_ROLLBACK, /* it gave up by itself after starting */
    VISAR_MESSAGE,  /* `payload` came from replica `from` */
    VISAR_TICK      /* about every 10 ms */
};

/* A client that gets no response repeats its VISAR_BEGIN or VISAR_COMMIT a few times. */
struct visar_event {
    enum visar_event_kind kind;
    unsigned replica; /* this one, from 0 */
    unsigned replicas;
    unsigned from;
    uint64_t now;         /* in microseconds; the clocks of two replicas may differ */
    uint64_t transaction; /* never 0, and never used twice in one store */
    struct visar_payload payload;
};

struct visar_node;

struct visar_protocol {
    unsigned version; /* VISAR_PROTOCOL_VERSION */
    const char *name;
    const char *model; /* the built-in model that it promises */
    size_t state_size;
    void (*step)(struct visar_node *node, void *state, const struct visar_event *event);
};

/* The symbol that --protocol looks for. */
extern const struct visar_protocol visar_protocol;

/* Starts the transaction, which sees exactly the commits applied here so far. Returns false if no
 * client of this replica is waiting to start it. */
bool visar_start(struct visar_node *node, uint64_t transaction, struct visar_bytes note);
/* Tells the client how its commit ended. Ignored unless it is waiting for that at this replica. */
void visar_answer(struct visar_node *node, uint64_t transaction, bool committed);
/* Makes a commit visible here; of two writes to a key, the higher ar wins. The first replica to
 * apply a commit decides it. From then on it must reach every replica, with that ar, even if it has
 * no writes. */
void visar_apply(struct visar_node *node, const struct visar_commit *commit);
/* To any replica, this one included. */
void visar_send(struct visar_node *node, unsigned to, struct visar_payload payload);

/* The protocol's own records at this replica, under keys of 1 to VISAR_MAX_KEY bytes. */
void visar_save(struct visar_node *node, struct visar_bytes key, struct visar_payload payload);
bool visar_load(struct visar_node *node, struct visar_bytes key, struct visar_payload *payload);
void visar_erase(struct visar_node *node, struct visar_bytes key);
/* Makes all that was applied, saved and erased here durable, as one. */
void visar_sync(struct visar_node *node);
/* Promises that no commit with that ar or a lower one will be applied here again, so that the
 * traces of what those deleted can go. */
void visar_collect(struct visar_node *node, uint64_t ar);

#ifdef __cplusplus
}
#endif
#endif

/* One replica: an LMDB environment in which each key holds its last writer's value, by ar. */
#pragma once

#include "core/arena.h"
#include "core/error.h"

#include <stdint.h>

enum { REPLICA_MAX_KEY = 511 };

struct bytes {
    const char *data;
    size_t length;
};

struct entry {
    struct bytes key;
    struct bytes value;
};

typedef LIST(struct entry) entry_list;

int bytes_compare(struct bytes a, struct bytes b);

struct replica;
struct snapshot;

/* Its files are in $TMPDIR and already unlinked, so nothing is left however the process ends. */
struct replica *replica_open_temporary(struct error *error);
void replica_close(struct replica *replica);

/* These two need every snapshot of the replica to be closed. */
bool replica_clear(struct replica *replica, struct error *error);
/* Applies all the writes at once. A key that a later `ar` wrote keeps its value. */
bool replica_apply(struct replica *replica, const entry_list *writes, uint64_t ar,
                   struct error *error);

struct snapshot *snapshot_open(struct replica *replica, struct error *error);
void snapshot_close(struct snapshot *snapshot);
/* Appends the entries with low <= key < high, in order. They last until the snapshot closes. */
bool snapshot_scan(struct snapshot *snapshot, struct bytes low, struct bytes high,
                   struct arena *arena, entry_list *entries, struct error *error);

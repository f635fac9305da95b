/* A replicated key-value store with atomic visibility. A transaction reads a snapshot of one
 * replica and its own writes. Its commit takes the next place in ar and is applied there; other
 * replicas get it, whole, when the caller delivers it. One thread at a time. */
#pragma once

#include "core/table.h"
#include "store/replica.h"

struct cluster;

struct commit {
    size_t id;
    size_t replica;
    size_t sequence; /* from 1, at its replica */
    size_t ar;       /* from 1 */
    entry_list writes;
};

struct session {
    struct arena *arena;
    struct error *error;
    size_t replica;
    struct snapshot *snapshot;
    entry_list writes; /* sorted by key */
    /* The commits in its snapshot, in the form of `struct transaction`. */
    index_list sees;
    index_list also;
};

/* Replicas are opened when first needed, and reused after each reset. */
struct cluster *cluster_open(struct error *error);
void cluster_close(struct cluster *cluster);
/* Starts afresh, with `initial` on each replica. Commits live in the arena until the next reset. */
bool cluster_reset(struct cluster *cluster, struct arena *arena, size_t replicas,
                   const entry_list *initial, struct error *error);
/* Does nothing if the replica has the commit. No session may be open there. */
bool cluster_deliver(struct cluster *cluster, const struct commit *commit, size_t replica,
                     struct error *error);

bool session_begin(struct session *session, struct cluster *cluster, size_t replica,
                   struct error *error);
/* The bytes must last as long as the cluster's arena. */
bool session_put(struct session *session, struct bytes key, struct bytes value);
/* The entries with low <= key < high, in order. They last until the session ends. */
entry_list session_scan(struct session *session, struct bytes low, struct bytes high);
void session_abort(struct session *session);
/* The commit that the session would make. */
struct commit session_prepare(const struct session *session, const struct cluster *cluster,
                              size_t id);
const struct commit *session_commit(struct session *session, struct cluster *cluster, size_t id);

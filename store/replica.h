/* One replica: each key holds its last writer's value, by ar. A session reads the replica as it
 * was when the session began, with its own writes on top. */
#pragma once

#include "store/disk.h"

struct replica {
    struct disk *disk;
    struct error *error;
    struct session *sessions;
    bool notes_locks;
};

struct session {
    struct arena *arena;
    struct error *error;
    struct replica *replica; /* NULL once it has ended */
    struct session *next;
    /* What later commits replaced. An LMDB reader would miss the changes not yet synced, and would
     * keep the map from growing. */
    entry_list replaced;
    const entry_list *view; /* if set, it reads with this in place of `replaced` */
    entry_list writes;
    entry_list locks;
    size_t draws; /* its routine took at most so many numbers from any counter */
};

struct savepoint {
    entry_list writes;
    entry_list locks;
};

void replica_apply(struct replica *replica, const struct visar_commit *commit);
/* Removes the marks that deletes of up to that ar left. */
void replica_collect(struct replica *replica, uint64_t ar);
/* Makes the changes durable, with the time. */
void replica_sync(struct replica *replica, uint64_t now);
/* The time of the last sync. False if there was none. */
bool replica_synced_at(struct replica *replica, uint64_t *time);

/* The session must not move until it ends. */
void session_begin(struct session *session, struct replica *replica, struct arena *arena);
/* Its writes last as long as its arena. */
void session_end(struct session *session);
void session_write(struct session *session, struct visar_bytes key, enum write_kind kind,
                   struct visar_bytes content);
struct savepoint session_save(const struct session *session);
/* A savepoint can be gone back to once. */
void session_restore(struct session *session, struct savepoint savepoint);
/* The keys with low <= key < high that have a value, in order, until the replica next changes. */
entry_list session_scan(struct session *session, struct visar_bytes low, struct visar_bytes high);
struct visar_commit session_commit(const struct session *session, uint64_t transaction);

bool check_key(struct visar_bytes key, struct error *error);

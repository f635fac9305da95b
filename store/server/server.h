/* One replica that runs calls as PostgreSQL does: statement by statement, with locks that make a
 * call wait. Each call has a backend. All commits are numbered at replica 0. */
#pragma once

#include "store/interpreter.h"

/* A zeroed one with `replica` set is ready for use. */
struct server {
    struct replica *replica;
    size_t commits;
    struct backend *backends;
    struct footprint *footprints; /* of serializable commits that some backend has not seen */
    size_t waits_begun;
};

/* The replica as it was after some commits. */
struct view {
    struct session session;
    size_t commits;
};

struct backend {
    struct interleaver interleaver;
    struct server *server;
    struct backend *next;
    enum level level;
    struct transaction *record;
    struct session session; /* its `locks` are those of locks.c */
    struct interpreter *interpreter;
    struct view *views; /* by the number of a snapshot */
    size_t view_count;
    size_t started_after; /* so many commits */
    entry_list referred;  /* the rows that commits since then have referred to */
    bool conflicted;      /* another backend made it fail */
    enum stop stop;
    const struct statement *at;
    struct backend *waits_for; /* NULL once that has ended */
    size_t waits_since;        /* 0 unless it is to try again */
};

/* The backend must not move, and lives with the record in `arena`. */
void backend_open(struct backend *backend, struct server *server, struct arena *arena,
                  const struct routine *routine, enum level level, struct transaction *record);
/* Runs to the next step, a wait or the end. */
void backend_advance(struct backend *backend);
/* The first in line of those that need wait no longer, or NULL. */
struct backend *server_next_woken(const struct server *server);
/* At its end, checks that it may commit. If not, the record says that it aborted. */
bool backend_may_commit(struct backend *backend);
/* Frees its locks. If it `committed`, the caller has applied its writes. */
void backend_close(struct backend *backend, bool committed);
void backend_fail(struct backend *backend, struct evaluation *evaluation, const char *reason);
void server_close(struct server *server);

/* locks.c. A name is that of a row, a table or an advisory lock. */

struct visar_bytes row_lock_name(struct arena *arena, struct row row);
/* Another backend that has the lock in a conflicting mode, or NULL. */
struct backend *lock_holder(const struct backend *backend, struct visar_bytes name, enum mode mode);
/* Makes the backend wait, and returns false; or fails it for a deadlock. */
bool backend_wait(struct backend *backend, struct evaluation *evaluation, struct backend *holder);
/* False if it has to wait. */
bool lock_take(struct backend *backend, struct evaluation *evaluation, struct visar_bytes name,
               enum mode mode);
bool lock_take_table(struct backend *backend, struct evaluation *evaluation,
                     const struct table *table, enum mode mode);
bool lock_as_asked(struct interleaver *self, struct evaluation *evaluation,
                   const struct statement *lock, const struct value *key, bool *got);

/* statements.c */

extern const struct interleaver backend_statements;

/* pivots.c: serializable snapshot isolation */

/* Whether its commit would complete two rw conflicts in a row, of which the second ends first. */
bool completes_pivot(const struct backend *backend);
void footprint_add(const struct backend *backend);
/* Drops those that every backend has seen. */
void footprints_prune(struct server *server);

/* A scenario as moves on a server: one connection for each call, and one that directs them. */
#pragma once

#include "store/replay.h"

enum move_kind {
    MOVE_BEGIN,
    MOVE_CALL,
    MOVE_RELEASE, /* by the director: lets the call go on from where it has paused */
    MOVE_COMMIT,
    MOVE_KIND_COUNT
};

struct move {
    enum move_kind kind;
    size_t call;
    const char *sql;
};

struct plan {
    const char *obstacle; /* NULL, or why PostgreSQL has no such schedule */
    const char *isolation;
    struct program program; /* whose definitions have the pauses */
    const char *direction;  /* for the director, before any move */
    LIST(struct move) moves;
};

/* With the turns of a run on the store's server, it follows those. With none, each call takes its
 * snapshot when those that it sees have committed, and runs just before its own commit. */
struct plan plan_of(struct arena *arena, const struct witness *witness, const turn_list *turns);

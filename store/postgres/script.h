/* A scenario as SQL. No value in it holds a closing brace, which would end a step of a spec. */
#pragma once

#include "core/witness.h"

enum isolation { ISOLATION_REPEATABLE_READ, ISOLATION_SERIALIZABLE };

extern const char *const isolation_names[];

enum move_kind { MOVE_BEGIN, MOVE_CALL, MOVE_COMMIT, MOVE_KIND_COUNT };

struct move {
    enum move_kind kind;
    size_t call;
    const char *sql;
};

typedef LIST(struct move) schedule;

/* Each call takes its snapshot when those that it sees have committed, and runs just before its own
 * commit, so none waits for another. Returns NULL, or why PostgreSQL has no such schedule. */
const char *script_schedule(struct arena *arena, const struct scenario *scenario,
                            enum isolation isolation, schedule *moves);
/* Rows go in in key order, so that PostgreSQL tends to scan them as the store does. */
const char *script_rows(struct arena *arena, const struct program *program, const row_list *rows);
const char *script_call(struct arena *arena, const struct call *call);
const char *script_select(struct arena *arena, const struct table *table);
const char *script_text(struct arena *arena, const char *text);

/* The last of three serializable transactions to commit is refused, if each missed a write of the
 * next and the third committed first. */
#include "store/server/server.h"

struct footprint {
    struct footprint *next;
    struct arena arena;
    const struct transaction *record;
    size_t commit;
    bool misses; /* a write that was committed before its own */
};

static bool may_change(struct arena *arena, const struct operation *read,
                       const struct operation *write) {
    const struct table *table = read->table;
    if (read->is_write || !write->is_write || write->table != table ||
        !operation_has_key(read, write->values))
        return false;
    EACH (row, read->rows)
        if (row_compare((struct row){table, *row}, (struct row){table, write->values}) == 0)
            return true;
    struct value alive = write->values[table_alive(table)];
    if (alive.kind != VALUE_ABSENT)
        return alive.truth && eval_holds(arena, read->filter, write->values);
    bool *tested = table_column_set(arena, table);
    expr_mark_columns(read->filter, 0, tested);
    expr_mark_columns(read->scope, 0, tested);
    for (size_t i = 0; i < table_alive(table); i++)
        if (tested[i] && write->values[i].kind != VALUE_ABSENT && !table->columns.items[i].is_key)
            return true;
    return false;
}

static bool misses(const struct transaction *reader, const struct transaction *writer) {
    struct arena arena = {0};
    bool found = false;
    EACH (read, reader->operations)
        for (size_t i = 0; i < writer->operations.count && !found; i++)
            found = may_change(&arena, read, &writer->operations.items[i]);
    arena_free(&arena);
    return found;
}

/* Footprints are listed latest first. */
bool completes_pivot(const struct backend *backend) {
    bool is_missed = false;
    for (const struct footprint *other = backend->server->footprints;
         other && other->commit > backend->started_after; other = other->next) {
        is_missed = is_missed || misses(other->record, backend->record);
        if ((is_missed || other->misses) && misses(backend->record, other->record))
            return true;
    }
    return false;
}

void footprint_add(const struct backend *backend) {
    struct server *server = backend->server;
    struct arena arena = {0};
    struct footprint *footprint = NEW(&arena, struct footprint);
    footprint->record = transaction_copy(&arena, backend->record);
    footprint->arena = arena;
    footprint->commit = server->commits;
    for (const struct footprint *other = server->footprints;
         other && other->commit > backend->started_after; other = other->next)
        footprint->misses = footprint->misses || misses(backend->record, other->record);
    footprint->next = server->footprints;
    server->footprints = footprint;
}

void footprints_prune(struct server *server) {
    size_t seen = server->commits;
    for (const struct backend *backend = server->backends; backend; backend = backend->next)
        seen = backend->started_after < seen ? backend->started_after : seen;
    struct footprint **link = &server->footprints;
    while (*link && (*link)->commit > seen)
        link = &(*link)->next;
    while (*link) {
        struct arena arena = (*link)->arena;
        *link = (*link)->next;
        arena_free(&arena);
    }
}

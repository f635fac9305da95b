#include "store/server/server.h"

void backend_open(struct backend *backend, struct server *server, struct arena *arena,
                  const struct routine *routine, enum level level, struct transaction *record) {
    size_t views = routine->snapshot_count + 1;
    *backend = (struct backend){backend_statements,
                                server,
                                server->backends,
                                level,
                                record,
                                .views = NEW_ARRAY(arena, struct view, views),
                                .view_count = views,
                                .started_after = server->commits};
    server->backends = backend;
    session_begin(&backend->session, server->replica, arena);
    record->replica = 0;
    record->sees = vector_copy(arena, (index_list){&server->commits, 1, 1});
    backend->interpreter =
        interpreter_open(&backend->session, routine, record, &backend->interleaver);
}

void backend_advance(struct backend *backend) {
    backend->stop = interpreter_run(backend->interpreter, &backend->at);
    if (backend->stop != STOP_TO_WAIT)
        backend->waits_since = 0;
}

struct backend *server_next_woken(const struct server *server) {
    struct backend *first = NULL;
    for (struct backend *backend = server->backends; backend; backend = backend->next)
        if (backend->waits_since && !backend->waits_for &&
            (!first || backend->waits_since < first->waits_since))
            first = backend;
    return first;
}

bool backend_may_commit(struct backend *backend) {
    struct outcome *outcome = &backend->record->outcome;
    if (!outcome->aborted && backend->level == LEVEL_SERIALIZABLE && completes_pivot(backend)) {
        *outcome = (struct outcome){
            .aborted = "could not serialize access due to read/write dependencies"};
        backend->conflicted = true;
    }
    return !outcome->aborted;
}

void backend_fail(struct backend *backend, struct evaluation *evaluation, const char *reason) {
    backend->conflicted = true;
    eval_raise(evaluation, NULL, reason, NULL_VALUE);
}

static void note_references(const struct backend *backend, struct backend *other) {
    struct arena *arena = other->session.arena;
    EACH (read, backend->record->operations)
        for (size_t i = 0; read->lock == LOCK_REFERENCE && i < read->rows.count; i++)
            entries_slot(arena, &other->referred,
                         row_lock_name(arena, (struct row){read->table, read->rows.items[i]}));
}

void backend_close(struct backend *backend, bool committed) {
    struct server *server = backend->server;
    if (!server)
        return;
    server->commits += committed;
    if (committed && backend->level == LEVEL_SERIALIZABLE)
        footprint_add(backend);
    for (struct backend **link = &server->backends; *link;) {
        struct backend *other = *link;
        if (other == backend) {
            *link = other->next;
            continue;
        }
        other->waits_for = other->waits_for == backend ? NULL : other->waits_for;
        if (committed && other->level != LEVEL_READ_COMMITTED)
            note_references(backend, other);
        link = &other->next;
    }
    for (size_t i = 0; i < backend->view_count; i++)
        session_end(&backend->views[i].session);
    session_end(&backend->session);
    backend->server = NULL;
    footprints_prune(server);
}

void server_close(struct server *server) {
    while (server->backends)
        backend_close(server->backends, false);
}

/* Reads and writes of a backend. A scan that has to wait starts again afterwards, on the same
 * snapshot and with the locks that it has by then. */
#include "core/key.h"
#include "store/rows.h"
#include "store/scan.h"
#include "store/server/server.h"

static const entry_list newest = {0};
static const char conflict[] = "could not serialize access due to concurrent update";

static bool per_statement(const struct backend *backend) {
    return backend->level == LEVEL_READ_COMMITTED;
}

static void take_snapshot(struct interleaver *self, const struct statement *marker) {
    struct backend *backend = (struct backend *)self;
    struct view *view = &backend->views[marker->label];
    if (!per_statement(backend) ||
        (view->session.replica && view->commits == backend->server->commits))
        return;
    session_end(&view->session);
    session_begin(&view->session, backend->server->replica, backend->session.arena);
    view->commits = backend->server->commits;
}

static void stamp(struct backend *backend, struct operation *operation, size_t commits) {
    struct arena *arena = backend->session.arena;
    if (!per_statement(backend) || commits == backend->started_after)
        return;
    operation->sees =
        arena_copy(arena, (index_list[]){vector_copy(arena, (index_list){&commits, 1, 1})}, 1,
                   sizeof(index_list));
    backend->record->looks_again = true;
}

/* Whether a commit that the view lacks wrote the row, or with `key_only` inserted or deleted it. */
static bool has_changed(struct arena *arena, const entry_list *view, struct row row,
                        bool key_only) {
    struct key_range range = key_range(arena, row.table, row.values, NULL);
    entry_list entries =
        entries_between(view, bytes_of_buffer(&range.low), bytes_of_buffer(&range.high));
    return entries.count &&
           (!key_only || entries.items->key.length == key_of_row(arena, row).length);
}

struct scanning {
    struct gate gate;
    struct backend *backend;
    struct evaluation *evaluation;
    const struct statement *statement;
    enum mode mode;
    const entry_list *view;
    size_t commits;
    bool waits;
    LIST(struct operation) rereads;
};

static void add_reread(struct scanning *scanning, struct operation read, const struct value *part,
                       size_t commits) {
    struct arena *arena = scanning->evaluation->arena;
    read.site = scanning->statement->site;
    if (part)
        PUSH(arena, read.rows, part);
    stamp(scanning->backend, &read, commits);
    PUSH(arena, scanning->rereads, read);
}

static enum admission recheck(struct scanning *scanning, const struct operation *read,
                              struct row *row) {
    struct arena *arena = scanning->evaluation->arena;
    struct session *session = &scanning->backend->session;
    const struct scan *scan = scanning->statement->scan;
    struct operation point = {.table = row->table,
                              .values = row_key_only(arena, row->table, row->values)};
    session->view = &newest;
    row_list now = rows_scan(session, row->table, point.values, NULL);
    bool stays = now.count && eval_holds(arena, read->filter, now.items->values);
    if (stays && scan->contention.early)
        add_reread(scanning, point, scan_part(arena, scan->contention.early, *row),
                   scanning->commits);
    point.filter = read->filter;
    point.lock = scan->lock;
    add_reread(scanning, point, stays ? scan_part(arena, scan->reads, *now.items) : NULL,
               scanning->backend->server->commits);
    if (stays)
        *row = *now.items;
    return stays ? ADMIT_NEWER : ADMIT_NOT;
}

static enum admission admit(struct gate *gate, const struct operation *read, struct row *row) {
    struct scanning *scanning = (struct scanning *)gate;
    struct backend *backend = scanning->backend;
    struct evaluation *evaluation = scanning->evaluation;
    const struct scan *scan = scanning->statement->scan;
    struct visar_bytes name = row_lock_name(evaluation->arena, *row);
    if ((scan->skips || scan->contention.nowait) && lock_holder(backend, name, scanning->mode)) {
        if (scan->skips)
            return ADMIT_NOT;
        eval_raise(evaluation, "55P03", "could not obtain a lock on a row", NULL_VALUE);
    }
    scanning->waits = !evaluation->error && !lock_take(backend, evaluation, name, scanning->mode);
    if (scanning->waits || evaluation->error)
        return ADMIT_NO_MORE;
    if (!has_changed(evaluation->arena, scanning->view, *row, scanning->mode == MODE_FOR_KEY_SHARE))
        return ADMIT_AS_IS;
    if (per_statement(backend))
        return recheck(scanning, read, row);
    backend_fail(backend, evaluation, conflict);
    return ADMIT_NO_MORE;
}

static row_list duplicates_for(struct session session, struct evaluation *evaluation,
                               const struct scan *scan) {
    struct operation read;
    session.arena = evaluation->arena;
    session.view = &newest;
    row_list rows = scan_run(&session, evaluation, scan, NULL, &read);
    EACH (row, rows)
        row->values = row_key_only(evaluation->arena, row->table, row->values);
    return rows;
}

/* A backend that is writing a duplicate, or on whose commit it depends whether there is one. */
static struct backend *rival_for_key(const struct backend *backend, struct evaluation *evaluation,
                                     const struct scan *scan) {
    struct key_range range = key_range(evaluation->arena, scan->table, NULL, NULL);
    for (struct backend *other = backend->server->backends; other; other = other->next) {
        if (other == backend ||
            !entries_between(&other->session.writes, bytes_of_buffer(&range.low),
                             bytes_of_buffer(&range.high))
                 .count)
            continue;
        struct session bare = other->session;
        bare.writes = newest;
        row_list with = duplicates_for(other->session, evaluation, scan);
        row_list without = duplicates_for(bare, evaluation, scan);
        if (!rows_equal(&with, &without))
            return other;
        EACH (row, with)
            if (has_changed(evaluation->arena, &other->session.writes, *row, false))
                return other;
    }
    return NULL;
}

/* PostgreSQL takes a statement's snapshot once it has the tables. */
static bool prepare_scan(struct backend *backend, struct evaluation *evaluation,
                         const struct statement *statement) {
    if (!lock_take_table(backend, evaluation, statement->table, statement_table_mode(statement))) {
        if (statement->snapshot)
            session_end(&backend->views[statement->snapshot->label].session);
        return false;
    }
    if (statement->snapshot && !backend->views[statement->snapshot->label].session.replica)
        take_snapshot(&backend->interleaver, statement->snapshot);
    struct backend *rival = statement->scan->contention.guards_key
                                ? rival_for_key(backend, evaluation, statement->scan)
                                : NULL;
    return !rival || backend_wait(backend, evaluation, rival);
}

static bool run_scan(struct interleaver *self, struct evaluation *evaluation,
                     const struct statement *statement, row_list *rows) {
    struct backend *backend = (struct backend *)self;
    const struct scan *scan = statement->scan;
    if (!prepare_scan(backend, evaluation, statement))
        return false;
    struct scanning scanning = {{admit},
                                backend,
                                evaluation,
                                statement,
                                scan->contention.mode,
                                &newest,
                                backend->server->commits,
                                .waits = false};
    if (!per_statement(backend)) {
        scanning.view = &backend->session.replaced;
        scanning.mode = scanning.mode || !scan->lock ? scanning.mode : MODE_FOR_SHARE;
    } else if (statement->snapshot) {
        scanning.view = &backend->views[statement->snapshot->label].session.replaced;
        scanning.commits = backend->views[statement->snapshot->label].commits;
    }
    struct operation read;
    backend->session.view = scanning.view;
    *rows =
        scan_run(&backend->session, evaluation, scan, scanning.mode ? &scanning.gate : NULL, &read);
    if (scanning.waits || !read.table || evaluation->error)
        return !scanning.waits;
    read.site = statement->site;
    read.lock = scanning.mode ? read.lock : LOCK_NONE;
    stamp(backend, &read, scanning.commits);
    PUSH(evaluation->arena, backend->record->operations, read);
    EACH (reread, scanning.rereads)
        PUSH(evaluation->arena, backend->record->operations, *reread);
    return true;
}

/* An update or a delete has its lock already. An insert has checked its key, and so can meet only
 * one who stored that key and then gave it up, which fails it. */
static bool prepare_write(struct interleaver *self, struct evaluation *evaluation,
                          struct operation *write) {
    struct backend *backend = (struct backend *)self;
    struct arena *arena = evaluation->arena;
    struct row row = {write->table, write->values};
    struct value alive = write->values[table_alive(write->table)];
    struct visar_bytes name = row_lock_name(arena, row);
    if (value_is_true(alive)) {
        if (!lock_take_table(backend, evaluation, write->table, MODE_ROW_EXCLUSIVE))
            return false;
        if (lock_holder(backend, name, MODE_FOR_UPDATE))
            backend_fail(backend, evaluation, "a concurrent transaction has stored this key");
        else
            lock_take(backend, evaluation, name, MODE_FOR_UPDATE);
    }
    if (!per_statement(backend) &&
        (has_changed(arena, &backend->session.replaced, row, false) ||
         (alive.kind != VALUE_ABSENT && entries_has(&backend->referred, name))))
        backend_fail(backend, evaluation, conflict);
    stamp(backend, write, backend->server->commits);
    return true;
}

const struct interleaver backend_statements = {take_snapshot, run_scan, prepare_write,
                                               lock_as_asked};

/* The times at which a call takes its snapshots and gets its locks. The clock runs through both
 * arms of a branch, since a statement that is not executed can be given the time of the one before.
 * The may encoding follows the times of READ COMMITTED calls only, and knows no steps. */
#include "analyzer/access.h"
#include "analyzer/locks.h"
#include "analyzer/walk.h"

static bool per_statement(const struct walk *walk) {
    return walk->instance->level == LEVEL_READ_COMMITTED;
}

/* Two copies of a loop that stand for one iteration have the same times. */
static term time_from(struct walk *walk, const struct statement *statement, size_t index,
                      term floor) {
    struct query *query = walk->query;
    struct smt *smt = &query->smt;
    term time =
        query->exact
            ? smt_fresh(smt, "time", smt->int_sort)
            : query_function(query, query_memo(query, &walk->instance->start, statement, NULL, 0),
                             index, "time", &walk->iteration, 1, smt->int_sort);
    smt_assert(smt, ALL(smt, smt_at_most(smt, floor, time),
                        smt_less(smt, time, walk->instance->position)));
    return time;
}

void walk_catch_up(struct walk *walk, const struct statement *statement, size_t index,
                   term condition, term floor) {
    struct smt *smt = &walk->query->smt;
    walk->clock = time_from(walk, statement, index, walk->clock);
    smt_assert(smt, smt_implies(smt, condition, smt_at_most(smt, floor, walk->clock)));
}

void walk_step(struct walk *walk) {
    struct smt *smt = &walk->query->smt;
    if (!walk->clock || !walk->query->exact)
        return;
    term time = time_from(walk, NULL, 0, walk->clock);
    term at_once = smt_equal(smt, time, walk->clock);
    smt_assert(smt, ANY(smt, walk->guard, at_once));
    PUSH(&smt->arena, walk->instance->steps, (struct timed_step){walk->guard, time, at_once});
    walk->clock = time;
}

static struct snapshot *snapshot_at(struct walk *walk, term time) {
    struct arena *arena = &walk->query->smt.arena;
    struct snapshot *snapshot = NEW(arena, struct snapshot);
    *snapshot =
        (struct snapshot){walk->instance, time, NULL, walk->iteration,
                          NEW_ARRAY(arena, bool *, walk->query->subject->program->tables.count)};
    PUSH(arena, walk->instance->snapshots, snapshot);
    return snapshot;
}

/* Starting does nothing at READ COMMITTED, so a call may as well start with its first snapshot. */
static struct snapshot *snapshot_now(struct walk *walk, const struct statement *statement) {
    bool is_first = walk->clock == walk->instance->start && walk->place.copy == OUTSIDE_LOOPS;
    if (!walk->query->exact && (!is_first || walk->instance->snapshots.count))
        walk->clock = time_from(walk, statement, TIME_SNAPSHOT, walk->clock);
    return snapshot_at(walk, walk->clock);
}

void walk_snapshot(struct walk *walk, const struct statement *marker) {
    if (per_statement(walk))
        walk->snapshots[marker->label] = snapshot_now(walk, marker);
}

static void add_hold(struct walk *walk, const struct statement *statement, size_t index,
                     struct hold hold) {
    hold.guard = walk->guard;
    hold.asked = walk->clock;
    if (walk->clock && (hold.waits || !walk->query->exact))
        walk->clock = time_from(walk, statement, index, walk->clock);
    hold.granted = walk->clock;
    PUSH(&walk->query->smt.arena, walk->instance->holds, hold);
}

void walk_lock(struct walk *walk, const struct statement *lock) {
    struct smt *smt = &walk->query->smt;
    struct symbol *key = NEW_ARRAY(&smt->arena, struct symbol, lock->values.count);
    for (size_t i = 0; walk->instance->level && i < lock->values.count; i++)
        key[i] = walk_value(walk, lock->values.items[i]);
    if (walk->instance->level)
        add_hold(walk, lock, TIME_GRANTED,
                 (struct hold){lock->mode, .table = lock->locked, .key = key,
                               .key_count = lock->values.count});
}

static void hold_table(struct walk *walk, const struct statement *statement) {
    if (walk->query->subject->tables[statement->table->index].locked)
        add_hold(walk, statement, TIME_TABLE,
                 (struct hold){statement_table_mode(statement), .table = statement->table});
}

void walk_hold_inserted(struct walk *walk, const struct effect *effect) {
    if (!walk->instance->level)
        return;
    hold_table(walk, effect->statement);
    if (walk->query->exact)
        add_hold(walk, effect->statement, TIME_GRANTED,
                 (struct hold){MODE_FOR_UPDATE, .row = effect->row});
}

static void note_reads(struct arena *arena, struct snapshot *snapshot, const struct scan *scan) {
    bool **reads = &snapshot->reads[scan->table->index];
    *reads = *reads ? *reads : table_column_set(arena, scan->table);
    scan_mark_tested(scan, *reads);
    for (size_t i = 0; i < scan->table->columns.count; i++)
        (*reads)[i] |= scan->reads[i];
}

static bool reads_changing_early(const struct walk *walk, const struct scan *scan) {
    for (size_t i = 0; scan->contention.early && i < table_alive(scan->table); i++)
        if (scan->contention.early[i] &&
            subject_column(walk->query->subject, scan->table, i)->updated.written)
            return true;
    return false;
}

static void add_early_read(struct walk *walk, const struct access *access,
                           struct snapshot *snapshot) {
    struct arena *arena = &walk->query->smt.arena;
    struct access *early = arena_copy(arena, access, 1, sizeof *access);
    struct scan *scan = NEW(arena, struct scan);
    *scan = (struct scan){access->scan->table, access->scan->key,
                          .reads = arena_copy(arena, access->scan->contention.early,
                                              access->scan->table->columns.count, sizeof(bool))};
    early->scan = scan;
    early->snapshot = snapshot;
    early->ahead_of = access;
    note_reads(arena, snapshot, scan);
    PUSH(arena, walk->instance->accesses, early);
}

/* In the may encoding a point needs no first pass: whatever it finds, it finds at some one time. */
void walk_begin_access(struct walk *walk, struct access *access) {
    struct arena *arena = &walk->query->smt.arena;
    const struct statement *statement = access->statement;
    const struct scan *scan = access->scan;
    bool exact = walk->query->exact;
    access->snapshot = &walk->instance->snapshot;
    access->aborts_before = walk->instance->aborts.count;
    if (walk->instance->level)
        hold_table(walk, statement);
    if (!per_statement(walk))
        return;
    struct snapshot *first =
        statement->snapshot ? walk->snapshots[statement->snapshot->label] : NULL;
    access->began = access->snapshot = first = first ? first : snapshot_now(walk, statement);
    if (scan->contention.mode || (scan->contention.guards_key && !exact)) {
        bool twice = !scan->contention.guards_key && (exact || !scan_is_point(scan));
        const struct access *first_pass =
            twice ? arena_copy(arena, access, 1, sizeof *access) : NULL;
        if (twice)
            note_reads(arena, first, scan);
        access->sorts_early = reads_changing_early(walk, scan);
        if (access->sorts_early)
            add_early_read(walk, access, first);
        access->snapshot = snapshot_at(
            walk, time_from(walk, statement, TIME_ROW, exact ? walk->clock : first->time));
        access->snapshot->first_pass = first_pass;
    }
    note_reads(arena, access->snapshot, scan);
}

void walk_end_access(struct walk *walk, const struct access *access) {
    struct smt *smt = &walk->query->smt;
    const struct scan *scan = access->scan;
    struct hold hold = {scan->contention.mode, access->guard, walk->clock, .access = access};
    if (per_statement(walk) && scan->contention.guards_key && !hold.mode && !walk->query->exact)
        walk_catch_up(walk, access->statement, TIME_GRANTED, ALL(smt, access->guard, access->found),
                      access->snapshot->time);
    if (!walk->instance->level || !hold.mode)
        return;
    if (walk->query->exact) {
        hold.waits = per_statement(walk) && !scan->skips && !scan->contention.nowait;
        hold.granted = walk->clock = per_statement(walk) ? access->snapshot->time : walk->clock;
    } else if (walk->clock && surely_locks(access->statement) && !scan->contention.tentative) {
        hold.granted = walk->clock = time_from(walk, access->statement, TIME_GRANTED, walk->clock);
    }
    PUSH(&smt->arena, walk->instance->holds, hold);
}

term snapshot_time(struct snapshot *snapshot, const struct row_term *row) {
    struct query *query = snapshot->instance->query;
    struct smt *smt = &query->smt;
    const struct access *first = snapshot->first_pass;
    if (!first)
        return snapshot->time;
    void **known = query_memo(query, &snapshot->time, row, NULL, 0);
    if (*known)
        return *known;
    term time = snapshot->time;
    if (!query->exact) {
        time = query_row_function(
            query, query_memo(query, &snapshot->instance->position, first->statement, NULL, 0), 0,
            "locked_at", row, snapshot->iteration, smt->int_sort);
        smt_assert(
            smt, smt_between(smt, first->snapshot->time, time, snapshot->instance->snapshot.time));
    }
    return *known = smt_if(smt, access_matches_with(first, row, NULL), time, first->snapshot->time);
}

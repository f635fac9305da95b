/* Steps and snapshots are emitted for every statement, and finish.c drops those that nothing has
 * used. */
#include "sql/query.h"

struct pause_key {
    const struct source *source;
    size_t offset;
};

static struct pause_key key_of(const struct passage *passage, size_t token) {
    return (struct pause_key){passage->source,
                              passage_offset(passage, passage->tokens.items[token].start)};
}

const struct pause *pause_at(struct catalog *catalog, const struct passage *passage, size_t token) {
    struct pause_key key = key_of(passage, token);
    return map_get(&catalog->pauses, &key, sizeof key);
}

static struct statement *emit_marker(struct lowering *lowering, enum statement_kind kind) {
    lowering->unit->statements--;
    return emit(lowering, kind);
}

void start_step(struct lowering *lowering, const struct passage *passage, size_t token,
                bool in_sql) {
    if (lowering->read_only || token >= passage->tokens.count)
        return;
    struct pause_key key = key_of(passage, token);
    void **pause = map_slot(lowering->arena, &lowering->catalog->pauses, &key, sizeof key);
    if (!*pause)
        *pause = arena_copy(lowering->arena,
                            &(struct pause){lowering->catalog->program->pause_count++, in_sql}, 1,
                            sizeof(struct pause));
    lowering->step = emit_marker(lowering, STATEMENT_STEP);
    lowering->step->pause = *pause;
    lowering->step->site = lowering->site;
}

void take_snapshot(struct lowering *lowering) {
    if (!lowering->read_only)
        lowering->snapshot = emit_marker(lowering, STATEMENT_SNAPSHOT);
}

/* The label of either kind of marker says that it is used. */
void use_snapshot(struct lowering *lowering, struct statement *statement) {
    if (lowering->step)
        lowering->step->label = 1;
    if (!statement->scan || !lowering->snapshot)
        return;
    if (!lowering->snapshot->label)
        lowering->snapshot->label = ++lowering->unit->routine->snapshot_count;
    statement->snapshot = lowering->snapshot;
}

void lock_source(struct lowering *lowering, struct locked_source source) {
    source.contention.tentative = source.cells;
    PUSH(lowering->arena, lowering->unit->locked_sources, source);
}

struct join_search {
    const struct statement *scan;
    bool *used;
};

static void note_join(void *context, const struct statement *statement) {
    struct join_search *search = context;
    if (!statement->scan || statement == search->scan || !statement->snapshot ||
        statement->snapshot != search->scan->snapshot)
        return;
    mark_used(search->used, statement->scan->filter);
    for (size_t i = 0; i < statement->table->key.count; i++)
        mark_used(search->used, statement->scan->key[i]);
}

static void add_early(struct lowering *lowering, struct scan *scan, const bool *columns) {
    bool *early = table_column_set(lowering->arena, scan->table);
    for (size_t i = 0; i < table_alive(scan->table); i++) {
        early[i] = columns[i] && !scan->table->columns.items[i].is_key;
        scan->contention.early = early[i] ? early : scan->contention.early;
    }
}

static void settle_source(struct lowering *lowering, const struct open_scan *open,
                          const struct locked_source *source) {
    struct scan *scan = (struct scan *)open->rows->scan;
    struct join_search search = {open->rows, new_marks(lowering)};
    bool *columns = table_column_set(lowering->arena, scan->table);
    if (source->contention.mode <= scan->contention.mode)
        return;
    scan->contention = source->contention;
    scan->skips |= source->skips;
    statements_walk(&lowering->unit->routine->body, note_join, &search);
    for (size_t i = 0; i < table_alive(scan->table); i++)
        columns[i] = search.used[open->cells[i]->index];
    add_early(lowering, scan, columns);
}

static void note_order(void *context, const struct statement *statement) {
    struct lowering *lowering = context;
    struct scan *scan = (struct scan *)statement->scan;
    if (!scan || !scan->contention.mode || !scan->order.count)
        return;
    bool *columns = table_column_set(lowering->arena, scan->table);
    EACH (key, scan->order)
        expr_mark_columns(key->value, 0, columns);
    for (size_t i = 0; scan->contention.early && i < table_alive(scan->table); i++)
        columns[i] |= scan->contention.early[i];
    add_early(lowering, scan, columns);
}

void settle_contention(struct lowering *lowering) {
    EACH (source, lowering->unit->locked_sources)
        EACH (scan, lowering->unit->scans)
            if (scan->cells == source->cells)
                settle_source(lowering, scan, source);
    statements_walk(&lowering->unit->routine->body, note_order, lowering);
}

static struct statement *emit_lock(struct lowering *lowering, enum mode mode) {
    struct statement *lock = emit(lowering, STATEMENT_LOCK);
    lock->site = lowering->site;
    lock->mode = mode;
    use_snapshot(lowering, lock);
    return lock;
}

void lower_table_lock(struct lowering *lowering, const PgQuery__LockStmt *lock) {
    for (size_t i = 0; i < lock->n_relations; i++) {
        const struct relation *relation = find_relation(lowering, lock->relations[i]->range_var);
        if (relation && relation->table)
            emit_lock(lowering, (enum mode)lock->mode)->locked = relation->table;
    }
}

/* One in a subquery that PostgreSQL might not evaluate is not counted on. */
const struct expr *lower_advisory_lock(const struct arguments *call) {
    struct lowering inside = *call->lowering;
    bool tries = strstr(call->name, "_try_");
    expr_list key = {0};
    for (size_t i = 0; i < call->count; i++)
        PUSH(inside.arena, key, emit_kept(&inside, argument_as(call, i, INTEGER_TYPE(64))));
    const struct expr *got =
        tries ? emit_choice(&inside, expr_boolean(inside.arena, true), true) : NULL;
    enter_if(&inside, got);
    if (inside.optional || inside.in_subquery || inside.level > 1) {
        warn(&inside, call->location,
             "PostgreSQL might not take an advisory lock at this place, so it is not counted on");
    } else {
        struct statement *lock =
            emit_lock(&inside, strstr(call->name, "_shared") ? MODE_SHARE : MODE_EXCLUSIVE);
        lock->values = key;
        lock->uncertain = tries;
        lock->target = tries ? got->index : 0;
    }
    return tries ? got : text_constant(&inside, "");
}

#include "analyzer/locks.h"

#include "analyzer/access.h"

term writes_row(struct instance *instance, const struct row_term *row) {
    struct smt *smt = &instance->query->smt;
    term any = smt->no;
    for (size_t column = 0; column < row->table->columns.count; column++)
        if (subject_column(instance->query->subject, row->table, column)->group == column &&
            actor_writes(instance->actor, row->table, column))
            any = ANY(smt, any, final_written(instance, row, column));
    return any;
}

static void note_leave(void *leaves, const struct statement *statement) {
    *(bool *)leaves |= statement->kind == STATEMENT_LEAVE;
}

bool surely_locks(const struct statement *statement) {
    bool leaves = false;
    if (!scan_is_single(statement->scan))
        statements_walk(&statement->body, note_leave, &leaves);
    return !leaves && !statement->scan->may_not_lock;
}

static term locks_row(struct instance *instance, const struct row_term *row, enum lock lock) {
    struct smt *smt = &instance->query->smt;
    term any = smt->no;
    EACH (access, instance->accesses)
        if ((*access)->scan->table == row->table && (*access)->scan->lock == lock &&
            !(*access)->undone && (instance->query->exact || surely_locks((*access)->statement)))
            any = ANY(smt, any, ALL(smt, (*access)->guard, access_takes(*access, row)));
    return any;
}

term row_conflict(struct instance *writer, struct instance *holder, const struct row_term *row) {
    struct smt *smt = &writer->query->smt;
    size_t alive = table_alive(row->table);
    if (!holder->actor->reads[row->table->index] && !holder->actor->writes[row->table->index])
        return smt->no;
    term refers = actor_writes(holder->actor, row->table, alive)
                      ? locks_row(writer, row, LOCK_REFERENCE)
                      : smt->no;
    if (refers != smt->no)
        refers = ALL(smt, refers, final_written(holder, row, alive));
    term written = writes_row(writer, row);
    if (written == smt->no)
        return refers;
    term on_key = actor_writes(writer->actor, row->table, alive)
                      ? ALL(smt, final_written(writer, row, alive),
                            ANY(smt, locks_row(holder, row, LOCK_KEY),
                                locks_row(holder, row, LOCK_REFERENCE)))
                      : smt->no;
    return ANY(
        smt, refers, on_key,
        ALL(smt, written, ANY(smt, writes_row(holder, row), locks_row(holder, row, LOCK_ROW))));
}

term named_holds_conflict(struct smt *smt, const struct hold *a, const struct hold *b) {
    if (a->mode >= MODE_FOR_KEY_SHARE || a->undone || b->undone || a->table != b->table ||
        a->key_count != b->key_count || !modes_conflict(a->mode, b->mode))
        return smt->no;
    term same = ALL(smt, a->guard, b->guard);
    for (size_t i = 0; i < a->key_count; i++)
        same = ALL(smt, same, smt_not(smt, a->key[i].null), symbol_same(smt, a->key[i], b->key[i]));
    return same;
}

/* Two locks that conflict are held one after the other, in the order of the commits. So the later
 * call gets its lock after the earlier has committed, and every snapshot after that has it. */
#include "analyzer/access.h"
#include "analyzer/locks.h"
#include "analyzer/may.h"
#include "analyzer/walk.h"

static term takes(const struct hold *hold, const struct row_term *row) {
    struct smt *smt = &hold->access->instance->query->smt;
    if (hold->undone || hold->access->scan->table != row->table)
        return smt->no;
    return ALL(smt, hold->guard, access_takes(hold->access, row));
}

/* What the scan found of the row lasts to the commit. A row that PostgreSQL does not get to bears
 * on nothing, and so may as well have been found then. */
static term keeps(const struct hold *hold, const struct row_term *row) {
    struct instance *instance = hold->access->instance;
    struct smt *smt = &instance->query->smt;
    const void *tentative = hold->access->scan->contention.tentative;
    term taken = takes(hold, row);
    term confirmed = smt_bool(smt, !tentative);
    for (size_t i = 0; tentative && taken != smt->no && i < instance->holds.count; i++) {
        const struct hold *other = &instance->holds.items[i];
        if (other->access && other->access->scan->contention.confirms == tentative &&
            !other->undone)
            confirmed =
                ANY(smt, confirmed, ALL(smt, other->guard, access_has_key(other->access, row)));
    }
    return ALL(smt, taken, confirmed);
}

static term locks_against(struct instance *holder, enum mode mode, const struct row_term *row) {
    struct smt *smt = &holder->query->smt;
    term any = smt->no;
    EACH (hold, holder->holds)
        if (hold->access && modes_conflict(mode, hold->mode) &&
            surely_locks(hold->access->statement) && !hold->access->scan->contention.tentative)
            any = ANY(smt, any, takes(hold, row));
    return any;
}

/* FOR KEY SHARE keeps the version of its snapshot, unless the row is deleted. */
static void assert_row_waits(struct may *may, const struct hold *hold, const struct row_term *row) {
    struct smt *smt = &may->query.smt;
    struct instance *instance = hold->access->instance;
    bool on_key = hold->mode == MODE_FOR_KEY_SHARE;
    term kept = keeps(hold, row);
    term found_at = snapshot_time(hold->access->snapshot, row);
    if (hold->granted)
        smt_assert(smt, smt_implies(smt, kept, smt_at_most(smt, found_at, hold->granted)));
    for (size_t node = 0; node < may->count && kept != smt->no; node++) {
        struct instance *other = &may->instances[node];
        if (other == instance || !other->actor)
            continue;
        term earlier = ALL(smt, kept, order_holds(&may->order, RELATION_AR, node, instance->node));
        term wrote =
            on_key ? final_written(other, row, table_alive(row->table)) : writes_row(other, row);
        term locked_at = on_key ? hold->granted : found_at;
        smt_assert(smt, smt_implies(smt, ALL(smt, earlier, wrote),
                                    smt_at_most(smt, other->position, found_at)));
        if (locked_at)
            smt_assert(smt,
                       smt_implies(smt, ALL(smt, earlier, locks_against(other, hold->mode, row)),
                                   smt_at_most(smt, other->position, locked_at)));
    }
}

static void assert_named_waits(struct may *may, const struct instance *instance,
                               const struct hold *hold) {
    struct smt *smt = &may->query.smt;
    for (size_t node = 0; node < may->count; node++)
        EACH (other, may->instances[node].holds)
            smt_assert(
                smt,
                smt_implies(smt,
                            ALL(smt, order_holds(&may->order, RELATION_AR, node, instance->node),
                                named_holds_conflict(smt, hold, other)),
                            smt_at_most(smt, may->order.positions[node], hold->granted)));
}

/* Once a key is stored, no duplicate of it can be committed first. */
static void assert_keys_stay_free(struct smt *smt, const struct instance *instance) {
    EACH (item, instance->accesses) {
        const struct access *access = *item;
        if (access->scan->contention.guards_key && !access->scan->contention.tentative &&
            !access->undone)
            smt_assert(smt, ANY(smt, smt_not(smt, access->guard), access->found,
                                smt_equal(smt, access->snapshot->time, instance->snapshot.time)));
    }
}

void may_assert_exclusion(struct may *may) {
    for (size_t node = 0; node < may->count; node++) {
        const struct instance *instance = &may->instances[node];
        if (!instance->start)
            continue;
        assert_keys_stay_free(&may->query.smt, instance);
        EACH (hold, instance->holds) {
            if (!hold->access)
                assert_named_waits(may, instance, hold);
            else if (scan_is_point(hold->access->scan))
                assert_row_waits(may, hold, hold->access->row);
            else
                EACH (row, may->query.rows[hold->access->scan->table->index])
                    assert_row_waits(may, hold, *row);
        }
    }
}

void may_assert_unheld(struct may *may, struct touch cell, term version) {
    struct smt *smt = &may->query.smt;
    const struct table *table = cell.row->table;
    bool of_key =
        subject_column(may->query.subject, table, table_alive(table))->group == cell.column;
    for (size_t node = 0; node < may->count; node++) {
        const struct instance *instance = &may->instances[node];
        EACH (hold, instance->holds)
            if (instance->start && hold->access && hold->access->scan->table == table &&
                (of_key || hold->mode != MODE_FOR_KEY_SHARE))
                smt_assert(
                    smt, smt_implies(smt,
                                     ALL(smt, keeps(hold, cell.row),
                                         smt_less(smt, version, instance->position)),
                                     smt_at_most(smt, version,
                                                 snapshot_time(hold->access->snapshot, cell.row))));
    }
}

/* One row of an INSERT, UPDATE or DELETE, in PostgreSQL's order: BEFORE triggers, generated
 * columns, checks, the write, unique indexes, RETURNING, and last the foreign keys and the AFTER
 * triggers. */
#include "sql/modify.h"

row_values overlaid(struct lowering *lowering, const struct table *table,
                    const struct expr *const *old, const struct expr *const *values) {
    row_values row = no_values(lowering, table);
    for (size_t i = 0; i < table_alive(table); i++)
        row[i] = values && values[i] ? values[i] : old ? old[i] : NULL;
    return row;
}

struct statement *emit_update(struct lowering *lowering, struct scan *scan, row_values values,
                              const struct expr *count) {
    struct statement *update = emit_scan(lowering, STATEMENT_UPDATE, scan);
    scan->contention.mode = values ? MODE_FOR_NO_KEY_UPDATE : MODE_FOR_UPDATE;
    update->target = (count ? count : new_variable(lowering, "count", INTEGER_TYPE(64)))->index;
    for (size_t i = 0; values && i < table_alive(scan->table); i++)
        if (values[i] && !scan->table->columns.items[i].is_key)
            PUSH(lowering->arena, update->changes, (struct binding){i, values[i]});
    if (!values)
        PUSH(lowering->arena, update->changes,
             (struct binding){table_alive(scan->table), expr_boolean(lowering->arena, false)});
    return update;
}

/* With no values, deletes. */
static void write_by_key(struct lowering *lowering, const struct table *table,
                         const struct expr *const *old, row_values values) {
    struct scan *scan = new_scan(lowering, table, has_values(lowering, table, &table->key, old));
    struct statement *update = emit_update(lowering, scan, values, NULL);
    scan->lock = update->changes.count ? LOCK_NONE : LOCK_ROW;
    scan->contention.confirms = old;
    update->snapshot = NULL;
    note_reads(lowering, update);
}

static void emit_insert(struct lowering *lowering, const struct table *table, row_values row) {
    struct statement *insert = emit(lowering, STATEMENT_INSERT);
    insert->site = lowering->site;
    insert->table = table;
    use_snapshot(lowering, insert);
    insert->values = (expr_list){row, table_alive(table), table_alive(table)};
}

/* `old` is NULL for an insert. Moves into a block that a trigger may leave. */
static void prepare(struct lowering *lowering, const struct change *change,
                    const struct expr *const *old, row_values values) {
    const struct relation *relation = change->relation;
    size_t skip = enter_block(lowering);
    fire_triggers(lowering,
                  (struct firing){relation, old ? EVENT_UPDATE : EVENT_INSERT, true, true, values},
                  old, values, skip);
    for (size_t i = 0; i < relation->columns.count; i++) {
        const struct column_definition *column = relation->columns.items[i];
        bool stale = false;
        for (size_t other = 0; column->generated && other < relation->columns.count; other++)
            stale |= values[other] && (!old || fragment_mentions(column->value.tree,
                                                                 relation->columns.items[other]));
        if (stale)
            values[i] = emit_kept(
                lowering,
                coerce(lowering,
                       lower_on_row(lowering, relation,
                                    overlaid(lowering, change->table, old, values), column->value),
                       change->table->columns.items[i].type, COERCE_ASSIGN, -1));
    }
    emit_row_checks(lowering, relation, old, values);
}

/* It is lowered anew, since no statement may stand at two places. */
static void emit_returning(struct lowering *lowering, const struct change *change, row_values row) {
    struct lowering context = change->context;
    struct query returning = {.grouped = true};
    lower_targets(&context, &returning, change->targets, change->target_count);
    bool *used = new_marks(lowering);
    mark_used(used, row_of(lowering, &returning.columns));
    mark_code(&returning.compute, NULL, used, NULL);
    struct statement *assign = emit(lowering, STATEMENT_ASSIGN);
    for (size_t i = 0; i < table_alive(change->table); i++)
        if (used[change->after.cells[i]->index])
            add_output(lowering, assign, change->after.cells[i], row[i]);
    emit_code(lowering, &returning.compute);
    gather_add(lowering, change->result.rows, &returning.columns.values);
}

/* `old` is NULL for an insert, and `values` for a delete. */
static void finish(struct lowering *lowering, const struct change *change,
                   const struct expr *const *old, row_values values,
                   const struct expr *const *set) {
    if (change->result.rows)
        emit_returning(lowering, change, overlaid(lowering, change->table, old, values));
    emit_increment(lowering, change->result.count);
    struct firing firing = {change->relation,
                            !old     ? EVENT_INSERT
                            : values ? EVENT_UPDATE
                                     : EVENT_DELETE,
                            false, true, set};
    if (!change->single && (has_triggers(firing) || refers_to_itself(change->relation)))
        enter_deferred(lowering, change->stage, true);
    emit_references(lowering, change->relation, old, values);
    fire_triggers(lowering, firing, old, values, 0);
}

static size_t drawn_key(const struct table *table) {
    EACH (column, table->key)
        if (table->columns.items[*column].drawn_from &&
            !table->columns.items[*column].drawn_from->repeats)
            return *column;
    return NOT_FOUND;
}

void prepare_insert(struct lowering *lowering, struct change *change, row_values values) {
    const struct table *table = change->table;
    size_t key = drawn_key(table);
    bool draws = key != NOT_FOUND && !values[key];
    for (size_t i = 0; i < table_alive(table); i++)
        values[i] =
            emit_kept(lowering, values[i] ? values[i] : default_of(lowering, change->relation, i));
    const struct expr *drawn = draws ? values[key] : NULL;
    prepare(lowering, change, NULL, values);
    change->relation->picks_keys |= !lowering->unit->is_setup && (!draws || values[key] != drawn);
}

void store_inserted(struct lowering *lowering, struct change *change, row_values values) {
    struct lowering checking = *lowering;
    struct statement *check = emit(lowering, STATEMENT_IF);
    PUSH(lowering->arena, check->values, expr_boolean(lowering->arena, true));
    checking.out = &check->body;
    emit_key_check(&checking, change->table, values);
    if (!lowering->unit->is_setup)
        PUSH(lowering->arena, change->relation->key_checks, check);
    claim_uniques(lowering, change->relation, NULL, values);
    emit_insert(lowering, change->table, values);
    finish(lowering, change, NULL, values, NULL);
}

/* A row whose key changes is deleted and inserted. */
static void write_row(struct lowering *lowering, const struct change *change,
                      const struct expr *const *old, row_values values) {
    const struct table *table = change->table;
    const struct expr *stays = NULL;
    EACH (column, table->key)
        if (values[*column])
            stays = expr_and(lowering->arena, stays,
                             expr_test(lowering->arena, EXPR_EQUAL, old[*column], values[*column]));
    struct lowering inside = *lowering;
    if (stays) {
        struct statement *branch = emit_if(lowering, stays);
        row_values row = overlaid(lowering, table, old, values);
        inside.out = &branch->otherwise;
        emit_key_check(&inside, table, row);
        write_by_key(&inside, table, old, NULL);
        emit_insert(&inside, table, row);
        inside.out = &branch->body;
        change->relation->picks_keys = true;
    }
    write_by_key(&inside, table, old, values);
}

void update_row(struct lowering *outer, struct change *change, const struct expr *const *old,
                row_values values) {
    struct lowering lowering = *outer;
    const struct expr *const *set = overlaid(&lowering, change->table, NULL, values);
    for (size_t i = 0; i < table_alive(change->table); i++)
        values[i] = values[i] ? emit_kept(&lowering, values[i]) : NULL;
    prepare(&lowering, change, old, values);
    write_row(&lowering, change, old, values);
    claim_uniques(&lowering, change->relation, old, values);
    finish(&lowering, change, old, values, set);
}

void delete_row(struct lowering *outer, struct change *change, const struct expr *const *old) {
    struct lowering lowering = *outer;
    size_t skip = enter_block(&lowering);
    fire_triggers(&lowering, (struct firing){change->relation, EVENT_DELETE, true, true, NULL}, old,
                  NULL, skip);
    write_by_key(&lowering, change->table, old, NULL);
    finish(&lowering, change, old, NULL, NULL);
}

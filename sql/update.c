/* The rows of an UPDATE or a DELETE. */
#include "sql/modify.h"

/* SET a[i] = x, or SET document['key'] = x. */
static const struct expr *set_part(struct lowering *lowering, const PgQuery__ResTarget *target,
                                   const struct expr *old, const struct expr *value) {
    const node *step = target->indirection[0];
    if (target->n_indirection > 1 || !NODE_IS(step, A_INDICES) || step->a_indices->is_slice || !old)
        return refuse(lowering, target->location, "assignment to this part of a column");
    const struct expr *index = lower_expr(lowering, step->a_indices->uidx);
    if (!old->type.array)
        return opaque_of(lowering, "replace", old->type, EXPRS(old, index, value), false);
    return apply_to_leaves(
        lowering, EXPR_REPLACE, old->type,
        EXPRS(old, coerce(lowering, index, INTEGER_TYPE(32), COERCE_ASSIGN, -1),
              coerce(lowering, value, type_element(old->type), COERCE_ASSIGN, -1)));
}

static const struct expr *old_value(const struct lowering *lowering, const struct change *change,
                                    size_t column) {
    const struct expr *found = NULL;
    for (const struct range *range = lowering->ranges; range && range->level == lowering->level;
         range = range->outer)
        if (range->relation == change->relation && !range->merged.count)
            found = range->columns.values.items[column];
    return found;
}

row_values lower_settings(struct lowering *lowering, const struct change *change,
                          struct query *query, node *const *targets, size_t count) {
    row_values values = no_values(lowering, change->table);
    bool *named = table_column_set(lowering->arena, change->table);
    statement_list code = {0};
    struct lowering inside = for_each_row(lowering, query, &code);
    const struct expr *row = NULL;
    for (size_t i = 0; i < count && !lowering->error->failed; i++) {
        const PgQuery__ResTarget *target = targets[i]->res_target;
        const PgQuery__MultiAssignRef *part =
            NODE_IS(target->val, MULTI_ASSIGN_REF) ? target->val->multi_assign_ref : NULL;
        size_t index = target_column(lowering, change->relation, target, named);
        if (index == NOT_FOUND)
            break;
        if (!part || part->colno == 1)
            row = NODE_IS(target->val, SET_TO_DEFAULT)
                      ? default_of(&inside, change->relation, index)
                      : lower_expr(&inside, part ? part->source : target->val);
        const struct expr *value =
            part && row && (size_t)part->colno <= row->count && is_row(row->type)
                ? row->operands[part->colno - 1]
                : row;
        if (target->n_indirection)
            value = set_part(&inside, target, old_value(lowering, change, index), value);
        values[index] = coerce(&inside, value, change->table->columns.items[index].type,
                               COERCE_ASSIGN, node_location(target->val));
        if (part && part->colno < part->ncolumns)
            continue;
        settle_value(lowering, query, target->val, &code);
        code = (statement_list){0};
    }
    return values;
}

static bool needs_each_row(struct lowering *lowering, const struct change *change,
                           row_values values) {
    const struct relation *relation = change->relation;
    struct firing firing = {relation, values ? EVENT_UPDATE : EVENT_DELETE, true, true, values};
    bool needs = has_triggers(firing) || references_touched(relation, values) ||
                 change->returning.compute.count;
    firing.before = false;
    if (needs || has_triggers(firing) || !values)
        return needs || has_triggers(firing);
    for (size_t i = 0; i < table_alive(change->table); i++)
        needs |= change->table->columns.items[i].generated ||
                 (values[i] && change->table->columns.items[i].is_key);
    EACH (constraint, relation->constraints)
        needs |= !(*constraint)->in_table && constraint_touched(*constraint, values);
    return needs || (lowering->handler && row_checks(lowering, change->table,
                                                     columns_of(lowering, change->table, 0), values)
                                              .count);
}

static void change_at_once(struct lowering *lowering, struct change *change,
                           const struct query *query, row_values values) {
    const struct table *table = change->table;
    const struct source_of_rows *target = query->sources.items;
    const struct expr *const *old = columns_of(lowering, table, 0);
    row_values changes = no_values(lowering, table);
    for (size_t i = 0; values && i < table_alive(table); i++)
        changes[i] = on_row(lowering, target, values[i]);
    struct statement *update = emit_update(lowering, scan_of(lowering, query),
                                           values ? changes : NULL, change->result.count);
    if (values)
        update->checks = row_checks(lowering, table, old, changes);
    const struct gathered *rows = change->result.rows;
    if (rows) {
        const struct expr *returned = row_of(lowering, &rows->row.columns);
        const struct expr *row = coerce(lowering, row_of(lowering, &change->returning.columns),
                                        returned->type, COERCE_ASSIGN, -1);
        row = expr_replace(lowering->arena, row, change->after.variables.first, table_alive(table),
                           overlaid(lowering, table, old, changes));
        add_output(lowering, update, returned, within_limits(lowering, row, -1));
        emit_assign(lowering, rows->row.found,
                    expr_test(lowering->arena, EXPR_LESS, expr_integer(lowering->arena, 0),
                              change->result.count));
    }
    note_reads(lowering, update);
}

/* A row that several rows of the join match is changed once. So the keys are gathered first, with
 * what the rest of the join gives, and then each row is looked up again. */
static const struct expr *const *enter_distinct_targets(struct lowering *lowering,
                                                        const struct change *change,
                                                        struct query *query, row_values values) {
    const struct table *table = change->table;
    const struct source_of_rows *target = query->tables.items;
    bool *used = new_marks(lowering);
    bool *computed = new_marks(lowering);
    for (size_t i = 0; values && i < table_alive(table); i++)
        mark_used(used, values[i]);
    mark_used(used, row_of(lowering, &change->returning.columns));
    mark_code(&change->returning.compute, NULL, used, NULL);
    mark_code(&query->compute, NULL, NULL, computed);
    EACH (column, table->key)
        add_column(lowering, &query->columns, "key", target->cells[*column]);
    query->distinct = (expr_list){query->columns.values.items, table->key.count, 0};
    for (size_t i = 0; i < variable_count(lowering); i++) {
        const struct expr *variable = lowering->unit->variables.items[i];
        if (used[i] && !expr_uses(variable, target->variables) &&
            (computed[i] || query_uses(query, variable, NULL)))
            add_column(lowering, &query->columns, "carried", variable);
    }
    struct columns row = enter_gathered(lowering, gather_query(lowering, query), NULL);
    row_values key = no_values(lowering, table);
    for (size_t i = 0; i < row.values.count; i++) {
        if (i < table->key.count)
            key[table->key.items[i]] = row.values.items[i];
        else
            emit_assign(lowering, query->columns.values.items[i], row.values.items[i]);
    }
    struct source_of_rows again =
        add_table(lowering, &(struct query){0}, change->relation, target->alias);
    enter_scan(lowering, new_scan(lowering, table, has_values(lowering, table, &table->key, key)),
               &again);
    for (size_t i = 0; values && i < table_alive(table); i++)
        values[i] = expr_replace(lowering->arena, values[i], target->variables.first,
                                 table_alive(table), again.cells);
    return again.cells;
}

/* Moves into a loop over the rows to change, and returns their cells. */
static const struct expr *const *enter_targets(struct lowering *lowering,
                                               const struct change *change, struct query *query,
                                               row_values values) {
    const struct source_of_rows *target = query->tables.items;
    if (!query_follows_from(lowering, query, target))
        return enter_distinct_targets(lowering, change, query, values);
    struct stage stage = enter_stage(lowering);
    query->target_first = true;
    enter_sources(lowering, query);
    enter_deferred(lowering, stage, false);
    return target->cells;
}

void change_rows(struct lowering *lowering, struct change *change, struct query *query,
                 row_values values, bool many) {
    struct firing firing = {change->relation, values ? EVENT_UPDATE : EVENT_DELETE, true, false,
                            values};
    struct lowering inside = *lowering;
    refuse_moving_rows(lowering, firing);
    fire_triggers(&inside, firing, NULL, NULL, 0);
    change->single = query_follows_from(&inside, query, NULL);
    start_rows(&inside, change, many);
    const struct gathered *rows = change->result.rows;
    if (scan_of(&inside, query) && !query->compute.count && !(rows && rows->arrays.count) &&
        !needs_each_row(&inside, change, values)) {
        change_at_once(&inside, change, query, values);
    } else {
        /* The row's own handling may set further columns, which the statement does not name. */
        row_values copy = values ? arena_copy(inside.arena, values, change->table->columns.count,
                                              sizeof(struct expr *))
                                 : NULL;
        const struct expr *const *old = enter_targets(&inside, change, query, copy);
        lock_source(&inside,
                    (struct locked_source){
                        old,
                        {.mode = copy ? MODE_FOR_NO_KEY_UPDATE : MODE_FOR_UPDATE, .writes = true},
                        false});
        if (copy)
            update_row(&inside, change, old, copy);
        else
            delete_row(&inside, change, old);
    }
    firing.before = false;
    fire_triggers(lowering, firing, NULL, NULL, 0);
}

/* INSERT, with ON CONFLICT. */
#include "sql/modify.h"

struct insertion_of_rows {
    struct change *change;
    const PgQuery__InsertStmt *tree;
    index_list columns;
};

static bool names_column(const PgQuery__InferClause *infer, const struct key_part *part) {
    for (size_t i = 0; i < infer->n_index_elems; i++) {
        const PgQuery__IndexElem *element = infer->index_elems[i]->index_elem;
        if (part->column ? strcmp(element->name, part->column->name) == 0 : element->expr != NULL)
            return true;
    }
    return false;
}

static bool is_arbiter(const PgQuery__InferClause *infer, const struct constraint *constraint) {
    if (!is_unique(constraint) || !infer)
        return is_unique(constraint);
    if (*infer->conname)
        return strcmp(infer->conname, constraint->name) == 0;
    bool named = constraint->parts.count == infer->n_index_elems &&
                 (!constraint->condition || infer->where_clause);
    EACH (part, constraint->parts)
        named &= names_column(infer, part);
    return named;
}

static void update_conflicting(struct lowering *lowering, const struct insertion_of_rows *insertion,
                               const struct source_of_rows *existing, row_values proposed) {
    const PgQuery__OnConflictClause *clause = insertion->tree->on_conflict_clause;
    struct change *change = insertion->change;
    struct query row = {0};
    struct range *excluded = add_row_range(lowering, change->relation, "excluded", proposed);
    excluded->merged = excluded->columns.names;
    add_row_range(lowering, change->relation, target_alias(insertion->tree->relation),
                  existing->cells);
    enter_if(lowering, lower_condition(lowering, clause->where_clause));
    update_row(lowering, change, existing->cells,
               lower_settings(lowering, change, &row, clause->target_list, clause->n_target_list));
}

/* Leaves the block `done` if the row conflicts. PostgreSQL fails unless the snapshot has the newest
 * version of the row in the way, as it does for a lock. */
static void resolve_conflicts(struct lowering *lowering, const struct insertion_of_rows *insertion,
                              row_values row, size_t done) {
    const PgQuery__OnConflictClause *clause = insertion->tree->on_conflict_clause;
    size_t arbiters = 0;
    EACH (constraint, insertion->change->relation->constraints)
        arbiters += is_arbiter(clause->infer, *constraint);
    bool any = !clause->infer || arbiters;
    EACH (constraint, insertion->change->relation->constraints) {
        if (!is_arbiter(clause->infer, *constraint))
            continue;
        struct lowering inside = *lowering;
        struct query duplicates = query_of_duplicates(&inside, *constraint, row);
        duplicates.limit = expr_integer(inside.arena, 1);
        duplicates.scan.lock = LOCK_ROW;
        if (clause->action == PG_QUERY__ON_CONFLICT_ACTION__ONCONFLICT_UPDATE)
            duplicates.scan.contention.mode = MODE_FOR_NO_KEY_UPDATE;
        /* If a later index has a duplicate, nothing is stored. */
        duplicates.scan.contention.tentative = --arbiters ? insertion : NULL;
        const struct scan *scan = scan_of(&inside, &duplicates);
        if (scan)
            enter_scan(&inside, scan, duplicates.sources.items);
        else
            enter_sources(&inside, &duplicates);
        struct lowering updating = inside;
        updating.snapshot = lowering->snapshot;
        enter_block(&updating);
        if (clause->action == PG_QUERY__ON_CONFLICT_ACTION__ONCONFLICT_UPDATE)
            update_conflicting(&updating, insertion, duplicates.sources.items, row);
        emit_leave(&inside, NULL, done);
    }
    if (!any)
        refuse_keyword(lowering, -1, "conflict",
                       "ON CONFLICT with no such unique index in the files");
}

static void insert_row(struct lowering *outer, const struct insertion_of_rows *insertion,
                       const expr_list *values) {
    struct lowering lowering = *outer;
    struct change *change = insertion->change;
    row_values row = no_values(&lowering, change->table);
    if (values->count > insertion->columns.count ||
        (insertion->tree->n_cols && values->count < insertion->columns.count))
        reject(&lowering, -1, "this INSERT has %zu values for %zu columns", values->count,
               insertion->columns.count);
    for (size_t i = 0; i < values->count && i < insertion->columns.count && !lowering.error->failed;
         i++) {
        size_t column = insertion->columns.items[i];
        if (values->items[i])
            row[column] = coerce(&lowering, values->items[i],
                                 change->table->columns.items[column].type, COERCE_ASSIGN, -1);
    }
    if (lowering.error->failed)
        return;
    size_t done = enter_block(&lowering);
    prepare_insert(&lowering, change, row);
    if (insertion->tree->on_conflict_clause)
        resolve_conflicts(&lowering, insertion, row, done);
    store_inserted(&lowering, change, row);
}

static bool is_plain_list(const PgQuery__SelectStmt *source) {
    return source->n_values_lists && !source->limit_count && !source->limit_offset &&
           !source->n_sort_clause && !source->with_clause;
}

/* Every row is lowered before any is stored, since a subquery must not see the earlier ones. */
static void insert_listed(struct lowering *lowering, const struct insertion_of_rows *insertion,
                          const PgQuery__SelectStmt *lists, bool many) {
    size_t count = lists ? lists->n_values_lists : 1;
    expr_list *rows = NEW_ARRAY(lowering->arena, expr_list, count);
    for (size_t r = 0; lists && r < count; r++) {
        const PgQuery__List *list = lists->values_lists[r]->list;
        struct columns row = {0};
        for (size_t i = 0; i < list->n_items; i++) {
            if (NODE_IS(list->items[i], SET_TO_DEFAULT))
                add_column(lowering, &row, "", NULL);
            else
                add_list_item(lowering, &row, list->items[i]);
        }
        rows[r] = row.values;
    }
    insertion->change->single = count == 1;
    start_rows(lowering, insertion->change, many);
    for (size_t r = 0; r < count; r++)
        insert_row(lowering, insertion, &rows[r]);
}

static void insert_selected(struct lowering *lowering, const struct insertion_of_rows *insertion,
                            bool many) {
    struct query query = lower_query(lowering, insertion->tree->select_stmt);
    insertion->change->single = query_is_single(lowering, &query);
    start_rows(lowering, insertion->change, many);
    struct columns row = enter_rows(lowering, &query);
    insert_row(lowering, insertion, &row.values);
}

static void fire_for_statement(struct lowering *lowering, const struct insertion_of_rows *insertion,
                               bool before) {
    const PgQuery__OnConflictClause *clause = insertion->tree->on_conflict_clause;
    struct firing firing = {insertion->change->relation, EVENT_INSERT, before, false, NULL};
    fire_triggers(lowering, firing, NULL, NULL, 0);
    firing.event = EVENT_UPDATE;
    if (clause && clause->action == PG_QUERY__ON_CONFLICT_ACTION__ONCONFLICT_UPDATE)
        fire_triggers(lowering, firing, NULL, NULL, 0);
}

void lower_insert(struct lowering *lowering, struct change *change,
                  const PgQuery__InsertStmt *insert, bool many) {
    struct insertion_of_rows insertion = {change, insert, .columns = {0}};
    bool *named = table_column_set(lowering->arena, change->table);
    for (size_t i = 0; i < (insert->n_cols ? insert->n_cols : change->relation->columns.count);
         i++) {
        if (insert->n_cols && insert->cols[i]->res_target->n_indirection)
            refuse(lowering, insert->cols[i]->res_target->location,
                   "INSERT into a part of a column");
        PUSH(lowering->arena, insertion.columns,
             insert->n_cols
                 ? target_column(lowering, change->relation, insert->cols[i]->res_target, named)
                 : i);
    }
    lower_returning(lowering, change, target_alias(insert->relation), insert->returning_list,
                    insert->n_returning_list);
    fire_for_statement(lowering, &insertion, true);
    const PgQuery__SelectStmt *source =
        insert->select_stmt ? insert->select_stmt->select_stmt : NULL;
    struct lowering inside = *lowering;
    if (!source || is_plain_list(source))
        insert_listed(&inside, &insertion, source, many);
    else
        insert_selected(&inside, &insertion, many);
    fire_for_statement(lowering, &insertion, false);
}

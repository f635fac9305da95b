/* INSERT, UPDATE and DELETE, with the checks that a table's constraints ask for. */
#include "sql/lower.h"

/* The new value of each column of a row; NULL where it keeps the old one. */
typedef const struct expr **new_values;

static new_values no_values(struct lowering *lowering, const struct table *table) {
    return NEW_ARRAY(lowering->arena, const struct expr *, table->columns.count);
}

static const struct expr *default_of(struct lowering *lowering, const struct column *column) {
    return column->default_value ? column->default_value : null_of(lowering, column->type);
}

static const struct expr *lower_value(struct lowering *lowering, const node *tree,
                                      const struct column *column) {
    return NODE_IS(tree, SET_TO_DEFAULT) ? default_of(lowering, column)
                                         : lower_as(lowering, tree, column->type);
}

static bool changes_any(struct lowering *lowering, const struct table *table,
                        const struct expr *expr, new_values values) {
    bool *mentioned = table_column_set(lowering->arena, table);
    expr_mark_columns(expr, 0, mentioned);
    for (size_t i = 0; i < table->columns.count; i++)
        if (mentioned[i] && values[i])
            return true;
    return !expr_contains(expr, EXPR_COLUMN);
}

/* NOT NULL and CHECK for the columns that get new values, as conditions on the old row. */
static check_list row_checks(struct lowering *lowering, const struct table *table,
                             new_values values) {
    struct arena *arena = lowering->arena;
    check_list checks = {0};
    for (size_t i = 0; i < table_alive(table); i++) {
        const struct column *column = &table->columns.items[i];
        if (values[i] && column->not_null)
            PUSH(arena, checks,
                 (struct check){arena_format(arena, "null value in column \"%s\" of \"%s\"",
                                             column->name, table->name),
                                expr_is_null(arena, values[i])});
    }
    EACH (check, table->checks)
        if (changes_any(lowering, table, check->violated, values))
            PUSH(arena, checks,
                 (struct check){
                     check->message,
                     within_limits(lowering, expr_substitute(arena, check->violated, values), -1)});
    return checks;
}

/* "These columns of row 0 have these values." */
static const struct expr *has_values(struct lowering *lowering, const struct table *table,
                                     const index_list *columns, new_values values) {
    const struct expr *all = NULL;
    EACH (index, *columns)
        all = expr_and(lowering->arena, all,
                       expr_test(lowering->arena, EXPR_EQUAL, column_of(lowering, table, 0, *index),
                                 values[*index]));
    return all;
}

static void abort_if_exists(struct lowering *lowering, const struct table *table,
                            const struct expr *where, const char *constraint) {
    struct query duplicate = {.scan = new_scan(lowering, table, where)};
    emit_abort(lowering, emit_exists(lowering, &duplicate),
               arena_format(lowering->arena, "duplicate key in \"%s\"", constraint));
}

static struct statement *emit_insert(struct lowering *lowering, const struct table *table) {
    struct statement *insert = emit(lowering, STATEMENT_INSERT);
    insert->site = lowering->site;
    insert->table = table;
    return insert;
}

/* `row` has the key and the unique columns. NULLs never collide. */
static void claim_unique(struct lowering *lowering, const struct table *table,
                         const struct unique *unique, new_values row) {
    struct arena *arena = lowering->arena;
    const struct expr *no_null = NULL;
    EACH (index, unique->columns)
        no_null = expr_and(arena, no_null, expr_not(arena, expr_is_null(arena, row[*index])));
    struct lowering inside = *lowering;
    inside.out = &emit_if(lowering, no_null)->body;
    const struct expr *another = expr_not(arena, has_values(lowering, table, &table->key, row));
    abort_if_exists(&inside, table,
                    expr_and(arena, has_values(lowering, table, &unique->columns, row), another),
                    unique->claims->name);
    struct statement *claim = emit_insert(&inside, unique->claims);
    EACH (index, unique->columns)
        PUSH(arena, claim->values, row[*index]);
}

/* What a modifying statement has done so far. */
struct progress {
    const struct expr *count;
    struct columns returning; /* over row 0 as it will be */
    struct columns returned;  /* variables */
};

static struct progress start(struct lowering *lowering, node *const *returning, size_t count) {
    struct progress progress = {.count = new_variable(lowering, "count", INTEGER_TYPE(64)),
                                .returning = lower_targets(lowering, returning, count)};
    emit_assign(lowering, progress.count, expr_integer(lowering->arena, 0));
    progress.returned.names = progress.returning.names;
    EACH (value, progress.returning.values) {
        struct type type = unify(lowering, value, 1, true, -1);
        const struct expr *variable = new_variable(lowering, "column", type);
        emit_assign(lowering, variable, null_of(lowering, type));
        PUSH(lowering->arena, progress.returned.values, variable);
    }
    return progress;
}

static void add_returning(struct lowering *lowering, const struct progress *progress,
                          struct statement *statement, new_values values) {
    for (size_t i = 0; i < progress->returned.values.count; i++) {
        const struct expr *value =
            expr_substitute(lowering->arena, progress->returning.values.items[i], values);
        PUSH(lowering->arena, statement->outputs,
             (struct binding){progress->returned.values.items[i]->index,
                              within_limits(lowering, value, -1)});
    }
}

static void count_row(struct lowering *lowering, const struct progress *progress) {
    emit_assign(lowering, progress->count,
                expr_binary(lowering->arena, EXPR_ADD, progress->count->type, progress->count,
                            expr_integer(lowering->arena, 1)));
}

static struct fetched finish(struct lowering *lowering, const struct progress *progress) {
    struct arena *arena = lowering->arena;
    if (progress->returned.values.count)
        emit_abort(lowering, expr_test(arena, EXPR_LESS, expr_integer(arena, 1), progress->count),
                   "query returned more than one row");
    return (struct fetched){progress->returned,
                            expr_test(arena, EXPR_LESS, expr_integer(arena, 0), progress->count)};
}

static void insert_row(struct lowering *lowering, const struct table *table, new_values row,
                       const struct progress *progress) {
    for (size_t i = 0; i < table_alive(table); i++)
        row[i] =
            emit_kept(lowering, row[i] ? row[i] : default_of(lowering, &table->columns.items[i]));
    check_list checks = row_checks(lowering, table, row);
    EACH (check, checks)
        emit_abort(lowering, check->violated, check->message);
    abort_if_exists(lowering, table, has_values(lowering, table, &table->key, row), table->name);
    EACH (unique, table->uniques)
        claim_unique(lowering, table, unique, row);
    emit_insert(lowering, table)->values = (expr_list){row, table_alive(table), table_alive(table)};
    add_returning(lowering, progress, emit(lowering, STATEMENT_ASSIGN), row);
    count_row(lowering, progress);
}

/* The column that an INSERT or a SET names, or NOT_FOUND after an error. */
static size_t target_column(struct lowering *lowering, const struct table *table,
                            const PgQuery__ResTarget *target, bool *named) {
    size_t index = table_column(table, target->name);
    if (index == NOT_FOUND)
        reject(lowering, target->location, "table \"%s\" has no column \"%s\"", table->name,
               target->name);
    else if (named[index])
        reject(lowering, target->location, "column \"%s\" is named twice", target->name);
    else if (target->n_indirection)
        refuse(lowering, target->location, "assignment to a part of a column");
    else
        named[index] = true;
    return index;
}

static index_list insert_columns(struct lowering *lowering, const struct table *table,
                                 const PgQuery__InsertStmt *insert) {
    index_list columns = {0};
    bool *named = table_column_set(lowering->arena, table);
    for (size_t i = 0; i < (insert->n_cols ? insert->n_cols : table_alive(table)); i++)
        PUSH(lowering->arena, columns,
             insert->n_cols ? target_column(lowering, table, insert->cols[i]->res_target, named)
                            : i);
    return columns;
}

static bool fits_columns(struct lowering *lowering, const PgQuery__InsertStmt *insert,
                         const index_list *columns, size_t count) {
    if (count > columns->count || (insert->n_cols && count < columns->count))
        reject(lowering, -1, "this INSERT has %zu values for %zu columns", count, columns->count);
    return !lowering->error->failed;
}

static void insert_selected(struct lowering *lowering, const struct table *table,
                            const PgQuery__InsertStmt *insert, const struct progress *progress) {
    index_list columns = insert_columns(lowering, table, insert);
    struct query query = lower_query(lowering, insert->select_stmt);
    if (!fits_columns(lowering, insert, &columns, query.columns.values.count))
        return;
    for (size_t i = 0; i < query.columns.values.count && i < columns.count; i++)
        query.columns.values.items[i] =
            coerce(lowering, query.columns.values.items[i],
                   table->columns.items[columns.items[i]].type, COERCE_ASSIGN, -1);
    struct columns selected;
    struct lowering inside = *lowering;
    inside.out = emit_each(lowering, &query, &selected);
    new_values row = no_values(lowering, table);
    for (size_t i = 0; i < selected.values.count && i < columns.count; i++)
        row[columns.items[i]] = selected.values.items[i];
    insert_row(&inside, table, row, progress);
}

/* Every row is lowered before any is stored, since a subquery must not see the earlier ones. */
static void insert_listed(struct lowering *lowering, const struct table *table,
                          const PgQuery__InsertStmt *insert, const struct progress *progress) {
    const PgQuery__SelectStmt *lists = insert->select_stmt->select_stmt;
    index_list columns = insert_columns(lowering, table, insert);
    LIST(new_values) rows = {0};
    for (size_t r = 0; r < lists->n_values_lists; r++) {
        const PgQuery__List *list = lists->values_lists[r]->list;
        if (!fits_columns(lowering, insert, &columns, list->n_items))
            return;
        new_values row = no_values(lowering, table);
        for (size_t i = 0; i < list->n_items && i < columns.count; i++)
            row[columns.items[i]] =
                lower_value(lowering, list->items[i], &table->columns.items[columns.items[i]]);
        PUSH(lowering->arena, rows, row);
    }
    EACH (row, rows)
        insert_row(lowering, table, *row, progress);
}

static struct fetched lower_insert(struct lowering *lowering, const struct table *table,
                                   const PgQuery__InsertStmt *insert) {
    if (insert->on_conflict_clause)
        refuse_keyword(lowering, -1, "conflict", "ON CONFLICT");
    struct progress progress = start(lowering, insert->returning_list, insert->n_returning_list);
    lowering->ranges = NULL;
    const PgQuery__SelectStmt *source =
        insert->select_stmt ? insert->select_stmt->select_stmt : NULL;
    if (!source)
        insert_row(lowering, table, no_values(lowering, table), &progress);
    else if (source->n_values_lists && !source->limit_count && !source->limit_offset &&
             !source->n_sort_clause && !source->with_clause)
        insert_listed(lowering, table, insert, &progress);
    else
        insert_selected(lowering, table, insert, &progress);
    return finish(lowering, &progress);
}

static struct statement *emit_update(struct lowering *lowering, const struct scan *scan,
                                     new_values values, const struct progress *progress) {
    struct statement *update = emit_scan(lowering, STATEMENT_UPDATE, scan);
    update->target = progress->count->index;
    for (size_t i = 0; i < scan->table->columns.count; i++)
        if (values[i])
            PUSH(lowering->arena, update->changes, (struct binding){i, values[i]});
    if (!values[table_alive(scan->table)])
        update->checks = row_checks(lowering, scan->table, values);
    add_returning(lowering, progress, update, values);
    return update;
}

static bool changes_unique(const struct unique *unique, new_values values) {
    EACH (index, unique->columns)
        if (values[*index])
            return true;
    return false;
}

/* PostgreSQL checks uniqueness after each row, so such an UPDATE becomes a loop over keys. */
static void update_each(struct lowering *lowering, struct scan *scan, new_values values,
                        const struct progress *progress) {
    const struct table *table = scan->table;
    struct query keys = {.scan = scan};
    EACH (index, table->key)
        PUSH(lowering->arena, keys.columns.values, column_of(lowering, table, 0, *index));
    struct columns key;
    struct lowering inside = *lowering;
    inside.out = emit_each(lowering, &keys, &key);
    new_values row = no_values(lowering, table);
    for (size_t i = 0; i < key.values.count; i++)
        row[table->key.items[i]] = key.values.items[i];
    struct progress one = *progress;
    one.count = new_variable(lowering, "count", INTEGER_TYPE(64));
    struct statement *update = emit_update(
        &inside, new_scan(lowering, table, has_values(lowering, table, &table->key, row)), values,
        &one);
    EACH (unique, table->uniques) {
        if (!changes_unique(unique, values))
            continue;
        EACH (index, unique->columns) {
            const struct expr *old = column_of(lowering, table, 0, *index);
            row[*index] = new_variable(lowering, "column", old->type);
            PUSH(lowering->arena, update->outputs,
                 (struct binding){row[*index]->index, values[*index] ? values[*index] : old});
        }
        claim_unique(&inside, table, unique, row);
    }
    note_reads(lowering, update);
    count_row(&inside, progress);
}

static struct fetched lower_update(struct lowering *lowering, const struct table *table,
                                   const PgQuery__UpdateStmt *update) {
    if (update->n_from_clause)
        refuse(lowering, node_location(update->from_clause[0]), "UPDATE .. FROM");
    struct scan *scan = new_scan(lowering, table, lower_condition(lowering, update->where_clause));
    new_values values = no_values(lowering, table);
    bool *named = table_column_set(lowering->arena, table);
    for (size_t i = 0; i < update->n_target_list; i++) {
        const PgQuery__ResTarget *target = update->target_list[i]->res_target;
        size_t index = target_column(lowering, table, target, named);
        if (index != NOT_FOUND && table->columns.items[index].is_key)
            refuse(lowering, target->location, "UPDATE of a primary key column");
        else if (NODE_IS(target->val, MULTI_ASSIGN_REF))
            refuse(lowering, target->location, "SET of several columns from one row");
        else if (index != NOT_FOUND)
            values[index] = lower_value(lowering, target->val, &table->columns.items[index]);
    }
    struct progress progress = start(lowering, update->returning_list, update->n_returning_list);
    bool any_unique = false;
    EACH (unique, table->uniques)
        any_unique |= changes_unique(unique, values);
    if (any_unique)
        update_each(lowering, scan, values, &progress);
    else
        note_reads(lowering, emit_update(lowering, scan, values, &progress));
    return finish(lowering, &progress);
}

static struct fetched lower_delete(struct lowering *lowering, const struct table *table,
                                   const PgQuery__DeleteStmt *delete) {
    if (delete->n_using_clause)
        refuse(lowering, node_location(delete->using_clause[0]), "DELETE .. USING");
    struct scan *scan = new_scan(lowering, table, lower_condition(lowering, delete->where_clause));
    new_values values = no_values(lowering, table);
    values[table_alive(table)] = expr_boolean(lowering->arena, false);
    struct progress progress = start(lowering, delete->returning_list, delete->n_returning_list);
    note_reads(lowering, emit_update(lowering, scan, values, &progress));
    return finish(lowering, &progress);
}

struct fetched lower_modify(struct lowering *lowering, const node *tree) {
    const PgQuery__InsertStmt *insert = NODE_IS(tree, INSERT_STMT) ? tree->insert_stmt : NULL;
    const PgQuery__UpdateStmt *update = NODE_IS(tree, UPDATE_STMT) ? tree->update_stmt : NULL;
    const PgQuery__DeleteStmt *delete = tree->delete_stmt;
    if (insert ? insert->with_clause : update ? update->with_clause : delete->with_clause)
        refuse(lowering, -1, "WITH");
    if (lowering->read_only)
        reject(lowering, -1, "a STABLE or IMMUTABLE function must not write");
    struct lowering inner = *lowering;
    const struct range *range = enter_table(&inner,
                                            insert   ? insert->relation
                                            : update ? update->relation
                                                     : delete->relation,
                                            0);
    if (!range)
        return (struct fetched){.found = expr_boolean(lowering->arena, false)};
    if (insert)
        return lower_insert(&inner, range->table, insert);
    return update ? lower_update(&inner, range->table, update)
                  : lower_delete(&inner, range->table, delete);
}

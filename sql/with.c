/* Queries that are put together from others: WITH, VALUES, UNION and its kin. */
#include "sql/modify.h"

/* Converts each column to the type that it has in common with that of the other rows. */
static void unify_rows(struct lowering *lowering, struct columns *const *rows, size_t count,
                       struct columns *shape) {
    const struct expr **values = NEW_ARRAY(lowering->arena, const struct expr *, count);
    for (size_t r = 0; r < count; r++)
        if (rows[r]->values.count != rows[0]->values.count)
            reject(lowering, -1, "these rows must have the same number of columns");
    for (size_t i = 0; i < rows[0]->values.count && !lowering->error->failed; i++) {
        for (size_t r = 0; r < count; r++)
            values[r] = rows[r]->values.items[i];
        struct type type = unify(lowering, values, count, false, -1);
        add_column(lowering, shape, rows[0]->names.items[i], null_of(lowering, type));
    }
}

/* So that ORDER BY can name the columns. */
static struct query named(struct lowering *lowering, struct query query) {
    add_range(lowering, "", query.columns);
    return query;
}

struct query lower_values(struct lowering *lowering, const PgQuery__SelectStmt *select) {
    size_t count = select->n_values_lists;
    struct columns **rows = NEW_ARRAY(lowering->arena, struct columns *, count);
    for (size_t r = 0; r < count; r++) {
        const PgQuery__List *list = select->values_lists[r]->list;
        rows[r] = NEW(lowering->arena, struct columns);
        for (size_t i = 0; i < list->n_items; i++)
            add_column(lowering, rows[r], arena_format(lowering->arena, "column%zu", i + 1),
                       lower_expr(lowering, list->items[i]));
    }
    if (count == 1)
        return named(lowering, (struct query){.columns = *rows[0]});
    struct columns shape = {0};
    unify_rows(lowering, rows, count, &shape);
    const struct gathered *all = gather_open(lowering, &shape, false);
    for (size_t r = 0; r < count; r++)
        gather_add(lowering, all, &rows[r]->values);
    return named(lowering, query_of_gathered(lowering, all));
}

/* With `distinct`, leaves out the rows that are there already. */
static void add_rows(struct lowering *lowering, const struct gathered *rows,
                     const struct query *query, bool distinct, const struct gathered *others,
                     bool among_others) {
    struct lowering inside = *lowering;
    struct columns row = enter_rows(&inside, query);
    if (row.values.count != rows->row.columns.values.count)
        reject(lowering, -1, "these rows must have the same number of columns");
    if (others)
        enter_if(&inside,
                 null_test(&inside, gather_find(&inside, others, &row.values), among_others));
    if (distinct)
        enter_if(&inside, null_test(&inside, gather_find(&inside, rows, &row.values), false));
    gather_add(&inside, rows, &row.values);
}

struct query lower_set_operation(struct lowering *lowering, const PgQuery__SelectStmt *select) {
    bool is_union = select->op == PG_QUERY__SET_OPERATION__SETOP_UNION;
    if (select->all && !is_union)
        refuse_keyword(lowering, -1, "all", "INTERSECT ALL or EXCEPT ALL");
    struct lowering inside = *lowering;
    inside.optional = true;
    struct query left = lower_select(&inside, select->larg);
    struct query right = lower_select(&inside, select->rarg);
    struct columns shape = {0};
    unify_rows(lowering, (struct columns *[]){&left.columns, &right.columns}, 2, &shape);
    const struct gathered *rows = gather_open(lowering, &shape, false);
    const struct gathered *others = is_union ? NULL : gather_open(lowering, &shape, false);
    if (others)
        add_rows(lowering, others, &right, false, NULL, false);
    add_rows(lowering, rows, &left, !select->all, others,
             select->op == PG_QUERY__SET_OPERATION__SETOP_INTERSECT);
    if (!others)
        add_rows(lowering, rows, &right, !select->all, NULL, false);
    return named(lowering, query_of_gathered(lowering, rows));
}

static bool mentions_itself(const struct lowering *lowering, const PgQuery__CommonTableExpr *tree) {
    const struct parsed *parsed = lowering->parsed;
    struct span rest = {parsed_token(parsed, tree->location) + 1, parsed->span.end};
    rest.end = span_find(parsed->passage, rest,
                         (const char *[]){",", "select", "insert", "update", "delete", NULL});
    for (size_t i = rest.first; i < rest.end; i++)
        if (is_listed(token_name(lowering->arena, parsed->passage, i), tree->ctename))
            return true;
    return false;
}

/* Each round sees the rows that the last one added. */
static void lower_recursion(struct lowering *lowering, struct common_table *table,
                            const PgQuery__SelectStmt *select) {
    struct arena *arena = lowering->arena;
    struct query start = lower_select(lowering, select->larg);
    table->rows = gather_open(lowering, &start.columns, false);
    add_rows(lowering, table->rows, &start, !select->all, NULL, false);
    for (size_t i = 0; i < 2; i++)
        table->bounds[i] = emit_variable(lowering, expr_integer(arena, 0));
    struct lowering inside = *lowering;
    inside.common_tables = table;
    size_t done = enter_block(&inside);
    enter_range(&inside, new_variable(&inside, "round", INTEGER_TYPE(32)), expr_integer(arena, 1),
                expr_integer(arena, INT32_MAX))
        ->endless = true;
    emit_assign(&inside, table->bounds[0],
                apply_operator(&inside, "+", table->bounds[1], expr_integer(arena, 1), -1));
    emit_assign(&inside, table->bounds[1], gather_count(&inside, table->rows));
    emit_leave(&inside, expr_test(arena, EXPR_LESS, table->bounds[1], table->bounds[0]), done);
    struct query step = lower_select(&inside, select->rarg);
    add_rows(&inside, table->rows, &step, !select->all, NULL, false);
    table->bounds[0] = table->bounds[1] = NULL;
}

/* One that only reads is lowered again where it is used, which lets it merge into that query. */
static void lower_common_table(struct lowering *lowering, struct common_table *table,
                               bool recursive, bool keeps) {
    const node *tree = table->tree->ctequery;
    if (is_modification(tree)) {
        struct modified modified = lower_modify(lowering, tree, true);
        table->rows =
            modified.rows ? modified.rows : gather_open(lowering, &(struct columns){0}, true);
        table->changed = modified.relation;
        return;
    }
    struct lowering inside = *lowering;
    inside.lazy = inside.optional = true;
    if (recursive && NODE_IS(tree, SELECT_STMT) && tree->select_stmt->larg &&
        mentions_itself(lowering, table->tree)) {
        lower_recursion(&inside, table, tree->select_stmt);
        return;
    }
    statement_list code = {0};
    inside.out = &code;
    struct query query = lower_query(&inside, tree);
    const struct gathered *rows = gather_query(&inside, &query);
    if (!keeps && !code_is_volatile(&code))
        return;
    emit_code(lowering, &code);
    table->rows = rows;
}

void lower_with(struct lowering *lowering, const PgQuery__WithClause *with) {
    size_t last_writer = 0;
    for (size_t i = 0; i < with->n_ctes; i++)
        last_writer = is_modification(with->ctes[i]->common_table_expr->ctequery) ? i : last_writer;
    for (size_t i = 0; i < with->n_ctes && !lowering->error->failed; i++) {
        struct common_table *table = NEW(lowering->arena, struct common_table);
        *table = (struct common_table){lowering->common_tables, with->ctes[i]->common_table_expr,
                                       *lowering, .rows = NULL};
        if (table->tree->search_clause || table->tree->cycle_clause)
            refuse(lowering, table->tree->location, "SEARCH or CYCLE");
        lower_common_table(lowering, table, with->recursive, i < last_writer);
        lowering->common_tables = table;
    }
}

static struct query query_of_round(struct lowering *lowering, const struct common_table *table) {
    struct source_of_rows source;
    struct lowering inside = open_source(lowering, &source);
    const struct expr *index = new_variable(&inside, "index", INTEGER_TYPE(32));
    enter_range(&inside, index, table->bounds[0], table->bounds[1]);
    struct query query = {.columns = gather_at(&inside, table->rows, index)};
    close_source(&inside, &source, &query);
    return query;
}

bool find_common_table(struct lowering *lowering, const PgQuery__RangeVar *name,
                       struct query *query) {
    const struct common_table *table = *name->schemaname ? NULL : lowering->common_tables;
    while (table && strcmp(table->tree->ctename, name->relname) != 0)
        table = table->outer;
    if (!table || !query)
        return table;
    struct lowering context = table->context;
    context.out = lowering->out;
    context.lazy = lowering->lazy;
    context.optional = lowering->optional;
    context.patch_token = NOT_FOUND;
    *query = table->bounds[0] ? query_of_round(lowering, table)
             : table->rows    ? query_of_gathered(lowering, table->rows)
                              : lower_query(&context, table->tree->ctequery);
    rename_columns(lowering, &query->columns, table->tree->aliascolnames,
                   table->tree->n_aliascolnames);
    return true;
}

void refuse_changed(struct lowering *lowering, const struct relation *relation, int location) {
    for (const struct common_table *table = lowering->common_tables; table; table = table->outer)
        if (table->changed == relation)
            reject(lowering, location,
                   "not supported: reading \"%s\" in a statement whose WITH changes it",
                   relation->object.name.name);
}

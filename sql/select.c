/* The clauses of a SELECT, other than FROM and WITH. */
#include "sql/modify.h"

static bool is_star(const node *tree) {
    if (NODE_IS(tree, A_INDIRECTION))
        return NODE_IS(tree->a_indirection->indirection[tree->a_indirection->n_indirection - 1],
                       A_STAR);
    return NODE_IS(tree, COLUMN_REF) &&
           NODE_IS(tree->column_ref->fields[tree->column_ref->n_fields - 1], A_STAR);
}

void lower_targets(struct lowering *lowering, struct query *query, node *const *targets,
                   size_t count) {
    for (size_t i = 0; i < count; i++) {
        const PgQuery__ResTarget *target = targets[i]->res_target;
        if (is_star(target->val) && NODE_IS(target->val, COLUMN_REF)) {
            expand_star(lowering, target->val->column_ref, &query->columns);
            continue;
        }
        const struct expr *value = lower_for_rows(lowering, query, target->val);
        struct columns fields =
            is_star(target->val) ? fields_of(lowering, value, "?column?") : (struct columns){0};
        if (!is_star(target->val))
            add_column(lowering, &query->columns, target_name(target), value);
        for (size_t field = 0; field < fields.values.count; field++)
            add_column(lowering, &query->columns, fields.names.items[field],
                       fields.values.items[field]);
    }
}

/* ORDER BY takes a result column's number or name before it takes an expression. */
static const struct expr *sort_value(struct lowering *lowering, struct query *query,
                                     const node *tree) {
    const struct columns *columns = &query->columns;
    if (NODE_IS(tree, A_CONST) && tree->a_const->val_case == PG_QUERY__A__CONST__VAL_IVAL) {
        int position = tree->a_const->ival->ival;
        if (position < 1 || (size_t)position > columns->values.count)
            return reject(lowering, node_location(tree), "there is no result column %d", position);
        return columns->values.items[position - 1];
    }
    if (NODE_IS(tree, COLUMN_REF) && tree->column_ref->n_fields == 1)
        for (size_t i = 0; i < columns->names.count; i++)
            if (strcmp(columns->names.items[i], node_string(tree->column_ref->fields[0])) == 0)
                return columns->values.items[i];
    return lower_for_rows(lowering, query, tree);
}

void lower_order(struct lowering *lowering, struct query *query, node *const *keys, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const PgQuery__SortBy *by = keys[i]->sort_by;
        struct sort_key key = {.descending = by->sortby_dir == PG_QUERY__SORT_BY_DIR__SORTBY_DESC};
        key.nulls_first = by->sortby_nulls == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_DEFAULT
                              ? key.descending
                              : by->sortby_nulls == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_FIRST;
        if (by->n_use_op)
            refuse(lowering, node_location(by->node), "ORDER BY with USING");
        expr_list leaves = leaves_of(lowering, sort_value(lowering, query, by->node));
        EACH (leaf, leaves) {
            key.value = (*leaf)->type.array
                            ? opaque_of(lowering, "rank", INTEGER_TYPE(64), leaf, 1, true)
                            : sortable(lowering, *leaf);
            if (key.value->op != EXPR_CONSTANT)
                PUSH(lowering->arena, query->order, key);
        }
    }
}

/* NULL if there is none. */
static const struct expr *lower_count(struct lowering *lowering, struct query *query,
                                      const node *tree) {
    const struct expr *count = tree ? lower_as(lowering, tree, INTEGER_TYPE(64)) : NULL;
    if (!count || count->constant.kind == VALUE_NULL)
        return NULL;
    if (query_uses(query, count, NULL))
        reject(lowering, node_location(tree), "LIMIT and OFFSET must not use a column");
    if (!value_is_between(count->constant, 0, INT64_MAX))
        emit_abort(lowering,
                   expr_test(lowering->arena, EXPR_LESS, count, expr_integer(lowering->arena, 0)),
                   "2201W", "LIMIT and OFFSET must not be negative");
    return count;
}

static void lower_limits(struct lowering *lowering, struct query *query,
                         const PgQuery__SelectStmt *select) {
    struct arena *arena = lowering->arena;
    query->offset = lower_count(lowering, query, select->limit_offset);
    query->limit = lower_count(lowering, query, select->limit_count);
    if (query->offset && value_is_between(query->offset->constant, 0, 0))
        query->offset = NULL;
    if (query->limit && !value_is_between(query->limit->constant, 1, INT64_MAX))
        add_test(lowering, query,
                 is_not_true(lowering,
                             expr_test(arena, EXPR_EQUAL, query->limit, expr_integer(arena, 0))));
}

static void lower_distinct(struct lowering *lowering, struct query *query,
                           const PgQuery__SelectStmt *select) {
    if (select->n_distinct_clause && !select->distinct_clause[0]->node_case) {
        query->distinct = query->columns.values;
        return;
    }
    for (size_t i = 0; i < select->n_distinct_clause; i++)
        PUSH(lowering->arena, query->distinct,
             sort_value(lowering, query, select->distinct_clause[i]));
}

static bool names_table(const PgQuery__LockingClause *clause, const struct source_of_rows *table) {
    for (size_t i = 0; i < clause->n_locked_rels; i++)
        if (strcmp(clause->locked_rels[i]->range_var->relname, table->alias) == 0)
            return true;
    return !clause->n_locked_rels;
}

/* A table that is not the query's one scan has each row of the result locked by its key. */
static void lock_table(struct lowering *lowering, struct query *query,
                       const PgQuery__LockingClause *clause, const struct source_of_rows *table) {
    enum lock lock =
        clause->strength == PG_QUERY__LOCK_CLAUSE_STRENGTH__LCS_FORKEYSHARE ? LOCK_KEY : LOCK_ROW;
    bool skips = clause->wait_policy == PG_QUERY__LOCK_WAIT_POLICY__LockWaitSkip;
    struct contention contention = {(enum mode)(MODE_FOR_KEY_SHARE + clause->strength -
                                                PG_QUERY__LOCK_CLAUSE_STRENGTH__LCS_FORKEYSHARE),
                                    .nowait = clause->wait_policy ==
                                              PG_QUERY__LOCK_WAIT_POLICY__LockWaitError};
    bool scanned = scan_of(lowering, query);
    if (scanned && query->sources.items->cells == table->cells) {
        if (contention.mode > query->scan.contention.mode)
            query->scan.contention = contention;
        query->scan.lock = lock > query->scan.lock ? lock : query->scan.lock;
        query->scan.skips |= skips;
        return;
    }
    struct lowering inside = *lowering;
    struct test unlocked = {0};
    inside.out = &unlocked.code;
    if (skips && !scanned) {
        unlocked.condition = emit_choice(&inside, expr_boolean(lowering->arena, true), true);
        PUSH(lowering->arena, query->tests, unlocked);
    }
    query->scan.skips |= skips;
    struct scan *scan = new_scan(
        lowering, table->relation->table,
        has_values(lowering, table->relation->table, &table->relation->table->key, table->cells));
    scan->lock = lock;
    scan->may_not_lock =
        lowering->optional || (!scanned && (query->order.count || query->whole || query->offset));
    lock_source(lowering, (struct locked_source){table->cells, contention, skips});
    scan->contention = contention;
    scan->contention.confirms = table->cells;
    inside.out = &query->compute;
    inside.snapshot = NULL;
    note_reads(&inside, emit_scan(&inside, STATEMENT_ROWS, scan));
}

static void lower_locks(struct lowering *lowering, struct query *query,
                        const PgQuery__SelectStmt *select) {
    query->scan.may_not_lock = lowering->optional;
    if (select->n_locking_clause && (query->grouped || select->n_distinct_clause))
        reject(lowering, -1, "FOR UPDATE is not allowed with an aggregate or DISTINCT");
    for (size_t i = 0; i < select->n_locking_clause; i++)
        EACH (table, query->tables)
            if (!table->unlockable && names_table(select->locking_clause[i]->locking_clause, table))
                lock_table(lowering, query, select->locking_clause[i]->locking_clause, table);
}

/* The end of a SELECT whose FROM has that token, if it may have FOR UPDATE and has not. */
static size_t lock_place(struct lowering *lowering, const PgQuery__SelectStmt *select,
                         size_t token) {
    const struct passage *passage = lowering->parsed->passage;
    struct span rest = {token, lowering->parsed->span.end};
    size_t end = span_find(passage, rest, WORDS(")", "union", "except", "intersect"));
    if (select->n_locking_clause || select->n_distinct_clause || is_grouped(lowering, select) ||
        (end < rest.end && !token_is(passage, end, ")")))
        return 0;
    return passage_offset(passage, passage->tokens.items[end - 1].end);
}

static const struct scan_text *text_of(struct lowering *lowering, const struct query *query,
                                       const PgQuery__SelectStmt *select) {
    const struct passage *passage = lowering->parsed->passage;
    struct span statement = lowering->parsed->span;
    bool usable = lowering->patch_token != NOT_FOUND && !lowering->read_only && !passage->offsets &&
                  !lowering->common_tables && select->n_from_clause == 1 &&
                  NODE_IS(select->from_clause[0], RANGE_VAR) && lowering->ranges &&
                  lowering->ranges->relation;
    for (size_t i = statement.first; i < statement.end; i++)
        usable &= !token_is(passage, i, "found");
    for (const struct range *outer = usable ? lowering->ranges->outer : NULL; outer;
         outer = outer->outer)
        EACH (test, query->tests)
            usable &= !expr_uses(test->condition, outer->variables) && !test->code.count;
    if (!usable)
        return NULL;
    static const char *const ends[] = {"order",  "limit", "fetch",  "for",       "group", "having",
                                       "offset", "union", "except", "intersect", ")",     NULL};
    struct span rest = {parsed_token(lowering->parsed, select->from_clause[0]->range_var->location),
                        statement.end};
    rest.end = span_find(passage, rest, ends);
    size_t where = span_find(passage, rest, (const char *[]){"where", NULL});
    const char *const into[] = {"into", NULL};
    struct span relation = {rest.first, span_find(passage, (struct span){rest.first, where}, into)};
    struct span condition = {where, span_find(passage, (struct span){where, rest.end}, into)};
    struct scan_text *text = NEW(lowering->arena, struct scan_text);
    *text = (struct scan_text){
        passage->source,
        passage_offset(passage, passage->tokens.items[lowering->patch_token].start),
        span_text(lowering->arena, passage, relation),
        span_text(lowering->arena, passage, (struct span){relation.end - 1, relation.end}),
        span_text(lowering->arena, passage, condition),
        lock_place(lowering, select, rest.first),
        lowering->ranges->relation->triggers.count > 0};
    return text;
}

static bool may_take_none(const PgQuery__SelectStmt *select) {
    const node *limit = select->limit_count;
    return limit &&
           !(NODE_IS(limit, A_CONST) && limit->a_const->val_case == PG_QUERY__A__CONST__VAL_IVAL &&
             limit->a_const->ival->ival > 0);
}

/* PostgreSQL first tries the tests that use none of the rows. */
static bool may_not_start(const struct lowering *lowering, const struct query *query,
                          size_t first_test) {
    for (size_t i = first_test; i < query->tests.count; i++) {
        const struct test *test = &query->tests.items[i];
        bool on_rows = false;
        for (const struct range *range = lowering->ranges; range && range->level == lowering->level;
             range = range->outer)
            on_rows |= expr_uses(test->condition, range->variables) ||
                       code_uses(&test->code, range->variables);
        if (!on_rows)
            return true;
    }
    return false;
}

static struct query lower_simple(struct lowering *lowering, const PgQuery__SelectStmt *select) {
    struct query query = {0};
    size_t before = lowering->out->count;
    lower_from(lowering, &query, select->from_clause, select->n_from_clause);
    bool acts = lowering->out->count > before &&
                code_has_effects(&(statement_list){lowering->out->items + before,
                                                   lowering->out->count - before, 0});
    size_t joined = query.tests.count;
    lower_tests(lowering, &query, select->where_clause);
    if (acts && (may_take_none(select) || may_not_start(lowering, &query, joined)))
        refuse_keyword(
            lowering, -1, "from",
            "a function that writes or locks, in a FROM that WHERE or LIMIT may keep from running");
    query.scan.text = text_of(lowering, &query, select);
    narrow_query(lowering, &query);
    if (is_grouped(lowering, select))
        query = open_groups(lowering, &query, select);
    lower_tests(lowering, &query, select->having_clause);
    return query;
}

struct lowering enter_query(struct lowering *lowering, const PgQuery__WithClause *with) {
    struct lowering inner = *lowering;
    inner.level++;
    inner.aggregate = NULL;
    inner.selecting = NULL;
    inner.guard = NULL;
    if (with)
        lower_with(&inner, with);
    return inner;
}

struct query lower_select(struct lowering *lowering, const PgQuery__SelectStmt *select) {
    struct lowering inner = enter_query(lowering, select->with_clause);
    if (select->into_clause)
        refuse_keyword(&inner, -1, "into", "INTO at this place");
    if (select->limit_option == PG_QUERY__LIMIT_OPTION__LIMIT_OPTION_WITH_TIES)
        refuse_keyword(&inner, -1, "ties", "WITH TIES");
    struct query query = select->larg             ? lower_set_operation(&inner, select)
                         : select->n_values_lists ? lower_values(&inner, select)
                                                  : lower_simple(&inner, select);
    /* With a limit of 0 the select list is not evaluated, so its code must not move ahead. */
    if (may_take_none(select) && !query.sources.count && !query.tests.count)
        add_test(&inner, &query, expr_boolean(inner.arena, true));
    inner.selecting = &query;
    lower_targets(&inner, &query, select->target_list, select->n_target_list);
    lower_order(&inner, &query, select->sort_clause, select->n_sort_clause);
    lower_distinct(&inner, &query, select);
    inner.selecting = NULL;
    EACH (source, query.sources)
        source->variables.end =
            source->variables.end == SIZE_MAX ? variable_count(&inner) : source->variables.end;
    lower_limits(&inner, &query, select);
    lower_locks(&inner, &query, select);
    if (query.grouped)
        close_groups(&inner, &query);
    return query;
}

struct query lower_query(struct lowering *lowering, const node *tree) {
    if (NODE_IS(tree, SELECT_STMT) && !lowering->error->failed)
        return lower_select(lowering, tree->select_stmt);
    const struct gathered *rows =
        is_modification(tree) ? lower_modify(lowering, tree, true).rows : NULL;
    if (!rows)
        refuse(lowering, -1, "a statement that returns no rows, as a source of rows");
    return rows ? query_of_gathered(lowering, rows) : (struct query){0};
}

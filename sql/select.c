/* A SELECT's clauses to a scan and the columns of its result. */
#include "sql/lower.h"

#include <string.h>

/* If the conjunct says "key column = value", makes it part of the scan's key. */
static bool fixes_key(struct scan *scan, const struct expr *conjunct) {
    for (size_t side = 0; conjunct->op == EXPR_EQUAL && side < 2; side++) {
        const struct expr *column = conjunct->operands[side];
        const struct expr *value = conjunct->operands[1 - side];
        if (column->op != EXPR_COLUMN || expr_contains(value, EXPR_COLUMN) ||
            (column->type.base == TYPE_INTEGER && value->type.base != TYPE_INTEGER))
            continue;
        for (size_t i = 0; i < scan->table->key.count; i++) {
            if (scan->table->key.items[i] == column->index && !scan->key[i]) {
                scan->key[i] = value;
                return true;
            }
        }
    }
    return false;
}

static void add_conditions(struct lowering *lowering, struct scan *scan, const struct expr *where) {
    struct arena *arena = lowering->arena;
    expr_list conjuncts = {0};
    expr_list rest = {0};
    expr_conjuncts(arena, scan->filter, &conjuncts);
    expr_conjuncts(arena, where, &conjuncts);
    EACH (conjunct, conjuncts)
        if (!fixes_key(scan, *conjunct))
            PUSH(arena, rest, *conjunct);
    if (rest.count)
        scan->filter = rest.count == 1
                           ? rest.items[0]
                           : expr_apply(arena, EXPR_AND, BOOLEAN_TYPE, rest.items, rest.count);
}

struct scan *new_scan(struct lowering *lowering, const struct table *table,
                      const struct expr *where) {
    struct scan *scan = NEW(lowering->arena, struct scan);
    scan->table = table;
    scan->key = NEW_ARRAY(lowering->arena, const struct expr *, table->key.count);
    add_conditions(lowering, scan, where);
    return scan;
}

struct scan *copy_scan(struct lowering *lowering, const struct scan *scan) {
    struct scan *copy = arena_copy(lowering->arena, scan, 1, sizeof *scan);
    copy->key =
        arena_copy(lowering->arena, scan->key, scan->table->key.count, sizeof(struct expr *));
    copy->order.capacity = 0;
    return copy;
}

struct query query_where(struct lowering *lowering, struct query query,
                         const struct expr *condition) {
    if (query.scan) {
        query.scan = copy_scan(lowering, query.scan);
        add_conditions(lowering, query.scan, condition);
    } else {
        query.condition = expr_and(lowering->arena, query.condition, condition);
    }
    return query;
}

static void add_column(struct lowering *lowering, struct columns *columns, const char *name,
                       const struct expr *value) {
    PUSH(lowering->arena, columns->names, name);
    PUSH(lowering->arena, columns->values, value);
}

static void expand_star(struct lowering *lowering, const PgQuery__ColumnRef *star,
                        struct columns *columns) {
    const struct range *range = lowering->ranges;
    const char *qualifier = node_string(star->fields[0]);
    struct declared *record = find_declared(lowering, &qualifier, 1);
    if (range && !range->out_of_reach && (!*qualifier || strcmp(qualifier, range->alias) == 0)) {
        for (size_t i = 0; i < table_alive(range->table); i++)
            add_column(lowering, columns, range->table->columns.items[i].name,
                       column_of(lowering, range->table, range->row, i));
    } else if (record && !record->variable) {
        use_whole_record(lowering, record, star->location);
        EACH (field, record->fields)
            add_column(lowering, columns, field->name, field->variable);
    } else {
        reject(lowering, star->location, "this * names no table");
    }
}

struct columns lower_targets(struct lowering *lowering, node *const *targets, size_t count) {
    struct columns columns = {0};
    for (size_t i = 0; i < count; i++) {
        const PgQuery__ResTarget *target = targets[i]->res_target;
        const node *value = target->val;
        if (NODE_IS(value, COLUMN_REF) &&
            NODE_IS(value->column_ref->fields[value->column_ref->n_fields - 1], A_STAR))
            expand_star(lowering, value->column_ref, &columns);
        else
            add_column(lowering, &columns, target_name(target), lower_expr(lowering, value));
    }
    return columns;
}

/* ORDER BY takes a result column's number or name before it takes an expression. */
static const struct expr *sort_value(struct lowering *lowering, const node *tree,
                                     const struct columns *columns) {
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
    return lower_expr(lowering, tree);
}

void lower_order(struct lowering *lowering, node *const *keys, size_t count, struct query *query) {
    for (size_t i = 0; i < count; i++) {
        const PgQuery__SortBy *by = keys[i]->sort_by;
        struct sort_key key = {sort_value(lowering, by->node, &query->columns),
                               by->sortby_dir == PG_QUERY__SORT_BY_DIR__SORTBY_DESC, false};
        key.nulls_first = by->sortby_nulls == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_DEFAULT
                              ? key.descending
                              : by->sortby_nulls == PG_QUERY__SORT_BY_NULLS__SORTBY_NULLS_FIRST;
        if (by->n_use_op || key.value->type.array)
            refuse(lowering, node_location(by->node), "ORDER BY with USING or of an array");
        if (query->scan && expr_contains(key.value, EXPR_COLUMN))
            PUSH(lowering->arena, query->scan->order, key);
    }
}

static void lower_limit(struct lowering *lowering, const node *tree, struct query *query) {
    struct arena *arena = lowering->arena;
    const struct expr *limit = lower_as(lowering, tree, INTEGER_TYPE(64));
    const struct expr *zero = expr_integer(arena, 0);
    if (expr_contains(limit, EXPR_COLUMN))
        reject(lowering, node_location(tree), "LIMIT must not use a column");
    if (limit->op == EXPR_CONSTANT && limit->constant.kind == VALUE_NULL)
        return;
    if (limit->op != EXPR_CONSTANT || limit->constant.digits < 1) {
        emit_abort(lowering, expr_test(arena, EXPR_LESS, limit, zero),
                   "LIMIT must not be negative");
        *query = query_where(lowering, *query,
                             is_not_true(lowering, expr_test(arena, EXPR_EQUAL, limit, zero)));
    }
    if (query->scan && !scan_is_point(query->scan))
        query->scan->limit = limit;
}

static void refuse_clauses(struct lowering *lowering, const PgQuery__SelectStmt *select) {
    const struct {
        bool present;
        const char *keyword;
        const char *construct;
    } clauses[] = {
        {select->with_clause, "with", "WITH"},
        {select->op == PG_QUERY__SET_OPERATION__SETOP_UNION, "union", "UNION"},
        {select->op == PG_QUERY__SET_OPERATION__SETOP_INTERSECT, "intersect", "INTERSECT"},
        {select->op == PG_QUERY__SET_OPERATION__SETOP_EXCEPT, "except", "EXCEPT"},
        {select->n_values_lists, "values", "VALUES as a query"},
        {select->n_distinct_clause, "distinct", "DISTINCT"},
        {select->into_clause, "into", "INTO at this place"},
        {select->n_group_clause, "group", "GROUP BY"},
        {select->having_clause, "having", "HAVING"},
        {select->n_window_clause, "window", "WINDOW"},
        {select->limit_offset, "offset", "OFFSET"},
        {select->limit_option == PG_QUERY__LIMIT_OPTION__LIMIT_OPTION_WITH_TIES, "ties",
         "WITH TIES"},
    };
    for (size_t i = 0; i < COUNT_OF(clauses); i++)
        if (clauses[i].present)
            refuse_keyword(lowering, -1, clauses[i].keyword, clauses[i].construct);
    for (size_t i = 0; i < select->n_locking_clause; i++) {
        PgQuery__LockWaitPolicy policy = select->locking_clause[i]->locking_clause->wait_policy;
        if (policy == PG_QUERY__LOCK_WAIT_POLICY__LockWaitSkip)
            refuse_keyword(lowering, -1, "skip", "SKIP LOCKED");
    }
}

static const PgQuery__RangeVar *only_table(struct lowering *lowering,
                                           const PgQuery__SelectStmt *select) {
    const node *from = select->n_from_clause ? select->from_clause[0] : NULL;
    if (select->n_from_clause > 1)
        refuse(lowering, node_location(select->from_clause[1]), "a join of several tables in FROM");
    else if (NODE_IS(from, JOIN_EXPR))
        refuse_keyword(lowering, -1, "join", "JOIN");
    else if (NODE_IS(from, RANGE_VAR))
        return from->range_var;
    else if (from)
        refuse_keyword(lowering, -1, "from", "a subquery or a function in FROM");
    return NULL;
}

static const struct scan_text *text_of(struct lowering *lowering, const PgQuery__RangeVar *from) {
    const struct passage *passage = lowering->parsed->passage;
    struct span statement = lowering->parsed->span;
    bool uses_found = false;
    for (size_t i = statement.first; i < statement.end; i++)
        uses_found |= token_is(passage, i, "found");
    if (lowering->patch_token == NOT_FOUND || lowering->read_only || uses_found || passage->offsets)
        return NULL;
    static const char *const ends[] = {"order", "limit", "fetch", "for", ")", NULL};
    struct span rest = {parsed_token(lowering->parsed, from->location), statement.end};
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
        span_text(lowering->arena, passage, condition)};
    return text;
}

/* The tables of enclosing queries stay known, so that a use of one is refused by name. */
static const struct range *out_of_reach(struct lowering *lowering, const struct range *range) {
    if (!range)
        return NULL;
    struct range *copy = arena_copy(lowering->arena, range, 1, sizeof *range);
    copy->out_of_reach = true;
    copy->outer = out_of_reach(lowering, range->outer);
    return copy;
}

static enum lock lock_of(const PgQuery__SelectStmt *select) {
    enum lock lock = select->n_locking_clause ? LOCK_KEY : LOCK_NONE;
    for (size_t i = 0; i < select->n_locking_clause; i++)
        if (select->locking_clause[i]->locking_clause->strength !=
            PG_QUERY__LOCK_CLAUSE_STRENGTH__LCS_FORKEYSHARE)
            lock = LOCK_ROW;
    return lock;
}

static struct query lower_clauses(struct lowering *lowering, const PgQuery__SelectStmt *select) {
    const PgQuery__RangeVar *from = only_table(lowering, select);
    const struct range *range = from ? enter_table(lowering, from, 0) : NULL;
    struct query query = {.condition = lower_condition(lowering, select->where_clause)};
    if (range) {
        query = (struct query){.scan = new_scan(lowering, range->table, query.condition)};
        query.scan->lock = lock_of(select);
        query.scan->text = text_of(lowering, from);
    }
    struct aggregation aggregation = {.scan = query.scan};
    lowering->aggregate = &aggregation;
    query.columns = lower_targets(lowering, select->target_list, select->n_target_list);
    lowering->aggregate = NULL;
    if (aggregation.used) {
        if (select->n_locking_clause)
            reject(lowering, -1, "FOR UPDATE is not allowed with an aggregate");
        EACH (value, query.columns.values)
            if (expr_contains(*value, EXPR_COLUMN))
                reject(lowering, -1, "a column beside an aggregate needs GROUP BY");
        query.scan = NULL;
    }
    lower_order(lowering, select->sort_clause, select->n_sort_clause, &query);
    if (select->limit_count)
        lower_limit(lowering, select->limit_count, &query);
    return query;
}

struct query lower_query(struct lowering *lowering, const node *tree) {
    if (!NODE_IS(tree, SELECT_STMT)) {
        refuse(lowering, -1, "a statement other than SELECT as a source of rows");
        return (struct query){0};
    }
    struct lowering inner = *lowering;
    inner.ranges = out_of_reach(lowering, lowering->ranges);
    inner.aggregate = NULL;
    inner.guard = NULL;
    refuse_clauses(&inner, tree->select_stmt);
    return lower_clauses(&inner, tree->select_stmt);
}

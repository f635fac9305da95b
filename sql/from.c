/* The FROM clause. A view or a subquery is merged into the query where it can be, and an inner
 * join only adds tests. */
#include "sql/query.h"

void rename_columns(struct lowering *lowering, struct columns *columns, node *const *names,
                    size_t count) {
    name_list renamed = {0};
    for (size_t i = 0; i < columns->names.count; i++)
        PUSH(lowering->arena, renamed, i < count ? node_string(names[i]) : columns->names.items[i]);
    columns->names = renamed;
}

struct query lower_view(struct lowering *lowering, struct relation *view) {
    struct lowering inside = lowering_within(lowering, &view->object, view->object.parsed);
    inside.in_subquery = true;
    struct query query = lower_query(&inside, view->view->query);
    rename_columns(lowering, &query.columns, view->view->aliases, view->view->n_aliases);
    return query;
}

static void merge(struct lowering *lowering, struct query *query, const struct query *part) {
    EACH (source, part->sources)
        PUSH(lowering->arena, query->sources, *source);
    EACH (table, part->tables)
        PUSH(lowering->arena, query->tables, *table);
    EACH (test, part->tests)
        PUSH(lowering->arena, query->tests, *test);
}

static struct query lower_derived(struct lowering *lowering, const node *item,
                                  struct relation *view, const char **alias) {
    struct query query = {0};
    struct lowering apart = *lowering;
    if (NODE_IS(item, RANGE_FUNCTION))
        return lower_function_rows(lowering, item->range_function, alias);
    if (NODE_IS(item, RANGE_VAR))
        return view ? lower_view(lowering, view)
                    : (find_common_table(lowering, item->range_var, &query), query);
    while (!item->range_subselect->lateral && apart.ranges &&
           apart.ranges->level == lowering->level)
        apart.ranges = apart.ranges->outer;
    return lower_query(&apart, item->range_subselect->subquery);
}

/* One whose own code uses the items before it becomes a single source, inside their loops. */
static void add_derived(struct lowering *lowering, struct query *query, const node *item,
                        struct relation *view, const char *name, const PgQuery__Alias *alias) {
    struct source_of_rows source;
    struct lowering inside = open_source(lowering, &source);
    struct query derived = lower_derived(&inside, item, view, &name);
    derived = plain_query(&inside, &derived);
    EACH (table, derived.tables)
        table->unlockable |= !view && !NODE_IS(item, RANGE_SUBSELECT);
    if (query_uses(query, NULL, &source.code)) {
        if (derived.sources.count || derived.tests.count)
            enter_sources(&inside, &derived);
        close_source(&inside, &source, query);
    } else {
        emit_code(lowering, &source.code);
        merge(lowering, query, &derived);
    }
    EACH (value, derived.columns.values)
        unify(lowering, value, 1, false, -1);
    if (alias)
        rename_columns(lowering, &derived.columns, alias->colnames, alias->n_colnames);
    struct range *range = add_range(lowering, alias ? alias->aliasname : name, derived.columns);
    range->variables = (struct interval){source.variables.first, variable_count(lowering)};
    range->scalar = NODE_IS(item, RANGE_FUNCTION) && derived.columns.values.count == 1;
}

static void add_named(struct lowering *lowering, struct query *query, const node *item) {
    const PgQuery__RangeVar *name = item->range_var;
    bool common = find_common_table(lowering, name, NULL);
    struct relation *relation = common ? NULL : find_relation(lowering, name);
    if (common || (relation && relation->view)) {
        add_derived(lowering, query, item, relation, name->relname, name->alias);
    } else if (relation) {
        const char *alias = name->alias ? name->alias->aliasname : name->relname;
        struct source_of_rows table = add_table(lowering, query, relation, alias);
        struct range *range = add_row_range(lowering, relation, alias, table.cells);
        range->variables = table.variables;
        if (name->alias)
            rename_columns(lowering, &range->columns, name->alias->colnames,
                           name->alias->n_colnames);
        refuse_changed(lowering, relation, name->location);
    }
}

static void add_item(struct lowering *lowering, struct query *query, const node *item);

/* The range from `newest` back to before `oldest` that has the column, and its place there. */
static struct range *range_with(const struct range *newest, const struct range *oldest,
                                const char *name, size_t *place) {
    for (; newest != oldest; newest = newest->outer)
        for (*place = 0; *place < newest->columns.names.count; ++*place)
            if (strcmp(newest->columns.names.items[*place], name) == 0 &&
                !names_have(&newest->merged, name))
                return (struct range *)newest;
    return NULL;
}

/* `bounds` are the newest ranges before the join, after its first side, and after its second. */
static void lower_condition_of(struct lowering *lowering, struct query *query,
                               const PgQuery__JoinExpr *join, const struct range *const *bounds) {
    if (join->is_natural || join->alias || join->join_using_alias)
        refuse_keyword(lowering, -1, "join", "a NATURAL JOIN, or an alias for a join");
    lower_tests(lowering, query, join->quals);
    for (size_t i = 0; i < join->n_using_clause; i++) {
        const char *name = node_string(join->using_clause[i]);
        size_t places[2];
        struct range *left = range_with(bounds[1], bounds[0], name, &places[0]);
        struct range *right = range_with(bounds[2], bounds[1], name, &places[1]);
        if (!left || !right) {
            reject(lowering, -1, "both sides of this join need a column \"%s\"", name);
            return;
        }
        add_test(lowering, query,
                 apply_operator(lowering, "=", left->columns.values.items[places[0]],
                                right->columns.values.items[places[1]], -1));
        PUSH(lowering->arena, right->merged, name);
        right->reordered |= places[0] != i || left->outer != bounds[0];
    }
}

/* Moves into a loop over the rows, or over one row of NULLs if there are none. */
static struct columns enter_padded(struct lowering *lowering, const struct query *query) {
    struct arena *arena = lowering->arena;
    const struct gathered *rows = gather_query(lowering, query);
    if (!rows->arrays.count)
        return rows->row.columns;
    const struct expr *array = rows->arrays.items[0];
    const struct expr *index = new_variable(lowering, "index", INTEGER_TYPE(32));
    const struct expr *padded = pick(
        lowering, expr_test(arena, EXPR_LESS, expr_integer(arena, 0), gather_count(lowering, rows)),
        array,
        expr_unary(arena, EXPR_ARRAY, array->type, null_of(lowering, type_element(array->type))));
    enter_range(lowering, index, expr_integer(arena, 1),
                array_size(lowering, emit_kept(lowering, padded)));
    return gather_at(lowering, rows, index);
}

/* Only the keys of the matches are kept, so that nothing is read that no one uses. */
static void enter_optional_table(struct lowering *lowering, struct query *optional) {
    const struct source_of_rows *source = optional->sources.items;
    const struct table *table = source->relation->table;
    const struct scan *scan = scan_of(lowering, optional);
    if (!scan || !scan_is_point(scan)) {
        EACH (column, table->key)
            add_column(lowering, &optional->columns, "key", source->cells[*column]);
        struct columns key = enter_padded(lowering, optional);
        const struct expr **values =
            NEW_ARRAY(lowering->arena, const struct expr *, table->columns.count);
        for (size_t i = 0; i < table->key.count; i++)
            values[table->key.items[i]] = key.values.items[i];
        scan = new_scan(lowering, table, has_values(lowering, table, &table->key, values));
    }
    emit_lookup(lowering, scan, source);
}

static void enter_optional(struct lowering *lowering, struct query *optional,
                           const struct range *oldest) {
    if (lowering->ranges != oldest && lowering->ranges->outer == oldest &&
        lowering->ranges->relation) {
        enter_optional_table(lowering, optional);
        return;
    }
    for (const struct range *range = lowering->ranges; range != oldest; range = range->outer)
        EACH (value, range->columns.values)
            add_column(lowering, &optional->columns, "column", *value);
    const struct expr *const *padded = enter_padded(lowering, optional).values.items;
    for (const struct range *range = lowering->ranges; range != oldest; range = range->outer) {
        ((struct range *)range)->columns.values =
            (expr_list){(const struct expr **)padded, range->columns.values.count, 0};
        padded += range->columns.values.count;
    }
}

static void add_join(struct lowering *lowering, struct query *query,
                     const PgQuery__JoinExpr *join) {
    bool swapped = join->jointype == PG_QUERY__JOIN_TYPE__JOIN_RIGHT;
    const struct range *bounds[3] = {lowering->ranges};
    if (join->jointype == PG_QUERY__JOIN_TYPE__JOIN_FULL)
        refuse_keyword(lowering, -1, "full", "FULL JOIN");
    add_item(lowering, query, swapped ? join->rarg : join->larg);
    bounds[1] = lowering->ranges;
    if (join->jointype == PG_QUERY__JOIN_TYPE__JOIN_INNER) {
        add_item(lowering, query, join->rarg);
        bounds[2] = lowering->ranges;
        lower_condition_of(lowering, query, join, bounds);
        return;
    }
    struct source_of_rows source;
    struct query optional = {0};
    struct lowering inside = open_source(lowering, &source);
    add_item(&inside, &optional, swapped ? join->larg : join->rarg);
    bounds[2] = inside.ranges;
    lower_condition_of(&inside, &optional, join, bounds);
    if (!lowering->error->failed)
        enter_optional(&inside, &optional, bounds[1]);
    close_source(&inside, &source, query);
    lowering->ranges = inside.ranges;
    for (const struct range *range = bounds[2]; range != bounds[1]; range = range->outer) {
        ((struct range *)range)->variables = source.variables;
        ((struct range *)range)->reordered |= swapped;
    }
}

static void add_item(struct lowering *lowering, struct query *query, const node *item) {
    if (lowering->error->failed)
        return;
    if (NODE_IS(item, RANGE_VAR))
        add_named(lowering, query, item);
    else if (NODE_IS(item, JOIN_EXPR))
        add_join(lowering, query, item->join_expr);
    else if (NODE_IS(item, RANGE_SUBSELECT))
        add_derived(lowering, query, item, NULL, "", item->range_subselect->alias);
    else if (NODE_IS(item, RANGE_FUNCTION))
        add_derived(lowering, query, item, NULL, "", item->range_function->alias);
    else
        refuse_keyword(lowering, -1, "from", "TABLESAMPLE or XMLTABLE");
}

void lower_from(struct lowering *lowering, struct query *query, node *const *items, size_t count) {
    struct lowering inside = *lowering;
    /* PostgreSQL need not read one side of a join if the other is empty. */
    bool joins = query->sources.count + count > 1 || (count && NODE_IS(items[0], JOIN_EXPR));
    inside.optional |= joins;
    inside.lazy |= joins;
    for (size_t i = 0; i < count; i++)
        add_item(&inside, query, items[i]);
    lowering->ranges = inside.ranges;
}

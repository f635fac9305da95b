/* The tests of a query, and the order in which its sources are joined. */
#include "sql/query.h"

static bool uses(const struct source_of_rows *source, const struct expr *expr,
                 const statement_list *code) {
    return expr_uses(expr, source->variables) || (code && code_uses(code, source->variables));
}

bool query_uses(const struct query *query, const struct expr *expr, const statement_list *code) {
    EACH (source, query->sources)
        if (uses(source, expr, code))
            return true;
    return false;
}

struct lowering for_each_row(struct lowering *lowering, const struct query *query,
                             statement_list *code) {
    struct lowering inside = *lowering;
    inside.out = code;
    inside.guard = NULL;
    inside.lazy |= query->sources.count > 0;
    inside.optional |= query->sources.count > 0;
    return inside;
}

void settle_code(struct lowering *lowering, const struct query *query, const statement_list *code,
                 statement_list *kept) {
    struct lowering at = *lowering;
    bool stays = query->sources.count ? query_uses(query, NULL, code) || code_is_volatile(code)
                                      : query->tests.count > 0;
    if (stays || query->grouped)
        at.out = kept;
    emit_code(&at, code);
}

void settle_value(struct lowering *lowering, struct query *query, const node *tree,
                  const statement_list *code) {
    struct lowering each = *lowering;
    each.out = &query->compute;
    if (reads_afresh(tree, code) && !query_follows_from(lowering, query, NULL))
        emit_code(&each, code);
    else
        settle_code(lowering, query, code, &query->compute);
}

const struct expr *lower_for_rows(struct lowering *lowering, struct query *query,
                                  const node *tree) {
    statement_list code = {0};
    struct lowering inside = for_each_row(lowering, query, &code);
    const struct expr *value = lower_expr(&inside, tree);
    settle_value(lowering, query, tree, &code);
    return value;
}

void add_test(struct lowering *lowering, struct query *query, const struct expr *condition) {
    /* A copy of the query may share the list. */
    query->tests.capacity = 0;
    if (condition)
        PUSH(lowering->arena, query->tests, (struct test){.condition = condition});
}

void lower_tests(struct lowering *lowering, struct query *query, const node *tree) {
    if (NODE_IS(tree, BOOL_EXPR) && tree->bool_expr->boolop == PG_QUERY__BOOL_EXPR_TYPE__AND_EXPR) {
        for (size_t i = 0; i < tree->bool_expr->n_args; i++)
            lower_tests(lowering, query, tree->bool_expr->args[i]);
        return;
    }
    statement_list code = {0};
    struct lowering inside = for_each_row(lowering, query, &code);
    struct test test = {.condition = lower_condition(&inside, tree)};
    settle_code(lowering, query, &code, &test.code);
    /* To call it for each row would hide the test from the scan. A second call meets any write that
     * could come between two. */
    inside.out = &query->repeated;
    if (!test.code.count && reads_afresh(tree, &code))
        lower_condition(&inside, tree);
    if (tree)
        PUSH(lowering->arena, query->tests, test);
}

struct source_of_rows add_table(struct lowering *lowering, struct query *query,
                                const struct relation *relation, const char *alias) {
    const struct table *table = relation->table;
    size_t first = variable_count(lowering);
    const struct expr **cells =
        NEW_ARRAY(lowering->arena, const struct expr *, table->columns.count);
    for (size_t i = 0; i < table_alive(table); i++)
        cells[i] =
            new_variable(lowering, table->columns.items[i].name, table->columns.items[i].type);
    struct source_of_rows source = {
        {first, variable_count(lowering)}, relation, cells, alias, .hole = NULL};
    PUSH(lowering->arena, query->sources, source);
    PUSH(lowering->arena, query->tables, source);
    return source;
}

const struct expr *on_row(struct lowering *lowering, const struct source_of_rows *table,
                          const struct expr *expr) {
    return expr_replace(lowering->arena, expr, table->variables.first,
                        table->variables.end - table->variables.first,
                        columns_of(lowering, table->relation->table, 0));
}

/* What has been emitted of a query so far. */
struct progress {
    const struct query *query;
    bool *placed; /* by source */
    bool *tested;
};

static struct progress start(struct lowering *lowering, const struct query *query) {
    return (struct progress){query, NEW_ARRAY(lowering->arena, bool, query->sources.count),
                             NEW_ARRAY(lowering->arena, bool, query->tests.count)};
}

/* Whether all the sources that it uses are placed, but for `next`. */
static bool is_ready(const struct progress *progress, size_t next, const struct expr *expr,
                     const statement_list *code) {
    for (size_t i = 0; i < progress->query->sources.count; i++)
        if (i != next && !progress->placed[i] &&
            uses(&progress->query->sources.items[i], expr, code))
            return false;
    return true;
}

/* With `commit`, the tests that go into it count as done. */
static struct scan *scan_for(struct lowering *lowering, struct progress *progress, size_t next,
                             bool commit) {
    const struct source_of_rows *source = &progress->query->sources.items[next];
    expr_list conditions = {0};
    for (size_t i = 0; i < progress->query->tests.count; i++) {
        const struct test *test = &progress->query->tests.items[i];
        if (progress->tested[i] || test->code.count ||
            !is_ready(progress, next, test->condition, NULL))
            continue;
        PUSH(lowering->arena, conditions, on_row(lowering, source, test->condition));
        progress->tested[i] = commit;
    }
    return new_scan(
        lowering, source->relation->table,
        expr_apply(lowering->arena, EXPR_AND, BOOLEAN_TYPE, conditions.items, conditions.count));
}

enum { SCORE_LAST = 1, SCORE_TABLE, SCORE_LOOP = 10000, SCORE_SINGLE, SCORE_OUTERMOST };

static size_t score(struct lowering *lowering, struct progress *progress, size_t next) {
    const struct source_of_rows *source = &progress->query->sources.items[next];
    if (progress->placed[next] || !is_ready(progress, next, NULL, &source->code))
        return 0;
    if (!source->relation)
        return source->last ? SCORE_LAST : source->hole ? SCORE_LOOP : SCORE_SINGLE;
    if (progress->query->target_first && progress->query->target == source->cells)
        return SCORE_OUTERMOST;
    const struct scan *scan = scan_for(lowering, progress, next, false);
    size_t points = (size_t)SCORE_TABLE + expr_contains(scan->filter, EXPR_COLUMN) +
                    expr_contains(scan->filter, EXPR_EQUAL);
    for (size_t i = 0; i < scan->table->key.count; i++)
        points += scan->key[i] ? 2 : 0;
    return scan_is_point(scan) ? SCORE_SINGLE : points;
}

/* NOT_FOUND once all are placed. */
static size_t choose(struct lowering *lowering, struct progress *progress, size_t *best) {
    size_t chosen = NOT_FOUND;
    *best = 0;
    for (size_t i = 0; i < progress->query->sources.count; i++) {
        size_t points = score(lowering, progress, i);
        chosen = points > *best ? i : chosen;
        *best = points > *best ? points : *best;
    }
    return chosen;
}

bool query_follows_from(struct lowering *lowering, const struct query *query,
                        const struct source_of_rows *table) {
    struct progress progress = start(lowering, query);
    for (size_t i = 0; table && i < query->sources.count; i++)
        progress.placed[i] = query->sources.items[i].cells == table->cells;
    size_t best = 0;
    for (size_t next; (next = choose(lowering, &progress, &best)) != NOT_FOUND;
         progress.placed[next] = true)
        if (best != SCORE_SINGLE)
            return false;
    return true;
}

static void emit_ready_tests(struct lowering *lowering, struct progress *progress) {
    for (size_t i = 0; i < progress->query->tests.count; i++) {
        const struct test *test = &progress->query->tests.items[i];
        /* Code that matters each time waits for the last source. */
        bool waits = code_is_volatile(&test->code) &&
                     memchr(progress->placed, false, progress->query->sources.count);
        if (progress->tested[i] || waits ||
            !is_ready(progress, NOT_FOUND, test->condition, &test->code))
            continue;
        progress->tested[i] = true;
        emit_code(lowering, &test->code);
        enter_if(lowering, test->condition);
    }
}

void enter_sources(struct lowering *lowering, const struct query *query) {
    struct progress progress = start(lowering, query);
    size_t best = 0;
    emit_ready_tests(lowering, &progress);
    for (size_t next; (next = choose(lowering, &progress, &best)) != NOT_FOUND;) {
        const struct source_of_rows *source = &query->sources.items[next];
        if (source->relation)
            enter_scan(lowering, scan_for(lowering, &progress, next, true), source);
        emit_code(lowering, &source->code);
        lowering->out = source->hole ? source->hole : lowering->out;
        progress.placed[next] = true;
        emit_ready_tests(lowering, &progress);
    }
    if (memchr(progress.placed, false, query->sources.count))
        refuse(lowering, -1, "items of FROM that depend on each other in this way");
    emit_code(lowering, &query->compute);
}

/* The last table stays, to be the query's scan. */
static bool can_go_ahead(struct lowering *lowering, struct progress *progress, size_t next) {
    const struct query *query = progress->query;
    const struct source_of_rows *source = &query->sources.items[next];
    return score(lowering, progress, next) == SCORE_SINGLE &&
           (source->relation ? query->sources.count > 1 && source->cells != query->target
                             : !code_is_volatile(&source->code));
}

/* Emits one source ahead, if one has a single row. */
static bool narrow_once(struct lowering *lowering, struct query *query) {
    struct progress progress = start(lowering, query);
    size_t next = 0;
    while (next < query->sources.count && !can_go_ahead(lowering, &progress, next))
        next++;
    if (next == query->sources.count)
        return false;
    const struct source_of_rows *source = &query->sources.items[next];
    struct query rest = *query;
    rest.sources = (source_of_rows_list){0};
    rest.tests.count = rest.tests.capacity = 0;
    emit_code(lowering, &source->code);
    if (source->relation)
        add_test(lowering, &rest,
                 emit_lookup(lowering, scan_for(lowering, &progress, next, true), source));
    EACH (other, query->sources)
        if (other != source)
            PUSH(lowering->arena, rest.sources, *other);
    for (size_t i = 0; i < query->tests.count; i++) {
        struct test test = {.condition = query->tests.items[i].condition};
        settle_code(lowering, &rest, &query->tests.items[i].code, &test.code);
        if (!progress.tested[i])
            PUSH(lowering->arena, rest.tests, test);
    }
    *query = rest;
    return true;
}

void narrow_query(struct lowering *lowering, struct query *query) {
    while (!lowering->error->failed && narrow_once(lowering, query))
        continue;
    if (query->repeated.count && !query_follows_from(lowering, query, NULL))
        emit_code(lowering, &query->repeated);
}

static bool sorts_by_computed(struct lowering *lowering, const struct query *query) {
    bool *used = new_marks(lowering);
    bool *assigned = new_marks(lowering);
    mark_code(&query->compute, NULL, NULL, assigned);
    EACH (key, query->order)
        mark_used(used, key->value);
    for (size_t i = 0; i < variable_count(lowering); i++)
        if (used[i] && assigned[i])
            return true;
    return false;
}

struct scan *scan_of(struct lowering *lowering, const struct query *query) {
    const struct source_of_rows *table = query->sources.items;
    if (query->sources.count != 1 || !table->relation || query->distinct.count || query->offset ||
        query->whole ||
        (query->compute.count && query->order.count && sorts_by_computed(lowering, query)))
        return NULL;
    EACH (test, query->tests)
        if (test->code.count)
            return NULL;
    struct progress progress = start(lowering, query);
    struct scan *scan = scan_for(lowering, &progress, 0, true);
    struct scan tested = *scan;
    *scan = query->scan;
    scan->table = tested.table;
    scan->key = tested.key;
    scan->filter = tested.filter;
    EACH (key, query->order)
        if (expr_uses(key->value, table->variables))
            PUSH(lowering->arena, scan->order,
                 (struct sort_key){on_row(lowering, table, key->value), key->descending,
                                   key->nulls_first});
    scan->limit = scan_is_point(scan) ? NULL : query->limit;
    return scan;
}

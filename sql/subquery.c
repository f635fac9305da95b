/* Subqueries in expressions. Each emits code that leaves its answer in a variable. */
#include "sql/query.h"

static bool uses_rows(const struct lowering *lowering, const struct expr *expr) {
    for (const struct range *range = lowering->ranges; range; range = range->outer)
        if (expr_uses(expr, range->variables))
            return true;
    return false;
}

/* "x IN (SELECT c ...)" is true if a row has c = x, and else NULL if a row has c = x NULL. */
static const struct expr *look_twice(struct lowering *lowering, const struct query *query,
                                     const struct expr *test, bool all) {
    struct arena *arena = lowering->arena;
    struct query decisive = *query;
    struct query undecided = *query;
    add_test(lowering, &decisive, all ? expr_not(arena, test) : test);
    add_test(lowering, &undecided, expr_is_null(arena, test));
    const struct expr *decided = emit_exists(lowering, &decisive);
    struct lowering otherwise = *lowering;
    enter_if(&otherwise, expr_not(arena, decided));
    const struct expr *unknown = emit_exists(&otherwise, &undecided);
    return expr_if(
        arena, decided, expr_boolean(arena, !all),
        expr_if(arena, unknown, null_of(lowering, BOOLEAN_TYPE), expr_boolean(arena, all)));
}

static const struct expr *lower_any(struct lowering *lowering, const struct query *query,
                                    const struct expr *subject, const char *operator, bool all,
                                    int location) {
    struct arena *arena = lowering->arena;
    bool of_rows = query->columns.values.count != 1;
    const struct expr *column =
        of_rows ? row_of(lowering, &query->columns) : query->columns.values.items[0];
    bool on_rows = uses_rows(lowering, subject);
    if (scan_of(lowering, query) && !query->compute.count && !query->limit && !on_rows &&
        is_listed(operator, "= <> < <= > >="))
        return look_twice(lowering, query,
                          apply_operator(lowering, operator, subject, column, location), all);
    if (on_rows && query_is_single(lowering, query)) {
        struct fetched row = emit_first(lowering, query, false);
        const struct expr *test = apply_operator(
            lowering, operator, subject,
            of_rows ? row_of(lowering, &row.columns) : row.columns.values.items[0], location);
        return all ? expr_test(arena, EXPR_OR, expr_not(arena, row.found), test)
                   : expr_and(arena, row.found, test);
    }
    if (strcmp(operator, all ? "<>" : "=") == 0 && !column->type.array &&
        can_look_up(subject->type, column->type)) {
        const struct expr *sides[] = {subject, column};
        unify(lowering, sides, 2, false, location);
        const struct expr *member =
            expr_test(arena, EXPR_MEMBER, sides[0], emit_collect(lowering, query, false));
        return all ? expr_not(arena, member) : member;
    }
    const struct expr *result = emit_variable(lowering, expr_boolean(arena, all));
    struct lowering inside = *lowering;
    struct columns row = enter_rows(&inside, query);
    const struct expr *test =
        apply_operator(&inside, operator, subject,
                       of_rows ? row_of(&inside, &row) : row.values.items[0], location);
    emit_assign(&inside, result, expr_test(arena, all ? EXPR_AND : EXPR_OR, result, test));
    return result;
}

static bool makes_rows(const void *lowering, const node *tree) {
    return NODE_IS(tree, FUNC_CALL) &&
           (tree->func_call->over || is_set_call(lowering, tree->func_call));
}

/* EXISTS does not evaluate the select list of a plain query. */
static const node *without_list(struct lowering *lowering, const node *tree) {
    const PgQuery__SelectStmt *select = tree->select_stmt;
    bool calls = false;
    for (size_t i = 0; i < select->n_target_list; i++) {
        if (tree_any(select->target_list[i], makes_rows, lowering))
            return tree;
        calls |= tree_has_call(select->target_list[i]);
    }
    if (!calls || select->limit_offset || select->n_locking_clause || is_grouped(lowering, select))
        return tree;
    node *copy = arena_copy(lowering->arena, tree, 1, sizeof *tree);
    PgQuery__SelectStmt *bare = copy->select_stmt =
        arena_copy(lowering->arena, select, 1, sizeof *select);
    bare->n_target_list = bare->n_sort_clause = bare->n_distinct_clause = 0;
    return copy;
}

const struct expr *lower_subquery(struct lowering *lowering, const PgQuery__SubLink *link) {
    const struct expr *subject = link->testexpr ? lower_expr(lowering, link->testexpr) : NULL;
    struct lowering inside = *lowering;
    inside.lazy = true;
    inside.optional |= subject != NULL;
    bool exists = link->sub_link_type == PG_QUERY__SUB_LINK_TYPE__EXISTS_SUBLINK;
    struct query query =
        lower_query(&inside, exists ? without_list(lowering, link->subselect) : link->subselect);
    if (lowering->error->failed)
        return null_of(lowering, (struct type){0});
    if (exists)
        return emit_exists(&inside, &query);
    if (subject)
        return lower_any(&inside, &query, subject,
                         link->n_oper_name ? last_name(link->oper_name, link->n_oper_name) : "=",
                         link->sub_link_type == PG_QUERY__SUB_LINK_TYPE__ALL_SUBLINK,
                         link->location);
    if (!query.columns.values.count)
        return reject(lowering, link->location, "this subquery must return one column");
    if (link->sub_link_type == PG_QUERY__SUB_LINK_TYPE__ARRAY_SUBLINK)
        return emit_collect(&inside, &query, false);
    struct columns row = emit_first(&inside, &query, true).columns;
    return row.values.count == 1 ? row.values.items[0] : row_of(lowering, &row);
}

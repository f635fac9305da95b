/* Subqueries. Each is run ahead of its statement, and leaves its answer in a variable. */
#include "sql/lower.h"

#include <string.h>

/* "x IN (SELECT c ...)" is true if a row has c = x, and else NULL if a row has c = x NULL. */
static const struct expr *lower_any(struct lowering *lowering, const struct query *query,
                                    const struct expr *subject, const char *operator, bool all,
                                    int location) {
    struct arena *arena = lowering->arena;
    const struct expr *column = query->columns.values.items[0];
    if (expr_contains(subject, EXPR_COLUMN) || (query->scan && query->scan->limit)) {
        if (strcmp(operator, all ? "<>" : "=") != 0 || !can_look_up(subject->type, column->type))
            return refuse(lowering, location, "this comparison of a column with a subquery");
        const struct expr *sides[] = {subject, column};
        unify(lowering, sides, 2, false, location);
        const struct expr *member = expr_test(arena, EXPR_MEMBER, sides[0],
                                              emit_collect(lowering, query, value_array(NULL, 0)));
        return all ? expr_not(arena, member) : member;
    }
    const struct expr *test = apply_operator(lowering, operator, subject, column, location);
    struct query decisive = query_where(lowering, *query, all ? expr_not(arena, test) : test);
    struct query undecided = query_where(lowering, *query, expr_is_null(arena, test));
    const struct expr *decided = emit_exists(lowering, &decisive);
    struct lowering otherwise = *lowering;
    otherwise.out = &emit_if(lowering, expr_not(arena, decided))->body;
    const struct expr *unknown = emit_exists(&otherwise, &undecided);
    return expr_if(
        arena, decided, expr_boolean(arena, !all),
        expr_if(arena, unknown, null_of(lowering, BOOLEAN_TYPE), expr_boolean(arena, all)));
}

static const struct expr *lower_link(struct lowering *lowering, const PgQuery__SubLink *link,
                                     const struct expr *subject) {
    struct query query = lower_query(lowering, link->subselect);
    if (query.scan)
        query.scan->may_not_lock = lowering->ranges || subject;
    if (link->sub_link_type == PG_QUERY__SUB_LINK_TYPE__EXISTS_SUBLINK)
        return emit_exists(lowering, &query);
    if (query.columns.values.count != 1)
        return reject(lowering, link->location, "this subquery must return one column");
    if (subject)
        return lower_any(
            lowering, &query, subject, link->n_oper_name ? node_string(link->oper_name[0]) : "=",
            link->sub_link_type == PG_QUERY__SUB_LINK_TYPE__ALL_SUBLINK, link->location);
    if (link->sub_link_type == PG_QUERY__SUB_LINK_TYPE__ARRAY_SUBLINK)
        return emit_collect(lowering, &query, value_array(NULL, 0));
    return emit_first(lowering, &query, true).columns.values.items[0];
}

const struct expr *lower_subquery(struct lowering *lowering, const PgQuery__SubLink *link) {
    if (!lowering->routine)
        return refuse(lowering, link->location, "a subquery outside a routine");
    const struct expr *subject = link->testexpr ? lower_expr(lowering, link->testexpr) : NULL;
    struct lowering guarded = *lowering;
    guarded.lazy = true;
    if (lowering->guard)
        guarded.out = &emit_if(lowering, lowering->guard)->body;
    return lower_link(&guarded, link, subject);
}

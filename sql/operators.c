/* Operators, and the forms that PostgreSQL parses as such: IN, ANY, BETWEEN, NULLIF. */
#include "sql/lower.h"

#include <string.h>

static const struct comparison {
    const char *name;
    enum expr_op op;
    bool swapped;
    bool negated;
} comparisons[] = {
    {"=", EXPR_EQUAL, false, false},    {"<>", EXPR_EQUAL, false, true},
    {"<", EXPR_LESS, false, false},     {">", EXPR_LESS, true, false},
    {"<=", EXPR_AT_MOST, false, false}, {">=", EXPR_AT_MOST, true, false},
};

static const struct {
    const char *name;
    enum expr_op op;
} arithmetic[] = {
    {"+", EXPR_ADD},    {"-", EXPR_SUBTRACT},  {"*", EXPR_MULTIPLY},
    {"/", EXPR_DIVIDE}, {"%", EXPR_REMAINDER},
};

static const struct expr *compare(struct lowering *lowering, const struct comparison *how,
                                  const struct expr **sides, int location) {
    if (unify(lowering, sides, 2, false, location).array)
        return refuse(lowering, location, "comparison of arrays");
    for (size_t i = 0; i < 2; i++)
        if (sides[i]->type.varying && sides[1 - i]->type.padded)
            sides[i] = coerce(lowering, sides[i], type_unlimited(sides[1 - i]->type), COERCE_ASSIGN,
                              location);
    const struct expr *test =
        expr_test(lowering->arena, how->op, sides[how->swapped], sides[!how->swapped]);
    return how->negated ? expr_not(lowering->arena, test) : test;
}

static const struct expr *compute(struct lowering *lowering, const char *name, enum expr_op op,
                                  const struct expr **sides, int location) {
    struct type type = unify(lowering, sides, 2, false, location);
    if (!type_is_number(type))
        return reject(lowering, location, "operator %s needs numbers, not %s", name,
                      type_name(lowering->arena, type));
    if (op == EXPR_DIVIDE && type.base == TYPE_INTEGER)
        op = EXPR_QUOTIENT;
    return expr_binary(lowering->arena, op, type, sides[0], sides[1]);
}

static const struct expr *concatenate(struct lowering *lowering, const struct expr *left,
                                      const struct expr *right, int location) {
    if (right->type.array || (left->type.array && right->type.base == TYPE_UNKNOWN))
        return refuse(lowering, location, "concatenation of arrays");
    if (left->type.array)
        return append_item(lowering, left, right, location);
    return expr_binary(lowering->arena, EXPR_CONCAT, TEXT_TYPE,
                       coerce(lowering, left, TEXT_TYPE, COERCE_ASSIGN, location),
                       coerce(lowering, right, TEXT_TYPE, COERCE_ASSIGN, location));
}

const struct expr *apply_operator(struct lowering *lowering, const char *name,
                                  const struct expr *left, const struct expr *right, int location) {
    const struct expr *sides[] = {left, right};
    for (size_t i = 0; i < COUNT_OF(comparisons); i++)
        if (strcmp(comparisons[i].name, name) == 0)
            return compare(lowering, &comparisons[i], sides, location);
    for (size_t i = 0; i < COUNT_OF(arithmetic); i++)
        if (strcmp(arithmetic[i].name, name) == 0)
            return compute(lowering, name, arithmetic[i].op, sides, location);
    if (strcmp(name, "||") == 0)
        return concatenate(lowering, left, right, location);
    return refuse(lowering, location, arena_format(lowering->arena, "operator %s", name));
}

static const struct expr *lower_prefix(struct lowering *lowering, const char *name,
                                       const PgQuery__AExpr *tree) {
    if (strcmp(name, "-") != 0 && strcmp(name, "+") != 0)
        return refuse(lowering, tree->location, arena_format(lowering->arena, "operator %s", name));
    const struct expr *zero = expr_constant(lowering->arena, value_integer(0), INTEGER_TYPE(16));
    return apply_operator(lowering, name, zero, lower_expr(lowering, tree->rexpr), tree->location);
}

static const struct expr *lower_in(struct lowering *lowering, const char *name,
                                   const struct expr *left, const PgQuery__AExpr *tree) {
    struct arena *arena = lowering->arena;
    expr_list values = {0};
    PUSH(arena, values, left);
    for (size_t i = 0; i < tree->rexpr->list->n_items; i++)
        PUSH(arena, values, lower_expr(lowering, tree->rexpr->list->items[i]));
    unify(lowering, values.items, values.count, false, tree->location);
    expr_list tests = {0};
    for (size_t i = 1; i < values.count; i++)
        PUSH(arena, tests,
             apply_operator(lowering, "=", values.items[0], values.items[i], tree->location));
    const struct expr *any =
        tests.count == 1 ? tests.items[0]
                         : expr_apply(arena, EXPR_OR, BOOLEAN_TYPE, tests.items, tests.count);
    return strcmp(name, "=") == 0 ? any : expr_not(arena, any);
}

bool can_look_up(struct type item, struct type array) {
    return item.padded == array.padded && (item.base != TYPE_NUMERIC || array.base != TYPE_INTEGER);
}

static const struct expr *lower_quantified(struct lowering *lowering, const char *name,
                                           const struct expr *item, const PgQuery__AExpr *tree) {
    bool any = tree->kind == PG_QUERY__A__EXPR__KIND__AEXPR_OP_ANY;
    if (strcmp(name, any ? "=" : "<>") != 0)
        return refuse(lowering, tree->location,
                      arena_format(lowering->arena, "%s %s", name, any ? "ANY" : "ALL"));
    const struct expr *array = lower_expr(lowering, tree->rexpr);
    if (array->type.base == TYPE_UNKNOWN) {
        struct type type = unify(lowering, &item, 1, false, tree->location);
        type.array = true;
        array = coerce(lowering, array, type, COERCE_ASSIGN, tree->location);
    }
    if (!array->type.array || item->type.array)
        return reject(lowering, tree->location, "ANY and ALL compare one value with an array");
    const struct expr *sides[] = {item, null_of(lowering, type_element(array->type))};
    unify(lowering, sides, 2, false, tree->location);
    if (!can_look_up(sides[0]->type, array->type))
        return refuse(lowering, tree->location,
                      "ANY or ALL with these two types; cast one of them");
    const struct expr *member = expr_test(lowering->arena, EXPR_MEMBER, sides[0], array);
    return any ? member : expr_not(lowering->arena, member);
}

static const struct expr *lower_between(struct lowering *lowering, const struct expr *left,
                                        const PgQuery__AExpr *tree) {
    node *const *ends = tree->rexpr->list->items;
    const struct expr *low =
        apply_operator(lowering, ">=", left, lower_expr(lowering, ends[0]), tree->location);
    const struct expr *high =
        apply_operator(lowering, "<=", left, lower_expr(lowering, ends[1]), tree->location);
    const struct expr *both = expr_and(lowering->arena, low, high);
    return tree->kind == PG_QUERY__A__EXPR__KIND__AEXPR_BETWEEN ? both
                                                                : expr_not(lowering->arena, both);
}

/* IS [NOT] DISTINCT FROM and NULLIF. */
static const struct expr *lower_null_aware(struct lowering *lowering, const struct expr *left,
                                           const PgQuery__AExpr *tree) {
    struct arena *arena = lowering->arena;
    const struct expr *sides[] = {left, lower_expr(lowering, tree->rexpr)};
    const struct expr *equal = compare(lowering, &comparisons[0], sides, tree->location);
    if (tree->kind == PG_QUERY__A__EXPR__KIND__AEXPR_NULLIF) {
        /* The result has the type that the comparison took its first operand as. */
        if (sides[0]->type.base != sides[1]->type.base ||
            sides[0]->type.padded != sides[1]->type.padded)
            unify(lowering, sides, 2, true, tree->location);
        return expr_if(arena, equal, null_of(lowering, sides[0]->type), sides[0]);
    }
    const struct expr *same = expr_same(arena, sides[0], sides[1]);
    return tree->kind == PG_QUERY__A__EXPR__KIND__AEXPR_DISTINCT ? expr_not(arena, same) : same;
}

const struct expr *lower_operator(struct lowering *lowering, const PgQuery__AExpr *tree) {
    const char *name = plain_name(lowering, tree->name, tree->n_name, "pg_catalog", tree->location);
    if (!tree->lexpr)
        return lower_prefix(lowering, name, tree);
    const struct expr *left = lower_expr(lowering, tree->lexpr);
    switch (tree->kind) {
    case PG_QUERY__A__EXPR__KIND__AEXPR_OP:
        return apply_operator(lowering, name, left, lower_expr(lowering, tree->rexpr),
                              tree->location);
    case PG_QUERY__A__EXPR__KIND__AEXPR_IN:
        return lower_in(lowering, name, left, tree);
    case PG_QUERY__A__EXPR__KIND__AEXPR_OP_ANY:
    case PG_QUERY__A__EXPR__KIND__AEXPR_OP_ALL:
        return lower_quantified(lowering, name, left, tree);
    case PG_QUERY__A__EXPR__KIND__AEXPR_BETWEEN:
    case PG_QUERY__A__EXPR__KIND__AEXPR_NOT_BETWEEN:
        return lower_between(lowering, left, tree);
    case PG_QUERY__A__EXPR__KIND__AEXPR_DISTINCT:
    case PG_QUERY__A__EXPR__KIND__AEXPR_NOT_DISTINCT:
    case PG_QUERY__A__EXPR__KIND__AEXPR_NULLIF:
        return lower_null_aware(lowering, left, tree);
    case PG_QUERY__A__EXPR__KIND__AEXPR_LIKE:
    case PG_QUERY__A__EXPR__KIND__AEXPR_ILIKE:
    case PG_QUERY__A__EXPR__KIND__AEXPR_SIMILAR:
        return refuse(lowering, tree->location, "pattern matching (LIKE, ILIKE, SIMILAR TO)");
    default:
        return refuse(lowering, tree->location, "BETWEEN SYMMETRIC");
    }
}

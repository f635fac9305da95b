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

const struct expr *sortable(struct lowering *lowering, const struct expr *value) {
    if (value->type.flavor != FLAVOR_ENUM || value->type.array)
        return value;
    value_list labels = {0};
    EACH (label, value->type.named->labels)
        PUSH(lowering->arena, labels, value_text(*label));
    return expr_binary(lowering->arena, EXPR_FIND, INTEGER_TYPE(32),
                       expr_constant(lowering->arena, value_array(labels.items, labels.count),
                                     type_array(TEXT_TYPE)),
                       value);
}

static const struct expr *compare(struct lowering *lowering, const struct comparison *how,
                                  const struct expr **sides, int location);

/* The first pair of fields that differ decides. */
static const struct expr *compare_rows(struct lowering *lowering, const struct comparison *how,
                                       const struct expr **sides, int location) {
    struct arena *arena = lowering->arena;
    const struct expr *test = NULL;
    for (size_t i = sides[0]->count; i-- > 0 && !lowering->error->failed;) {
        const struct expr *pair[] = {sides[how->swapped]->operands[i],
                                     sides[!how->swapped]->operands[i]};
        const struct expr *equal = compare(lowering, &comparisons[0], pair, location);
        const struct comparison forwards = {"", test ? EXPR_LESS : how->op, false, false};
        const struct expr *rest = expr_and(arena, equal, test);
        if (how->op == EXPR_EQUAL)
            test = rest;
        else
            test =
                test ? expr_test(arena, EXPR_OR, compare(lowering, &forwards, pair, location), rest)
                     : compare(lowering, &forwards, pair, location);
    }
    return test ? test : expr_boolean(arena, true);
}

static const struct expr *compare(struct lowering *lowering, const struct comparison *how,
                                  const struct expr **sides, int location) {
    struct type type = unify(lowering, sides, 2, false, location);
    if (type.array && (how->op != EXPR_EQUAL || type.base == TYPE_ROW))
        return opaque_of(lowering, how->name, BOOLEAN_TYPE, sides, 2, true);
    const struct expr *compared[2];
    for (size_t i = 0; i < 2; i++) {
        if (sides[i]->type.varying && sides[1 - i]->type.padded)
            sides[i] = coerce(lowering, sides[i], type_unlimited(sides[1 - i]->type), COERCE_ASSIGN,
                              location);
        compared[i] = type.array ? pack(lowering, sides[i], TEXT_TYPE)
                      : how->op == EXPR_EQUAL || sides[0]->type.flavor != sides[1]->type.flavor
                          ? sides[i]
                          : sortable(lowering, sides[i]);
    }
    const struct expr *test =
        is_row(type)
            ? compare_rows(lowering, how, sides, location)
            : expr_test(lowering->arena, how->op, compared[how->swapped], compared[!how->swapped]);
    return how->negated ? expr_not(lowering->arena, test) : test;
}

static const struct expr *compute(const struct arguments *call, enum expr_op op) {
    struct lowering *lowering = call->lowering;
    const struct expr *time = time_arithmetic(call);
    if (time)
        return time;
    struct type type = unify(lowering, call->values, 2, false, call->location);
    if (!is_plain_number(type))
        return reject(lowering, call->location, "operator %s needs numbers, not %s", call->name,
                      type_name(lowering->arena, type));
    if (op == EXPR_DIVIDE && type.base == TYPE_INTEGER)
        op = EXPR_QUOTIENT;
    const struct expr *result =
        expr_apply(lowering->arena, op, type.flavor ? NUMERIC_TYPE : type, call->values, 2);
    return type.flavor ? coerce(lowering, result, type, COERCE_ASSIGN, call->location) : result;
}

static const struct expr *match(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const struct expr *sides[2];
    for (size_t i = 0; i < 2; i++) {
        sides[i] = as_text(lowering, call->values[i]);
        if (strchr(call->name, '*') || call->values[0]->type.flavor == FLAVOR_CITEXT)
            sides[i] = call_of(lowering, "lower", TEXT_TYPE, EXPRS(sides[i]));
    }
    const struct expr *test = call_of(lowering, "like", BOOLEAN_TYPE, sides, 2);
    return *call->name == '!' ? expr_not(lowering->arena, test) : test;
}

static const struct expr *opaque_operator(const struct arguments *call) {
    const struct expr *left = call->values[0];
    struct type type = left->type.base == TYPE_UNKNOWN ? call->values[1]->type : left->type;
    if (is_listed(call->name, "~ ~* !~ !~* @> <@ && @@ @? ? ?| ?& <<= >>= -|- &< &> ~= ^@ <% %>") ||
        (is_listed(call->name, "<< >>") && type.flavor) ||
        (*call->name == '%' && type.base == TYPE_TEXT))
        type = BOOLEAN_TYPE;
    else if (is_listed(call->name, "<-> <=> <#> ^"))
        type = type_of_flavor(FLAVOR_FLOAT);
    else if (is_listed(call->name, "-> ->> #>>"))
        type = TEXT_TYPE;
    return opaque_of(call->lowering, call->name,
                     type.base == TYPE_UNKNOWN ? TEXT_TYPE : type_unlimited(type), call->values, 2,
                     true);
}

const struct expr *apply_operator(struct lowering *lowering, const char *name,
                                  const struct expr *left, const struct expr *right, int location) {
    const struct expr *sides[] = {left, right};
    const struct arguments call = {lowering, name, sides, 2, location, NULL};
    for (size_t i = 0; i < COUNT_OF(comparisons); i++)
        if (strcmp(comparisons[i].name, name) == 0)
            return compare(lowering, &comparisons[i], sides, location);
    if (names_have(&lowering->catalog->operators, name))
        return refuse(lowering, location,
                      arena_format(lowering->arena, "operator %s, which the files define", name));
    const struct expr *result = is_json(left->type) || is_json(right->type) ? json_operator(&call)
                                : left->type.array || right->type.array     ? array_operator(&call)
                                                                            : NULL;
    if (result)
        return result;
    if (is_listed(name, "~~ ~~* !~~ !~~*"))
        return match(&call);
    bool opaque = left->type.flavor == FLAVOR_OPAQUE || right->type.flavor == FLAVOR_OPAQUE;
    if (strcmp(name, "||") == 0 &&
        !(opaque && left->type.base != TYPE_TEXT && right->type.base != TYPE_TEXT))
        return expr_binary(lowering->arena, EXPR_CONCAT, TEXT_TYPE, as_text(lowering, left),
                           as_text(lowering, right));
    for (size_t i = 0; i < COUNT_OF(arithmetic) && !opaque && !is_json(left->type); i++)
        if (strcmp(arithmetic[i].name, name) == 0 && (*name != '%' || left->type.base != TYPE_TEXT))
            return compute(&call, arithmetic[i].op);
    return opaque_operator(&call);
}

static const struct expr *lower_prefix(struct lowering *lowering, const char *name,
                                       const PgQuery__AExpr *tree) {
    const struct expr *value = lower_expr(lowering, tree->rexpr);
    if (!is_listed(name, "+ -") || value->type.flavor == FLAVOR_OPAQUE)
        return opaque_of(lowering, name, type_unlimited(value->type), EXPRS(value), true);
    struct type type = value->type.flavor == FLAVOR_INTERVAL ? value->type : INTEGER_TYPE(16);
    return apply_operator(lowering, name, expr_constant(lowering->arena, value_integer(0), type),
                          value, tree->location);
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
    return item.padded == array.padded &&
           (item.base != TYPE_NUMERIC || array.base != TYPE_INTEGER) && item.base != TYPE_ROW &&
           (item.flavor == array.flavor || item.base == TYPE_TEXT || item.base == TYPE_UNKNOWN);
}

static const struct expr *lower_quantified(struct lowering *lowering, const char *name,
                                           const struct expr *item, const PgQuery__AExpr *tree) {
    struct arena *arena = lowering->arena;
    bool any = tree->kind == PG_QUERY__A__EXPR__KIND__AEXPR_OP_ANY;
    const struct expr *array = lower_expr(lowering, tree->rexpr);
    if (!array->type.array && array->type.flavor == FLAVOR_OPAQUE)
        return opaque_of(lowering, any ? "any" : "all", BOOLEAN_TYPE,
                         EXPRS(text_constant(lowering, name), item, array), false);
    if (array->type.base == TYPE_UNKNOWN)
        array =
            coerce(lowering, array, type_array(unify(lowering, &item, 1, false, tree->location)),
                   COERCE_ASSIGN, tree->location);
    if (!array->type.array || item->type.array)
        return reject(lowering, tree->location, "ANY and ALL compare one value with an array");
    const struct expr *sides[] = {item, null_of(lowering, type_element(array->type))};
    unify(lowering, sides, 2, false, tree->location);
    if (strcmp(name, any ? "=" : "<>") == 0 && can_look_up(sides[0]->type, array->type)) {
        const struct expr *member = expr_test(arena, EXPR_MEMBER, sides[0], array);
        return any ? member : expr_not(arena, member);
    }
    const struct expr *result = emit_variable(
        lowering, expr_if(arena, null_test(lowering, array, false), null_of(lowering, BOOLEAN_TYPE),
                          expr_boolean(arena, !any)));
    struct lowering inside = *lowering;
    const struct expr *test =
        apply_operator(&inside, name, item, enter_items(&inside, array), tree->location);
    emit_assign(&inside, result, expr_test(arena, any ? EXPR_OR : EXPR_AND, result, test));
    return result;
}

static const struct expr *lower_between(struct lowering *lowering, const struct expr *left,
                                        const PgQuery__AExpr *tree) {
    node *const *ends = tree->rexpr->list->items;
    const struct expr *low =
        apply_operator(lowering, ">=", left, lower_expr(lowering, ends[0]), tree->location);
    /* PostgreSQL writes the operand out twice. */
    if (tree_has_call(tree->lexpr))
        left = lower_guarded(lowering, tree->lexpr,
                             is_not_true(lowering, expr_not(lowering->arena, low)));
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
        return pick(lowering, equal, null_of(lowering, sides[0]->type), sides[0]);
    }
    const struct expr *same = values_same(lowering, sides[0], sides[1]);
    return tree->kind == PG_QUERY__A__EXPR__KIND__AEXPR_DISTINCT ? expr_not(arena, same) : same;
}

static bool is_column(const void *lowering, const node *tree) {
    if (!NODE_IS(tree, COLUMN_REF))
        return false;
    const char *name = last_name(tree->column_ref->fields, tree->column_ref->n_fields);
    for (const struct range *range = ((const struct lowering *)lowering)->ranges; range;
         range = range->outer)
        if (names_have(&range->columns.names, name))
            return true;
    return false;
}

const struct expr *lower_operator(struct lowering *lowering, const PgQuery__AExpr *tree) {
    const char *name = last_name(tree->name, tree->n_name);
    if (!tree->lexpr)
        return lower_prefix(lowering, name, tree);
    bool repeats = tree->kind == PG_QUERY__A__EXPR__KIND__AEXPR_IN &&
                   tree->rexpr->list->n_items > 1 && tree_any(tree->rexpr, is_column, lowering);
    const struct expr *left =
        repeats ? lower_repeated(
                      lowering, tree->lexpr,
                      "a VOLATILE function before IN with columns, which calls it once for each")
                : lower_expr(lowering, tree->lexpr);
    switch (tree->kind) {
    case PG_QUERY__A__EXPR__KIND__AEXPR_LIKE:
    case PG_QUERY__A__EXPR__KIND__AEXPR_ILIKE:
    case PG_QUERY__A__EXPR__KIND__AEXPR_SIMILAR:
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
    default:
        return refuse(lowering, tree->location, "BETWEEN SYMMETRIC");
    }
}

#include "core/expr.h"

const struct expr_op_info expr_ops[EXPR_OP_COUNT] = {
    [EXPR_CONSTANT] = {NULL, 0},     [EXPR_VARIABLE] = {NULL, 0},
    [EXPR_COLUMN] = {NULL, 0},       [EXPR_NOT] = {"not", 1},
    [EXPR_AND] = {"and", -1},        [EXPR_OR] = {"or", -1},
    [EXPR_IS_NULL] = {"is-null", 1}, [EXPR_IF] = {"if", 3},
    [EXPR_EQUAL] = {"=", 2},         [EXPR_LESS] = {"<", 2},
    [EXPR_AT_MOST] = {"<=", 2},      [EXPR_ADD] = {"+", 2},
    [EXPR_SUBTRACT] = {"-", 2},      [EXPR_MULTIPLY] = {"*", 2},
    [EXPR_DIVIDE] = {"/", 2},        [EXPR_QUOTIENT] = {"div", 2},
    [EXPR_REMAINDER] = {"%", 2},     [EXPR_ROUND] = {"round", 2},
    [EXPR_FIT] = {NULL, 1},          [EXPR_TO_TEXT] = {"text", 1},
    [EXPR_TRIM] = {"rtrim", 1},      [EXPR_CONCAT] = {"||", 2},
    [EXPR_LEFT] = {"left", 2},       [EXPR_LENGTH] = {"length", 1},
    [EXPR_ARRAY] = {"array", -1},    [EXPR_APPEND] = {"append", 2},
    [EXPR_ELEMENT] = {"element", 2}, [EXPR_CARDINALITY] = {"cardinality", 1},
    [EXPR_MEMBER] = {"in", 2},       [EXPR_REPLACE] = {"replace", 3},
    [EXPR_FIND] = {"find", -1},      [EXPR_SORT] = {NULL, -1},
    [EXPR_CALL] = {"call", -1},      [EXPR_LAX_CALL] = {"lax-call", -1},
    [EXPR_ROW] = {NULL, -1},
};

static struct expr *leaf(struct arena *arena, enum expr_op op, struct type type) {
    struct expr *expr = NEW(arena, struct expr);
    *expr = (struct expr){.op = op, .type = type, .size = 1, .depth = 1};
    return expr;
}

const struct expr *expr_constant(struct arena *arena, struct value value, struct type type) {
    struct expr *expr = leaf(arena, EXPR_CONSTANT, type);
    expr->constant = value;
    return expr;
}

const struct expr *expr_boolean(struct arena *arena, bool truth) {
    return expr_constant(arena, value_boolean(truth), BOOLEAN_TYPE);
}

const struct expr *expr_integer(struct arena *arena, int64_t integer) {
    bool narrow = integer >= INT32_MIN && integer <= INT32_MAX;
    return expr_constant(arena, value_integer(integer), INTEGER_TYPE(narrow ? 32 : 64));
}

const struct expr *expr_variable(struct arena *arena, size_t index, struct type type) {
    struct expr *expr = leaf(arena, EXPR_VARIABLE, type);
    expr->index = index;
    return expr;
}

const struct expr *expr_column(struct arena *arena, size_t row, size_t index, struct type type) {
    struct expr *expr = leaf(arena, EXPR_COLUMN, type);
    expr->row = row;
    expr->index = index;
    return expr;
}

const struct expr *expr_apply(struct arena *arena, enum expr_op op, struct type type,
                              const struct expr *const *operands, size_t count) {
    struct expr *expr = leaf(arena, op, type);
    expr->count = count;
    expr->operands = arena_copy(arena, operands, count, sizeof(const struct expr *));
    for (size_t i = 0; i < count; i++) {
        if (__builtin_add_overflow(expr->size, operands[i]->size, &expr->size))
            expr->size = SIZE_MAX;
        if (operands[i]->depth >= expr->depth)
            expr->depth = operands[i]->depth + 1;
    }
    return expr;
}

const struct expr *expr_unary(struct arena *arena, enum expr_op op, struct type type,
                              const struct expr *operand) {
    return expr_apply(arena, op, type, &operand, 1);
}

const struct expr *expr_binary(struct arena *arena, enum expr_op op, struct type type,
                               const struct expr *left, const struct expr *right) {
    return expr_apply(arena, op, type, (const struct expr *[]){left, right}, 2);
}

const struct expr *expr_if(struct arena *arena, const struct expr *condition,
                           const struct expr *then, const struct expr *otherwise) {
    return expr_apply(arena, EXPR_IF, then->type,
                      (const struct expr *[]){condition, then, otherwise}, 3);
}

const struct expr *expr_test(struct arena *arena, enum expr_op op, const struct expr *left,
                             const struct expr *right) {
    return expr_binary(arena, op, BOOLEAN_TYPE, left, right);
}

const struct expr *expr_not(struct arena *arena, const struct expr *operand) {
    return expr_unary(arena, EXPR_NOT, BOOLEAN_TYPE, operand);
}

const struct expr *expr_is_null(struct arena *arena, const struct expr *operand) {
    return expr_unary(arena, EXPR_IS_NULL, BOOLEAN_TYPE, operand);
}

const struct expr *expr_and(struct arena *arena, const struct expr *left,
                            const struct expr *right) {
    if (!left || !right)
        return left ? left : right;
    expr_list conjuncts = {0};
    expr_conjuncts(arena, left, &conjuncts);
    expr_conjuncts(arena, right, &conjuncts);
    return expr_apply(arena, EXPR_AND, BOOLEAN_TYPE, conjuncts.items, conjuncts.count);
}

const struct expr *expr_same(struct arena *arena, const struct expr *left,
                             const struct expr *right) {
    const struct expr *both_null =
        expr_and(arena, expr_is_null(arena, left), expr_is_null(arena, right));
    return expr_if(arena, expr_test(arena, EXPR_EQUAL, left, right), expr_boolean(arena, true),
                   both_null);
}

const struct expr *expr_copy(struct arena *arena, const struct expr *expr) {
    if (!expr)
        return NULL;
    struct expr *copy = arena_copy(arena, expr, 1, sizeof *expr);
    const struct expr **operands = NEW_ARRAY(arena, const struct expr *, expr->count);
    for (size_t i = 0; i < expr->count; i++)
        operands[i] = expr_copy(arena, expr->operands[i]);
    copy->operands = operands;
    copy->constant = value_copy(arena, expr->constant);
    return copy;
}

bool expr_contains(const struct expr *expr, enum expr_op op) {
    for (size_t i = 0; expr && i < expr->count; i++)
        if (expr_contains(expr->operands[i], op))
            return true;
    return expr && expr->op == op;
}

void expr_mark_columns(const struct expr *expr, size_t row, bool *columns) {
    if (expr && expr->op == EXPR_COLUMN && expr->row == row)
        columns[expr->index] = true;
    for (size_t i = 0; expr && i < expr->count; i++)
        expr_mark_columns(expr->operands[i], row, columns);
}

struct substitution {
    enum expr_op op;
    size_t first;
    size_t count;
    const struct expr *const *replacements;
};

static const struct expr *substitute(struct arena *arena, const struct expr *expr,
                                     const struct substitution *how) {
    if (expr && expr->op == how->op && expr->index - how->first < how->count &&
        how->replacements[expr->index - how->first])
        return how->replacements[expr->index - how->first];
    if (!expr || expr->count == 0)
        return expr;
    const struct expr **operands = NEW_ARRAY(arena, const struct expr *, expr->count);
    for (size_t i = 0; i < expr->count; i++)
        operands[i] = substitute(arena, expr->operands[i], how);
    return expr_apply(arena, expr->op, expr->type, operands, expr->count);
}

const struct expr *expr_substitute(struct arena *arena, const struct expr *expr,
                                   const struct expr *const *replacements) {
    return substitute(arena, expr, &(struct substitution){EXPR_COLUMN, 0, SIZE_MAX, replacements});
}

const struct expr *expr_replace(struct arena *arena, const struct expr *expr, size_t first,
                                size_t count, const struct expr *const *replacements) {
    return substitute(arena, expr,
                      &(struct substitution){EXPR_VARIABLE, first, count, replacements});
}

void expr_conjuncts(struct arena *arena, const struct expr *expr, expr_list *conjuncts) {
    if (expr && expr->op != EXPR_AND)
        PUSH(arena, *conjuncts, expr);
    else
        for (size_t i = 0; expr && i < expr->count; i++)
            expr_conjuncts(arena, expr->operands[i], conjuncts);
}

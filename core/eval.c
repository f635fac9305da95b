#include "core/eval.h"

#include "core/arrays.h"
#include "core/builtins.h"
#include "core/number.h"
#include "core/opaque.h"
#include "core/utf8.h"

#include <string.h>

struct value eval_raise(struct evaluation *evaluation, const char *code, const char *error,
                        struct value result) {
    if (!evaluation->error) {
        evaluation->error = error;
        evaluation->code = code;
    }
    return result;
}

void eval_need(struct evaluation *evaluation, struct value value) {
    if (value_is_opaque(value) && !evaluation->error)
        evaluation->error = arena_format(evaluation->arena, "visar does not compute %s",
                                         value_format(evaluation->arena, value));
}

static struct value fit(struct evaluation *evaluation, struct value value, struct type type) {
    if (value_fits(value, type))
        return value;
    size_t end = value.kind == VALUE_TEXT ? utf8_offset(value.text, type.size) : 0;
    if (value.kind == VALUE_TEXT && type.size && !value.text[end + strspn(value.text + end, " ")])
        return value_text(arena_string(evaluation->arena, value.text, end));
    const char *error = arena_format(evaluation->arena, "value out of range for type %s",
                                     type_name(evaluation->arena, type));
    return eval_raise(evaluation,
                      type.flavor == FLAVOR_ENUM ? "22P02"
                      : type.base == TYPE_TEXT   ? "22001"
                                                 : "22003",
                      error, value);
}

/* AND if `decisive` is false, OR if it is true. */
static struct value connect(struct evaluation *evaluation, const struct expr *expr, bool decisive) {
    struct value result = value_boolean(!decisive);
    for (size_t i = 0; i < expr->count; i++) {
        struct value operand = eval(evaluation, expr->operands[i]);
        if (operand.kind != VALUE_BOOLEAN)
            result = NULL_VALUE;
        else if (operand.truth == decisive)
            return operand;
    }
    return result;
}

static struct value arithmetic(struct evaluation *evaluation, enum expr_op op, struct value a,
                               struct value b) {
    struct arena *arena = evaluation->arena;
    if (!value_is_number(a) || !value_is_number(b))
        return NULL_VALUE;
    bool divides = op == EXPR_DIVIDE || op == EXPR_QUOTIENT || op == EXPR_REMAINDER;
    if (divides && b.kind == VALUE_NUMBER && b.digits == 0)
        return eval_raise(evaluation, "22012", "division by zero", NULL_VALUE);
    switch (op) {
    case EXPR_ADD:
        return number_add(arena, a, b);
    case EXPR_SUBTRACT:
        return number_subtract(arena, a, b);
    case EXPR_MULTIPLY:
        return number_multiply(arena, a, b);
    case EXPR_DIVIDE:
        return number_divide(arena, a, b);
    case EXPR_QUOTIENT:
        return number_quotient(arena, a, b);
    case EXPR_REMAINDER:
        return number_remainder(arena, a, b);
    default:
        return value_is_between(b, 0, NUMBER_MAX_DIGITS)
                   ? number_round(arena, a, (unsigned)b.digits)
                   : NULL_VALUE;
    }
}

static struct value text_operation(struct arena *arena, enum expr_op op, const char *text,
                                   struct value other) {
    size_t length = strlen(text);
    int64_t characters = (int64_t)utf8_count(text, length);
    switch (op) {
    case EXPR_LENGTH:
        return value_integer(characters);
    case EXPR_CONCAT:
        if (other.kind != VALUE_TEXT)
            return NULL_VALUE;
        return value_text(arena_format(arena, "%s%s", text, other.text));
    case EXPR_LEFT: {
        if (!value_is_between(other, INT32_MIN, INT32_MAX))
            return NULL_VALUE;
        int64_t kept = other.digits < 0 ? characters + other.digits : other.digits;
        length = utf8_offset(text, kept < 0 ? 0 : (size_t)kept);
        break;
    }
    default:
        while (length && text[length - 1] == ' ')
            length--;
    }
    return value_text(arena_string(arena, text, length));
}

static struct value *operands_of(struct evaluation *evaluation, const struct expr *expr) {
    struct value *items = NEW_ARRAY(evaluation->arena, struct value, expr->count);
    for (size_t i = 0; i < expr->count; i++)
        items[i] = eval(evaluation, expr->operands[i]);
    return items;
}

/* Operations that give NULL when an operand is NULL. A log may hold operands of the wrong kind,
 * and those give NULL too. */
static struct value strict(struct evaluation *evaluation, const struct expr *expr, struct value a,
                           struct value b) {
    if (a.kind == VALUE_NULL || b.kind == VALUE_NULL)
        return NULL_VALUE;
    if (value_is_opaque(a) || value_is_opaque(b)) {
        if (expr->op >= EXPR_ADD && expr->op != EXPR_FIT)
            return opaque_call(evaluation->arena, expr_ops[expr->op].name, (struct value[]){a, b},
                               expr->count);
        if (expr->op != EXPR_FIT)
            opaque_compare(evaluation, a, b, expr->op == EXPR_EQUAL);
    }
    switch (expr->op) {
    case EXPR_NOT:
        return a.kind == VALUE_BOOLEAN ? value_boolean(!a.truth) : NULL_VALUE;
    case EXPR_EQUAL:
        return value_boolean(value_compare(a, b) == 0);
    case EXPR_LESS:
        return value_boolean(value_compare(a, b) < 0);
    case EXPR_AT_MOST:
        return value_boolean(value_compare(a, b) <= 0);
    case EXPR_FIT:
        return fit(evaluation, a, expr->type);
    case EXPR_TO_TEXT:
        return a.kind == VALUE_TEXT ? a : value_text(value_format(evaluation->arena, a));
    case EXPR_TRIM:
    case EXPR_CONCAT:
    case EXPR_LEFT:
    case EXPR_LENGTH:
        return a.kind == VALUE_TEXT ? text_operation(evaluation->arena, expr->op, a.text, b)
                                    : NULL_VALUE;
    case EXPR_ELEMENT:
        return a.kind == VALUE_ARRAY && value_is_between(b, 1, a.size) ? a.items[b.digits - 1]
                                                                       : NULL_VALUE;
    case EXPR_CARDINALITY:
        return a.kind == VALUE_ARRAY ? value_integer(a.size) : NULL_VALUE;
    default:
        return fit(evaluation, arithmetic(evaluation, expr->op, a, b), expr->type);
    }
}

static struct value operate(struct evaluation *evaluation, const struct expr *expr) {
    struct value a = eval(evaluation, expr->operands[0]);
    if (expr->op == EXPR_IF)
        return eval(evaluation, expr->operands[value_is_true(a) ? 1 : 2]);
    struct value b = expr->count > 1 ? eval(evaluation, expr->operands[1]) : (struct value){0};
    switch (expr->op) {
    case EXPR_IS_NULL:
        return value_boolean(a.kind == VALUE_NULL);
    case EXPR_MEMBER:
        return array_has(evaluation, b, a);
    case EXPR_APPEND:
        return array_with(evaluation->arena, a, b);
    default:
        return strict(evaluation, expr, a, b);
    }
}

struct value eval(struct evaluation *evaluation, const struct expr *expr) {
    switch (expr->op) {
    case EXPR_CONSTANT:
        return expr->constant;
    case EXPR_VARIABLE:
        return evaluation->variables ? evaluation->variables[expr->index] : NULL_VALUE;
    case EXPR_COLUMN:
        return evaluation->rows ? evaluation->rows[expr->row][expr->index] : NULL_VALUE;
    case EXPR_AND:
    case EXPR_OR:
        return connect(evaluation, expr, expr->op == EXPR_OR);
    case EXPR_ARRAY:
        return value_array(operands_of(evaluation, expr), expr->count);
    case EXPR_REPLACE:
        return array_replaced(evaluation, operands_of(evaluation, expr));
    case EXPR_FIND:
        return arrays_find(evaluation, operands_of(evaluation, expr), expr->count / 2);
    case EXPR_SORT:
        return arrays_order(evaluation, operands_of(evaluation, expr), expr->count / 2);
    case EXPR_CALL:
    case EXPR_LAX_CALL:
        return builtin_call(evaluation, expr, operands_of(evaluation, expr));
    default:
        return operate(evaluation, expr);
    }
}

bool eval_holds(struct arena *arena, const struct expr *condition, const struct value *row) {
    struct evaluation evaluation = {.arena = arena, .rows = &row};
    return !condition || value_is_true(eval(&evaluation, condition));
}

const struct expr *eval_close(struct arena *arena, const struct expr *expr,
                              const struct value *variables) {
    if (!expr || expr->op == EXPR_COLUMN)
        return expr;
    if (!expr_contains(expr, EXPR_COLUMN)) {
        struct evaluation evaluation = {.arena = arena, .variables = variables};
        return expr_constant(arena, eval(&evaluation, expr), expr->type);
    }
    if (expr->op == EXPR_FIT)
        return eval_close(arena, expr->operands[0], variables);
    const struct expr **operands = NEW_ARRAY(arena, const struct expr *, expr->count);
    for (size_t i = 0; i < expr->count; i++)
        operands[i] = eval_close(arena, expr->operands[i], variables);
    return expr_apply(arena, expr->op, expr->type, operands, expr->count);
}

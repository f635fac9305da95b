/* Rows as values. An operation on a row is that operation on each of its leaves, which are the
 * fields that are not rows themselves. */
#include "sql/lower.h"

bool is_row(struct type type) {
    return type.base == TYPE_ROW && !type.array;
}

void add_column(struct lowering *lowering, struct columns *columns, const char *name,
                const struct expr *value) {
    PUSH(lowering->arena, columns->names, name);
    PUSH(lowering->arena, columns->values, value);
}

struct type member_type(struct type row, size_t field) {
    struct type type = row.named->members.items[field];
    type.array |= row.array;
    return type;
}

const struct expr *row_of(struct lowering *lowering, const struct columns *columns) {
    struct named_type *named = NEW(lowering->arena, struct named_type);
    for (size_t i = 0; i < columns->values.count; i++) {
        PUSH(lowering->arena, named->labels,
             i < columns->names.count ? columns->names.items[i]
                                      : arena_format(lowering->arena, "f%zu", i + 1));
        PUSH(lowering->arena, named->members, columns->values.items[i]->type);
    }
    return expr_apply(lowering->arena, EXPR_ROW, (struct type){TYPE_ROW, .named = named},
                      columns->values.items, columns->values.count);
}

struct columns fields_of(struct lowering *lowering, const struct expr *value, const char *name) {
    struct columns columns = {0};
    if (!is_row(value->type))
        add_column(lowering, &columns, name, value);
    for (size_t i = 0; is_row(value->type) && i < value->count; i++)
        add_column(lowering, &columns, value->type.named->labels.items[i], value->operands[i]);
    return columns;
}

const struct expr *field_of(const struct expr *row, const char *name) {
    for (size_t i = 0; is_row(row->type) && i < row->count; i++)
        if (strcmp(row->type.named->labels.items[i], name) == 0)
            return row->operands[i];
    return NULL;
}

void add_leaves(struct lowering *lowering, const struct expr *value, expr_list *leaves) {
    if (value->op != EXPR_ROW)
        PUSH(lowering->arena, *leaves, value);
    for (size_t i = 0; value->op == EXPR_ROW && i < value->count; i++)
        add_leaves(lowering, value->operands[i], leaves);
}

expr_list leaves_of(struct lowering *lowering, const struct expr *value) {
    expr_list leaves = {0};
    add_leaves(lowering, value, &leaves);
    return leaves;
}

const struct expr *from_leaves(struct lowering *lowering, struct type type,
                               const struct expr *const **leaves) {
    if (type.base != TYPE_ROW)
        return *(*leaves)++;
    expr_list fields = {0};
    for (size_t i = 0; i < type.named->members.count; i++)
        PUSH(lowering->arena, fields, from_leaves(lowering, member_type(type, i), leaves));
    return expr_apply(lowering->arena, EXPR_ROW, type, fields.items, fields.count);
}

const struct expr *apply_to_leaves(struct lowering *lowering, enum expr_op op, struct type type,
                                   const struct expr *const *operands, size_t count) {
    if (type.base != TYPE_ROW)
        return expr_apply(lowering->arena, op, type, operands, count);
    expr_list fields = {0};
    const struct expr **parts = NEW_ARRAY(lowering->arena, const struct expr *, count);
    for (size_t field = 0; field < type.named->members.count; field++) {
        for (size_t i = 0; i < count; i++)
            parts[i] = operands[i]->op == EXPR_ROW && field < operands[i]->count
                           ? operands[i]->operands[field]
                           : operands[i];
        if (op != EXPR_IF && type.named->members.items[field].array)
            refuse(lowering, -1, "an array of rows that hold arrays");
        PUSH(lowering->arena, fields,
             apply_to_leaves(lowering, op, member_type(type, field), parts, count));
    }
    return expr_apply(lowering->arena, EXPR_ROW, type, fields.items, fields.count);
}

const struct expr *pick(struct lowering *lowering, const struct expr *condition,
                        const struct expr *then, const struct expr *otherwise) {
    return condition
               ? apply_to_leaves(lowering, EXPR_IF, then->type, EXPRS(condition, then, otherwise))
               : then;
}

const struct expr *null_test(struct lowering *lowering, const struct expr *value, bool negated) {
    struct arena *arena = lowering->arena;
    expr_list leaves = leaves_of(lowering, value);
    const struct expr *all = NULL;
    for (size_t i = 0; i < leaves.count && !(i && value->type.array); i++) {
        const struct expr *test = expr_is_null(arena, leaves.items[i]);
        all = expr_and(arena, all, negated ? expr_not(arena, test) : test);
    }
    return all ? all : expr_boolean(arena, !negated);
}

const struct expr *or_else(struct lowering *lowering, const struct expr *value,
                           const struct expr *fallback) {
    return pick(lowering, expr_not(lowering->arena, null_test(lowering, value, false)), value,
                coerce(lowering, fallback, value->type, COERCE_ASSIGN, -1));
}

const struct expr *values_same(struct lowering *lowering, const struct expr *left,
                               const struct expr *right) {
    expr_list sides[] = {leaves_of(lowering, left), leaves_of(lowering, right)};
    const struct expr *all = NULL;
    for (size_t i = 0; i < sides[0].count && i < sides[1].count; i++) {
        const struct expr *a = sides[0].items[i];
        const struct expr *b = sides[1].items[i];
        all = expr_and(lowering->arena, all,
                       a->type.array ? expr_same(lowering->arena, pack(lowering, a, TEXT_TYPE),
                                                 pack(lowering, b, TEXT_TYPE))
                                     : expr_same(lowering->arena, a, b));
    }
    return all ? all : expr_boolean(lowering->arena, true);
}

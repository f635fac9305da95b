/* Arrays. What the IR has no operation for is a loop over the items. */
#include "sql/lower.h"

const struct expr *array_empty(struct lowering *lowering, struct type type) {
    return type.base == TYPE_ROW
               ? apply_to_leaves(lowering, EXPR_ARRAY, type_array(type), NULL, 0)
               : expr_constant(lowering->arena, value_array(NULL, 0), type_array(type));
}

const struct expr *array_size(struct lowering *lowering, const struct expr *array) {
    while (array->op == EXPR_ROW && array->count)
        array = array->operands[0];
    return expr_unary(lowering->arena, EXPR_CARDINALITY, INTEGER_TYPE(32), array);
}

const struct expr *array_item(struct lowering *lowering, const struct expr *array,
                              const struct expr *index) {
    return apply_to_leaves(lowering, EXPR_ELEMENT, type_element(array->type), EXPRS(array, index));
}

const struct expr *append_item(struct lowering *lowering, const struct expr *array,
                               const struct expr *item, int location) {
    const struct expr *both[] = {null_of(lowering, type_element(array->type)), item};
    struct type type = type_array(unify(lowering, both, 2, true, location));
    return apply_to_leaves(lowering, EXPR_APPEND, type,
                           EXPRS(coerce(lowering, array, type, COERCE_ASSIGN, location), both[1]));
}

const struct expr *enter_items(struct lowering *lowering, const struct expr *array) {
    array = emit_kept(lowering, or_else(lowering, array, array_empty(lowering, array->type)));
    const struct expr *index = new_variable(lowering, "index", INTEGER_TYPE(32));
    enter_range(lowering, index, expr_integer(lowering->arena, 1), array_size(lowering, array));
    return array_item(lowering, array, index);
}

/* Gives both arguments one type of array, but leaves out the array for argument `single`. */
static bool agree(const struct arguments *call, size_t single) {
    const struct expr *samples[2];
    for (size_t i = 0; i < 2; i++) {
        struct type type = call->values[i]->type;
        if (type.base != TYPE_UNKNOWN && type.array != (i != single))
            return false;
        samples[i] = null_of(call->lowering, type_element(type));
    }
    struct type type = unify(call->lowering, samples, 2, false, call->location);
    for (size_t i = 0; i < 2; i++)
        call->values[i] = argument_as(call, i, i == single ? type : type_array(type));
    return !call->lowering->error->failed;
}

static const struct expr *concatenated(struct lowering *lowering, const struct expr *left,
                                       const struct expr *right) {
    const struct expr *result =
        emit_variable(lowering, pick(lowering, null_test(lowering, right, false), left,
                                     or_else(lowering, left, array_empty(lowering, left->type))));
    struct lowering inside = *lowering;
    const struct expr *item = enter_items(&inside, right);
    emit_assign(&inside, result, append_item(lowering, result, item, -1));
    return result;
}

static const struct expr *lower_append(const struct arguments *call) {
    return agree(call, 1)
               ? append_item(call->lowering, call->values[0], call->values[1], call->location)
               : NULL;
}

static const struct expr *lower_prepend(const struct arguments *call) {
    if (!agree(call, 0))
        return NULL;
    return concatenated(
        call->lowering,
        apply_to_leaves(call->lowering, EXPR_ARRAY, call->values[1]->type, call->values, 1),
        call->values[1]);
}

static const struct expr *lower_cat(const struct arguments *call) {
    return agree(call, NOT_FOUND) ? concatenated(call->lowering, call->values[0], call->values[1])
                                  : NULL;
}

static const struct expr *lower_remove(const struct arguments *call) {
    struct lowering inside = *call->lowering;
    if (!agree(call, 1))
        return NULL;
    const struct expr *array = call->values[0];
    const struct expr *result =
        emit_variable(&inside, pick(&inside, null_test(&inside, array, false), array,
                                    array_empty(&inside, array->type)));
    const struct expr *item = enter_items(&inside, array);
    enter_if(&inside, expr_not(inside.arena, values_same(&inside, item, call->values[1])));
    emit_assign(&inside, result, append_item(&inside, result, item, call->location));
    return result;
}

static const struct expr *lower_position(const struct arguments *call) {
    return agree(call, 1) && call->values[0]->op != EXPR_ROW
               ? expr_apply(call->lowering->arena, EXPR_FIND, INTEGER_TYPE(32), call->values, 2)
               : NULL;
}

static const struct expr *lower_to_string(const struct arguments *call) {
    struct lowering inside = *call->lowering;
    if (!call->values[0]->type.array)
        return NULL;
    const struct expr *separator = argument_as(call, 1, TEXT_TYPE);
    const struct expr *text = emit_variable(&inside, null_of(&inside, TEXT_TYPE));
    const struct expr *item = as_text(&inside, enter_items(&inside, call->values[0]));
    enter_if(&inside, null_test(&inside, item, true));
    const struct expr *before = or_else(&inside, apply_operator(&inside, "||", text, separator, -1),
                                        text_constant(&inside, ""));
    emit_assign(&inside, text, apply_operator(&inside, "||", before, item, -1));
    return pick(&inside,
                expr_and(inside.arena, null_test(&inside, call->values[0], true),
                         null_test(&inside, separator, true)),
                or_else(&inside, text, text_constant(&inside, "")), null_of(&inside, TEXT_TYPE));
}

static const struct expr *lower_cardinality(const struct arguments *call) {
    return call->values[0]->type.array ? array_size(call->lowering, call->values[0]) : NULL;
}

/* An empty array has no dimension, so its length and its bounds are NULL. */
static const struct expr *lower_dimension(const struct arguments *call) {
    struct arena *arena = call->lowering->arena;
    const struct expr *size = lower_cardinality(call);
    if (!size || !value_is_between(call->values[1]->constant, 1, 1))
        return NULL;
    return expr_if(arena, expr_test(arena, EXPR_LESS, expr_integer(arena, 0), size),
                   strcmp(call->name, "array_lower") == 0 ? expr_integer(arena, 1) : size,
                   null_of(call->lowering, INTEGER_TYPE(32)));
}

/* Whether `set` has all of the items, or any. Items that are written out need no loop. */
static const struct expr *contains(struct lowering *lowering, const struct expr *set,
                                   const struct expr *items, bool all) {
    struct arena *arena = lowering->arena;
    struct lowering inside = *lowering;
    bool listed = items->op == EXPR_ARRAY || items->constant.kind == VALUE_ARRAY;
    size_t count = !listed ? 1 : items->op == EXPR_ARRAY ? items->count : items->constant.size;
    const struct expr *result =
        listed ? expr_boolean(arena, all) : emit_variable(lowering, expr_boolean(arena, all));
    const struct expr *test = result;
    for (size_t i = 0; i < count; i++) {
        const struct expr *item =
            listed ? array_item(lowering, items, expr_integer(arena, (int64_t)i + 1))
                   : enter_items(&inside, items);
        test = expr_test(
            arena, all ? EXPR_AND : EXPR_OR, test,
            expr_not(arena, is_not_true(lowering, expr_test(arena, EXPR_MEMBER, item, set))));
    }
    if (!listed)
        emit_assign(&inside, result, test);
    return pick(lowering,
                expr_and(arena, null_test(lowering, set, true), null_test(lowering, items, true)),
                listed ? test : result, null_of(lowering, BOOLEAN_TYPE));
}

const struct expr *array_operator(const struct arguments *call) {
    const struct expr **sides = call->values;
    if (strcmp(call->name, "||") == 0)
        return !sides[0]->type.array && sides[0]->type.base != TYPE_UNKNOWN   ? lower_prepend(call)
               : !sides[1]->type.array && sides[1]->type.base != TYPE_UNKNOWN ? lower_append(call)
                                                                              : lower_cat(call);
    if (!is_listed(call->name, "@> <@ &&") || !agree(call, NOT_FOUND) || sides[0]->op == EXPR_ROW)
        return NULL;
    size_t set = *call->name == '<';
    return contains(call->lowering, sides[set], sides[!set], *call->name != '&');
}

const struct builtin_lowering array_functions[] = {
    {"array_append", 2, 2, lower_append},
    {"array_prepend", 2, 2, lower_prepend},
    {"array_cat", 2, 2, lower_cat},
    {"array_remove", 2, 2, lower_remove},
    {"array_position", 2, 2, lower_position},
    {"array_to_string", 2, 2, lower_to_string},
    {"cardinality", 1, 1, lower_cardinality},
    {"array_length array_lower array_upper", 2, 2, lower_dimension},
    {0},
};

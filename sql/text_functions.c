#include "sql/lower.h"

static const struct expr *text_at(const struct arguments *call, size_t index) {
    return argument_as(call, index, TEXT_TYPE);
}

static const struct expr *integer_at(const struct arguments *call, size_t index) {
    return argument_as(call, index, INTEGER_TYPE(32));
}

static bool takes_text(const struct arguments *call) {
    return call->values[0]->type.base == TYPE_TEXT || call->values[0]->type.base == TYPE_UNKNOWN;
}

static const struct expr *joined(struct lowering *lowering, const struct expr *left,
                                 const struct expr *right) {
    return left ? expr_binary(lowering->arena, EXPR_CONCAT, TEXT_TYPE, left, right) : right;
}

static const struct expr *lower_length(const struct arguments *call) {
    return takes_text(call)
               ? expr_unary(call->lowering->arena, EXPR_LENGTH, INTEGER_TYPE(32), text_at(call, 0))
               : NULL;
}

static const struct expr *lower_left(const struct arguments *call) {
    return expr_binary(call->lowering->arena, EXPR_LEFT, TEXT_TYPE, text_at(call, 0),
                       integer_at(call, 1));
}

static const struct expr *lower_right(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const struct expr *count = integer_at(call, 1);
    const struct expr *zero = expr_integer(lowering->arena, 0);
    const struct expr *end = pick(lowering, expr_test(lowering->arena, EXPR_LESS, count, zero),
                                  zero, lower_length(call));
    const struct expr *skipped = apply_operator(lowering, "-", end, count, call->location);
    return call_of(lowering, "substr", TEXT_TYPE,
                   EXPRS(text_at(call, 0),
                         apply_operator(lowering, "+", skipped, expr_integer(lowering->arena, 1),
                                        call->location),
                         expr_integer(lowering->arena, INT32_MAX)));
}

/* Of a range, these give a bound. */
static const struct expr *lower_case_change(const struct arguments *call) {
    if (takes_text(call))
        return call_of(call->lowering, call->name, TEXT_TYPE, EXPRS(text_at(call, 0)));
    const char *range = type_name(call->lowering->arena, call->values[0]->type);
    struct type type = *range == 't'   ? type_of_flavor(FLAVOR_TIMESTAMPTZ)
                       : *range == 'd' ? type_of_flavor(FLAVOR_DATE)
                                       : NUMERIC_TYPE;
    return opaque_of(call->lowering, call->name, type, call->values, 1, true);
}

static const struct expr *lower_trim(const struct arguments *call) {
    const struct expr *set =
        call->count > 1 ? text_at(call, 1) : text_constant(call->lowering, " ");
    const struct expr *text = text_at(call, 0);
    if (*call->name != 'r')
        text = call_of(call->lowering, "ltrim", TEXT_TYPE, EXPRS(text, set));
    return *call->name == 'l' ? text
                              : call_of(call->lowering, "rtrim", TEXT_TYPE, EXPRS(text, set));
}

static const struct expr *lower_substring(const struct arguments *call) {
    if (!takes_text(call) || !is_plain_number(call->values[1]->type))
        return NULL;
    return call_of(call->lowering, "substr", TEXT_TYPE,
                   EXPRS(text_at(call, 0), integer_at(call, 1),
                         call->count > 2 ? integer_at(call, 2)
                                         : expr_integer(call->lowering->arena, INT32_MAX)));
}

static const struct expr *lower_position(const struct arguments *call) {
    const struct expr *place = call_of(call->lowering, "strpos", INTEGER_TYPE(32),
                                       EXPRS(text_at(call, 0), text_at(call, 1)));
    bool starts = strcmp(call->name, "starts_with") == 0;
    return starts ? expr_test(call->lowering->arena, EXPR_EQUAL, place,
                              expr_integer(call->lowering->arena, 1))
                  : place;
}

static const struct expr *lower_split_part(const struct arguments *call) {
    return call_of(call->lowering, "split_part", TEXT_TYPE,
                   EXPRS(text_at(call, 0), text_at(call, 1), integer_at(call, 2)));
}

static const struct expr *lower_split(const struct arguments *call) {
    const struct expr *separator = text_at(call, 1);
    if (separator->constant.kind != VALUE_TEXT)
        return NULL;
    return call_of(call->lowering, "split", type_array(TEXT_TYPE),
                   EXPRS(text_at(call, 0), separator));
}

static const struct expr *lower_replace(const struct arguments *call) {
    return call_of(call->lowering, "replace", TEXT_TYPE,
                   EXPRS(text_at(call, 0), text_at(call, 1), text_at(call, 2)));
}

/* As concat and format show a value. */
static const struct expr *shown(const struct arguments *call, size_t index) {
    const struct expr *value = call->values[index];
    return value->type.base == TYPE_BOOLEAN ? pack(call->lowering, value, TEXT_TYPE)
                                            : text_at(call, index);
}

static const struct expr *lower_concat(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const struct expr *text = NULL;
    for (size_t i = 0; i < call->count; i++)
        text =
            joined(lowering, text, or_else(lowering, shown(call, i), text_constant(lowering, "")));
    return text;
}

/* Each part gets a separator before it, and the first of those is cut off. */
static const struct expr *lower_concat_with(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const struct expr *separator = text_at(call, 0);
    const struct expr *text = NULL;
    for (size_t i = 1; i < call->count; i++)
        text = joined(lowering, text,
                      or_else(lowering, joined(lowering, separator, shown(call, i)),
                              text_constant(lowering, "")));
    const struct expr *start = apply_operator(lowering, "+", lower_length(call),
                                              expr_integer(lowering->arena, 1), call->location);
    return call_of(lowering, "substr", TEXT_TYPE,
                   EXPRS(text, start, expr_integer(lowering->arena, INT32_MAX)));
}

/* Only %s is followed. */
static const struct expr *lower_format(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const char *rest =
        call->values[0]->constant.kind == VALUE_TEXT ? call->values[0]->constant.text : "%";
    const struct expr *text = NULL;
    for (size_t i = 1;; i++) {
        size_t length = strcspn(rest, "%");
        text = joined(lowering, text,
                      text_constant(lowering, arena_string(lowering->arena, rest, length)));
        if (!rest[length])
            return text;
        if (rest[length + 1] != 's' || i == call->count)
            return NULL;
        text =
            joined(lowering, text, or_else(lowering, shown(call, i), text_constant(lowering, "")));
        rest += length + 2;
    }
}

const struct builtin_lowering text_functions[] = {
    {"length char_length character_length", 1, 1, lower_length},
    {"left", 2, 2, lower_left},
    {"right", 2, 2, lower_right},
    {"lower upper", 1, 1, lower_case_change},
    {"btrim ltrim rtrim", 1, 2, lower_trim},
    {"substr substring", 2, 3, lower_substring},
    {"strpos position starts_with", 2, 2, lower_position},
    {"split_part", 3, 3, lower_split_part},
    {"string_to_array", 2, 2, lower_split},
    {"replace", 3, 3, lower_replace},
    {"concat", 1, 100, lower_concat},
    {"concat_ws", 2, 100, lower_concat_with},
    {"format", 1, 100, lower_format},
    {0},
};

/* Literals and conversions. What PostgreSQL converts through text, this does too. */
#include "sql/lower.h"

#include "core/calendar.h"
#include "core/forms.h"

#include <strings.h>

const struct expr *relabel(struct lowering *lowering, const struct expr *value, struct type type) {
    return expr_unary(lowering->arena, EXPR_FIT, type, value);
}

const struct expr *pack(struct lowering *lowering, const struct expr *array, struct type type) {
    return call_of(lowering, "write", type,
                   EXPRS(array, text_constant(lowering, type_code(lowering->arena, array->type))));
}

const struct expr *unpack(struct lowering *lowering, const struct expr *text, struct type type) {
    return call_of(lowering, "read", type,
                   EXPRS(text, text_constant(lowering, type_code(lowering->arena, type))));
}

const struct expr *cell_value(struct lowering *lowering, const struct expr *cell) {
    if (cell->type.flavor != FLAVOR_PACKED)
        return cell;
    return unpack(lowering, cell, type_array(cell->type.named->members.items[0]));
}

const struct expr *as_text(struct lowering *lowering, const struct expr *value) {
    return coerce(lowering, value, TEXT_TYPE, COERCE_ASSIGN, -1);
}

/* Such as 1.0, which is equal to 1 and is not printed alike. */
static bool has_padded_number(const char *json) {
    bool quoted = false;
    for (; *json; json++) {
        quoted ^= *json == '"';
        if (*json == '\\' && json[1])
            json++;
        else if (*json == '.' && !quoted && json[strspn(json + 1, "0123456789")] == '0')
            return true;
    }
    return false;
}

static const struct expr *type_literal(struct lowering *lowering, const struct expr *literal,
                                       struct type type, int location) {
    struct value value = literal->constant;
    type = type_unlimited(type);
    if (value.kind == VALUE_NULL)
        return null_of(lowering, type);
    if (type.flavor == FLAVOR_PACKED)
        type = type_array(type.named->members.items[0]);
    type.padded = false;
    if (is_time(type) && strcasecmp(value.text, "now") == 0)
        return lower_builtin(&(struct arguments){lowering, "now", .location = location});
    if (type.base == TYPE_ROW ||
        !form_read(lowering->arena, literal->constant.text, type, &value)) {
        bool checked = type.base != TYPE_ROW && !type.array &&
                       (!type.flavor || type.flavor == FLAVOR_ENUM || type.flavor == FLAVOR_UUID);
        if (checked)
            return reject(lowering, location, "%s is not a value of type %s that visar can read",
                          value_format(lowering->arena, literal->constant),
                          type_name(lowering->arena, type));
        literal = text_constant(lowering, literal->constant.text);
        /* 'today' and its like are not the same for every call. */
        return is_time(type) ? draw_opaque(lowering, "time", type, false)
                             : opaque_of(lowering, "read", type, EXPRS(literal), true);
    }
    struct expr *constant = (struct expr *)expr_constant(lowering->arena, value, type);
    if (type.flavor == FLAVOR_JSONB && value.kind == VALUE_TEXT && has_padded_number(value.text))
        return emit_choice(lowering, constant, true);
    int64_t months = 0;
    /* For time_arithmetic, an interval keeps how many of its seconds stand for months. */
    if (type.flavor == FLAVOR_INTERVAL && !type.array &&
        interval_parse(lowering->arena, literal->constant.text, &months, &value))
        constant->index = (size_t)months;
    return constant;
}

static const struct expr *to_number(struct lowering *lowering, const struct expr *value,
                                    struct type type) {
    struct arena *arena = lowering->arena;
    if (type.flavor == FLAVOR_FLOAT)
        return call_of(lowering, type.named && !type.named->domain ? "real" : "float", type,
                       EXPRS(value));
    bool rounds = type.base == TYPE_INTEGER ? value->type.base == TYPE_NUMERIC : type.size > 0;
    if (rounds)
        value = expr_binary(arena, EXPR_ROUND,
                            type.base == TYPE_INTEGER ? INTEGER_TYPE(64) : NUMERIC_TYPE, value,
                            expr_integer(arena, type.scale));
    return relabel(lowering, value, type);
}

static const struct expr *to_time(struct lowering *lowering, const struct expr *value,
                                  struct type type) {
    struct arena *arena = lowering->arena;
    const struct expr *day = expr_integer(arena, DAY_SECONDS);
    if (value->type.flavor == FLAVOR_DATE && type.flavor != FLAVOR_DATE)
        value = expr_binary(arena, EXPR_MULTIPLY, NUMERIC_TYPE, value, day);
    else if (value->type.flavor != FLAVOR_DATE && type.flavor == FLAVOR_DATE)
        value = expr_binary(arena, EXPR_QUOTIENT, NUMERIC_TYPE,
                            floor_of(lowering, value, DAY_SECONDS), day);
    return to_number(lowering, value, type);
}

static const struct expr *row_text(struct lowering *lowering, const struct expr *row) {
    struct arena *arena = lowering->arena;
    const struct expr *text = text_constant(lowering, "(");
    for (size_t i = 0; i < row->count; i++) {
        const struct expr *field = row->operands[i];
        field = field->type.base == TYPE_BOOLEAN ? pack(lowering, field, TEXT_TYPE)
                                                 : as_text(lowering, field);
        field = or_else(lowering, call_of(lowering, "field", TEXT_TYPE, EXPRS(field)),
                        text_constant(lowering, ""));
        text = expr_binary(arena, EXPR_CONCAT, TEXT_TYPE, text,
                           expr_binary(arena, EXPR_CONCAT, TEXT_TYPE, field,
                                       text_constant(lowering, i + 1 < row->count ? "," : ")")));
    }
    return text;
}

/* As a text, though perhaps not of type text. */
static const struct expr *printed(struct lowering *lowering, const struct expr *value) {
    enum flavor flavor = value->type.flavor;
    if (is_row(value->type))
        return row_text(lowering, value);
    if (value->type.base == TYPE_ROW || flavor == FLAVOR_FLOAT || flavor == FLAVOR_INTERVAL ||
        flavor == FLAVOR_OPAQUE)
        return opaque_of(lowering, "text", TEXT_TYPE, EXPRS(value), true);
    if (value->type.array || (value->type.base != TYPE_TEXT && flavor))
        return pack(lowering, value, TEXT_TYPE);
    if (flavor == FLAVOR_CITEXT || flavor == FLAVOR_JSON)
        return call_of(lowering, "about", TEXT_TYPE, EXPRS(value));
    return value->type.base == TYPE_TEXT
               ? value
               : expr_unary(lowering->arena, EXPR_TO_TEXT, TEXT_TYPE, value);
}

static const struct expr *to_text(struct lowering *lowering, const struct expr *value,
                                  struct type type, enum coercion how) {
    struct arena *arena = lowering->arena;
    bool trims = type.padded && !value->type.padded;
    if (value->type.flavor != type.flavor || value->type.base != TYPE_TEXT || value->type.array) {
        value = printed(lowering, value);
        if (type.flavor == FLAVOR_CITEXT)
            return call_of(lowering, "lower", type, EXPRS(value));
    }
    if (how == COERCE_EXPLICIT && type.size)
        value = expr_binary(arena, EXPR_LEFT, TEXT_TYPE, value, expr_integer(arena, type.size));
    if (trims)
        value = expr_unary(arena, EXPR_TRIM, TEXT_TYPE, value);
    return relabel(lowering, value, type);
}

static const struct expr *to_array(struct lowering *lowering, const struct expr *value,
                                   struct type type, enum coercion how, int location) {
    struct type from = value->type;
    if (value->op == EXPR_ARRAY) {
        const struct expr **items = NEW_ARRAY(lowering->arena, const struct expr *, value->count);
        for (size_t i = 0; i < value->count; i++)
            items[i] = coerce(lowering, value->operands[i], type_element(type), how, location);
        return apply_to_leaves(lowering, EXPR_ARRAY, type, items, value->count);
    }
    if (from.base == type.base && from.flavor == type.flavor && from.padded == type.padded &&
        (type.base == TYPE_INTEGER || !type.size))
        return relabel(lowering, value, type);
    const struct expr *result =
        emit_variable(lowering, pick(lowering, null_test(lowering, value, false),
                                     null_of(lowering, type), array_empty(lowering, type)));
    struct lowering inside = *lowering;
    const struct expr *item =
        coerce(&inside, enter_items(&inside, value), type_element(type), how, location);
    emit_assign(&inside, result, apply_to_leaves(lowering, EXPR_APPEND, type, EXPRS(result, item)));
    return result;
}

static const struct expr *to_row(struct lowering *lowering, const struct expr *value,
                                 struct type type, enum coercion how, int location) {
    expr_list fields = {0};
    if (value->count != type.named->members.count)
        return NULL;
    for (size_t i = 0; i < value->count; i++)
        PUSH(lowering->arena, fields,
             coerce(lowering, value->operands[i], member_type(type, i), how, location));
    return expr_apply(lowering->arena, EXPR_ROW, type, fields.items, fields.count);
}

static const struct expr *from_text(struct lowering *lowering, const struct expr *value,
                                    struct type type, enum coercion how, int location) {
    if (is_json(value->type) && !is_json(type))
        value = call_of(lowering, "json_text", TEXT_TYPE, EXPRS(value));
    struct type read = type_unlimited(type);
    if (type.base == TYPE_INTEGER && !type.flavor)
        read.size = 64;
    return coerce(lowering, unpack(lowering, value, read), type, how, location);
}

static const struct expr *convert_scalar(struct lowering *lowering, const struct expr *value,
                                         struct type type, enum coercion how, int location) {
    struct arena *arena = lowering->arena;
    struct type from = value->type;
    if (is_plain_number(from) && is_plain_number(type))
        return to_number(lowering, value, type);
    if (is_time(from) && is_time(type))
        return to_time(lowering, value, type);
    if ((is_json(from) && is_json(type)) ||
        (from.flavor && from.flavor == type.flavor && from.base != TYPE_TEXT))
        return relabel(lowering, value, type);
    if (from.base == TYPE_BOOLEAN && type.base == TYPE_BOOLEAN)
        return relabel(lowering, value, type);
    if (is_plain_number(from) && type.base == TYPE_BOOLEAN)
        return expr_not(arena, expr_test(arena, EXPR_EQUAL, value, expr_integer(arena, 0)));
    if (from.base == TYPE_BOOLEAN && is_plain_number(type))
        return coerce(
            lowering,
            expr_if(arena, expr_is_null(arena, value), null_of(lowering, INTEGER_TYPE(32)),
                    expr_if(arena, value, expr_integer(arena, 1), expr_integer(arena, 0))),
            type, how, location);
    return from_text(lowering, from.base == TYPE_TEXT ? value : as_text(lowering, value), type, how,
                     location);
}

static const struct expr *convert(struct lowering *lowering, const struct expr *value,
                                  struct type type, enum coercion how, int location) {
    struct type from = value->type;
    if (type.flavor == FLAVOR_PACKED)
        return pack(
            lowering,
            coerce(lowering, value, type_array(type.named->members.items[0]), how, location), type);
    if (type.base == TYPE_TEXT && !type.array && !is_json(type))
        return to_text(lowering, value, type, how);
    if (from.base == TYPE_ROW && type.base == TYPE_ROW && from.array == type.array)
        return to_row(lowering, value, type, how, location);
    if (type.array && from.array)
        return to_array(lowering, value, type, how, location);
    if (from.base == TYPE_ROW || type.base == TYPE_ROW || from.array != type.array ||
        (from.flavor == FLAVOR_OPAQUE) != (type.flavor == FLAVOR_OPAQUE)) {
        if (from.base == TYPE_TEXT && !from.array && type.base != TYPE_ROW &&
            type.flavor != FLAVOR_OPAQUE)
            return from_text(lowering, value, type, how, location);
        bool allowed =
            from.base == TYPE_TEXT || from.flavor == FLAVOR_OPAQUE || type.flavor == FLAVOR_OPAQUE;
        return allowed ? opaque_of(lowering, "cast", type, EXPRS(value), !is_row(from)) : NULL;
    }
    return convert_scalar(lowering, value, type, how, location);
}

static const struct type_definition *domain_of(struct type type) {
    return type.named && !type.array ? type.named->domain : NULL;
}

const struct expr *domain_violated(struct lowering *lowering, const struct expr *value,
                                   struct type type) {
    const struct type_definition *domain = domain_of(type);
    if (!domain)
        return NULL;
    struct lowering inside = lowering_within(lowering, &domain->object, domain->object.parsed);
    const struct expr *violated =
        lowering->error->failed
            ? NULL
            : domain_violated(&inside, value, lower_type(&inside, domain->domain->type_name));
    declare(&inside, "value", value);
    EACH (fragment, domain->constraints) {
        const PgQuery__Constraint *constraint = fragment->tree->constraint;
        const struct expr *test = NULL;
        inside.parsed = fragment->parsed;
        if (constraint->contype == PG_QUERY__CONSTR_TYPE__CONSTR_NOTNULL)
            test = null_test(&inside, value, false);
        else if (constraint->contype == PG_QUERY__CONSTR_TYPE__CONSTR_CHECK)
            test = expr_not(inside.arena, lower_condition(&inside, constraint->raw_expr));
        if (test)
            violated = violated ? expr_test(inside.arena, EXPR_OR, violated, test) : test;
    }
    return violated;
}

static bool same_type(struct type a, struct type b) {
    bool named = a.base == TYPE_ROW || a.flavor == FLAVOR_FLOAT;
    return a.base == b.base && a.size == b.size && a.scale == b.scale && a.padded == b.padded &&
           a.varying == b.varying && a.array == b.array && a.flavor == b.flavor &&
           (!named || a.named == b.named);
}

const struct expr *coerce(struct lowering *lowering, const struct expr *value, struct type type,
                          enum coercion how, int location) {
    const struct type_definition *domain = domain_of(value->type);
    if (type.base == TYPE_UNKNOWN)
        return value;
    /* A parameter of a script takes the type of its first use. */
    if (value->op == EXPR_VARIABLE && value->type.base == TYPE_UNKNOWN && type.base != TYPE_ROW)
        ((struct expr *)value)->type =
            type.flavor == FLAVOR_PACKED ? type_array(type_unlimited(type.named->members.items[0]))
                                         : type_unlimited(type);
    if (value->op == EXPR_CONSTANT && value->type.base == TYPE_UNKNOWN)
        value = type_literal(lowering, value, type, location);
    if (lowering->error->failed ||
        (value->op == EXPR_CONSTANT && value->constant.kind == VALUE_NULL))
        return null_of(lowering, type);
    const struct expr *converted =
        same_type(value->type, type) ? value : convert(lowering, value, type, how, location);
    if (!converted) {
        reject(lowering, location, "not supported: conversion from %s to %s",
               type_name(lowering->arena, value->type), type_name(lowering->arena, type));
        return null_of(lowering, type);
    }
    const struct expr *violated = domain == domain_of(type) || is_row(type)
                                      ? NULL
                                      : domain_violated(lowering, converted, type);
    if (violated)
        converted = expr_if(lowering->arena, is_not_true(lowering, violated), converted,
                            call_of(lowering, "fail", type,
                                    EXPRS(text_constant(lowering, "23514"),
                                          text_constant(lowering, "a value breaks its domain"))));
    return value->op == EXPR_CONSTANT ? folded(lowering, converted) : converted;
}

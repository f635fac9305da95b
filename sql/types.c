/* Type names, literals and conversions. */
#include "sql/lower.h"

#include "core/eval.h"
#include "core/number.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static const struct {
    const char *name;
    struct type type;
} type_names[] = {
    {"bool", {.base = TYPE_BOOLEAN}},
    {"int2", {.base = TYPE_INTEGER, .size = 16}},
    {"int4", {.base = TYPE_INTEGER, .size = 32}},
    {"int8", {.base = TYPE_INTEGER, .size = 64}},
    {"numeric", {.base = TYPE_NUMERIC}},
    {"text", {.base = TYPE_TEXT}},
    {"varchar", {.base = TYPE_TEXT, .varying = true}},
    {"bpchar", {.base = TYPE_TEXT, .padded = true}},
};

static unsigned modifier(struct lowering *lowering, const PgQuery__TypeName *name, size_t index,
                         int least, int most) {
    const node *tree = name->typmods[index];
    if (NODE_IS(tree, A_CONST) && tree->a_const->val_case == PG_QUERY__A__CONST__VAL_IVAL &&
        tree->a_const->ival->ival >= least && tree->a_const->ival->ival <= most)
        return (unsigned)tree->a_const->ival->ival;
    reject(lowering, name->location, "not supported: a type modifier outside %d to %d", least,
           most);
    return (unsigned)least;
}

static struct type column_type(struct lowering *lowering, const PgQuery__TypeName *name) {
    const char *table_name =
        plain_name(lowering, name->names, name->n_names - 1, "public", name->location);
    const char *column = node_string(name->names[name->n_names - 1]);
    const struct table *table = table_find(&lowering->program->tables, table_name);
    if (table && table_column(table, column) != NOT_FOUND)
        return table->columns.items[table_column(table, column)].type;
    reject(lowering, name->location, "column \"%s.%s\" does not exist", table_name, column);
    return TEXT_TYPE;
}

struct type lower_type(struct lowering *lowering, const PgQuery__TypeName *name) {
    if (name->pct_type)
        return column_type(lowering, name);
    const char *base =
        plain_name(lowering, name->names, name->n_names, "pg_catalog", name->location);
    size_t i = 0;
    while (i < COUNT_OF(type_names) && strcmp(type_names[i].name, base) != 0)
        i++;
    if (i == COUNT_OF(type_names)) {
        refuse(lowering, name->location, arena_format(lowering->arena, "type %s", base));
        return TEXT_TYPE;
    }
    struct type type = type_names[i].type;
    if (name->n_typmods && type.base == TYPE_TEXT)
        type.size = modifier(lowering, name, 0, 1, 10485760);
    if (name->n_typmods && type.base == TYPE_NUMERIC)
        type.size = modifier(lowering, name, 0, 1, NUMBER_MAX_DIGITS);
    if (name->n_typmods > 1 && type.base == TYPE_NUMERIC)
        type.scale = modifier(lowering, name, 1, 0, NUMBER_MAX_DIGITS);
    if (name->n_array_bounds > 1)
        refuse(lowering, name->location, "an array of more than one dimension");
    type.array = name->n_array_bounds > 0;
    return type;
}

struct type type_unlimited(struct type type) {
    if (type.base != TYPE_INTEGER)
        type.size = type.scale = 0;
    return type;
}

static const char *trimmed(struct arena *arena, const char *text, size_t length) {
    for (; length && isspace((unsigned char)*text); length--)
        text++;
    while (length && isspace((unsigned char)text[length - 1]))
        length--;
    return arena_string(arena, text, length);
}

static bool parse_boolean(const char *text, struct value *value) {
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        size_t shortest = words[i][0] == 'o' ? 2 : 1;
        if (strlen(text) >= shortest && strncasecmp(text, words[i], strlen(text)) == 0) {
            *value = value_boolean(i % 2);
            return true;
        }
    }
    return false;
}

static bool parse_literal(struct arena *arena, const char *text, struct type type,
                          struct value *value);

/* Arrays such as '{1, 2}' and '{a,NULL}'. Quoted items are not accepted. */
static bool parse_array(struct arena *arena, const char *text, struct type type,
                        struct value *value) {
    size_t length = strlen(text);
    if (length < 2 || *text != '{' || strcspn(text + 1, "{}\"\\") != length - 2 ||
        text[length - 1] != '}')
        return false;
    value_list items = {0};
    const char *inside = trimmed(arena, text + 1, length - 2);
    for (bool more = *inside; more; inside += strcspn(inside, ",") + 1) {
        const char *item = trimmed(arena, inside, strcspn(inside, ","));
        struct value parsed = NULL_VALUE;
        if (strcasecmp(item, "null") != 0 && !parse_literal(arena, item, type, &parsed))
            return false;
        PUSH(arena, items, parsed);
        more = strchr(inside, ',');
    }
    *value = value_array(items.items, items.count);
    return true;
}

static bool parse_literal(struct arena *arena, const char *text, struct type type,
                          struct value *value) {
    const char *bare = trimmed(arena, text, strlen(text));
    if (type.array)
        return parse_array(arena, bare, type_element(type), value);
    if (type.base == TYPE_BOOLEAN)
        return parse_boolean(bare, value);
    if (type_is_number(type))
        return number_parse(arena, bare, strlen(bare), value) && value_fits(*value, type);
    *value = value_text(text);
    return true;
}

static const struct expr *type_literal(struct lowering *lowering, const struct expr *literal,
                                       struct type type, int location) {
    struct value value = literal->constant;
    type = type_unlimited(type);
    if (value.kind == VALUE_TEXT && !parse_literal(lowering->arena, value.text, type, &value))
        return reject(lowering, location, "%s is not a value of type %s that visar can read",
                      value_format(lowering->arena, literal->constant),
                      type_name(lowering->arena, type));
    type.padded = false;
    return expr_constant(lowering->arena, value, type);
}

static const struct expr *to_number(struct lowering *lowering, const struct expr *value,
                                    struct type type) {
    struct arena *arena = lowering->arena;
    bool rounds = type.base == TYPE_INTEGER ? value->type.base == TYPE_NUMERIC : type.size > 0;
    if (rounds)
        value = expr_binary(arena, EXPR_ROUND,
                            type.base == TYPE_INTEGER ? INTEGER_TYPE(64) : NUMERIC_TYPE, value,
                            expr_integer(arena, type.scale));
    return expr_unary(arena, EXPR_FIT, type, value);
}

static const struct expr *to_text(struct lowering *lowering, const struct expr *value,
                                  struct type type, enum coercion how) {
    struct arena *arena = lowering->arena;
    bool trims = type.padded && !value->type.padded;
    if (value->type.base != TYPE_TEXT)
        value = expr_unary(arena, EXPR_TO_TEXT, TEXT_TYPE, value);
    if (how == COERCE_EXPLICIT && type.size)
        value = expr_binary(arena, EXPR_LEFT, TEXT_TYPE, value, expr_integer(arena, type.size));
    if (trims)
        value = expr_unary(arena, EXPR_TRIM, TEXT_TYPE, value);
    return expr_unary(arena, EXPR_FIT, type, value);
}

static const struct expr *to_array(struct lowering *lowering, const struct expr *value,
                                   struct type type, enum coercion how, int location) {
    if (value->op == EXPR_ARRAY) {
        const struct expr **items = NEW_ARRAY(lowering->arena, const struct expr *, value->count);
        for (size_t i = 0; i < value->count; i++)
            items[i] = coerce(lowering, value->operands[i], type_element(type), how, location);
        return expr_apply(lowering->arena, EXPR_ARRAY, type, items, value->count);
    }
    if (value->type.base != type.base || (type.base != TYPE_INTEGER && type.size) ||
        type.padded != value->type.padded)
        return NULL;
    return expr_unary(lowering->arena, EXPR_FIT, type, value);
}

static const struct expr *convert(struct lowering *lowering, const struct expr *value,
                                  struct type type, enum coercion how, int location) {
    struct arena *arena = lowering->arena;
    struct type from = value->type;
    if (type.array || from.array)
        return type.array && from.array ? to_array(lowering, value, type, how, location) : NULL;
    if (type_is_number(from) && type_is_number(type))
        return to_number(lowering, value, type);
    if (type.base == TYPE_TEXT)
        return to_text(lowering, value, type, how);
    if (how == COERCE_EXPLICIT && from.base == TYPE_INTEGER && type.base == TYPE_BOOLEAN)
        return expr_not(arena, expr_test(arena, EXPR_EQUAL, value, expr_integer(arena, 0)));
    if (how == COERCE_EXPLICIT && from.base == TYPE_BOOLEAN && type.base == TYPE_INTEGER)
        return expr_if(arena, expr_is_null(arena, value), null_of(lowering, type),
                       expr_if(arena, value, expr_integer(arena, 1), expr_integer(arena, 0)));
    return NULL;
}

static bool same_type(struct type a, struct type b) {
    return a.base == b.base && a.size == b.size && a.scale == b.scale && a.padded == b.padded &&
           a.varying == b.varying && a.array == b.array;
}

const struct expr *coerce(struct lowering *lowering, const struct expr *value, struct type type,
                          enum coercion how, int location) {
    if (value->op == EXPR_CONSTANT && value->type.base == TYPE_UNKNOWN)
        value = type_literal(lowering, value, type, location);
    if (same_type(value->type, type) || lowering->error->failed)
        return value;
    if (value->op == EXPR_CONSTANT && value->constant.kind == VALUE_NULL)
        return null_of(lowering, type);
    const struct expr *converted = convert(lowering, value, type, how, location);
    if (!converted)
        return reject(lowering, location, "not supported: conversion from %s to %s",
                      type_name(lowering->arena, value->type), type_name(lowering->arena, type));
    if (value->op != EXPR_CONSTANT)
        return converted;
    struct evaluation evaluation = {.arena = lowering->arena};
    struct value folded = eval(&evaluation, converted);
    return evaluation.error ? converted : expr_constant(lowering->arena, folded, type);
}

static struct type wider(struct lowering *lowering, struct type a, struct type b, int location) {
    if (a.base == TYPE_UNKNOWN || b.base == TYPE_UNKNOWN)
        return a.base == TYPE_UNKNOWN ? b : a;
    if (type_is_number(a) && type_is_number(b) && a.base != b.base)
        return NUMERIC_TYPE;
    if (a.base != b.base || a.array != b.array)
        reject(lowering, location, "types %s and %s do not match", type_name(lowering->arena, a),
               type_name(lowering->arena, b));
    a.size = a.size > b.size ? a.size : b.size;
    return a;
}

struct type unify(struct lowering *lowering, const struct expr **values, size_t count, bool convert,
                  int location) {
    struct type type = {0};
    for (size_t i = 0; i < count; i++)
        type = wider(lowering, type, type_unlimited(values[i]->type), location);
    if (type.base == TYPE_UNKNOWN)
        type = TEXT_TYPE;
    for (size_t i = 0; i < count; i++) {
        struct type own = values[i]->type;
        if (own.base == TYPE_TEXT && own.padded != type.padded && (convert || count > 2))
            refuse(lowering, location, "char(n) beside another text type here; cast one of them");
        if (convert || own.base == TYPE_UNKNOWN)
            values[i] = coerce(lowering, values[i], type, COERCE_ASSIGN, location);
    }
    return type;
}

const struct expr *append_item(struct lowering *lowering, const struct expr *array,
                               const struct expr *item, int location) {
    const struct expr *both[] = {null_of(lowering, type_element(array->type)), item};
    struct type type = unify(lowering, both, 2, true, location);
    type.array = true;
    return expr_binary(lowering->arena, EXPR_APPEND, type,
                       coerce(lowering, array, type, COERCE_ASSIGN, location), both[1]);
}

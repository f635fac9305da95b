/* json and jsonb, which are held alike. */
#include "sql/lower.h"

#define JSONB_TYPE type_of_flavor(FLAVOR_JSONB)

static struct type result_type(const struct arguments *call) {
    return type_of_flavor(strstr(call->name, "jsonb") ? FLAVOR_JSONB : FLAVOR_JSON);
}

const struct expr *json_of(struct lowering *lowering, const struct expr *value) {
    unify(lowering, &value, 1, false, -1);
    struct type type = value->type;
    expr_list pairs = {0};
    for (size_t i = 0; is_row(type) && i < value->count; i++) {
        PUSH(lowering->arena, pairs, text_constant(lowering, type.named->labels.items[i]));
        PUSH(lowering->arena, pairs, json_of(lowering, value->operands[i]));
    }
    if (is_row(type))
        return lax_call_of(lowering, "json_of_pairs", JSONB_TYPE, pairs.items, pairs.count);
    if (is_json(type_element(type)))
        return type.array ? call_of(lowering, "json_of_items", JSONB_TYPE, EXPRS(value)) : value;
    if (type.flavor == FLAVOR_UUID || type.flavor == FLAVOR_DATE)
        value = coerce(lowering, value, type.array ? type_array(TEXT_TYPE) : TEXT_TYPE,
                       COERCE_ASSIGN, -1);
    else if (type.base == TYPE_ROW || (type.flavor && type.base != TYPE_TEXT))
        return opaque_of(lowering, "to_json", JSONB_TYPE, EXPRS(value), true);
    return call_of(lowering, "json_of", JSONB_TYPE, EXPRS(value));
}

static const struct expr *member(struct lowering *lowering, const struct expr *document,
                                 const struct expr *key) {
    key = is_plain_number(key->type) ? key : as_text(lowering, key);
    return call_of(lowering, "json_get", type_unlimited(document->type), EXPRS(document, key));
}

static const struct expr *text_of(struct lowering *lowering, const struct expr *document) {
    return call_of(lowering, "json_text", TEXT_TYPE, EXPRS(document));
}

const struct expr *json_field(struct lowering *lowering, const struct expr *document,
                              const char *key, struct type type) {
    const struct expr *value = member(lowering, document, text_constant(lowering, key));
    if (type.array || type.base == TYPE_ROW)
        return opaque_of(lowering, "from_json", type, EXPRS(value), true);
    return coerce(lowering, is_json(type) ? value : text_of(lowering, value), type, COERCE_ASSIGN,
                  -1);
}

/* NULL unless the path is a constant with no array index in it. */
static const struct expr *follow(struct lowering *lowering, const struct expr *document,
                                 const struct expr *path) {
    path = folded(lowering, coerce(lowering, path, type_array(TEXT_TYPE), COERCE_ASSIGN, -1));
    if (path->constant.kind != VALUE_ARRAY)
        return NULL;
    for (size_t i = 0; i < path->constant.size; i++) {
        struct value key = path->constant.items[i];
        if (key.kind != VALUE_TEXT || !key.text[strspn(key.text, "-0123456789")])
            return NULL;
        document = member(lowering, document, text_constant(lowering, key.text));
    }
    return document;
}

const struct expr *json_operator(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const struct expr *right = call->values[1];
    bool is_key = !right->type.array && !is_json(right->type) && !is_plain_number(right->type);
    if (!is_json(call->values[0]->type) && call->values[0]->type.base != TYPE_UNKNOWN)
        return NULL;
    const struct expr *left =
        is_json(call->values[0]->type) ? call->values[0] : argument_as(call, 0, JSONB_TYPE);
    if (is_listed(call->name, "-> ->> #> #>>")) {
        const struct expr *found =
            *call->name == '#' ? follow(lowering, left, right) : member(lowering, left, right);
        return found && call->name[2] ? text_of(lowering, found) : found;
    }
    if (is_key && is_listed(call->name, "? -"))
        return *call->name == '?' ? call_of(lowering, "json_has", BOOLEAN_TYPE,
                                            EXPRS(left, as_text(lowering, right)))
                                  : call_of(lowering, "json_remove", JSONB_TYPE,
                                            EXPRS(left, as_text(lowering, right)));
    bool on_documents = is_json(right->type) ||
                        (right->type.base == TYPE_UNKNOWN && is_json(call->values[0]->type));
    if (on_documents && is_listed(call->name, "@> <@")) {
        right = argument_as(call, 1, JSONB_TYPE);
        return call_of(lowering, "json_contains", BOOLEAN_TYPE,
                       EXPRS(*call->name == '@' ? left : right, *call->name == '@' ? right : left));
    }
    if (strcmp(call->name, "||") == 0 && (is_json(right->type) || right->type.base == TYPE_UNKNOWN))
        return call_of(lowering, "json_merge", JSONB_TYPE,
                       EXPRS(left, argument_as(call, 1, JSONB_TYPE)));
    return NULL;
}

static const struct expr *lower_to_json(const struct arguments *call) {
    return relabel(call->lowering, json_of(call->lowering, call->values[0]), result_type(call));
}

static const struct expr *lower_build_object(const struct arguments *call) {
    for (size_t i = 0; i < call->count; i++)
        call->values[i] = i % 2 ? json_of(call->lowering, call->values[i])
                                : as_text(call->lowering, call->values[i]);
    return lax_call_of(call->lowering, "json_of_pairs", result_type(call), call->values,
                       call->count);
}

static const struct expr *lower_build_array(const struct arguments *call) {
    for (size_t i = 0; i < call->count; i++)
        call->values[i] = json_of(call->lowering, call->values[i]);
    return call_of(call->lowering, "json_of_items", result_type(call),
                   EXPRS(expr_apply(call->lowering->arena, EXPR_ARRAY, type_array(JSONB_TYPE),
                                    call->values, call->count)));
}

static const struct expr *lower_set(const struct arguments *call) {
    if (call->count > 3 && !value_is_true(call->values[3]->constant))
        return NULL;
    return call_of(call->lowering, "json_set", JSONB_TYPE,
                   EXPRS(argument_as(call, 0, JSONB_TYPE),
                         folded(call->lowering, argument_as(call, 1, type_array(TEXT_TYPE))),
                         argument_as(call, 2, JSONB_TYPE)));
}

static const struct expr *lower_kind(const struct arguments *call) {
    return call_of(call->lowering, "json_kind", TEXT_TYPE, EXPRS(argument_as(call, 0, JSONB_TYPE)));
}

static const struct expr *lower_array_length(const struct arguments *call) {
    return array_size(call->lowering, call_of(call->lowering, "json_items", type_array(JSONB_TYPE),
                                              EXPRS(argument_as(call, 0, JSONB_TYPE))));
}

static const struct expr *lower_path(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    for (size_t i = 1; i < call->count; i++)
        call->values[i] = as_text(lowering, call->values[i]);
    const struct expr *found = follow(lowering, argument_as(call, 0, result_type(call)),
                                      expr_apply(lowering->arena, EXPR_ARRAY, type_array(TEXT_TYPE),
                                                 call->values + 1, call->count - 1));
    return found && strstr(call->name, "text") ? text_of(lowering, found) : found;
}

/* A key that the document lacks leaves that field as it is. */
static const struct expr *lower_populate(const struct arguments *call) {
    struct lowering *lowering = call->lowering;
    const struct expr *row = call->values[0];
    const struct expr *document = argument_as(call, 1, JSONB_TYPE);
    expr_list fields = {0};
    for (size_t i = 0; is_row(row->type) && i < row->count; i++) {
        const char *key = row->type.named->labels.items[i];
        PUSH(lowering->arena, fields,
             pick(lowering,
                  call_of(lowering, "json_has", BOOLEAN_TYPE,
                          EXPRS(document, text_constant(lowering, key))),
                  json_field(lowering, document, key, member_type(row->type, i)),
                  row->operands[i]));
    }
    return is_row(row->type)
               ? expr_apply(lowering->arena, EXPR_ROW, row->type, fields.items, fields.count)
               : NULL;
}

const struct builtin_lowering json_functions[] = {
    {"to_json to_jsonb row_to_json array_to_json", 1, 2, lower_to_json},
    {"json_build_object jsonb_build_object", 0, 100, lower_build_object},
    {"json_build_array jsonb_build_array", 0, 100, lower_build_array},
    {"jsonb_set", 3, 4, lower_set},
    {"json_typeof jsonb_typeof", 1, 1, lower_kind},
    {"json_array_length jsonb_array_length", 1, 1, lower_array_length},
    {"json_extract_path jsonb_extract_path json_extract_path_text jsonb_extract_path_text", 2, 100,
     lower_path},
    {"json_populate_record jsonb_populate_record", 2, 2, lower_populate},
    {0},
};

#include "core/jsonb.h"

#include "core/json.h"
#include "core/number.h"

#include <stdlib.h>

static struct json *parse(struct arena *arena, struct value document) {
    if (document.kind != VALUE_TEXT)
        return document.kind == VALUE_NULL
                   ? json_value(json_root(arena, JSON_ARRAY), NULL, document)
                   : NULL;
    return (struct json *)json_parse(
        &(struct json_reader){arena, source_of_text(arena, "", document.text), &(struct error){0}});
}

/* Shorter keys come first, and of equal ones the last. */
static int by_key(const void *left, const void *right, void *context) {
    const struct json *object = context;
    size_t i = *(const size_t *)left;
    size_t j = *(const size_t *)right;
    const char *a = object->items.items[i]->name;
    const char *b = object->items.items[j]->name;
    if (strlen(a) != strlen(b))
        return strlen(a) < strlen(b) ? -1 : 1;
    return strcmp(a, b) ? strcmp(a, b) : (i < j) - (i > j);
}

static void print(struct buffer *out, const struct json *json) {
    if (json->kind == JSON_SCALAR) {
        json_print_value(out, json->scalar);
        return;
    }
    bool is_object = json->kind == JSON_OBJECT;
    size_t *order = NEW_ARRAY(out->arena, size_t, json->items.count);
    for (size_t i = 0; i < json->items.count; i++)
        order[i] = i;
    if (is_object)
        qsort_r(order, json->items.count, sizeof *order, by_key, (void *)json);
    buffer_text(out, is_object ? "{" : "[");
    for (size_t i = 0; i < json->items.count; i++) {
        const struct json *item = json->items.items[order[i]];
        if (is_object && i && strcmp(item->name, json->items.items[order[i - 1]]->name) == 0)
            continue;
        buffer_text(out, i ? ", " : "");
        if (is_object) {
            json_print_value(out, value_text(item->name));
            buffer_text(out, ": ");
        }
        print(out, item);
    }
    buffer_text(out, is_object ? "}" : "]");
}

static struct value printed(struct arena *arena, const struct json *json) {
    struct buffer out = {.arena = arena};
    if (json)
        print(&out, json);
    return json ? value_text(out.bytes) : NULL_VALUE;
}

struct value jsonb_normal(struct arena *arena, const char *text) {
    return printed(arena, parse(arena, value_text(text)));
}

static struct json **place_of(const struct json *json, struct value key) {
    int64_t count = json ? (int64_t)json->items.count : 0;
    if (json && json->kind == JSON_ARRAY && value_is_between(key, -count, count - 1))
        return &json->items.items[key.digits < 0 ? key.digits + count : key.digits];
    for (int64_t i = 0; i < count && json->kind == JSON_OBJECT && key.kind == VALUE_TEXT; i++)
        if (strcmp(json->items.items[i]->name, key.text) == 0)
            return &json->items.items[i];
    return NULL;
}

static struct value misuse(struct evaluation *evaluation) {
    return eval_raise(evaluation, "22023", "this JSON value is of the wrong kind", NULL_VALUE);
}

struct value jsonb_get(struct evaluation *evaluation, const value_list *arguments) {
    struct json **place =
        place_of(parse(evaluation->arena, arguments->items[0]), arguments->items[1]);
    return printed(evaluation->arena, place ? *place : NULL);
}

struct value jsonb_text(struct evaluation *evaluation, const value_list *arguments) {
    const struct json *json = parse(evaluation->arena, arguments->items[0]);
    bool bare = json && json->kind == JSON_SCALAR &&
                (json->scalar.kind == VALUE_TEXT || json->scalar.kind == VALUE_NULL);
    return bare ? json->scalar : printed(evaluation->arena, json);
}

static bool is_named(const struct json *parent, const struct json *item, struct value key) {
    if (parent->kind == JSON_OBJECT)
        return value_equals(value_text(item->name), key);
    return item->kind == JSON_SCALAR && value_equals(item->scalar, key);
}

struct value jsonb_has(struct evaluation *evaluation, const value_list *arguments) {
    const struct json *json = parse(evaluation->arena, arguments->items[0]);
    bool found = json && json->kind == JSON_SCALAR && is_named(json, json, arguments->items[1]);
    for (size_t i = 0; json && i < json->items.count; i++)
        found |= is_named(json, json->items.items[i], arguments->items[1]);
    return value_boolean(found);
}

static bool contains(const struct json *whole, const struct json *part) {
    if (whole->kind != part->kind || part->kind == JSON_SCALAR)
        return whole->kind == part->kind && value_compare(whole->scalar, part->scalar) == 0;
    EACH (wanted, part->items) {
        bool found = false;
        EACH (item, whole->items)
            found = found ||
                    ((part->kind == JSON_ARRAY || strcmp((*item)->name, (*wanted)->name) == 0) &&
                     contains(*item, *wanted));
        if (!found)
            return false;
    }
    return true;
}

/* At the top only, an array contains a bare scalar too. */
struct value jsonb_contains(struct evaluation *evaluation, const value_list *arguments) {
    const struct json *whole = parse(evaluation->arena, arguments->items[0]);
    struct json *part = parse(evaluation->arena, arguments->items[1]);
    if (!whole || !part)
        return NULL_VALUE;
    bool is_bare = whole->kind == JSON_ARRAY && part->kind == JSON_SCALAR;
    return value_boolean(
        contains(whole, is_bare ? &(struct json){JSON_ARRAY, .items = {&part, 1, 1}} : part));
}

struct value jsonb_merge(struct evaluation *evaluation, const value_list *arguments) {
    struct arena *arena = evaluation->arena;
    struct json *sides[] = {parse(arena, arguments->items[0]), parse(arena, arguments->items[1])};
    if (!sides[0] || !sides[1])
        return NULL_VALUE;
    bool objects = sides[0]->kind == JSON_OBJECT && sides[1]->kind == JSON_OBJECT;
    struct json *both = json_root(arena, objects ? JSON_OBJECT : JSON_ARRAY);
    for (size_t side = 0; side < 2; side++) {
        if (sides[side]->kind != both->kind)
            PUSH(arena, both->items, sides[side]);
        for (size_t i = 0; sides[side]->kind == both->kind && i < sides[side]->items.count; i++)
            PUSH(arena, both->items, sides[side]->items.items[i]);
    }
    return printed(arena, both);
}

struct value jsonb_remove(struct evaluation *evaluation, const value_list *arguments) {
    struct json *json = parse(evaluation->arena, arguments->items[0]);
    if (!json || json->kind == JSON_SCALAR)
        return misuse(evaluation);
    size_t kept = 0;
    EACH (item, json->items)
        if (!is_named(json, *item, arguments->items[1]))
            json->items.items[kept++] = *item;
    json->items.count = kept;
    return printed(evaluation->arena, json);
}

struct value jsonb_set(struct evaluation *evaluation, const value_list *arguments) {
    struct arena *arena = evaluation->arena;
    struct json *root = parse(arena, arguments->items[0]);
    struct json *value = parse(arena, arguments->items[2]);
    struct value path = arguments->items[1];
    if (!root || !value || root->kind == JSON_SCALAR || path.kind != VALUE_ARRAY)
        return misuse(evaluation);
    struct json *parent = root;
    for (size_t i = 0; i < path.size && parent && parent->kind != JSON_SCALAR; i++) {
        if (parent->kind == JSON_ARRAY || path.items[i].kind != VALUE_TEXT)
            return eval_raise(evaluation, NULL, "visar does not follow a JSON path into an array",
                              NULL_VALUE);
        struct json **place = place_of(parent, path.items[i]);
        value->name = path.items[i].text;
        if (i + 1 == path.size)
            PUSH(arena, parent->items, value);
        else
            parent = place ? *place : NULL;
    }
    return printed(arena, root);
}

struct value jsonb_kind(struct evaluation *evaluation, const value_list *arguments) {
    static const char *const scalars[] = {"null", "null", "boolean", "number", "number", "string"};
    const struct json *json = parse(evaluation->arena, arguments->items[0]);
    if (!json)
        return NULL_VALUE;
    return value_text(json->kind == JSON_SCALAR  ? scalars[json->scalar.kind]
                      : json->kind == JSON_ARRAY ? "array"
                                                 : "object");
}

struct value jsonb_items(struct evaluation *evaluation, const value_list *arguments) {
    const struct json *json = parse(evaluation->arena, arguments->items[0]);
    if (!json || json->kind != JSON_ARRAY)
        return misuse(evaluation);
    value_list items = {0};
    EACH (item, json->items)
        PUSH(evaluation->arena, items, printed(evaluation->arena, *item));
    return value_array(items.items, items.count);
}

struct value jsonb_of(struct evaluation *evaluation, const value_list *arguments) {
    struct buffer out = {.arena = evaluation->arena};
    json_print_value(&out, arguments->items[0]);
    return jsonb_normal(evaluation->arena, out.bytes);
}

struct value jsonb_object(struct evaluation *evaluation, const value_list *arguments) {
    struct json *object = json_root(evaluation->arena, JSON_OBJECT);
    for (size_t i = 0; i + 1 < arguments->count; i += 2) {
        struct json *member = parse(evaluation->arena, arguments->items[i + 1]);
        if (!member || arguments->items[i].kind != VALUE_TEXT)
            return misuse(evaluation);
        member->name = arguments->items[i].text;
        PUSH(evaluation->arena, object->items, member);
    }
    return printed(evaluation->arena, object);
}

struct value jsonb_array(struct evaluation *evaluation, const value_list *arguments) {
    struct json *array = json_root(evaluation->arena, JSON_ARRAY);
    struct value documents = arguments->items[0];
    for (size_t i = 0; documents.kind == VALUE_ARRAY && i < documents.size; i++) {
        struct json *item = parse(evaluation->arena, documents.items[i]);
        if (!item)
            return misuse(evaluation);
        PUSH(evaluation->arena, array->items, item);
    }
    return printed(evaluation->arena, array);
}

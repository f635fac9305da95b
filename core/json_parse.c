#include "core/json.h"

#include "core/number.h"
#include "core/utf8.h"

#include <string.h>
#include <yajl/yajl_parse.h>

/* Deep enough for the deepest condition that sql/ accepts. */
enum { MAX_DEPTH = 1000, MAX_VALUES = 2000000 };

struct builder {
    const struct json_reader *reader;
    yajl_handle handle;
    const char *name;
    struct json *open[MAX_DEPTH + 1];
    size_t depth;
    size_t values;
    const char *problem;
};

static size_t position(const struct builder *builder) {
    size_t consumed = yajl_get_bytes_consumed(builder->handle);
    return consumed ? consumed - 1 : 0;
}

static int has_room(struct builder *builder) {
    if (++builder->values > MAX_VALUES)
        builder->problem = "more than the limit of 2000000 values";
    return !builder->problem;
}

static int on_scalar(struct builder *builder, struct value value) {
    json_value(builder->open[builder->depth], builder->name, value)->offset = position(builder);
    builder->name = NULL;
    return has_room(builder);
}

static int on_null(void *builder) {
    return on_scalar(builder, NULL_VALUE);
}

static int on_boolean(void *builder, int truth) {
    return on_scalar(builder, value_boolean(truth));
}

static int on_number(void *context, const char *text, size_t length) {
    struct builder *builder = context;
    struct value number;
    if (number_parse(builder->reader->arena, text, length, &number))
        return on_scalar(builder, number);
    builder->problem = "a number has more than 1000 digits";
    return 0;
}

static int on_key(void *context, const unsigned char *text, size_t length) {
    struct builder *builder = context;
    builder->name = arena_string(builder->reader->arena, (const char *)text, length);
    if (utf8_valid_prefix(builder->name, length) < length)
        builder->problem = "a string holds a NUL or half of a surrogate pair";
    return !builder->problem;
}

static int on_string(void *context, const unsigned char *text, size_t length) {
    struct builder *builder = context;
    const char *name = builder->name;
    if (!on_key(builder, text, length))
        return 0;
    struct value value = value_text(builder->name);
    builder->name = name;
    return on_scalar(builder, value);
}

static int on_open(struct builder *builder, struct json *(*make)(struct json *, const char *)) {
    if (builder->depth == MAX_DEPTH) {
        builder->problem = "nested more than 1000 deep";
        return 0;
    }
    struct json *json = make(builder->open[builder->depth], builder->name);
    json->offset = position(builder);
    builder->open[++builder->depth] = json;
    builder->name = NULL;
    return has_room(builder);
}

static int on_object(void *builder) {
    return on_open(builder, json_object);
}

static int on_array(void *builder) {
    return on_open(builder, json_array);
}

static int on_close(void *context) {
    struct builder *builder = context;
    builder->depth--;
    return 1;
}

static void report(const struct builder *builder, size_t offset) {
    const struct json_reader *reader = builder->reader;
    unsigned char *message = yajl_get_error(builder->handle, 0, NULL, 0);
    const char *cause = builder->problem ? builder->problem : (const char *)message;
    fail_at(reader->error, source_locate(reader->source, offset), "not valid JSON: %.*s",
            (int)strcspn(cause, "\n"), cause);
    yajl_free_error(builder->handle, message);
}

const struct json *json_parse_or_cut(const struct json_reader *reader, bool *cut) {
    static const yajl_callbacks callbacks = {on_null,   on_boolean, NULL,      NULL,
                                             on_number, on_string,  on_object, on_key,
                                             on_close,  on_array,   on_close};
    struct builder builder = {.reader = reader, .open = {json_root(reader->arena, JSON_ARRAY)}};
    builder.handle = yajl_alloc(&callbacks, NULL, &builder);
    const struct source *source = reader->source;
    bool whole = false;
    if (yajl_parse(builder.handle, (const unsigned char *)source->text, source->length) !=
        yajl_status_ok)
        report(&builder, position(&builder));
    else if (yajl_complete_parse(builder.handle) == yajl_status_ok)
        whole = true;
    else if (cut && builder.depth)
        *cut = true;
    else
        report(&builder, source->length);
    yajl_free(builder.handle);
    return whole && !reader->error->failed ? builder.open[0]->items.items[0] : NULL;
}

const struct json *json_parse(const struct json_reader *reader) {
    return json_parse_or_cut(reader, NULL);
}

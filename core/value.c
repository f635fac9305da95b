#include "core/value.h"

#include "core/number.h"
#include "core/utf8.h"

#include <string.h>

const char *const flavor_names[FLAVOR_COUNT] = {NULL,       "float8", "timestamp", "timestamptz",
                                                "interval", "date",   "uuid",      NULL,
                                                "json",     "jsonb",  "citext"};

struct type type_of_flavor(enum flavor flavor) {
    return (struct type){flavor < FLAVOR_DATE   ? TYPE_NUMERIC
                         : flavor < FLAVOR_JSON ? TYPE_INTEGER
                                                : TYPE_TEXT,
                         flavor == FLAVOR_DATE ? 32 : 0, .flavor = flavor};
}

struct value value_boolean(bool truth) {
    return (struct value){.kind = VALUE_BOOLEAN, .truth = truth};
}

struct value value_integer(int64_t integer) {
    return (struct value){.kind = VALUE_NUMBER, .digits = integer};
}

struct value value_text(const char *text) {
    return (struct value){.kind = VALUE_TEXT, .text = text};
}

struct value value_array(const struct value *items, size_t count) {
    return (struct value){.kind = VALUE_ARRAY, .size = (uint32_t)count, .items = items};
}

struct value value_copy(struct arena *arena, struct value value) {
    if (value.kind == VALUE_TEXT || value.kind == VALUE_BIG)
        value.text = arena_string(arena, value.text, strlen(value.text));
    else if (value.kind == VALUE_ARRAY)
        value.items = values_copy(arena, value.items, value.size);
    return value;
}

bool value_is_true(struct value value) {
    return value.kind == VALUE_BOOLEAN && value.truth;
}

bool value_is_number(struct value value) {
    return value.kind == VALUE_NUMBER || value.kind == VALUE_BIG;
}

static int compare_arrays(struct value a, struct value b) {
    for (size_t i = 0; i < a.size && i < b.size; i++) {
        int order = value_compare(a.items[i], b.items[i]);
        if (order)
            return order;
    }
    return (a.size > b.size) - (a.size < b.size);
}

int value_compare(struct value a, struct value b) {
    if (value_is_number(a) && value_is_number(b))
        return number_compare(a, b);
    if (a.kind != b.kind) {
        if (a.kind == VALUE_NULL || b.kind == VALUE_NULL)
            return a.kind == VALUE_NULL ? 1 : -1;
        return a.kind < b.kind ? -1 : 1;
    }
    switch (a.kind) {
    case VALUE_BOOLEAN:
        return a.truth - b.truth;
    case VALUE_TEXT:
        return strcmp(a.text, b.text);
    case VALUE_ARRAY:
        return compare_arrays(a, b);
    default:
        return 0;
    }
}

bool values_equal(const struct value *a, const struct value *b, size_t count) {
    return compare_arrays(value_array(a, count), value_array(b, count)) == 0;
}

static bool integer_fits(struct value value, unsigned bits) {
    if (value.kind != VALUE_NUMBER || value.size != 0)
        return false;
    return bits >= 64 || bits == 0 ||
           (value.digits >= -(INT64_C(1) << (bits - 1)) && value.digits < INT64_C(1) << (bits - 1));
}

static bool is_label(struct value value, const struct named_type *named) {
    EACH (label, named->labels)
        if (value.kind == VALUE_TEXT && strcmp(*label, value.text) == 0)
            return true;
    return false;
}

bool value_fits(struct value value, struct type type) {
    if (value.kind == VALUE_NULL || value_is_opaque(value))
        return true;
    if (type.array) {
        for (size_t i = 0; value.kind == VALUE_ARRAY && i < value.size; i++)
            if (!value_fits(value.items[i], type_element(type)))
                return false;
        return value.kind == VALUE_ARRAY;
    }
    if (type.flavor == FLAVOR_ENUM)
        return is_label(value, type.named);
    if (type.flavor == FLAVOR_UUID)
        return value_is_number(value) && !value.size &&
               number_compare(value, value_integer(0)) >= 0;
    switch (type.base) {
    case TYPE_BOOLEAN:
        return value.kind == VALUE_BOOLEAN;
    case TYPE_INTEGER:
        return integer_fits(value, type.size);
    case TYPE_NUMERIC:
        return value_is_number(value) && (!type.size || number_fits(value, type.size, type.scale));
    case TYPE_TEXT:
        return value.kind == VALUE_TEXT &&
               (!type.size || utf8_count(value.text, strlen(value.text)) <= type.size);
    default:
        return true;
    }
}

/* Control characters are escaped, so that a value stays on its line in a report. */
static const char *quote(struct arena *arena, const char *text) {
    bool escapes = false;
    for (const char *c = text; *c; c++)
        escapes |= (unsigned char)*c < ' ';
    struct buffer out = {.arena = arena};
    buffer_text(&out, escapes ? "E'" : "'");
    for (const char *c = text; *c; c++) {
        unsigned byte = (unsigned char)*c;
        if (byte == '\'' || (escapes && byte == '\\'))
            buffer_byte(&out, byte);
        if (byte < ' ')
            buffer_format(&out, "\\x%02x", byte);
        else
            buffer_byte(&out, byte);
    }
    buffer_text(&out, "'");
    return out.bytes;
}

const char *value_format(struct arena *arena, struct value value) {
    switch (value.kind) {
    case VALUE_BOOLEAN:
        return value.truth ? "true" : "false";
    case VALUE_NUMBER:
    case VALUE_BIG:
        return number_format(arena, value);
    case VALUE_TEXT:
        return value_is_opaque(value) && !strpbrk(value.text, "\n\r\x1b")
                   ? value.text
                   : quote(arena, value.text);
    case VALUE_ARRAY:
        if (value.size == 0)
            return "'{}'";
        return arena_format(arena, "ARRAY[%s]", values_format(arena, value.items, value.size));
    default:
        return "NULL";
    }
}

const char *values_format(struct arena *arena, const struct value *values, size_t count) {
    struct buffer out = {.arena = arena};
    for (size_t i = 0; i < count; i++)
        buffer_join(&out, ", ", value_format(arena, values[i]));
    return buffer_string(&out);
}

struct type type_element(struct type type) {
    type.array = false;
    return type;
}

bool type_is_number(struct type type) {
    return !type.array && (type.base == TYPE_INTEGER || type.base == TYPE_NUMERIC);
}

const char *type_name(struct arena *arena, struct type type) {
    if (type.array)
        return arena_format(arena, "%s[]", type_name(arena, type_element(type)));
    if (type.named && type.named->name)
        return type.named->name;
    if (flavor_names[type.flavor])
        return flavor_names[type.flavor];
    switch (type.base) {
    case TYPE_ROW:
        return "record";
    case TYPE_BOOLEAN:
        return "boolean";
    case TYPE_INTEGER:
        return type.size == 16 ? "smallint" : type.size == 32 ? "integer" : "bigint";
    case TYPE_NUMERIC:
        return type.size ? arena_format(arena, "numeric(%u,%u)", type.size, type.scale) : "numeric";
    case TYPE_TEXT:
        if (!type.size)
            return type.padded ? "bpchar" : type.varying ? "varchar" : "text";
        return arena_format(arena, "%s(%u)", type.padded ? "char" : "varchar", type.size);
    default:
        return "unknown";
    }
}

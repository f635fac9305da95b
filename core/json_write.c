#include "core/json.h"

#include "core/json_cursor.h"
#include "core/utf8.h"

#include <string.h>

enum { LINE_WIDTH = 110 };

struct json *json_root(struct arena *arena, enum json_kind kind) {
    struct json *json = NEW(arena, struct json);
    *json = (struct json){.kind = kind, .arena = arena};
    return json;
}

static struct json *add(struct json *parent, const char *name, enum json_kind kind) {
    struct json *json = json_root(parent->arena, kind);
    json->name = name;
    PUSH(parent->arena, parent->items, json);
    return json;
}

struct json *json_object(struct json *parent, const char *name) {
    return add(parent, name, JSON_OBJECT);
}

struct json *json_array(struct json *parent, const char *name) {
    return add(parent, name, JSON_ARRAY);
}

struct json *json_value(struct json *parent, const char *name, struct value value) {
    struct json *json = add(parent, name, value.kind == VALUE_ARRAY ? JSON_ARRAY : JSON_SCALAR);
    json->scalar = value;
    for (size_t i = 0; value.kind == VALUE_ARRAY && i < value.size; i++)
        json_value(json, NULL, value.items[i]);
    return json;
}

void json_values(struct json *parent, const char *name, const struct value *values, size_t count) {
    json_value(parent, name, value_array(values, count));
}

void json_text(struct json *parent, const char *name, const char *text) {
    json_value(parent, name, text ? value_text(text) : NULL_VALUE);
}

void json_count(struct json *parent, const char *name, size_t count) {
    json_value(parent, name, value_integer((int64_t)count));
}

void json_counts(struct json *parent, const char *name, const index_list *counts) {
    struct json *array = json_array(parent, name);
    EACH (count, *counts)
        json_count(array, NULL, *count);
}

void json_copy(struct json *parent, const char *name, const struct json *json) {
    struct arena *arena = parent->arena;
    name = name ? arena_format(arena, "%s", name) : NULL;
    struct json *copy = json->kind == JSON_SCALAR
                            ? json_value(parent, name, value_copy(arena, json->scalar))
                        : json->kind == JSON_ARRAY ? json_array(parent, name)
                                                   : json_object(parent, name);
    EACH (item, json->items)
        json_copy(copy, (*item)->name, *item);
}

void json_flag(struct json *parent, const char *name, bool flag) {
    json_value(parent, name, value_boolean(flag));
}

void json_row(struct json *parent, const char *name, struct row row) {
    struct json *object = json_object(parent, name);
    for (size_t i = 0; i < table_alive(row.table); i++)
        if (row.values[i].kind != VALUE_ABSENT)
            json_value(object, row.table->columns.items[i].name, row.values[i]);
}

void json_row_name(struct json *object, struct row row) {
    json_text(object, "table", row.table->name);
    json_row(object, "key",
             (struct row){row.table, row_key_only(object->arena, row.table, row.values)});
}

void json_site(struct json *parent, const char *name, const struct site *site) {
    if (!site)
        return;
    struct json *json = json_object(parent, name);
    json_text(json, "file", site->where.file);
    json_count(json, "line", site->where.line);
    json_text(json, "sql", site->text);
}

void json_rows(struct json *parent, const char *name, const row_list *rows) {
    struct json *array = json_array(parent, name);
    EACH (row, *rows) {
        struct json *item = json_object(array, NULL);
        json_text(item, "table", row->table->name);
        json_row(item, "row", *row);
    }
}

/* A file's name may be any bytes; those that are not UTF-8 become the replacement character. */
static void print_string(struct buffer *out, const char *text) {
    const char *valid = cursor_plain_end(text);
    const char *end = *valid ? valid + strlen(valid) : valid;
    buffer_byte(out, '"');
    buffer_add(out, text, (size_t)(valid - text));
    for (const char *c = valid; c < end; c++) {
        unsigned byte = (unsigned char)*c;
        if (c >= valid)
            valid = c + utf8_valid_prefix(c, (size_t)(end - c));
        if (c == valid)
            buffer_text(out, "\\ufffd");
        else if (byte == '"' || byte == '\\' || byte == '\n')
            buffer_add(out, (char[]){'\\', (char)(byte == '\n' ? 'n' : byte)}, 2);
        else if (byte < ' ')
            buffer_format(out, "\\u%04x", byte);
        else
            buffer_byte(out, byte);
    }
    buffer_byte(out, '"');
}

static void print_whole(struct buffer *out, uint64_t number) {
    char digits[20];
    size_t start = sizeof digits;
    do
        digits[--start] = (char)('0' + number % 10);
    while (number /= 10);
    buffer_add(out, digits + start, sizeof digits - start);
}

void json_print_value(struct buffer *out, struct value value) {
    if (value.kind == VALUE_TEXT) {
        print_string(out, value.text);
    } else if (value.kind == VALUE_NUMBER && !value.size && value.digits >= 0) {
        print_whole(out, (uint64_t)value.digits);
    } else if (value.kind == VALUE_ARRAY) {
        buffer_byte(out, '[');
        for (size_t i = 0; i < value.size; i++) {
            buffer_add(out, ",", i > 0);
            json_print_value(out, value.items[i]);
        }
        buffer_byte(out, ']');
    } else {
        buffer_text(out, value.kind <= VALUE_NULL ? "null" : value_format(out->arena, value));
    }
}

/* Roughly the width on one line, given up once it passes `room`. */
static size_t width(const struct json *json, size_t room) {
    size_t total = json->name ? strlen(json->name) + 6 : 2;
    if (json->kind == JSON_SCALAR)
        return total + (json->scalar.kind == VALUE_TEXT ? strlen(json->scalar.text) + 2 : 3);
    for (size_t i = 0; i < json->items.count && total <= room; i++)
        total += width(json->items.items[i], room - total);
    return total;
}

static void print(struct buffer *out, const struct json *json, bool indented, size_t indent) {
    if (json->kind == JSON_SCALAR) {
        json_print_value(out, json->scalar);
        return;
    }
    bool broken = indented && json->items.count && indent + width(json, LINE_WIDTH) > LINE_WIDTH;
    buffer_byte(out, json->kind == JSON_OBJECT ? '{' : '[');
    EACH (item, json->items) {
        if (item != json->items.items)
            buffer_text(out, indented && !broken ? ", " : ",");
        if (broken)
            buffer_format(out, "\n%*s", (int)indent + 2, "");
        if (json->kind == JSON_OBJECT) {
            print_string(out, (*item)->name);
            buffer_text(out, indented ? ": " : ":");
        }
        print(out, *item, indented, indent + 2);
    }
    if (broken)
        buffer_format(out, "\n%*s", (int)indent, "");
    buffer_byte(out, json->kind == JSON_OBJECT ? '}' : ']');
}

void json_print(struct buffer *out, const struct json *json, bool indented) {
    print(out, json, indented, 0);
    buffer_byte(out, '\n');
}

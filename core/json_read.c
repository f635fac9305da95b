#include "core/json.h"
#include "core/suggest.h"

#include "core/number.h"

#include <string.h>

bool json_fail(const struct json_reader *reader, const struct json *at, const char *format, ...) {
    if (reader->error->failed)
        return false;
    va_list arguments;
    va_start(arguments, format);
    vfail_at(reader->error, source_locate(reader->source, at ? at->offset : 0), format, arguments);
    va_end(arguments);
    return false;
}

static void expected(const struct json_reader *reader, const struct json *json, const char *what) {
    if (json && json->name)
        json_fail(reader, json, "\"%s\" must be %s", json->name, what);
    else
        json_fail(reader, json, "expected %s", what);
}

const struct json *json_find(const struct json *object, const char *name) {
    if (object && object->kind == JSON_OBJECT)
        EACH (item, object->items)
            if (strcmp((*item)->name, name) == 0)
                return *item;
    return NULL;
}

const struct json *json_member(const struct json_reader *reader, const struct json *object,
                               const char *name) {
    const struct json *member = json_find(object, name);
    if (!object || object->kind != JSON_OBJECT)
        expected(reader, object, "an object");
    else if (!member)
        json_fail(reader, object, "\"%s\" is missing", name);
    return member;
}

const struct json *json_as_array(const struct json_reader *reader, const struct json *json) {
    if (json && json->kind == JSON_ARRAY)
        return json;
    if (json)
        expected(reader, json, "an array");
    return json_root(reader->arena, JSON_ARRAY);
}

const char *json_as_text(const struct json_reader *reader, const struct json *json) {
    if (json && json->kind == JSON_SCALAR && json->scalar.kind == VALUE_TEXT)
        return json->scalar.text;
    expected(reader, json, "a string");
    return "";
}

bool json_takes_type(struct arena *arena, struct value *value, struct type type) {
    if (type.base == TYPE_INTEGER && value_is_number(*value) &&
        number_compare(*value, number_round(arena, *value, 0)) == 0)
        *value = number_round(arena, *value, 0);
    return value_fits(*value, type);
}

size_t json_as_count(const struct json_reader *reader, const struct json *json) {
    struct value value = json && json->kind == JSON_SCALAR ? json->scalar : NULL_VALUE;
    if (value_is_number(value) && json_takes_type(reader->arena, &value, INTEGER_TYPE(64)) &&
        value.digits >= 0)
        return (size_t)value.digits;
    expected(reader, json, "a whole number, not negative");
    return 0;
}

struct value json_as_value(const struct json_reader *reader, const struct json *json) {
    if (json && json->kind == JSON_SCALAR)
        return json->scalar;
    if (!json || json->kind == JSON_OBJECT) {
        expected(reader, json, "a number, a string, a boolean, null or an array of those");
        return NULL_VALUE;
    }
    value_list items = json_as_values(reader, json);
    return value_array(items.items, items.count);
}

value_list json_as_values(const struct json_reader *reader, const struct json *json) {
    value_list values = {0};
    const struct json *array = json_as_array(reader, json);
    EACH (item, array->items)
        PUSH(reader->arena, values, json_as_value(reader, *item));
    return values;
}

const struct table *json_as_table(const struct json_reader *reader, const struct json *json,
                                  const table_list *tables) {
    const char *name = json_as_text(reader, json);
    const struct table *table = table_find(tables, name);
    if (table)
        return table;
    struct suggestion suggestion = {.word = name};
    EACH (known, *tables)
        suggestion_offer(&suggestion, (*known)->name);
    json_fail(reader, json, "unknown table \"%s\"%s", name,
              suggestion_text(reader->arena, &suggestion));
    return NULL;
}

static void read_column(const struct json_reader *reader, const struct json *json,
                        const struct table *table, struct value *row) {
    size_t index = table_column(table, json->name);
    if (index == NOT_FOUND) {
        json_fail(reader, json, "%s", no_such_column(reader->arena, table, json->name));
        return;
    }
    const struct column *column = &table->columns.items[index];
    row[index] = json_as_value(reader, json);
    if (column->not_null && row[index].kind == VALUE_NULL)
        json_fail(reader, json, "\"%s\" must not be null", column->name);
    else if (row[index].kind == VALUE_ARRAY)
        expected(reader, json, "a single value");
    else if (!json_takes_type(reader->arena, &row[index], column->type))
        json_fail(reader, json, "\"%s\" must be of type %s", column->name,
                  type_name(reader->arena, column->type));
}

struct value *json_as_row(const struct json_reader *reader, const struct json *json,
                          const struct table *table, enum row_part part) {
    struct value *row = row_key_only(reader->arena, table, NULL);
    if (!json || json->kind != JSON_OBJECT) {
        expected(reader, json, "an object");
        return row;
    }
    EACH (item, json->items)
        read_column(reader, *item, table, row);
    for (size_t i = 0; i < table_alive(table); i++) {
        const struct column *column = &table->columns.items[i];
        bool needed = part == ROW_WHOLE || (part == ROW_WITH_KEY && column->is_key);
        if (needed && row[i].kind == VALUE_ABSENT)
            json_fail(reader, json, "column \"%s\" is missing", column->name);
    }
    if (part == ROW_WHOLE)
        row[table_alive(table)] = value_boolean(true);
    return row;
}

row_list json_as_rows(const struct json_reader *reader, const struct json *json,
                      const table_list *tables) {
    row_list rows = {0};
    const struct json *array = json_as_array(reader, json);
    EACH (item, array->items) {
        const struct table *table =
            json_as_table(reader, json_member(reader, *item, "table"), tables);
        const struct json *row = json_member(reader, *item, "row");
        if (table)
            PUSH(reader->arena, rows,
                 (struct row){table, json_as_row(reader, row, table, ROW_WHOLE)});
    }
    rows_sort(&rows);
    for (size_t i = 1; i < rows.count; i++)
        if (row_compare(rows.items[i - 1], rows.items[i]) == 0)
            json_fail(reader, json, "%s is listed twice", row_name(reader->arena, rows.items[i]));
    return rows;
}

bool json_check_format(const struct json_reader *reader, const struct json *json,
                       const char *format, size_t version) {
    const struct json *name = json_find(json, "format");
    if (!name || strcmp(json_as_text(reader, name), format) != 0)
        return json_fail(reader, json, "expected an object with \"format\": \"%s\"", format);
    const struct json *found = json_member(reader, json, "version");
    if (json_as_count(reader, found) != version)
        json_fail(reader, found, "this release reads version %zu of the format, not version %zu",
                  version, json_as_count(reader, found));
    return !reader->error->failed;
}

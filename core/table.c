#include "core/table.h"

#include "core/suggest.h"

#include <stdlib.h>
#include <string.h>

struct table *table_add(struct arena *arena, table_list *tables, const char *name) {
    struct table *table = NEW(arena, struct table);
    table->name = name;
    table->index = tables->count;
    PUSH(arena, *tables, table);
    return table;
}

void table_finish(struct arena *arena, struct table *table) {
    EACH (index, table->key) {
        table->columns.items[*index].is_key = true;
        table->columns.items[*index].not_null = true;
    }
    PUSH(arena, table->columns,
         (struct column){.name = "alive", .type = BOOLEAN_TYPE, .not_null = true});
}

struct table *table_find(const table_list *tables, const char *name) {
    EACH (table, *tables)
        if (strcmp((*table)->name, name) == 0)
            return *table;
    return NULL;
}

size_t table_column(const struct table *table, const char *name) {
    for (size_t i = 0; i < table_alive(table); i++)
        if (strcmp(table->columns.items[i].name, name) == 0)
            return i;
    return NOT_FOUND;
}

bool *table_column_set(struct arena *arena, const struct table *table) {
    return NEW_ARRAY(arena, bool, table->columns.count);
}

struct value *row_key_only(struct arena *arena, const struct table *table,
                           const struct value *values) {
    struct value *row = NEW_ARRAY(arena, struct value, table->columns.count);
    if (values)
        EACH (index, table->key)
            row[*index] = values[*index];
    return row;
}

struct value *row_missing(struct arena *arena, const struct table *table,
                          const struct value *values) {
    struct value *row = row_key_only(arena, table, values);
    for (size_t i = 0; i < table_alive(table); i++)
        if (!table->columns.items[i].is_key)
            row[i] = NULL_VALUE;
    row[table_alive(table)] = value_boolean(false);
    return row;
}

void row_overlay(const struct table *table, struct value *values, const struct value *changes) {
    for (size_t i = 0; i < table->columns.count; i++)
        if (changes[i].kind != VALUE_ABSENT)
            values[i] = changes[i];
}

int row_compare(struct row a, struct row b) {
    if (a.table->index != b.table->index)
        return a.table->index < b.table->index ? -1 : 1;
    EACH (index, a.table->key) {
        int order = value_compare(a.values[*index], b.values[*index]);
        if (order)
            return order;
    }
    return 0;
}

static int compare_row_pointers(const void *a, const void *b) {
    return row_compare(*(const struct row *)a, *(const struct row *)b);
}

void rows_sort(row_list *rows) {
    if (rows->count)
        qsort(rows->items, rows->count, sizeof *rows->items, compare_row_pointers);
}

bool rows_equal(const row_list *a, const row_list *b) {
    for (size_t i = 0; i < a->count && i < b->count; i++) {
        struct row left = a->items[i];
        struct row right = b->items[i];
        if (left.table->index != right.table->index ||
            !values_equal(left.values, right.values, table_alive(left.table)))
            return false;
    }
    return a->count == b->count;
}

const char *row_name(struct arena *arena, struct row row) {
    struct buffer key = {.arena = arena};
    EACH (index, row.table->key)
        buffer_join(&key, ", ", value_format(arena, row.values[*index]));
    return arena_format(arena, "%s(%s)", row.table->name, buffer_string(&key));
}

const char *no_such_column(struct arena *arena, const struct table *table, const char *name) {
    struct suggestion suggestion = {.word = name};
    for (size_t i = 0; i < table_alive(table); i++)
        suggestion_offer(&suggestion, table->columns.items[i].name);
    return arena_format(arena, "table \"%s\" has no column \"%s\"%s", table->name, name,
                        suggestion_text(arena, &suggestion));
}

#include "store/rows.h"

#include "core/key.h"

#include <string.h>

/* A row's key holds `alive`, as an empty value. Each other cell adds its column's number to it. */
enum { COLUMN_BYTES = 2 };

static struct visar_bytes encode_value(struct arena *arena, struct value value) {
    struct buffer out = {.arena = arena};
    buffer_byte(&out, value.kind);
    buffer_add(&out, &value.size, sizeof value.size);
    if (value.kind == VALUE_BOOLEAN)
        buffer_byte(&out, value.truth);
    else if (value.kind == VALUE_NUMBER)
        buffer_add(&out, &value.digits, sizeof value.digits);
    else if (value.kind != VALUE_NULL)
        buffer_text(&out, value.text);
    return bytes_of_buffer(&out);
}

static struct value decode_value(struct arena *arena, struct visar_bytes bytes) {
    const char *data = bytes.data;
    struct value value = {.kind = (enum value_kind)data[0]};
    size_t header = 1 + sizeof value.size;
    memcpy(&value.size, data + 1, sizeof value.size);
    if (value.kind == VALUE_BOOLEAN)
        value.truth = data[header];
    else if (value.kind == VALUE_NUMBER)
        memcpy(&value.digits, data + header, sizeof value.digits);
    else if (value.kind != VALUE_NULL)
        value.text = arena_string(arena, data + header, bytes.length - header);
    return value;
}

static void add_entries(struct arena *arena, struct row row, entry_list *entries) {
    struct buffer key = key_of_row(arena, row);
    size_t row_length = key.length;
    struct value alive = row.values[table_alive(row.table)];
    if (alive.kind != VALUE_ABSENT)
        entries_slot(arena, entries, bytes_of_buffer(&key))->value = entry_value(
            arena, alive.truth ? WRITE_PUT : WRITE_DELETE_FAMILY, (struct visar_bytes){NULL, 0});
    for (size_t i = 0; i < table_alive(row.table); i++) {
        if (row.values[i].kind == VALUE_ABSENT ||
            (row.table->columns.items[i].is_key && !value_is_true(alive)))
            continue;
        key.length = row_length;
        buffer_byte(&key, (unsigned)(i >> 8));
        buffer_byte(&key, (unsigned)i);
        entries_slot(arena, entries, bytes_of_buffer(&key))->value =
            entry_value(arena, WRITE_PUT, encode_value(arena, row.values[i]));
    }
}

entry_list rows_encode(struct arena *arena, const row_list *rows) {
    entry_list entries = {0};
    EACH (row, *rows)
        add_entries(arena, *row, &entries);
    return entries;
}

bool rows_put(struct session *session, struct row row) {
    entry_list entries = {0};
    add_entries(session->arena, row, &entries);
    EACH (entry, entries)
        session_write(session, entry->key, entry_kind(entry), entry_content(entry));
    return !session->error->failed;
}

row_list rows_scan(struct session *session, const struct table *table, const struct value *key,
                   const struct expr *filter) {
    struct arena *arena = session->arena;
    struct key_range range = key_range(arena, table, key, filter);
    entry_list entries =
        session_scan(session, bytes_of_buffer(&range.low), bytes_of_buffer(&range.high));
    row_list rows = {0};
    struct visar_bytes current = {0};
    struct value *values = NULL;
    EACH (entry, entries) {
        struct visar_bytes row_key = {entry->key.data, entry->key.length - COLUMN_BYTES};
        if (!entry_content(entry).length) {
            current = entry->key;
            values = row_key_only(arena, table, NULL);
            values[table_alive(table)] = value_boolean(true);
            PUSH(arena, rows, (struct row){table, values});
        } else if (values && bytes_compare(row_key, current) == 0) {
            const unsigned char *suffix = bytes_after(entry->key, row_key.length).data;
            values[(size_t)suffix[0] << 8 | suffix[1]] = decode_value(arena, entry_content(entry));
        }
    }
    return rows;
}

row_list rows_of_replica(struct arena *arena, struct replica *replica, const table_list *tables) {
    row_list all = {0};
    struct session session;
    session_begin(&session, replica, arena);
    EACH (table, *tables) {
        row_list rows = (*table)->hidden ? (row_list){0} : rows_scan(&session, *table, NULL, NULL);
        EACH (row, rows)
            PUSH(arena, all, *row);
    }
    session_end(&session);
    return all;
}

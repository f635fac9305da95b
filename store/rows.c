#include "store/rows.h"

#include "core/key.h"

#include <string.h>

/* A row's own key stands for `alive`, and holds the key columns, which only an insert writes. Each
 * other cell adds its column's number to that key. */
enum { COLUMN_BYTES = 2 };
enum content { CONTENT_ROW, CONTENT_CELL };

/* The kind; then a truth, or a scale and digits, or a scale and text with its NUL. */
static void encode_value(struct buffer *out, struct value value) {
    uint16_t scale = (uint16_t)value.size;
    buffer_byte(out, value.kind);
    if (value.kind == VALUE_BOOLEAN)
        buffer_byte(out, value.truth);
    if (value_is_number(value))
        buffer_add(out, &scale, sizeof scale);
    if (value.kind == VALUE_NUMBER)
        buffer_add(out, &value.digits, sizeof value.digits);
    if (value.kind == VALUE_BIG || value.kind == VALUE_TEXT)
        buffer_add(out, value.text, strlen(value.text) + 1);
}

static const char *decode_value(struct arena *arena, const char *data, struct value *value) {
    uint16_t scale = 0;
    *value = (struct value){.kind = (enum value_kind) * data++};
    if (value->kind == VALUE_BOOLEAN)
        value->truth = *data++;
    if (value->kind == VALUE_NUMBER || value->kind == VALUE_BIG) {
        memcpy(&scale, data, sizeof scale);
        value->size = scale;
        data += sizeof scale;
    }
    if (value->kind == VALUE_NUMBER) {
        memcpy(&value->digits, data, sizeof value->digits);
        return data + sizeof value->digits;
    }
    if (value->kind != VALUE_BIG && value->kind != VALUE_TEXT)
        return data;
    size_t length = strlen(data);
    value->text = arena_string(arena, data, length);
    return data + length + 1;
}

static struct buffer start_value(struct arena *arena, enum write_kind kind, enum content content) {
    struct buffer value = {.arena = arena};
    buffer_add(&value, (char[]){(char)kind, (char)content}, 2);
    return value;
}

static struct visar_bytes cell_key(struct buffer *key, size_t row_length, size_t column) {
    key->length = row_length;
    buffer_add(key, (unsigned char[]){(unsigned char)(column >> 8), (unsigned char)column},
               COLUMN_BYTES);
    return bytes_of_buffer(key);
}

/* Returns the length of the longest key. */
static size_t add_entries(struct arena *arena, struct row row, entry_list *entries) {
    struct buffer key = key_of_row(arena, row);
    size_t row_length = key.length;
    struct value alive = row.values[table_alive(row.table)];
    if (alive.kind != VALUE_ABSENT) {
        struct buffer value =
            start_value(arena, alive.truth ? WRITE_PUT : WRITE_DELETE_FAMILY, CONTENT_ROW);
        for (size_t i = 0; alive.truth && i < row.table->key.count; i++)
            encode_value(&value, row.values[row.table->key.items[i]]);
        entries_slot(arena, entries, bytes_of_buffer(&key))->value = bytes_of_buffer(&value);
    }
    for (size_t i = 0; i < table_alive(row.table); i++) {
        if (row.values[i].kind == VALUE_ABSENT || row.table->columns.items[i].is_key)
            continue;
        struct buffer value = start_value(arena, WRITE_PUT, CONTENT_CELL);
        encode_value(&value, row.values[i]);
        entries_slot(arena, entries, cell_key(&key, row_length, i))->value =
            bytes_of_buffer(&value);
    }
    return key.length;
}

entry_list rows_encode(struct arena *arena, const row_list *rows) {
    entry_list entries = {0};
    EACH (row, *rows)
        add_entries(arena, *row, &entries);
    return entries;
}

void rows_lock(struct session *session, struct row row, enum lock lock) {
    if (!lock || !session->replica->notes_locks)
        return;
    struct buffer key = key_of_row(session->arena, row);
    size_t row_length = key.length;
    struct visar_write *entry =
        entries_slot(session->arena, &session->locks, bytes_of_buffer(&key));
    if (lock == LOCK_REFERENCE)
        entry->value = (struct visar_bytes){"r", 1};
    for (size_t i = 0; lock == LOCK_ROW && i < table_alive(row.table); i++)
        if (!row.table->columns.items[i].is_key)
            entries_slot(session->arena, &session->locks, cell_key(&key, row_length, i));
}

bool rows_put(struct session *session, struct row row) {
    rows_lock(session, row, LOCK_ROW);
    size_t longest = add_entries(session->arena, row, &session->writes);
    return check_key((struct visar_bytes){NULL, longest}, session->error) &&
           !session->error->failed;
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
        const char *content = entry_content(entry).data;
        if (*content++ == CONTENT_ROW) {
            current = entry->key;
            values = row_key_only(arena, table, NULL);
            values[table_alive(table)] = value_boolean(true);
            EACH (column, table->key)
                content = decode_value(arena, content, &values[*column]);
            PUSH(arena, rows, (struct row){table, values});
        } else if (values && bytes_compare(row_key, current) == 0) {
            const unsigned char *suffix = bytes_after(entry->key, row_key.length).data;
            decode_value(arena, content, &values[(size_t)suffix[0] << 8 | suffix[1]]);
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

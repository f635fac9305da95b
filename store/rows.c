#include "store/rows.h"

#include "core/key.h"

#include <string.h>

/* A cell's key is its row's, then the column's number in two bytes. */
enum { COLUMN_BYTES = 2, AFTER_ALL = 0xFF };

static struct bytes bytes_of(const struct buffer *buffer) {
    return (struct bytes){buffer->bytes, buffer->length};
}

static struct bytes encode_value(struct arena *arena, struct value value) {
    struct buffer out = {.arena = arena};
    buffer_byte(&out, value.kind);
    buffer_add(&out, &value.size, sizeof value.size);
    if (value.kind == VALUE_BOOLEAN)
        buffer_byte(&out, value.truth);
    else if (value.kind == VALUE_NUMBER)
        buffer_add(&out, &value.digits, sizeof value.digits);
    else if (value.kind != VALUE_NULL)
        buffer_text(&out, value.text);
    return bytes_of(&out);
}

static struct value decode_value(struct arena *arena, struct bytes bytes) {
    struct value value = {.kind = (enum value_kind)bytes.data[0]};
    size_t header = 1 + sizeof value.size;
    memcpy(&value.size, bytes.data + 1, sizeof value.size);
    if (value.kind == VALUE_BOOLEAN)
        value.truth = bytes.data[header];
    else if (value.kind == VALUE_NUMBER)
        memcpy(&value.digits, bytes.data + header, sizeof value.digits);
    else if (value.kind != VALUE_NULL)
        value.text = arena_string(arena, bytes.data + header, bytes.length - header);
    return value;
}

static struct buffer extended(const struct buffer *prefix) {
    struct buffer copy = {.arena = prefix->arena};
    buffer_add(&copy, prefix->bytes, prefix->length);
    return copy;
}

void rows_encode(struct arena *arena, struct row row, entry_list *entries) {
    struct buffer prefix = key_of_row(arena, row);
    bool inserts = value_is_true(row.values[table_alive(row.table)]);
    for (size_t i = 0; i < row.table->columns.count; i++) {
        if (row.values[i].kind == VALUE_ABSENT || (row.table->columns.items[i].is_key && !inserts))
            continue;
        struct buffer key = extended(&prefix);
        buffer_byte(&key, (unsigned)(i >> 8));
        buffer_byte(&key, (unsigned)i);
        PUSH(arena, *entries, (struct entry){bytes_of(&key), encode_value(arena, row.values[i])});
    }
}

bool rows_put(struct session *session, struct row row) {
    entry_list entries = {0};
    rows_encode(session->arena, row, &entries);
    EACH (entry, entries)
        if (!session_put(session, entry->key, entry->value))
            return false;
    return true;
}

/* Narrows the range by each conjunct that compares the column with a constant. */
static void narrow(const struct buffer *prefix, size_t column, const struct expr *filter,
                   struct buffer *low, struct buffer *high) {
    expr_list conjuncts = {0};
    expr_conjuncts(prefix->arena, filter, &conjuncts);
    EACH (conjunct, conjuncts) {
        for (size_t side = 0;
             side < 2 && ((*conjunct)->op == EXPR_LESS || (*conjunct)->op == EXPR_AT_MOST);
             side++) {
            const struct expr *subject = (*conjunct)->operands[side];
            const struct expr *bound = (*conjunct)->operands[1 - side];
            if (subject->op != EXPR_COLUMN || subject->index != column ||
                bound->op != EXPR_CONSTANT)
                continue;
            struct buffer *end = side ? low : high;
            *end = extended(prefix);
            key_add_value(end, bound->constant);
        }
    }
}

row_list rows_scan(struct session *session, const struct table *table, const struct value *key,
                   const struct expr *filter) {
    struct arena *arena = session->arena;
    struct buffer prefix = {.arena = arena};
    key_add_table(&prefix, table);
    size_t fixed = 0;
    for (; key && fixed < table->key.count && key[table->key.items[fixed]].kind != VALUE_ABSENT;
         fixed++)
        key_add_value(&prefix, key[table->key.items[fixed]]);
    struct buffer low = prefix;
    struct buffer high = extended(&prefix);
    if (fixed < table->key.count)
        narrow(&prefix, table->key.items[fixed], filter, &low, &high);
    buffer_byte(&high, AFTER_ALL);

    entry_list entries = session_scan(session, bytes_of(&low), bytes_of(&high));
    row_list rows = {0};
    struct bytes current = {0};
    struct value *values = NULL;
    EACH (entry, entries) {
        struct bytes row_key = {entry->key.data, entry->key.length - COLUMN_BYTES};
        const unsigned char *suffix = (const unsigned char *)row_key.data + row_key.length;
        size_t column = (size_t)suffix[0] << 8 | suffix[1];
        if (!values || bytes_compare(row_key, current) != 0)
            values = row_key_only(arena, table, NULL);
        current = row_key;
        values[column] = decode_value(arena, entry->value);
        if (column == table_alive(table) && values[column].truth)
            PUSH(arena, rows, (struct row){table, values});
    }
    return rows;
}

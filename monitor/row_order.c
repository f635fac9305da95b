/* A table gets its rows in order of key when it is first scanned. */
#include "core/key.h"
#include "monitor/rows.h"

#include <stdlib.h>
#include <string.h>

struct ordered_row {
    struct live_row *row;
    const char *key;
    size_t key_length;
    struct ordered_row *next[];
};

static int compare_key(const struct ordered_row *item, const struct buffer *key) {
    size_t length = item->key_length;
    int order = memcmp(item->key, key->bytes, length < key->length ? length : key->length);
    return order ? order : (length > key->length) - (length < key->length);
}

/* `links` gets, for each level, the pointer to the first row at or after the key. */
static void seek(struct row_order *order, const struct buffer *key,
                 struct ordered_row **links[ROW_LEVELS]) {
    struct ordered_row **next = order->first;
    for (size_t level = ROW_LEVELS; level-- > 0;) {
        while (next[level] && compare_key(next[level], key) < 0)
            next = next[level]->next;
        links[level] = &next[level];
    }
}

static struct row_order *order_of(const struct rows *rows, const struct table *table) {
    return index_get(&rows->orders, table->index).pointer;
}

static struct buffer seek_row(struct rows *rows, const struct live_row *row,
                              struct ordered_row **links[ROW_LEVELS]) {
    arena_clear(&rows->scratch);
    struct buffer key = key_of_row(&rows->scratch, (struct row){row->table, row->values});
    seek(order_of(rows, row->table), &key, links);
    return key;
}

void row_order_add(struct rows *rows, struct live_row *row) {
    if (!order_of(rows, row->table))
        return;
    struct ordered_row **links[ROW_LEVELS];
    struct buffer key = seek_row(rows, row, links);
    size_t levels = 1;
    while (levels < ROW_LEVELS && random_below(&rows->random, 4) == 0)
        levels++;
    struct ordered_row *item = checked_malloc(sizeof *item + levels * sizeof *links + key.length);
    item->row = row;
    item->key = memcpy(&item->next[levels], key.bytes, key.length);
    item->key_length = key.length;
    for (size_t level = 0; level < levels; level++) {
        item->next[level] = *links[level];
        *links[level] = item;
    }
}

void row_order_remove(struct rows *rows, const struct live_row *row) {
    if (!order_of(rows, row->table))
        return;
    struct ordered_row **links[ROW_LEVELS];
    seek_row(rows, row, links);
    struct ordered_row *item = *links[0];
    for (size_t level = 0; level < ROW_LEVELS && *links[level] == item; level++)
        *links[level] = item->next[level];
    free(item);
}

struct sorter {
    struct rows *rows;
    const struct table *table;
};

static void add_if_of_table(void *context, struct live_row *row) {
    struct sorter *sorter = context;
    if (row->table == sorter->table)
        row_order_add(sorter->rows, row);
}

void rows_scan_range(struct rows *rows, const struct operation *scan,
                     void (*visit)(void *context, struct live_row *row), void *context) {
    struct row_order *order = order_of(rows, scan->table);
    if (!order) {
        order = memset(checked_malloc(sizeof *order), 0, sizeof *order);
        index_point(&rows->orders, scan->table->index, order);
        rows_visit(rows, add_if_of_table, &(struct sorter){rows, scan->table});
    }
    struct arena *arena = &rows->scratch;
    arena_clear(arena);
    struct key_range range =
        key_range(arena, scan->table, scan->values, expr_and(arena, scan->filter, scan->scope));
    struct ordered_row **links[ROW_LEVELS];
    seek(order, &range.low, links);
    for (struct ordered_row *item = *links[0]; item && compare_key(item, &range.high) < 0;
         item = item->next[0])
        visit(context, item->row);
}

void row_orders_free(struct rows *rows) {
    for (size_t i = 0; i < rows->orders.capacity; i++) {
        struct row_order *order = rows->orders.slots[i].word.pointer;
        for (struct ordered_row *item = order ? order->first[0] : NULL; item;) {
            struct ordered_row *next = item->next[0];
            free(item);
            item = next;
        }
        free(order);
    }
    index_free(&rows->orders);
}

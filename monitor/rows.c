#include "monitor/rows.h"

#include <stdlib.h>
#include <string.h>

/* The first few versions of a cell share the memory of their list. */
enum { FIRST_VERSIONS = 2, FIRST_ROOM = FIRST_VERSIONS * sizeof(struct cell_version) };

static uint64_t mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * UINT64_C(0xD6E8FEB86659FD93);
    return hash ^ hash >> 32;
}

static uint64_t hash_text(const char *text) {
    uint64_t hash = 0;
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * UINT64_C(0x100000001B3);
    return hash;
}

/* The digits less the zeros that end a fraction, modulo 2^64, so that 1.0 is 1. */
static uint64_t hash_number(struct value number) {
    if (number.kind == VALUE_NUMBER) {
        for (; number.size && number.digits % 10 == 0; number.size--)
            number.digits /= 10;
        return (uint64_t)number.digits;
    }
    bool negative = *number.text == '-';
    size_t length = strlen(number.text);
    for (; number.size && length > 1 && number.text[length - 1] == '0'; number.size--)
        length--;
    uint64_t digits = 0;
    for (size_t i = negative; i < length; i++)
        digits = 10 * digits + (uint64_t)(number.text[i] - '0');
    return negative ? -digits : digits;
}

static uint64_t hash_row(struct row name) {
    uint64_t hash = name.table->index << 48;
    EACH (column, name.table->key) {
        struct value value = name.values[*column];
        hash = mix(hash, value.kind == VALUE_TEXT      ? hash_text(value.text)
                         : value.kind == VALUE_BOOLEAN ? value.truth
                         : value.kind == VALUE_NULL    ? 0
                                                       : hash_number(value));
    }
    return hash;
}

bool row_has_name(const struct live_row *row, struct row name) {
    if (row->table != name.table)
        return false;
    EACH (column, name.table->key)
        if (!value_equals(row->values[*column], name.values[*column]))
            return false;
    return true;
}

static struct live_row *find_from(struct live_row *row, struct row name) {
    while (row && !row_has_name(row, name))
        row = row->same_hash;
    return row;
}

static bool has_text(struct value value) {
    return value.kind == VALUE_TEXT || value.kind == VALUE_BIG;
}

void row_set(struct live_row *row, size_t column, struct value value) {
    if (has_text(value)) {
        size_t size = strlen(value.text) + 1;
        value.text = memcpy(checked_malloc(size), value.text, size);
    }
    if (has_text(row->values[column]))
        free((char *)row->values[column].text);
    row->values[column] = value;
}

static struct live_row *new_row(struct row name) {
    const struct table *table = name.table;
    size_t count = table->columns.count;
    size_t size = sizeof(struct live_row) + count * (sizeof(struct cell) + sizeof(struct value));
    struct live_row *row = memset(checked_malloc(size), 0, size);
    row->table = table;
    row->values = (struct value *)&row->cells[count];
    for (size_t i = 0; i < table_alive(table); i++)
        row_set(row, i, table->columns.items[i].is_key ? name.values[i] : NULL_VALUE);
    row->values[table_alive(table)] = value_boolean(false);
    return row;
}

struct live_row *rows_hold(struct rows *rows, struct row name) {
    uint64_t hash = hash_row(name);
    struct live_row *first = index_get(&rows->by_hash, hash).pointer;
    struct live_row *row = find_from(first, name);
    if (!row) {
        row = new_row(name);
        row->same_hash = first;
        index_point(&rows->by_hash, hash, row);
        row_order_add(rows, row);
    }
    row->holds++;
    return row;
}

static void drop_versions(struct live_row *row, size_t column) {
    free(row->cells[column].versions->list.memory);
    free(row->cells[column].versions);
    row->cells[column].versions = NULL;
    row->written--;
}

static void free_row(void *context, struct live_row *row) {
    (void)context;
    for (size_t i = 0; i < row->table->columns.count; i++) {
        row_set(row, i, NULL_VALUE);
        if (row->cells[i].versions)
            drop_versions(row, i);
    }
    free(row);
}

void rows_release(struct rows *rows, struct live_row *row) {
    if (--row->holds || row->values[table_alive(row->table)].truth)
        return;
    uint64_t hash = hash_row((struct row){row->table, row->values});
    struct live_row *first = index_get(&rows->by_hash, hash).pointer;
    for (struct live_row **link = &first; *link; link = &(*link)->same_hash) {
        if (*link == row) {
            *link = row->same_hash;
            break;
        }
    }
    index_point(&rows->by_hash, hash, first);
    row_order_remove(rows, row);
    free_row(NULL, row);
}

void rows_visit(const struct rows *rows, void (*visit)(void *context, struct live_row *row),
                void *context) {
    for (size_t i = 0; i < rows->by_hash.capacity; i++) {
        struct live_row *next = rows->by_hash.slots[i].word.pointer;
        for (struct live_row *row = next; row; row = next) {
            next = row->same_hash;
            visit(context, row);
        }
    }
}

void rows_free(struct rows *rows) {
    row_orders_free(rows);
    rows_visit(rows, free_row, NULL);
    index_free(&rows->by_hash);
    arena_free(&rows->scratch);
}

bool row_add_version(struct live_row *row, size_t column, struct cell_version version) {
    struct versions *versions = row->cells[column].versions;
    if (!versions) {
        versions = row->cells[column].versions = checked_malloc(sizeof *versions + FIRST_ROOM);
        *versions = (struct versions){
            .list = {(struct cell_version *)(versions + 1), .room = FIRST_VERSIONS}};
        row->written++;
    }
    bool replaces =
        versions->list.count && versions->list.items[versions->list.count - 1].node == version.node;
    versions->list.count -= replaces;
    if (column == table_alive(row->table)) {
        const struct cell_version *last =
            versions->list.count ? &versions->list.items[versions->list.count - 1] : NULL;
        bool was_alive = (last ? last->write->values : row->values)[column].truth;
        version.changed = was_alive != version.write->values[column].truth ? version.index
                          : last                                           ? last->changed
                                                                           : 0;
    }
    ENQUEUE(versions->list, version);
    return !replaces;
}

void row_drop_last_version(struct live_row *row, size_t column) {
    if (--row->cells[column].versions->list.count == 0)
        drop_versions(row, column);
}

void row_fold_first_version(struct live_row *row, size_t column) {
    struct cell *cell = &row->cells[column];
    row_set(row, column, cell->versions->list.items->write->values[column]);
    cell->folded = cell->versions->list.items->index;
    DEQUEUE(cell->versions->list);
    if (!cell->versions->list.count)
        drop_versions(row, column);
}

/* The answer is usually near the end, so the search widens from there. */
size_t versions_up_to(const struct versions *versions, size_t index) {
    const struct cell_version *items = versions->list.items;
    size_t high = versions->list.count;
    size_t low = high;
    for (size_t stride = 1; low && items[low - 1].index > index; stride *= 2) {
        high = low - 1;
        low = low > stride ? low - stride : 0;
    }
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (items[middle].index <= index)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct cell_version *versions_next_change(const struct versions *versions, size_t index) {
    size_t low = 0;
    size_t high = versions->list.count - 1;
    if (versions->list.items[high].changed <= index)
        return NULL;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (versions->list.items[middle].changed <= index)
            low = middle + 1;
        else
            high = middle;
    }
    return &versions->list.items[low];
}

const struct cell_version *cell_version_of(const struct cell *cell, size_t index) {
    size_t count = cell->versions ? versions_up_to(cell->versions, index) : 0;
    const struct cell_version *last = count ? &cell->versions->list.items[count - 1] : NULL;
    return last && last->index == index ? last : NULL;
}

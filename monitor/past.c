#include "monitor/past.h"

#include "core/eval.h"
#include "core/key.h"

#include <string.h>

struct past_row {
    struct buffer key;
    const struct table *table;
    struct value *values;
    size_t round;
    struct past_row *next[];
};

static bool is_alive(const struct past_row *row) {
    return value_is_true(row->values[table_alive(row->table)]);
}

static int compare_keys(const struct buffer *a, const struct buffer *b) {
    int order = memcmp(a->bytes, b->bytes, a->length < b->length ? a->length : b->length);
    return order ? order : (a->length > b->length) - (a->length < b->length);
}

/* The first row at or after the key. `links` gets the pointers that would lead to a new one. */
static struct past_row *seek(struct past *past, const struct buffer *key,
                             struct past_row **links[PAST_LEVELS]) {
    struct past_row **next = past->first;
    for (size_t level = PAST_LEVELS; level-- > 0;) {
        while (next[level] && compare_keys(&next[level]->key, key) < 0)
            next = next[level]->next;
        if (links)
            links[level] = &next[level];
    }
    return next[0];
}

static void put(struct past *past, const struct buffer *key, struct row row) {
    struct past_row **links[PAST_LEVELS];
    struct past_row *found = seek(past, key, links);
    if (!found || compare_keys(&found->key, key) != 0) {
        size_t levels = 1;
        while (levels < PAST_LEVELS && random_below(&past->random, 4) == 0)
            levels++;
        found = arena_alloc(&past->arena, 1, sizeof *found + levels * sizeof(struct past_row *));
        found->key.bytes = arena_string(&past->arena, key->bytes, key->length);
        found->key.length = key->length;
        found->table = row.table;
        found->values = row_missing(&past->arena, row.table, row.values);
        for (size_t level = 0; level < levels; level++) {
            found->next[level] = *links[level];
            *links[level] = found;
        }
        past->rows++;
    }
    for (size_t i = 0; i < row.table->columns.count; i++)
        if (row.values[i].kind != VALUE_ABSENT)
            found->values[i] = value_copy(&past->arena, row.values[i]);
}

/* A dead row can go: only an insert brings it back, and that writes every column. */
static void compact(struct past *past) {
    struct past fresh = {0};
    for (const struct past_row *row = past->first[0]; row; row = row->next[0])
        if (is_alive(row))
            put(&fresh, &row->key, (struct row){row->table, row->values});
    past_free(past);
    *past = fresh;
}

void past_write(struct past *past, struct row row) {
    struct arena scratch = {0};
    struct buffer key = key_of_row(&scratch, row);
    put(past, &key, row);
    arena_free(&scratch);
    if (++past->changes > 1000 + 2 * past->rows)
        compact(past);
}

struct gatherer {
    struct past *past;
    struct arena *arena;
    row_list rows;
};

static void gather(struct gatherer *gatherer, struct past_row *row) {
    if (row->round != gatherer->past->round && is_alive(row))
        PUSH(gatherer->arena, gatherer->rows, (struct row){row->table, row->values});
    row->round = gatherer->past->round;
}

static void gather_row(struct gatherer *gatherer, struct row name) {
    struct buffer key = key_of_row(gatherer->arena, name);
    struct past_row *row = seek(gatherer->past, &key, NULL);
    if (row && compare_keys(&row->key, &key) == 0)
        gather(gatherer, row);
}

static void gather_matches(struct gatherer *gatherer, const struct operation *read) {
    struct arena scratch = {0};
    struct key_range range = key_range(gatherer->arena, read->table, read->values, read->filter);
    for (struct past_row *row = seek(gatherer->past, &range.low, NULL);
         row && compare_keys(&row->key, &range.high) < 0; row = row->next[0]) {
        if (is_alive(row) && operation_has_key(read, row->values) &&
            eval_holds(&scratch, read->filter, row->values) &&
            eval_holds(&scratch, read->scope, row->values))
            gather(gatherer, row);
        arena_clear(&scratch);
    }
    arena_free(&scratch);
}

row_list past_relevant(struct past *past, struct arena *arena, const transaction_list *all,
                       const transaction_list *unchecked) {
    struct gatherer gatherer = {past, arena, {0}};
    past->round++;
    EACH (transaction, *all) {
        EACH (operation, (*transaction)->operations) {
            if (operation->is_write)
                gather_row(&gatherer, (struct row){operation->table, operation->values});
            EACH (values, operation->rows)
                gather_row(&gatherer, (struct row){operation->table, *values});
        }
    }
    EACH (transaction, *unchecked)
        EACH (operation, (*transaction)->operations)
            if (!operation->is_write && !(operation->rows.count && operation_is_point(operation)))
                gather_matches(&gatherer, operation);
    return gatherer.rows;
}

row_list past_rows(const struct past *past, struct arena *arena) {
    row_list rows = {0};
    for (const struct past_row *row = past->first[0]; row; row = row->next[0])
        if (is_alive(row))
            PUSH(arena, rows, (struct row){row->table, row->values});
    return rows;
}

void past_free(struct past *past) {
    arena_free(&past->arena);
}

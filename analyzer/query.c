#include "analyzer/query.h"

void query_open(struct query *query, const struct subject *subject, struct engine *engine,
                const struct encoding *encoding, unsigned effort) {
    *query = (struct query){.subject = subject, .encoding = encoding};
    smt_open(&query->smt, engine, effort);
    query->rows = NEW_ARRAY(&query->smt.arena, row_term_list, subject->program->tables.count);
}

void **query_memo(struct query *query, const void *tag, const void *first, const void *second,
                  size_t index) {
    const uintptr_t key[] = {(uintptr_t)tag, (uintptr_t)first, (uintptr_t)second, index};
    void **slot = map_slot(&query->smt.arena, &query->memo, key, sizeof key);
    /* The map moves as it grows, so the place handed out is one step removed from it. */
    if (!*slot)
        *slot = NEW(&query->smt.arena, void *);
    return *slot;
}

term query_function(struct query *query, const void *tag, size_t index, const char *name,
                    const term *arguments, size_t count, Z3_sort result) {
    struct smt *smt = &query->smt;
    void **function = query_memo(query, tag, result, smt_sort(smt, arguments[0]), index);
    if (!*function)
        *function = smt_function(smt, name, arguments, count, result);
    return smt_apply(smt, *function, arguments, count);
}

struct row_term *query_row(struct query *query, const struct table *table, const term *key) {
    struct smt *smt = &query->smt;
    size_t count = table->key.count;
    /* The table leads the key, and the length keeps it apart from the memo's other keys. */
    size_t length = (count + 4) * sizeof(term);
    term *name = arena_alloc(&smt->arena, length, 1);
    name[0] = smt_integer(smt, (int64_t)table->index);
    for (size_t i = 0; i < count; i++) {
        bool real = table->columns.items[table->key.items[i]].type.base == TYPE_NUMERIC;
        name[i + 1] = real ? smt_to_real(smt, key[i]) : key[i];
    }
    void **slot = map_slot(&smt->arena, &query->memo, name, length);
    if (!*slot) {
        struct row_term *row = NEW(&smt->arena, struct row_term);
        *row = (struct row_term){table, name + 1, NOT_FOUND};
        *slot = row;
        PUSH(&smt->arena, query->rows[table->index], row);
    }
    return *slot;
}

struct row_term *query_fresh_row(struct query *query, const struct table *table, const char *name,
                                 const struct symbol *fixed) {
    struct smt *smt = &query->smt;
    term *key = NEW_ARRAY(&smt->arena, term, table->key.count);
    for (size_t i = 0; i < table->key.count; i++) {
        const struct column *column = &table->columns.items[table->key.items[i]];
        key[i] = fixed && fixed[i].value
                     ? fixed[i].value
                     : smt_fresh(smt, arena_format(&smt->arena, "%s.%s", name, column->name),
                                 symbol_sort(smt, column->type));
    }
    return query_row(query, table, key);
}

term rows_same(struct query *query, const struct row_term *a, const struct row_term *b) {
    if (a == b || (a->slot != NOT_FOUND && b->slot != NOT_FOUND))
        return smt_bool(&query->smt, a == b);
    term_list parts = {0};
    for (size_t i = 0; i < a->table->key.count; i++)
        PUSH(&query->smt.arena, parts, smt_equal(&query->smt, a->key[i], b->key[i]));
    return smt_all(&query->smt, parts.items, parts.count);
}

struct symbol row_key_part(struct query *query, const struct row_term *row, size_t column) {
    size_t i = 0;
    while (row->table->key.items[i] != column)
        i++;
    return (struct symbol){query->smt.no, row->key[i],
                           type_scale(row->table->columns.items[column].type), NULL};
}

/* What unknown functions take in place of a row's key. Z3 is slow to find a model when they take
 * numbers, since it must then settle every equality between those. */
static term identity_of(struct query *query, const struct row_term *row) {
    struct smt *smt = &query->smt;
    void **identity = query_memo(query, &query->rows, row, NULL, 0);
    if (*identity)
        return *identity;
    *identity = smt_fresh(smt, row->table->name, smt->thing_sort);
    EACH (other, query->rows[row->table->index]) {
        term known = *query_memo(query, &query->rows, *other, NULL, 0);
        if (known && !smt->failed)
            smt_assert(smt, smt_equal(smt, smt_equal(smt, known, *identity),
                                      rows_same(query, *other, row)));
    }
    return *identity;
}

term query_row_function(struct query *query, const void *tag, size_t index, const char *name,
                        const struct row_term *row, term extra, Z3_sort result) {
    return query_function(query, tag, index, name, (term[]){identity_of(query, row), extra},
                          extra ? 2 : 1, result);
}

struct symbol query_cell_function(struct query *query, const void *tag, const struct row_term *row,
                                  size_t column, term extra) {
    struct smt *smt = &query->smt;
    const struct column *about = &row->table->columns.items[column];
    struct symbol cell = {.null = smt->no, .scale = type_scale(about->type)};
    cell.value = query_row_function(query, tag, 2 * column, about->name, row, extra,
                                    symbol_sort(smt, about->type));
    if (!about->not_null)
        cell.null =
            query_row_function(query, tag, 2 * column + 1, "is_null", row, extra, smt->bool_sort);
    return cell;
}

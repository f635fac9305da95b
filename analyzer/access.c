#include "analyzer/access.h"

static struct symbol value_with(const struct access *access, const struct row_term *row,
                                const struct symbol *instead, const struct expr *expr) {
    struct row_cells cells = row_cells(access->snapshot, access->state, row, instead);
    const struct cells *rows[] = {&cells.cells};
    return encode(
        &(struct environment){access->instance->query, access->variables, rows, NULL, NULL}, expr);
}

struct symbol access_value(const struct access *access, const struct row_term *row,
                           const struct expr *expr) {
    return value_with(access, row, NULL, expr);
}

term access_has_key(const struct access *access, const struct row_term *row) {
    struct smt *smt = &access->instance->query->smt;
    term_list parts = {0};
    for (size_t i = 0; i < row->table->key.count; i++)
        if (access->scan->key[i])
            PUSH(&smt->arena, parts, symbol_same(smt, access->key[i], symbol_of(smt, row->key[i])));
    return smt_all(smt, parts.items, parts.count);
}

term access_finds_unlocked(const struct access *access, const struct row_term *row) {
    struct query *query = access->instance->query;
    return query_row_function(query, access->key, 0, "unlocked", row, NULL, query->smt.bool_sort);
}

term access_matches_with(const struct access *access, const struct row_term *row,
                         const struct symbol *instead) {
    struct smt *smt = &access->instance->query->smt;
    term has_key = access_has_key(access, row);
    if (has_key == smt->no)
        return has_key;
    struct row_cells cells = row_cells(access->snapshot, access->state, row, instead);
    term alive = cells.cells.get(&cells.cells, table_alive(row->table)).value;
    const struct expr *filter = access->scan->filter;
    if (access->scan->skips && (!access->instance->query->exact || access->instance->start))
        alive = ALL(smt, alive, access_finds_unlocked(access, row));
    return ALL(smt, has_key, alive,
               filter ? symbol_is_true(smt, value_with(access, row, instead, filter)) : smt->yes);
}

term access_matches(const struct access *access, const struct row_term *row) {
    struct query *query = access->instance->query;
    void **known = query_memo(query, access, row, NULL, 0);
    if (!*known && scan_is_point(access->scan) && row != access->row)
        *known = ALL(&query->smt, access_has_key(access, row), access_matches(access, access->row));
    if (!*known)
        *known = access_matches_with(access, row, NULL);
    return *known;
}

term access_precedes(const struct access *access, const struct row_term *a,
                     const struct symbol *instead, const struct row_term *b, bool by_key) {
    struct query *query = access->instance->query;
    struct smt *smt = &query->smt;
    const struct table *table = a->table;
    term before = smt->no;
    if (by_key && a->slot != NOT_FOUND && b->slot != NOT_FOUND)
        before = smt_bool(smt, a->slot < b->slot);
    else if (by_key)
        for (size_t i = table->key.count; i-- > 0;)
            if (!access->scan->key[i])
                before = ANY(smt,
                             encode_less(query, table->columns.items[table->key.items[i]].type,
                                         a->key[i], b->key[i]),
                             ALL(smt, smt_equal(smt, a->key[i], b->key[i]), before));
    for (size_t i = access->scan->order.count; i-- > 0;) {
        const struct sort_key *key = &access->scan->order.items[i];
        struct symbol left = value_with(access, a, instead, key->value);
        struct symbol right = access_value(access, b, key->value);
        before = encode_precedes(query, *key, key->value->type, left, right, before);
    }
    return before;
}

/* The store settles ties by key. PostgreSQL settles them as it likes, and the may encoding allows
 * for that. */
static term within_limit(const struct access *access, const struct row_term *row) {
    struct query *query = access->instance->query;
    struct smt *smt = &query->smt;
    term is_last = rows_same(query, row, access->row);
    if (scan_is_single(access->scan))
        return is_last;
    term earlier = access_precedes(access, row, NULL, access->row, query->exact);
    if (!query->exact) {
        term picked =
            query_row_function(query, &access->full, 0, "picked", row, NULL, smt->bool_sort);
        earlier = ANY(
            smt, earlier,
            ALL(smt, picked, smt_not(smt, access_precedes(access, access->row, NULL, row, false))));
    }
    return ANY(smt, smt_not(smt, access->full), is_last, earlier);
}

term access_takes(const struct access *access, const struct row_term *row) {
    term matches = access_matches(access, row);
    if (!access->scan->limit || scan_is_point(access->scan))
        return matches;
    return ALL(&access->instance->query->smt, matches, within_limit(access, row));
}

term access_reads(const struct access *access, const struct row_term *row, size_t column) {
    struct smt *smt = &access->instance->query->smt;
    if (!access->scan->reads[column])
        return smt->no;
    return ALL(smt, access->guard, access_takes(access->ahead_of ? access->ahead_of : access, row),
               smt_not(smt, state_written(access->instance, access->state, row, column)));
}

term access_tests(const struct access *access, const struct row_term *row) {
    struct smt *smt = &access->instance->query->smt;
    if (access->ahead_of)
        return smt->no;
    return ALL(
        smt, access->guard, access_has_key(access, row),
        smt_not(smt, state_written(access->instance, access->state, row, table_alive(row->table))));
}

/* For a row that was not taken: with these values it would get in ahead of the last one. */
static term overtakes(const struct access *access, const struct row_term *row,
                      const struct symbol *instead) {
    struct smt *smt = &access->instance->query->smt;
    if (access->scan->need == NEED_ANY)
        return smt->no;
    term strictly = access_precedes(access, row, instead, access->row, false);
    if (access->scan->need == NEED_EXTREME)
        return strictly;
    term passed_over = ALL(smt, access_matches(access, row),
                           access_precedes(access, row, NULL, access->row, true));
    return ANY(smt, strictly,
               ALL(smt, access_precedes(access, row, instead, access->row, true),
                   smt_not(smt, passed_over)));
}

term access_differs(const struct access *access, const struct row_term *row,
                    const struct symbol *instead) {
    struct smt *smt = &access->instance->query->smt;
    term matches = access_matches_with(access, row, instead);
    term enters = matches;
    if (access->full != smt->no)
        enters = ALL(smt, matches, smt_implies(smt, access->full, overtakes(access, row, instead)));
    return smt_if(smt, access_takes(access, row), smt_not(smt, matches), enters);
}

void access_note_aborts(const struct access *access, const struct row_term *row, term exists) {
    struct query *query = access->instance->query;
    struct smt *smt = &query->smt;
    const struct statement *statement = access->statement;
    if (!query->exact && !statement->checks.count)
        return;
    struct row_cells cells = row_cells(access->snapshot, access->state, row, NULL);
    const struct cells *rows[] = {&cells.cells};
    struct environment environment = {query, access->variables, rows,
                                      query->exact ? &access->instance->errors : NULL,
                                      ALL(smt, exists, access->guard, access_takes(access, row))};
    EACH (check, statement->checks)
        PUSH(&smt->arena, access->instance->aborts,
             ALL(smt, environment.guard, encode_holds(&environment, check->violated)));
    if (!query->exact)
        return;
    EACH (change, statement->changes)
        encode(&environment, change->value);
    EACH (output, statement->outputs)
        encode(&environment, output->value);
    environment.guard = ALL(smt, exists, access->guard, access_has_key(access, row),
                            cells.cells.get(&cells.cells, table_alive(row->table)).value);
    encode_holds(&environment, access->scan->filter);
}

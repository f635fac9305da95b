#include "store/postgres/results.h"

#include "core/forms.h"
#include "core/opaque.h"

enum { VOID_TYPE = 2278 };

value_list rows_of_result(struct arena *arena, const PGresult *result) {
    value_list rows = {0};
    for (int row = 0; row < PQntuples(result) && PQftype(result, 0) != VOID_TYPE; row++) {
        value_list values = {0};
        for (int column = 0; column < PQnfields(result); column++)
            PUSH(arena, values,
                 PQgetisnull(result, row, column)
                     ? NULL_VALUE
                     : value_copy(arena, value_text(PQgetvalue(result, row, column))));
        PUSH(arena, rows, value_array(values.items, values.count));
    }
    return rows;
}

static struct value typed(struct arena *arena, struct value text, struct type type) {
    struct value value;
    if (text.kind != VALUE_NULL && type.flavor == FLAVOR_OPAQUE)
        return opaque_call(arena, "", &text, 1);
    return text.kind != VALUE_NULL && form_read(arena, text.text, type, &value) ? value : text;
}

struct row row_of_texts(struct arena *arena, const struct table *table, struct value texts) {
    struct value *values = NEW_ARRAY(arena, struct value, table->columns.count);
    for (size_t i = 0; i < table_alive(table); i++)
        values[i] = table->columns.items[i].spelling
                        ? typed(arena, texts.items[i], table->columns.items[i].type)
                        : opaque_call(arena, "row", NULL, 0);
    values[table_alive(table)] = value_boolean(true);
    return (struct row){table, values};
}

struct matching {
    const value_list *sides[2];
    size_t *partners; /* of each on the second side, from 1 */
    size_t *tried;
};

/* Finds a partner by an augmenting path. */
static bool pair_up(struct matching *matching, size_t first, size_t round) {
    size_t count = matching->sides[1]->count;
    for (size_t step = 0; step < count; step++) {
        size_t i = (first + step) % count;
        if (matching->tried[i] == round ||
            !opaque_matches(matching->sides[0]->items[first], matching->sides[1]->items[i]))
            continue;
        matching->tried[i] = round;
        if (!matching->partners[i] || pair_up(matching, matching->partners[i] - 1, round)) {
            matching->partners[i] = first + 1;
            return true;
        }
    }
    return false;
}

/* The place of one that has no partner, counting through both lists; or NOT_FOUND. */
static size_t unmatched(struct arena *arena, const value_list *a, const value_list *b) {
    struct matching matching = {
        {a, b}, NEW_ARRAY(arena, size_t, b->count), NEW_ARRAY(arena, size_t, b->count)};
    for (size_t i = 0; i < a->count; i++)
        if (!pair_up(&matching, i, i + 1))
            return i;
    for (size_t i = 0; i < b->count; i++)
        if (!matching.partners[i])
            return a->count + i;
    return NOT_FOUND;
}

bool results_match(struct arena *arena, const struct routine *routine,
                   const struct outcome *predicted, const struct outcome *actual) {
    if (predicted->aborted || actual->aborted)
        return predicted->aborted && actual->aborted;
    value_list rows = {0};
    EACH (row, actual->results) {
        struct value *values = values_copy(arena, row->items, row->size);
        for (size_t i = 0; i < row->size && i < routine->results.count; i++)
            values[i] = typed(arena, values[i], routine->results.items[i]);
        PUSH(arena, rows, value_array(values, row->size));
    }
    return unmatched(arena, &predicted->results, &rows) == NOT_FOUND;
}

/* The table takes the place of `alive`. */
static value_list as_values(struct arena *arena, const row_list *rows) {
    value_list values = {0};
    EACH (row, *rows) {
        struct value *cells = values_copy(arena, row->values, row->table->columns.count);
        cells[table_alive(row->table)] = value_integer((int64_t)row->table->index);
        PUSH(arena, values, value_array(cells, row->table->columns.count));
    }
    return values;
}

const struct row *rows_mismatch(struct arena *arena, const row_list *predicted,
                                const row_list *actual) {
    value_list sides[] = {as_values(arena, predicted), as_values(arena, actual)};
    size_t place = unmatched(arena, &sides[0], &sides[1]);
    if (place == NOT_FOUND)
        return NULL;
    return place < predicted->count ? &predicted->items[place]
                                    : &actual->items[place - predicted->count];
}

/* A threshold such as "count(*) < 100" needs more rows than there can be slots. So a slot may stand
 * for a crowd: further copies of its initial row, with other values in one key column, which COUNT
 * counts and nothing else looks at. Where that is not so, the replay fails and no harm is done. */
#include "analyzer/access.h"
#include "analyzer/exact.h"

enum { LARGEST_CROWD = 1000 };

struct counting {
    const struct table *table;
    bool counted;
    bool *fixed; /* the columns that some count depends on */
};

static void note_count(void *context, const struct statement *statement) {
    struct counting *counting = context;
    if (statement->kind != STATEMENT_COUNT || statement->table != counting->table ||
        scan_is_point(statement->scan))
        return;
    counting->counted = true;
    expr_mark_columns(statement->scan->filter, 0, counting->fixed);
    for (size_t i = 0; i < counting->table->key.count; i++)
        counting->fixed[counting->table->key.items[i]] |= statement->scan->key[i] != NULL;
}

size_t crowd_column(struct arena *arena, const actor_list *actors, const struct table *table) {
    struct counting counting = {table, false, table_column_set(arena, table)};
    EACH (actor, *actors)
        statements_walk(&(*actor)->routine->body, note_count, &counting);
    EACH (column, table->key) {
        enum type_base base = table->columns.items[*column].type.base;
        if (counting.counted && !counting.fixed[*column] &&
            (base == TYPE_INTEGER ||
             (base == TYPE_TEXT && !table->columns.items[*column].type.flavor)))
            return *column;
    }
    return NOT_FOUND;
}

void crowd_add(struct exact *exact, struct slot *slot) {
    struct smt *smt = &exact->query.smt;
    if (crowd_column(&smt->arena, &exact->actors, slot->row->table) == NOT_FOUND)
        return;
    slot->crowd = smt_fresh(smt, "crowd", smt->int_sort);
    smt_assert(smt,
               smt_between(smt, smt_integer(smt, 0), slot->crowd, smt_integer(smt, LARGEST_CROWD)));
    exact_wish(exact, WISH_SMALL, smt_equal(smt, slot->crowd, smt_integer(smt, 0)));
    exact_wish(exact, WISH_MODEST, smt_at_most(smt, slot->crowd, smt_integer(smt, 100)));
}

term crowd_count(const struct access *access, const struct slot *slot) {
    struct smt *smt = &access->instance->query->smt;
    const struct table *table = slot->row->table;
    if (!slot->crowd || access->statement->kind != STATEMENT_COUNT)
        return smt_integer(smt, 0);
    struct symbol *initial = NEW_ARRAY(&smt->arena, struct symbol, table->columns.count);
    for (size_t i = 0; i < table->columns.count; i++)
        initial[i] = slot->initial[i].symbol;
    return smt_if(smt, access_matches_with(access, slot->row, initial), slot->crowd,
                  smt_integer(smt, 0));
}

void crowd_rows(struct exact *exact, struct arena *arena, const struct slot *slot, struct row model,
                row_list *rows) {
    struct smt *smt = &exact->query.smt;
    const struct table *table = model.table;
    int64_t size = slot->crowd ? smt_integer_value(smt, slot->crowd) : 0;
    size_t column = size ? crowd_column(arena, &exact->actors, table) : 0;
    int64_t number = (int64_t)rows->count;
    EACH (other, exact->slots[table->index]) {
        struct value key = exact_value(exact, arena, &other->initial[column]);
        if (key.kind == VALUE_NUMBER && key.digits > 0 && key.digits < INT32_MAX)
            number += key.digits;
    }
    for (int64_t i = 0; i < size; i++) {
        struct value *values =
            arena_copy(arena, model.values, table->columns.count, sizeof *values);
        number++;
        values[column] = model.values[column].kind == VALUE_TEXT
                             ? value_text(arena_format(arena, "%lld", (long long)number))
                             : value_integer(number);
        if (value_fits(values[column], table->columns.items[column].type))
            PUSH(arena, *rows, (struct row){table, values});
    }
}

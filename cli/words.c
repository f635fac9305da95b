#include "cli/words.h"

const char *columns_text(struct arena *arena, struct row row, const struct value *other) {
    struct buffer text = {.arena = arena};
    for (size_t i = 0; i < table_alive(row.table); i++)
        if (!row.table->columns.items[i].is_key && row.values[i].kind != VALUE_ABSENT &&
            (!other || value_compare(row.values[i], other[i]) != 0))
            buffer_join(&text, ", ",
                        arena_format(arena, "%s = %s", row.table->columns.items[i].name,
                                     value_format(arena, row.values[i])));
    return buffer_string(&text);
}

const char *outcome_text(struct arena *arena, const struct outcome *outcome) {
    if (outcome->aborted)
        return arena_format(arena, "aborts (%s)", outcome->aborted);
    struct buffer rows = {.arena = arena};
    EACH (row, outcome->results)
        buffer_join(&rows, ", ",
                    arena_format(arena, row->size == 1 ? "%s" : "(%s)",
                                 values_format(arena, row->items, row->size)));
    return rows.length ? arena_format(arena, "returns %s", rows.bytes) : "commits";
}

const char *calls_text(struct arena *arena, const index_list *calls) {
    struct buffer text = {.arena = arena};
    EACH (call, *calls)
        buffer_join(&text, ", ", arena_format(arena, "T%zu", *call + 1));
    return calls->count ? text.bytes : "no one";
}

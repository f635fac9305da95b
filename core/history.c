#include "core/history.h"

#include "core/eval.h"
#include "core/key.h"

#include <stdlib.h>

static struct row_history *add_row(struct arena *arena, struct history *history, struct row name) {
    struct buffer key = key_of_row(arena, name);
    void **slot = map_slot(arena, &history->rows, key.bytes, key.length);
    if (!*slot) {
        struct row_history *row = NEW(arena, struct row_history);
        row->name = (struct row){name.table, row_key_only(arena, name.table, name.values)};
        PUSH(arena, row->versions,
             (struct version){.values = row_missing(arena, name.table, name.values)});
        PUSH(arena, history->tables[name.table->index], row);
        *slot = row;
    }
    return *slot;
}

static void add_write(struct arena *arena, struct history *history, size_t node,
                      const struct operation *write) {
    const struct table *table = write->table;
    const struct transaction *writer = history->commits.items[node];
    struct row_history *row = add_row(arena, history, (struct row){table, write->values});
    if (row->versions.items[row->versions.count - 1].writer != writer)
        PUSH(arena, row->versions,
             (struct version){writer, node, row_key_only(arena, table, write->values),
                              NEW_ARRAY(arena, const struct site *, table->columns.count)});
    struct version *version = &row->versions.items[row->versions.count - 1];
    row_overlay(table, version->values, write->values);
    for (size_t i = 0; i < table->columns.count; i++)
        if (write->values[i].kind != VALUE_ABSENT)
            version->sites[i] = write->site;
}

static int by_ar(const void *a, const void *b) {
    return transaction_compare(*(const struct transaction *const *)a,
                               *(const struct transaction *const *)b);
}

const struct history *history_build(struct arena *arena, const struct execution *execution) {
    struct history *history = NEW(arena, struct history);
    history->table_count = execution->tables.count;
    history->tables = NEW_ARRAY(arena, row_history_list, history->table_count);
    EACH (row, execution->initial)
        row_overlay(row->table, add_row(arena, history, *row)->versions.items[0].values,
                    row->values);
    EACH (transaction, execution->transactions) {
        if (!(*transaction)->outcome.aborted)
            PUSH(arena, history->commits, *transaction);
        EACH (operation, (*transaction)->operations) {
            if (operation->is_write)
                add_row(arena, history, (struct row){operation->table, operation->values});
            EACH (values, operation->rows)
                add_row(arena, history, (struct row){operation->table, *values});
        }
    }
    if (history->commits.count)
        qsort(history->commits.items, history->commits.count, sizeof(struct transaction *), by_ar);
    for (size_t node = 0; node < history->commits.count; node++)
        EACH (operation, history->commits.items[node]->operations)
            if (operation->is_write)
                add_write(arena, history, node, operation);
    return history;
}

bool row_read_matches(const struct row_read *read, const struct value *values) {
    return value_is_true(values[table_alive(read->read->table)]) &&
           operation_has_key(read->read, values) &&
           eval_holds(read->arena, read->condition, values);
}

/* One transaction's walk through its operations. */
struct walk {
    const struct history *history;
    const struct transaction *reader;
    void (*visit)(void *context, const struct row_read *read);
    void *context;
    struct arena arena;
    struct arena row_arena;
    struct map own; /* from a row's history to what the reader has written to it */
};

const struct row_history *history_row(struct arena *arena, const struct history *history,
                                      struct row name) {
    struct buffer key = key_of_row(arena, name);
    return map_get(&history->rows, key.bytes, key.length);
}

static const struct row_history *find_row(struct walk *walk, struct row name) {
    return history_row(&walk->arena, walk->history, name);
}

void row_read_look(struct row_read *read) {
    const struct table *table = read->read->table;
    size_t *seen = NEW_ARRAY(read->arena, size_t, table->columns.count);
    struct value *view = row_key_only(read->arena, table, NULL);
    for (size_t i = 0; i < read->row->versions.count; i++) {
        const struct version *version = &read->row->versions.items[i];
        if (i && (version->writer == read->reader ||
                  !operation_sees(read->reader, read->read, version->writer)))
            continue;
        row_overlay(table, view, version->values);
        for (size_t column = 0; column < table->columns.count; column++)
            if (version->values[column].kind != VALUE_ABSENT)
                seen[column] = i;
    }
    row_overlay(table, view, read->own);
    read->seen = seen;
    read->view = view;
}

static void visit_row(struct walk *walk, const struct operation *operation,
                      const struct row_history *row, const struct value *taken) {
    struct arena *arena = &walk->row_arena;
    const struct value *own = map_get(&walk->own, &row, sizeof(struct row_history *));
    const struct expr *condition =
        taken ? operation->filter : expr_and(arena, operation->filter, operation->scope);
    struct row_read read = {arena,
                            walk->reader,
                            operation,
                            row,
                            taken,
                            own ? own : row->name.values,
                            .condition = condition};
    row_read_look(&read);
    walk->visit(walk->context, &read);
    arena_clear(arena);
}

static void visit_read(struct walk *walk, const struct operation *read) {
    struct map taken = {0};
    EACH (values, read->rows) {
        const struct row_history *row = find_row(walk, (struct row){read->table, *values});
        *map_slot(&walk->arena, &taken, &row, sizeof(struct row_history *)) = walk;
        visit_row(walk, read, row, *values);
    }
    if (operation_is_point(read)) {
        const struct row_history *row = find_row(walk, (struct row){read->table, read->values});
        if (row && !map_get(&taken, &row, sizeof(struct row_history *)))
            visit_row(walk, read, row, NULL);
        return;
    }
    EACH (row, walk->history->tables[read->table->index])
        if (operation_has_key(read, (*row)->name.values) &&
            !map_get(&taken, row, sizeof(struct row_history *)))
            visit_row(walk, read, *row, NULL);
}

static void note_write(struct walk *walk, const struct operation *write) {
    const struct row_history *row = find_row(walk, (struct row){write->table, write->values});
    void **own = map_slot(&walk->arena, &walk->own, &row, sizeof(struct row_history *));
    if (!*own)
        *own = row_key_only(&walk->arena, write->table, NULL);
    row_overlay(write->table, *own, write->values);
}

void history_visit_reads(const struct history *history, const struct transaction *reader,
                         void (*visit)(void *context, const struct row_read *read), void *context) {
    struct walk walk = {.history = history, .reader = reader, .visit = visit, .context = context};
    EACH (operation, reader->operations)
        (operation->is_write ? note_write : visit_read)(&walk, operation);
    arena_free(&walk.arena);
    arena_free(&walk.row_arena);
}

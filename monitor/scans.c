/* core/predicate.c has the definition. This builds the history of one row that it works on, with
 * only the versions that write a tested cell. */
#include "monitor/window.h"

#include <stdlib.h>

/* With no credit left, only this many versions of a cell on each side of the reader are used. */
enum { LEAST_VERSIONS = 16, COST_OF_VERSION = 8 };

bool tests_values(const struct table *table, const struct expr *condition) {
    if (!condition)
        return false;
    bool tests = condition->op == EXPR_COLUMN && !table->columns.items[condition->index].is_key;
    for (size_t i = 0; i < condition->count && !tests; i++)
        tests = tests_values(table, condition->operands[i]);
    return tests;
}

struct piece {
    const struct cell_version *version;
    size_t column;
};

struct builder {
    struct checker *checker;
    struct arena *arena;
    const struct node *reader;
    const struct live_row *row;
    struct value *base;
    LIST(struct piece) pieces;
};

/* Versions that there is no credit for are folded into the base, if the reader saw them, or else
 * left out. Either can only lose edges. */
static void add_cell(struct builder *builder, const struct operation *read, size_t column) {
    const struct versions *versions = builder->row->cells[column].versions;
    struct checker *checker = builder->checker;
    if (!versions)
        return;
    const struct cell_version *items = versions->list.items;
    size_t low = 0;
    size_t high = versions->list.count;
    if (checker->credit < (int64_t)high * COST_OF_VERSION && high > 2 * (size_t)LEAST_VERSIONS) {
        size_t seen = versions_up_to(versions, builder->reader->index - 1);
        while (seen && !operation_sees_commit(builder->reader->transaction, read,
                                              items[seen - 1].node->transaction))
            seen--;
        high = seen + LEAST_VERSIONS < high ? seen + LEAST_VERSIONS : high;
        low = seen > LEAST_VERSIONS ? seen - LEAST_VERSIONS : 0;
        if (low) {
            builder->base[column] = items[low].write->values[column];
            low++;
        }
        checker->totals.cut_short |= high < versions->list.count;
        if (low && builder->reader->index > checker->last_blurred)
            checker->last_blurred = builder->reader->index;
    }
    checker->credit -= (int64_t)(high - low) * COST_OF_VERSION;
    for (size_t i = low; i < high; i++)
        PUSH(builder->arena, builder->pieces, (struct piece){&items[i], column});
}

static int by_index(const void *a, const void *b) {
    size_t left = ((const struct piece *)a)->version->index;
    size_t right = ((const struct piece *)b)->version->index;
    return (left > right) - (left < right);
}

static struct row_history history_of(struct builder *builder) {
    struct arena *arena = builder->arena;
    const struct table *table = builder->row->table;
    struct row_history history = {.name = {table, builder->row->values}};
    PUSH(arena, history.versions, (struct version){.values = builder->base});
    for (size_t i = 1; i < builder->pieces.count; i++) {
        if (by_index(&builder->pieces.items[i - 1], &builder->pieces.items[i]) > 0) {
            qsort(builder->pieces.items, builder->pieces.count, sizeof(struct piece), by_index);
            break;
        }
    }
    EACH (piece, builder->pieces) {
        const struct cell_version *version = piece->version;
        if (history.versions.items[history.versions.count - 1].node != version->index)
            PUSH(arena, history.versions,
                 (struct version){version->node->transaction, version->index,
                                  row_key_only(arena, table, NULL),
                                  NEW_ARRAY(arena, const struct site *, table->columns.count)});
        struct version *last = &history.versions.items[history.versions.count - 1];
        last->values[piece->column] = version->write->values[piece->column];
        last->sites[piece->column] = version->write->site;
    }
    return history;
}

/* What the reader had written to the row before the read. */
static const struct value *own_writes(const struct builder *builder, const struct operation *read) {
    const struct live_row *row = builder->row;
    struct value *own = row_key_only(builder->arena, row->table, row->values);
    const struct operation *first = builder->reader->transaction->operations.items;
    bool writes = false;
    for (size_t i = 0; i < row->table->columns.count; i++)
        writes |= cell_version_of(&row->cells[i], builder->reader->index) != NULL;
    for (const struct operation *earlier = first; writes && earlier < read; earlier++)
        if (earlier->is_write && row_has_name(row, (struct row){earlier->table, earlier->values}))
            row_overlay(row->table, own, earlier->values);
    return own;
}

void scan_dependencies(struct checker *checker, const struct node *reader,
                       const struct operation *read, struct live_row *row, bool taken,
                       struct dependency_sink sink) {
    struct arena *arena = &checker->brief;
    const struct table *table = row->table;
    size_t count = table->columns.count;
    arena_clear(arena);
    const struct expr *condition =
        taken ? read->filter : expr_and(arena, read->filter, read->scope);
    bool *tested = table_column_set(arena, table);
    expr_mark_columns(condition, 0, tested);
    tested[table_alive(table)] = true;
    struct builder builder = {
        checker, arena, reader, row, arena_copy(arena, row->values, count, sizeof *row->values),
        {0}};
    for (size_t column = 0; column < count; column++)
        if (tested[column])
            add_cell(&builder, read, column);
    bool of_others = false;
    EACH (piece, builder.pieces)
        of_others |= piece->version->node != reader;
    if (!of_others)
        return;
    struct row_history history = history_of(&builder);
    struct row_read row_read = {arena,
                                reader->transaction,
                                read,
                                &history,
                                .own = own_writes(&builder, read),
                                .condition = condition};
    row_read_look(&row_read);
    dependencies_of_predicate(&row_read, reader->index, sink);
}

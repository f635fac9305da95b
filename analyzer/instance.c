#include "analyzer/instance.h"

#include "analyzer/access.h"

term effect_hits(struct instance *instance, const struct effect *effect,
                 const struct row_term *row) {
    struct query *query = instance->query;
    term hit = effect->kind == EFFECT_ROW ? rows_same(query, effect->row, row)
                                          : access_matches(effect->access, row);
    return ALL(&query->smt, effect->guard, hit);
}

static struct symbol stored_value(struct query *query, const struct effect *effect,
                                  const struct row_term *row, size_t column) {
    if (effect->kind == EFFECT_ROW)
        return effect->values[column];
    if (effect->kind == EFFECT_UNKNOWN) {
        const struct column_use *use = subject_column(query->subject, row->table, column);
        if (column == table_alive(row->table) && use->inserted.written != use->updated.written)
            return symbol_of(&query->smt, smt_bool(&query->smt, use->inserted.written));
        return query_cell_function(query, effect->tag, row, column, effect->iteration);
    }
    const struct binding *change = effect->access->statement->changes.items;
    while (change->target != column)
        change++;
    return access_value(effect->access, row, change->value);
}

static term writes_cell(struct instance *instance, const struct effect *effect,
                        const struct row_term *row, size_t column) {
    struct query *query = instance->query;
    if (effect->kind != EFFECT_UNKNOWN)
        return effect_hits(instance, effect, row);
    size_t group = subject_column(query->subject, row->table, column)->group;
    return ALL(&query->smt, effect->guard,
               query_row_function(query, effect->tag, SIZE_MAX - group, "written_in_loop", row,
                                  effect->iteration, query->smt.bool_sort));
}

static const struct effect *last_to_write(const struct effect *state, size_t column) {
    while (state && !state->columns[column])
        state = state->previous;
    return state;
}

term state_written(struct instance *instance, const struct effect *state,
                   const struct row_term *row, size_t column) {
    struct query *query = instance->query;
    struct smt *smt = &query->smt;
    state = last_to_write(state, column);
    if (!state)
        return smt->no;
    void **known = query_memo(query, &instance->effects, state, row,
                              subject_column(query->subject, row->table, column)->group);
    if (!*known) {
        term written = state_written(instance, state->previous, row, column);
        EACH (part, state->parts)
            written = ANY(smt, written, state_written(instance, *part, row, column));
        *known = ANY(smt, written, writes_cell(instance, state, row, column));
    }
    return *known;
}

static struct symbol compute_value(struct snapshot *snapshot, const struct effect *state,
                                   const struct row_term *row, size_t column) {
    struct instance *instance = snapshot->instance;
    struct smt *smt = &instance->query->smt;
    if (!state)
        return instance->query->encoding->view(snapshot, row, column);
    term hit = writes_cell(instance, state, row, column);
    if (hit == smt->yes)
        return stored_value(instance->query, state, row, column);
    struct symbol before = state_value(snapshot, state->previous, row, column);
    if (hit == smt->no)
        return before;
    return symbol_if(smt, hit, stored_value(instance->query, state, row, column), before);
}

struct symbol state_value(struct snapshot *snapshot, const struct effect *state,
                          const struct row_term *row, size_t column) {
    struct query *query = snapshot->instance->query;
    if (row->table->columns.items[column].is_key)
        return row_key_part(query, row, column);
    state = last_to_write(state, column);
    void **known = query_memo(query, snapshot, state, row, column);
    if (!*known) {
        struct symbol value = compute_value(snapshot, state, row, column);
        /* A transaction that stores a NULL there aborts, and then its values do not matter. */
        if (row->table->columns.items[column].not_null)
            value.null = query->smt.no;
        *known = arena_copy(&query->smt.arena, &value, 1, sizeof value);
    }
    return *(const struct symbol *)*known;
}

struct symbol final_value(struct instance *instance, const struct row_term *row, size_t column) {
    return state_value(&instance->snapshot, instance->final[row->table->index], row, column);
}

term final_written(struct instance *instance, const struct row_term *row, size_t column) {
    return state_written(instance, instance->final[row->table->index], row, column);
}

static struct symbol get_cell(const struct cells *cells, size_t column) {
    const struct row_cells *row = (const struct row_cells *)cells;
    if (row->instead && row->instead[column].value)
        return row->instead[column];
    return state_value(row->snapshot, row->state, row->row, column);
}

struct row_cells row_cells(struct snapshot *snapshot, const struct effect *state,
                           const struct row_term *row, const struct symbol *instead) {
    return (struct row_cells){{get_cell}, snapshot, state, row, instead};
}

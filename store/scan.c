#include "store/scan.h"

#include "store/rows.h"

#include <stdlib.h>

struct candidate {
    struct row row;
    struct value *sort_values;
};

static struct value eval_on(struct evaluation *evaluation, const struct expr *expr,
                            struct row row) {
    evaluation->rows = &row.values;
    struct value value = eval(evaluation, expr);
    evaluation->rows = NULL;
    return value;
}

static int compare_candidates(const void *left, const void *right, void *context) {
    const struct scan *scan = context;
    const struct candidate *a = left;
    const struct candidate *b = right;
    for (size_t i = 0; i < scan->order.count; i++) {
        const struct sort_key *key = &scan->order.items[i];
        int order = value_compare(a->sort_values[i], b->sort_values[i]);
        bool has_null =
            a->sort_values[i].kind == VALUE_NULL || b->sort_values[i].kind == VALUE_NULL;
        if (order)
            return (has_null ? key->nulls_first : key->descending) ? -order : order;
    }
    return row_compare(a->row, b->row);
}

/* True of a row that sorts before `value` on this key, or ties with it and satisfies `rest`. */
static const struct expr *precedes(struct arena *arena, struct sort_key key, struct value value,
                                   const struct expr *rest) {
    const struct expr *bound = expr_constant(arena, value, key.value->type);
    const struct expr *is_null = expr_is_null(arena, key.value);
    const struct expr *less = key.descending ? expr_test(arena, EXPR_LESS, bound, key.value)
                                             : expr_test(arena, EXPR_LESS, key.value, bound);
    const struct expr *tie = expr_test(arena, EXPR_EQUAL, key.value, bound);
    if (value.kind == VALUE_NULL) {
        less = key.nulls_first ? expr_boolean(arena, false) : expr_not(arena, is_null);
        tie = is_null;
    } else if (key.nulls_first) {
        less = expr_test(arena, EXPR_OR, less, is_null);
    }
    return rest ? expr_test(arena, EXPR_OR, less, expr_and(arena, tie, rest)) : less;
}

/* When the limit is reached, only rows before the last one taken have been ruled out. */
static const struct expr *scope_before(const struct evaluation *evaluation, const struct scan *scan,
                                       const struct candidate *last) {
    struct arena *arena = evaluation->arena;
    const struct table *table = scan->table;
    const struct expr *scope = NULL;
    for (size_t i = table->key.count; scan->need == NEED_ROWS && i-- > 0;) {
        size_t column = table->key.items[i];
        struct sort_key key = {
            .value = expr_column(arena, 0, column, table->columns.items[column].type)};
        if (!scan->key[i])
            scope = precedes(arena, key, last->row.values[column], scope);
    }
    for (size_t i = scan->order.count; i-- > 0;) {
        struct sort_key key = scan->order.items[i];
        key.value = eval_close(arena, key.value, evaluation->variables);
        scope = precedes(arena, key, last->sort_values[i], scope);
    }
    return scope ? scope : expr_boolean(arena, false);
}

static struct value *eval_key(struct evaluation *evaluation, const struct scan *scan) {
    struct value *key = row_key_only(evaluation->arena, scan->table, NULL);
    for (size_t i = 0; i < scan->table->key.count; i++) {
        struct value *part = &key[scan->table->key.items[i]];
        if (scan->key[i])
            *part = eval(evaluation, scan->key[i]);
        if (part->kind == VALUE_NULL)
            return NULL;
    }
    return key;
}

const struct value *scan_part(struct arena *arena, const bool *columns, struct row row) {
    struct value *part = row_key_only(arena, row.table, row.values);
    for (size_t i = 0; i < table_alive(row.table); i++)
        if (columns[i])
            part[i] = row.values[i];
    return part;
}

static const struct expr *is_another_row(struct arena *arena, struct row row) {
    const struct expr *same = NULL;
    EACH (column, row.table->key) {
        struct type type = row.table->columns.items[*column].type;
        same = expr_and(arena, same,
                        expr_test(arena, EXPR_EQUAL, expr_column(arena, 0, *column, type),
                                  expr_constant(arena, row.values[*column], type)));
    }
    return expr_not(arena, same);
}

typedef LIST(struct candidate) candidate_list;

/* In the scan's order. With no sort, it stops at `enough`. */
static candidate_list find_candidates(struct session *session, struct evaluation *evaluation,
                                      const struct scan *scan, const struct operation *read,
                                      size_t enough) {
    struct arena *arena = evaluation->arena;
    row_list rows = rows_scan(session, scan->table, read->values, read->filter);
    candidate_list found = {0};
    for (size_t i = 0; i < rows.count && (scan->order.count || found.count < enough); i++) {
        struct candidate candidate = {rows.items[i],
                                      NEW_ARRAY(arena, struct value, scan->order.count)};
        if (!operation_has_key(read, candidate.row.values) ||
            (scan->filter && !value_is_true(eval_on(evaluation, scan->filter, candidate.row))))
            continue;
        for (size_t k = 0; k < scan->order.count; k++)
            candidate.sort_values[k] =
                eval_on(evaluation, scan->order.items[k].value, candidate.row);
        PUSH(arena, found, candidate);
    }
    if (found.count && scan->order.count)
        qsort_r(found.items, found.count, sizeof *found.items, compare_candidates, (void *)scan);
    return found;
}

row_list scan_run(struct session *session, struct evaluation *evaluation, const struct scan *scan,
                  struct gate *gate, struct operation *read) {
    struct arena *arena = evaluation->arena;
    row_list taken = {0};
    *read = (struct operation){.values = eval_key(evaluation, scan),
                               .filter = eval_close(arena, scan->filter, evaluation->variables)};
    if (!read->values)
        return taken;
    read->table = scan->table;
    read->lock = scan->lock;
    struct value limit_value = scan->limit ? eval(evaluation, scan->limit) : NULL_VALUE;
    eval_need(evaluation, limit_value);
    size_t limit = limit_value.kind == VALUE_NUMBER ? (size_t)limit_value.digits : SIZE_MAX;
    candidate_list found =
        find_candidates(session, evaluation, scan, read, gate ? SIZE_MAX : limit);
    for (size_t i = 0; i < found.count && taken.count < limit; i++) {
        struct row row = found.items[i].row;
        enum admission admission = gate ? gate->admit(gate, read, &row) : ADMIT_AS_IS;
        if (admission == ADMIT_NO_MORE)
            break;
        if (admission == ADMIT_AS_IS)
            PUSH(arena, read->rows, scan_part(arena, scan->reads, row));
        else
            read->scope = expr_and(arena, read->scope, is_another_row(arena, row));
        if (admission == ADMIT_NOT)
            continue;
        PUSH(arena, taken, row);
        rows_lock(session, row, scan->lock);
        if (taken.count == limit && !scan_is_point(scan))
            read->scope =
                expr_and(arena, read->scope, scope_before(evaluation, scan, &found.items[i]));
    }
    /* One row less for the monitor to copy. */
    if (read->rows.count && scan_is_point(scan))
        read->values = read->rows.items[0];
    return taken;
}

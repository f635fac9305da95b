/* Scans of one table, and the statements over them. */
#include "sql/query.h"

/* If the conjunct says "key column = value", makes it part of the scan's key. */
static bool fixes_key(struct scan *scan, const struct expr *conjunct) {
    for (size_t side = 0; conjunct->op == EXPR_EQUAL && side < 2; side++) {
        const struct expr *column = conjunct->operands[side];
        const struct expr *value = conjunct->operands[1 - side];
        if (column->op != EXPR_COLUMN || expr_contains(value, EXPR_COLUMN) ||
            (column->type.base == TYPE_INTEGER && value->type.base != TYPE_INTEGER))
            continue;
        for (size_t i = 0; i < scan->table->key.count; i++) {
            if (scan->table->key.items[i] == column->index && !scan->key[i]) {
                scan->key[i] = value;
                return true;
            }
        }
    }
    return false;
}

struct scan *new_scan(struct lowering *lowering, const struct table *table,
                      const struct expr *where) {
    struct arena *arena = lowering->arena;
    struct scan *scan = NEW(arena, struct scan);
    scan->table = table;
    scan->key = NEW_ARRAY(arena, const struct expr *, table->key.count);
    expr_list conjuncts = {0};
    expr_list rest = {0};
    expr_conjuncts(arena, where, &conjuncts);
    EACH (conjunct, conjuncts)
        if (!fixes_key(scan, *conjunct))
            PUSH(arena, rest, *conjunct);
    if (rest.count)
        scan->filter =
            rest.count == 1
                ? rest.items[0]
                : within_limits(lowering,
                                expr_apply(arena, EXPR_AND, BOOLEAN_TYPE, rest.items, rest.count),
                                -1);
    return scan;
}

const struct expr *has_values(struct lowering *lowering, const struct table *table,
                              const index_list *columns, const struct expr *const *values) {
    const struct expr *all = NULL;
    const struct expr **row = columns_of(lowering, table, 0);
    EACH (index, *columns)
        all = expr_and(lowering->arena, all,
                       expr_test(lowering->arena, EXPR_EQUAL, row[*index], values[*index]));
    return all;
}

struct statement *emit_scan(struct lowering *lowering, enum statement_kind kind,
                            const struct scan *scan) {
    struct statement *statement = emit(lowering, kind);
    statement->site = lowering->site;
    statement->table = scan->table;
    statement->scan = scan;
    use_snapshot(lowering, statement);
    return statement;
}

static void mark_read(void *reads, const struct expr *expr) {
    expr_mark_columns(expr, 0, reads);
}

void note_reads(struct lowering *lowering, struct statement *statement) {
    struct scan *scan = arena_copy(lowering->arena, statement->scan, 1, sizeof *scan);
    scan->reads = table_column_set(lowering->arena, scan->table);
    statement->scan = NULL;
    statement_expressions(statement, mark_read, scan->reads);
    if (scan_is_point(scan))
        scan->order.count = 0;
    EACH (key, scan->order)
        mark_read(scan->reads, key->value);
    EACH (index, scan->table->key)
        scan->reads[*index] = false;
    statement->scan = scan;
}

void enter_scan(struct lowering *lowering, const struct scan *scan,
                const struct source_of_rows *table) {
    struct statement *rows = emit_scan(lowering, STATEMENT_ROWS, scan);
    PUSH(lowering->arena, lowering->unit->scans, (struct open_scan){rows, NULL, table->cells});
    lowering->out = &rows->body;
}

const struct expr *emit_lookup(struct lowering *lowering, const struct scan *scan,
                               const struct source_of_rows *table) {
    struct lowering inside = *lowering;
    const struct expr *found = emit_variable(lowering, expr_boolean(lowering->arena, false));
    struct statement *reset = emit(lowering, STATEMENT_ASSIGN);
    enter_scan(&inside, scan, table);
    lowering->unit->scans.items[lowering->unit->scans.count - 1].reset = reset;
    emit_assign(&inside, found, expr_boolean(lowering->arena, true));
    return found;
}

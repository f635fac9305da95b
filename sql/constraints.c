/* NOT NULL, CHECK and UNIQUE, for a row that is being stored. */
#include "sql/modify.h"

const struct expr *lower_on_row(struct lowering *lowering, const struct relation *relation,
                                const struct expr *const *cells, struct fragment fragment) {
    struct lowering inside = lowering_within(lowering, &relation->object, fragment.parsed);
    add_row_range(&inside, relation, relation->object.name.name, cells);
    EACH (former, relation->object.former) {
        struct range *range = add_row_range(&inside, relation, *former, cells);
        range->merged = range->columns.names;
    }
    return lower_expr(&inside, fragment.tree);
}

static bool names_column(const void *context, const node *tree) {
    const struct column_definition *column = context;
    const char *name = NODE_IS(tree, COLUMN_REF)
                           ? last_name(tree->column_ref->fields, tree->column_ref->n_fields)
                           : NULL;
    return name && column_answers_to(column, name);
}

bool fragment_mentions(const node *tree, const struct column_definition *column) {
    return tree_any(tree, names_column, column);
}

bool constraint_touched(const struct constraint *constraint, const struct expr *const *values) {
    EACH (column, constraint->owner->columns) {
        if (values[(*column)->index] && constraint_uses(constraint, *column))
            return true;
    }
    return false;
}

bool is_unique(const struct constraint *constraint) {
    return constraint->kind == PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY ||
           constraint->kind == PG_QUERY__CONSTR_TYPE__CONSTR_UNIQUE;
}

static bool changes_any(struct lowering *lowering, const struct table *table,
                        const struct expr *expr, row_values values) {
    bool *mentioned = table_column_set(lowering->arena, table);
    expr_mark_columns(expr, 0, mentioned);
    for (size_t i = 0; i < table->columns.count; i++)
        if (mentioned[i] && values[i])
            return true;
    return !expr_contains(expr, EXPR_COLUMN);
}

check_list row_checks(struct lowering *lowering, const struct table *table,
                      const struct expr *const *old, row_values values) {
    struct arena *arena = lowering->arena;
    row_values row = overlaid(lowering, table, old, values);
    check_list checks = {0};
    for (size_t i = 0; i < table_alive(table); i++) {
        const struct column *column = &table->columns.items[i];
        if (values[i] && column->not_null && values[i]->constant.kind <= VALUE_NULL)
            PUSH(arena, checks,
                 (struct check){arena_format(arena, "null value in column \"%s\" of \"%s\"",
                                             column->name, table->name),
                                expr_is_null(arena, values[i])});
    }
    EACH (check, table->checks)
        if (changes_any(lowering, table, check->violated, values))
            PUSH(arena, checks,
                 (struct check){
                     check->message,
                     within_limits(lowering, expr_substitute(arena, check->violated, row), -1)});
    return checks;
}

void emit_row_checks(struct lowering *lowering, const struct relation *relation,
                     const struct expr *const *old, row_values values) {
    const struct table *table = relation->table;
    check_list checks = row_checks(lowering, table, old, values);
    EACH (check, checks)
        emit_abort(lowering, check->violated,
                   check->violated->op == EXPR_IS_NULL ? "23502" : "23514", check->message);
    EACH (item, relation->constraints) {
        const struct constraint *check = *item;
        if (check->kind != PG_QUERY__CONSTR_TYPE__CONSTR_CHECK || check->in_table ||
            (old && !constraint_touched(check, values)))
            continue;
        const struct expr *holds =
            lower_on_row(lowering, relation, overlaid(lowering, table, old, values),
                         (struct fragment){check->parsed, check->condition});
        emit_abort(lowering, expr_not(lowering->arena, holds), "23514",
                   arena_format(lowering->arena, "row violates a CHECK constraint of \"%s\"",
                                table->name));
    }
}

static void abort_on_duplicate(struct lowering *lowering, const struct expr *found,
                               const char *name) {
    emit_abort(lowering, found, "23505",
               arena_format(lowering->arena, "duplicate key in \"%s\"", name));
}

void emit_key_check(struct lowering *lowering, const struct table *table,
                    const struct expr *const *row) {
    struct scan *scan = new_scan(lowering, table, has_values(lowering, table, &table->key, row));
    struct lowering inside = *lowering;
    scan->need = NEED_ANY;
    scan->contention.guards_key = true;
    inside.snapshot = NULL;
    struct statement *rows = emit_scan(&inside, STATEMENT_ROWS, scan);
    note_reads(lowering, rows);
    inside.out = &rows->body;
    abort_on_duplicate(&inside, NULL, table->name);
}

expr_list unique_values(struct lowering *lowering, const struct constraint *unique,
                        const struct expr *const *cells, const struct expr **listed) {
    expr_list values = {0};
    *listed = unique->condition ? lower_on_row(lowering, unique->owner, cells,
                                               (struct fragment){unique->parsed, unique->condition})
                                : NULL;
    EACH (part, unique->parts) {
        const struct expr *value =
            part->column ? cells[part->column->index]
                         : lower_on_row(lowering, unique->owner, cells,
                                        (struct fragment){unique->parsed, part->tree});
        unify(lowering, &value, 1, false, -1);
        if (value->type.array || value->type.base == TYPE_ROW)
            value = as_text(lowering, value);
        /* NULLs that are not distinct are one more value. */
        if (unique->nulls_equal) {
            PUSH(lowering->arena, values, expr_is_null(lowering->arena, value));
            value = or_else(lowering, value,
                            expr_constant(lowering->arena,
                                          value->type.base == TYPE_TEXT      ? value_text("")
                                          : value->type.base == TYPE_BOOLEAN ? value_boolean(false)
                                                                             : value_integer(0),
                                          value->type));
        }
        PUSH(lowering->arena, values, value);
    }
    return values;
}

struct query query_of_duplicates(struct lowering *lowering, const struct constraint *unique,
                                 const struct expr *const *cells) {
    struct query query = {.scan.contention.guards_key = true};
    const struct expr *listed = NULL;
    lowering->snapshot = NULL;
    expr_list ours = unique_values(lowering, unique, cells, &listed);
    add_test(lowering, &query, listed);
    struct source_of_rows other = add_table(lowering, &query, unique->owner, "");
    struct test same = {0};
    struct lowering inside = *lowering;
    inside.out = &same.code;
    expr_list theirs = unique_values(&inside, unique, other.cells, &same.condition);
    for (size_t i = 0; i < ours.count && i < theirs.count; i++)
        same.condition =
            expr_and(lowering->arena, same.condition,
                     expr_test(lowering->arena, EXPR_EQUAL, theirs.items[i], ours.items[i]));
    PUSH(lowering->arena, query.tests, same);
    return query;
}

/* NULLs never collide. */
static void claim_unique(struct lowering *lowering, const struct constraint *unique,
                         const struct expr *const *row) {
    struct arena *arena = lowering->arena;
    const struct table *table = unique->owner->table;
    struct lowering inside = *lowering;
    const struct expr *listed = NULL;
    expr_list values = unique_values(&inside, unique, row, &listed);
    EACH (value, values)
        listed = expr_and(arena, listed, null_test(&inside, *value, true));
    enter_if(&inside, listed);
    struct query duplicates = query_of_duplicates(&inside, unique, row);
    const struct expr *itself = expr_substitute(arena, has_values(&inside, table, &table->key, row),
                                                duplicates.sources.items->cells);
    add_test(&inside, &duplicates, expr_not(arena, itself));
    abort_on_duplicate(&inside, emit_exists(&inside, &duplicates), unique->claims->name);
    struct statement *claim = emit(&inside, STATEMENT_INSERT);
    claim->site = lowering->site;
    claim->table = unique->claims;
    claim->values = values;
}

void claim_uniques(struct lowering *lowering, const struct relation *relation,
                   const struct expr *const *old, row_values values) {
    EACH (constraint, relation->constraints)
        if ((*constraint)->claims && (!old || constraint_touched(*constraint, values)))
            claim_unique(lowering, *constraint, overlaid(lowering, relation->table, old, values));
}

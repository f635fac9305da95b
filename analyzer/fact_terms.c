#include "analyzer/fact_terms.h"

#include "analyzer/encode.h"

/* Where there are other rows anyway, a fact is instantiated only so often; less is assumed then. */
enum { MAX_ROWS = 4, MOST_CASES = 256, MOST_CASES_WITH_NEW_ROWS = 12 };

struct fact_row {
    struct cells cells;
    const struct database *database;
    const struct row_term *row;
};

static struct symbol get_cell(const struct cells *cells, size_t column) {
    const struct fact_row *self = (const struct fact_row *)cells;
    if (self->row->table->columns.items[column].is_key)
        return row_key_part(self->database->query, self->row, column);
    return self->database->cell(self->database->context, self->row, column);
}

/* The rows from `first_alive` on are alive, and the condition holds of all `count`. */
static term holds_of(const struct database *database, const struct expr *condition,
                     const struct row_term *const *rows, size_t first_alive, size_t count) {
    struct smt *smt = &database->query->smt;
    struct fact_row cells[MAX_ROWS];
    const struct cells *scope[MAX_ROWS];
    term alive = smt->yes;
    for (size_t i = 0; i < count; i++) {
        cells[i] = (struct fact_row){{get_cell}, database, rows[i]};
        scope[i] = &cells[i].cells;
        if (i >= first_alive)
            alive = ALL(smt, alive, get_cell(scope[i], table_alive(rows[i]->table)).value);
    }
    return ALL(
        smt, alive,
        encode_holds(&(struct environment){.query = database->query, .rows = scope}, condition));
}

/* The premise holds of the chosen rows, and none of the candidates is the row that they need. */
static term fails(const struct database *database, const struct fact *fact,
                  const struct row_term **chosen, const row_term_list *candidates) {
    struct smt *smt = &database->query->smt;
    size_t count = fact->tables.count;
    term failure = holds_of(database, fact->premise, chosen, 0, count);
    for (size_t i = 0; fact->needed && i < candidates->count; i++) {
        chosen[count] = candidates->items[i];
        failure = ALL(smt, failure,
                      smt_not(smt, holds_of(database, fact->condition, chosen, count, count + 1)));
    }
    return failure;
}

/* What equalities in the condition say of the key of row `depth`, given the rows before it. */
static const struct symbol *joined_key(const struct database *database,
                                       const struct expr *condition, const struct table *table,
                                       const struct row_term *const *chosen, size_t depth,
                                       bool *whole) {
    struct smt *smt = &database->query->smt;
    struct symbol *key = NEW_ARRAY(&smt->arena, struct symbol, table->key.count);
    expr_list conjuncts = {0};
    expr_conjuncts(&smt->arena, condition, &conjuncts);
    *whole = true;
    for (size_t part = 0; part < table->key.count; part++) {
        for (size_t i = 0; i < 2 * conjuncts.count; i++) {
            if (conjuncts.items[i / 2]->op != EXPR_EQUAL)
                continue;
            const struct expr *ours = conjuncts.items[i / 2]->operands[i % 2];
            const struct expr *other = conjuncts.items[i / 2]->operands[1 - i % 2];
            if (ours->op != EXPR_COLUMN || ours->row != depth ||
                ours->index != table->key.items[part] || ours->type.base != other->type.base)
                continue;
            if (other->op == EXPR_CONSTANT)
                key[part] = encode_constant(database->query, other->constant, other->type);
            else if (other->op == EXPR_COLUMN && other->row < depth)
                key[part] =
                    get_cell(&(struct fact_row){{get_cell}, database, chosen[other->row]}.cells,
                             other->index);
        }
        *whole &= key[part].value != NULL;
    }
    return key;
}

/* The rows to try as row `depth`: one that the condition names, or else all that are known. For a
 * row that need only exist, a new one stands for it. */
static row_term_list rows_to_try(const struct database *database, const struct fact *fact,
                                 const struct row_term *const *chosen, size_t depth) {
    bool needed = depth == fact->tables.count;
    const struct table *table = needed ? fact->needed : fact->tables.items[depth];
    if (!table || database->complete)
        return table ? database->rows[table->index] : (row_term_list){0};
    bool whole = false;
    const struct symbol *key = joined_key(database, needed ? fact->condition : fact->premise, table,
                                          chosen, depth, &whole);
    row_term_list rows = {0};
    if (!whole && !needed)
        return database->rows[table->index];
    PUSH(&database->query->smt.arena, rows, query_fresh_row(database->query, table, "needed", key));
    return rows;
}

static term holds_from(const struct database *database, const struct fact *fact,
                       const struct row_term **chosen, size_t depth, size_t *cases_left) {
    struct smt *smt = &database->query->smt;
    if (!*cases_left || smt->failed)
        return smt->yes;
    *cases_left -= depth == fact->tables.count;
    row_term_list rows = rows_to_try(database, fact, chosen, depth);
    if (depth == fact->tables.count)
        return smt_not(smt, fails(database, fact, chosen, &rows));
    term_list cases = {0};
    EACH (row, rows) {
        chosen[depth] = *row;
        PUSH(&smt->arena, cases, holds_from(database, fact, chosen, depth + 1, cases_left));
    }
    return smt_all(smt, cases.items, cases.count);
}

term fact_term(const struct database *database, const struct fact *fact) {
    const struct row_term *chosen[MAX_ROWS] = {0};
    size_t cases = database->complete ? SIZE_MAX
                   : fact->needed     ? MOST_CASES_WITH_NEW_ROWS
                                      : MOST_CASES;
    return holds_from(database, fact, chosen, 0, &cases);
}

term fact_fails_at(const struct database *database, const struct fact *fact,
                   const struct row_term *const *rows) {
    const struct row_term *chosen[MAX_ROWS] = {0};
    for (size_t i = 0; i < fact->tables.count; i++)
        chosen[i] = rows[i];
    row_term_list none = {0};
    return fails(database, fact, chosen,
                 fact->needed ? &database->rows[fact->needed->index] : &none);
}

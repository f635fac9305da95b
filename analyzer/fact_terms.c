#include "analyzer/fact_terms.h"

#include "analyzer/encode.h"

enum { MAX_ROWS = 4 };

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

static term holds_from(const struct database *database, const struct fact *fact,
                       const struct row_term **chosen, size_t depth) {
    struct smt *smt = &database->query->smt;
    if (depth == fact->tables.count) {
        const struct row_term *some = NULL;
        row_term_list candidates = {&some, 1, 1};
        if (fact->needed && database->complete)
            candidates = database->rows[fact->needed->index];
        else if (fact->needed)
            some = query_fresh_row(database->query, fact->needed, "needed");
        return smt_not(smt, fails(database, fact, chosen, &candidates));
    }
    term_list cases = {0};
    EACH (row, database->rows[fact->tables.items[depth]->index]) {
        chosen[depth] = *row;
        PUSH(&smt->arena, cases, holds_from(database, fact, chosen, depth + 1));
    }
    return smt_all(smt, cases.items, cases.count);
}

term fact_term(const struct database *database, const struct fact *fact) {
    const struct row_term *chosen[MAX_ROWS] = {0};
    return holds_from(database, fact, chosen, 0);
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

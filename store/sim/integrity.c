#include "store/sim/integrity.h"

#include "core/eval.h"
#include "core/key.h"
#include "core/map.h"

void generate_columns(struct arena *arena, const struct table *table, struct value *values) {
    const struct value *row = values;
    for (size_t i = 0; i < table_alive(table); i++)
        if (table->columns.items[i].formula)
            values[i] = eval(&(struct evaluation){.arena = arena, .rows = &row},
                             table->columns.items[i].formula);
}

/* Each equality of a foreign key has the child's column first, and then the parent's. */
static struct buffer reference_of(struct arena *arena, const expr_list *equalities, size_t side,
                                  struct row row) {
    struct buffer key = {.arena = arena};
    EACH (equality, *equalities)
        key_add_value(&key, row.values[(*equality)->operands[side]->index]);
    return key;
}

static void drop_orphans_of(struct arena *arena, const struct fact *fact, row_list *rows) {
    struct map parents = {0};
    expr_list equalities = {0};
    expr_conjuncts(arena, fact->condition, &equalities);
    EACH (row, *rows) {
        if (row->table != fact->needed)
            continue;
        struct buffer key = reference_of(arena, &equalities, 1, *row);
        *map_slot(arena, &parents, key.bytes, key.length) = row;
    }
    size_t kept = 0;
    EACH (row, *rows) {
        bool refers =
            row->table == fact->tables.items[0] && eval_holds(arena, fact->premise, row->values);
        struct buffer key = refers ? reference_of(arena, &equalities, 0, *row) : (struct buffer){0};
        if (!refers || map_get(&parents, key.bytes, key.length))
            rows->items[kept++] = *row;
    }
    rows->count = kept;
}

void drop_orphans(struct arena *arena, const struct program *program, row_list *rows) {
    for (size_t before = SIZE_MAX; rows->count < before;) {
        before = rows->count;
        EACH (fact, program->facts)
            if (fact->origin == FACT_SCHEMA && fact->needed)
                drop_orphans_of(arena, fact, rows);
    }
}

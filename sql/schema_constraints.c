/* What a table's constraints add to the program: checks, tables of claims, and facts. */
#include "sql/define.h"

struct building {
    struct lowering lowering;
    struct relation *relation;
    struct table *table;
    const struct expr **rows[2];
};

/* Starts anew, so that is_pure tells of what is lowered from here on. */
static void start(struct building *building, const struct parsed *parsed) {
    struct catalog *catalog = building->lowering.catalog;
    building->lowering = lowering_open(catalog, parsed, NEW(catalog->arena, struct error));
    building->lowering.path = building->relation->object.path;
}

static bool is_pure(struct building *building) {
    struct lowering *lowering = &building->lowering;
    bool pure = !lowering->error->failed && !variable_count(lowering);
    EACH (statement, *lowering->out)
        pure &= (*statement)->kind == STATEMENT_BLOCK && !(*statement)->body.count;
    return pure;
}

static struct fact *add_fact(struct building *building, int location, const char *text,
                             const struct expr *premise) {
    struct arena *arena = building->lowering.arena;
    const struct parsed *parsed = building->lowering.parsed;
    fact_list *facts = &building->lowering.catalog->program->facts;
    PUSH(arena, *facts,
         (struct fact){FACT_SCHEMA, text,
                       passage_locate(parsed->passage, parsed_token(parsed, location)),
                       .premise = premise});
    struct fact *fact = &facts->items[facts->count - 1];
    PUSH(arena, fact->tables, building->table);
    return fact;
}

static void build_check(struct building *building, struct constraint *check) {
    struct arena *arena = building->lowering.arena;
    const struct expr *holds =
        lower_on_row(&building->lowering, building->relation, building->rows[0],
                     (struct fragment){check->parsed, check->condition});
    const struct expr *violated = expr_not(
        arena, coerce(&building->lowering, holds, BOOLEAN_TYPE, COERCE_ASSIGN, check->location));
    check->in_table = is_pure(building);
    if (!check->in_table)
        return;
    const char *name = arena_format(arena, "a CHECK constraint of \"%s\"", building->table->name);
    PUSH(arena, building->table->checks,
         (struct check){arena_format(arena, "row violates %s", name), violated});
    if (!check->unchecked)
        add_fact(building, check->location, name, violated);
}

static bool covers_key(const struct table *table, const struct constraint *unique) {
    size_t covered = 0;
    EACH (index, table->key) {
        bool named = false;
        EACH (part, unique->parts)
            named |= part->column && part->column->index == *index;
        covered += named;
    }
    return covered == table->key.count;
}

static struct table *add_claims(struct building *building, const struct constraint *unique,
                                const expr_list *values) {
    struct arena *arena = building->lowering.arena;
    table_list *tables = &building->lowering.catalog->program->tables;
    const char *name = unique->name;
    while (table_find(tables, name))
        name = arena_format(arena, "%s1", name);
    struct table *claims = table_add(arena, tables, name);
    claims->hidden = true;
    for (size_t i = 0; i < values->count; i++) {
        const struct expr *value = values->items[i];
        const char *column = value->op == EXPR_COLUMN && !unique->nulls_equal
                                 ? building->table->columns.items[value->index].name
                                 : arena_format(arena, "(part %zu)", i + 1);
        PUSH(arena, claims->key, i);
        PUSH(arena, claims->columns, (struct column){column, .type = value->type});
    }
    table_finish(arena, claims);
    return claims;
}

static void build_unique(struct building *building, struct constraint *constraint) {
    struct lowering *lowering = &building->lowering;
    struct arena *arena = lowering->arena;
    struct table *table = building->table;
    constraint->in_table = covers_key(table, constraint);
    if (constraint->in_table)
        return;
    const struct expr *listed[2];
    expr_list values[] = {unique_values(lowering, constraint, building->rows[0], &listed[0]),
                          unique_values(lowering, constraint, building->rows[1], &listed[1])};
    if (lowering->error->failed) {
        building->relation->write_refusal = lowering->error;
        return;
    }
    struct unique unique = {.plain = !constraint->condition && !constraint->nulls_equal,
                            .claims = add_claims(building, constraint, &values[0])};
    EACH (part, constraint->parts) {
        unique.plain &= part->column != NULL;
        if (part->column)
            PUSH(arena, unique.columns, part->column->index);
    }
    EACH (column, building->relation->columns) {
        bool listed_already = false;
        EACH (index, unique.columns)
            listed_already |= *index == (*column)->index;
        if (!listed_already && constraint_uses(constraint, *column))
            PUSH(arena, unique.columns, (*column)->index);
    }
    constraint->claims = unique.claims;
    PUSH(arena, table->uniques, unique);
    const struct expr *agree = expr_and(arena, listed[0], listed[1]);
    for (size_t i = 0; i < values[0].count; i++)
        agree = expr_and(arena, agree,
                         expr_test(arena, EXPR_EQUAL, values[0].items[i], values[1].items[i]));
    if (!is_pure(building))
        return;
    struct fact *fact = add_fact(
        building, constraint->location,
        arena_format(arena, "unique constraint \"%s\"", unique.claims->name),
        expr_and(arena, agree,
                 expr_not(arena, has_values(lowering, table, &table->key, building->rows[1]))));
    PUSH(arena, fact->tables, table);
}

static void build_reference(struct building *building, const struct constraint *key) {
    struct lowering *lowering = &building->lowering;
    struct arena *arena = lowering->arena;
    lowering->catalog->program->deployment.defers |= key->deferred;
    if (!key->parent || !key->parent->table || key->unchecked)
        return;
    const struct expr **parent = columns_of(lowering, key->parent->table, 1);
    const struct expr *present = NULL;
    const struct expr *matches = NULL;
    for (size_t i = 0; i < key->parts.count; i++) {
        const struct expr *cell = building->rows[0][key->parts.items[i].column->index];
        present = expr_and(arena, present, null_test(lowering, cell, true));
        matches = expr_and(
            arena, matches,
            expr_test(arena, EXPR_EQUAL, cell, parent[key->parent_parts.items[i].column->index]));
        if (!types_are_kin(cell->type, parent[key->parent_parts.items[i].column->index]->type))
            return;
    }
    struct fact *fact = add_fact(building, key->location,
                                 arena_format(arena, "foreign key \"%s\"", key->name), present);
    fact->needed = key->parent->table;
    fact->condition = matches;
}

/* What its domain or its formula says of a column. */
static void build_column(struct building *building, const struct column_definition *definition) {
    struct lowering *lowering = &building->lowering;
    struct column *column = &building->table->columns.items[definition->index];
    const struct expr *cell = building->rows[0][definition->index];
    start(building, definition->parsed);
    const struct expr *violated = domain_violated(lowering, cell, column->type);
    if (violated && is_pure(building))
        add_fact(building, -1, arena_format(lowering->arena, "the domain of \"%s\"", column->name),
                 violated);
    if (!definition->generated)
        return;
    const struct expr *formula = coerce(
        lowering, lower_on_row(lowering, building->relation, building->rows[0], definition->value),
        column->type, COERCE_ASSIGN, -1);
    column->formula = is_pure(building) ? formula : NULL;
    if (column->formula && !lowering->unit->opaque_calls)
        add_fact(building, -1,
                 arena_format(lowering->arena, "generated column \"%s\"", column->name),
                 expr_not(lowering->arena, expr_same(lowering->arena, cell, formula)));
}

void build_constraints(struct catalog *catalog, struct relation *relation) {
    struct building building = {
        .lowering.catalog = catalog, .relation = relation, .table = relation->table};
    start(&building, relation->object.parsed);
    for (size_t row = 0; row < COUNT_OF(building.rows); row++)
        building.rows[row] = columns_of(&building.lowering, relation->table, row);
    EACH (column, relation->columns)
        build_column(&building, *column);
    EACH (item, relation->constraints) {
        struct constraint *constraint = *item;
        start(&building, constraint->parsed);
        if (constraint->kind == PG_QUERY__CONSTR_TYPE__CONSTR_EXCLUSION ||
            (is_unique(constraint) && constraint->deferrable))
            relation->write_refusal = error_at(
                catalog->arena, constraint->parsed, constraint->location,
                "not supported: writing to a table with %s",
                is_unique(constraint) ? "a DEFERRABLE unique constraint" : "an EXCLUDE constraint");
        else if (constraint->tree)
            build_reference(&building, constraint);
        else if (!is_unique(constraint))
            build_check(&building, constraint);
        else if (!constraint->in_table)
            build_unique(&building, constraint);
    }
    EACH (trigger, relation->triggers)
        catalog->program->deployment.defers |= (*trigger)->tree->initdeferred;
}

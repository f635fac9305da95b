/* CREATE TABLE. */
#include "sql/lower.h"

#include <string.h>

enum { MAX_TABLES = 10000, MAX_COLUMNS = 1600 };

/* A constraint, and the column that it was written on, if any. */
struct placed {
    const PgQuery__Constraint *constraint;
    size_t column;
};

typedef LIST(struct placed) placed_list;

static size_t find_column(const struct table *table, const char *name) {
    for (size_t i = 0; i < table->columns.count; i++)
        if (strcmp(table->columns.items[i].name, name) == 0)
            return i;
    return NOT_FOUND;
}

static const char *spelling_at(struct lowering *lowering, int location, size_t tokens) {
    size_t first = parsed_token(lowering->parsed, location);
    return span_text(lowering->arena, lowering->parsed->passage,
                     (struct span){first, first + tokens});
}

static void add_column(struct lowering *lowering, struct table *table,
                       const PgQuery__ColumnDef *definition, placed_list *constraints) {
    struct column column = {.name = definition->colname,
                            .spelling = spelling_at(lowering, definition->location, 1),
                            .type = lower_type(lowering, definition->type_name)};
    if (find_column(table, column.name) != NOT_FOUND)
        reject(lowering, definition->location, "column \"%s\" is defined twice", column.name);
    if (table->columns.count == MAX_COLUMNS)
        reject(lowering, definition->location, "a table may have at most %d columns", MAX_COLUMNS);
    if (column.type.array)
        refuse(lowering, definition->type_name->location, "an array column");
    if (definition->coll_clause)
        refuse(lowering, definition->coll_clause->location, "COLLATE");
    for (size_t i = 0; i < definition->n_constraints; i++)
        PUSH(lowering->arena, *constraints,
             (struct placed){definition->constraints[i]->constraint, table->columns.count});
    PUSH(lowering->arena, table->columns, column);
}

static index_list key_columns(struct lowering *lowering, const struct table *table,
                              struct placed placed) {
    const PgQuery__Constraint *constraint = placed.constraint;
    index_list columns = {0};
    if (constraint->deferrable || constraint->nulls_not_distinct)
        refuse(lowering, constraint->location,
               constraint->deferrable ? "DEFERRABLE" : "NULLS NOT DISTINCT");
    if (placed.column != NOT_FOUND)
        PUSH(lowering->arena, columns, placed.column);
    for (size_t i = 0; i < constraint->n_keys; i++) {
        const char *name = node_string(constraint->keys[i]);
        size_t index = find_column(table, name);
        EACH (earlier, columns)
            if (*earlier == index)
                reject(lowering, constraint->location, "column \"%s\" is named twice", name);
        if (index == NOT_FOUND)
            reject(lowering, constraint->location, "there is no column \"%s\"", name);
        else
            PUSH(lowering->arena, columns, index);
    }
    return columns;
}

static struct fact *add_fact(struct lowering *lowering, const struct table *table,
                             const PgQuery__Constraint *constraint, const char *text) {
    const struct parsed *parsed = lowering->parsed;
    fact_list *facts = &lowering->program->facts;
    PUSH(lowering->arena, *facts,
         (struct fact){
             .origin = FACT_SCHEMA,
             .text = text,
             .where = passage_locate(parsed->passage, parsed_token(parsed, constraint->location))});
    struct fact *fact = &facts->items[facts->count - 1];
    PUSH(lowering->arena, fact->tables, table);
    return fact;
}

static const struct expr *rows_agree(struct lowering *lowering, const struct table *table,
                                     const index_list *columns) {
    const struct expr *all = NULL;
    EACH (index, *columns)
        all = expr_and(lowering->arena, all,
                       expr_test(lowering->arena, EXPR_EQUAL, column_of(lowering, table, 0, *index),
                                 column_of(lowering, table, 1, *index)));
    return all;
}

static void add_unique(struct lowering *lowering, struct table *table, struct placed placed) {
    struct arena *arena = lowering->arena;
    index_list columns = key_columns(lowering, table, placed);
    struct buffer name = {.arena = arena};
    buffer_text(&name, table->name);
    EACH (index, columns)
        buffer_join(&name, "_", table->columns.items[*index].name);
    buffer_text(&name, "_key");
    while (table_find(&lowering->program->tables, name.bytes))
        buffer_text(&name, "1");
    struct table *claims = table_add(arena, &lowering->program->tables, name.bytes);
    claims->hidden = true;
    EACH (index, columns) {
        PUSH(arena, claims->key, claims->columns.count);
        PUSH(arena, claims->columns, table->columns.items[*index]);
    }
    table_finish(arena, claims);
    PUSH(arena, table->uniques, (struct unique){columns, claims});
    struct fact *fact = add_fact(lowering, table, placed.constraint,
                                 arena_format(arena, "unique constraint \"%s\"", name.bytes));
    PUSH(arena, fact->tables, table);
    fact->premise = expr_and(arena, rows_agree(lowering, table, &columns),
                             expr_not(arena, rows_agree(lowering, table, &table->key)));
}

static void add_check(struct lowering *lowering, struct table *table,
                      const PgQuery__Constraint *constraint) {
    struct arena *arena = lowering->arena;
    struct lowering inside = *lowering;
    inside.ranges = &(struct range){.table = table, .alias = table->name};
    const struct expr *violated = expr_not(arena, lower_condition(&inside, constraint->raw_expr));
    const char *name = arena_format(arena, "a CHECK constraint of \"%s\"", table->name);
    PUSH(arena, table->checks,
         (struct check){arena_format(arena, "row violates %s", name), violated});
    add_fact(lowering, table, constraint, name)->premise = violated;
}

static void add_constraint(struct lowering *lowering, struct table *table, struct placed placed) {
    const PgQuery__Constraint *constraint = placed.constraint;
    struct column *column = &table->columns.items[placed.column == NOT_FOUND ? 0 : placed.column];
    switch (constraint->contype) {
    case PG_QUERY__CONSTR_TYPE__CONSTR_NULL:
    case PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY:
    case PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_NOT_DEFERRABLE:
    case PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_IMMEDIATE:
        break;
    case PG_QUERY__CONSTR_TYPE__CONSTR_NOTNULL:
        column->not_null = true;
        break;
    case PG_QUERY__CONSTR_TYPE__CONSTR_DEFAULT:
        column->default_value = lower_as(lowering, constraint->raw_expr, column->type);
        break;
    case PG_QUERY__CONSTR_TYPE__CONSTR_CHECK:
        add_check(lowering, table, constraint);
        break;
    case PG_QUERY__CONSTR_TYPE__CONSTR_UNIQUE:
        add_unique(lowering, table, placed);
        break;
    case PG_QUERY__CONSTR_TYPE__CONSTR_FOREIGN:
        refuse(lowering, constraint->location, "a foreign key (REFERENCES)");
        break;
    case PG_QUERY__CONSTR_TYPE__CONSTR_IDENTITY:
    case PG_QUERY__CONSTR_TYPE__CONSTR_GENERATED:
        refuse(lowering, constraint->location, "a GENERATED column");
        break;
    case PG_QUERY__CONSTR_TYPE__CONSTR_EXCLUSION:
        refuse(lowering, constraint->location, "an EXCLUDE constraint");
        break;
    default:
        refuse(lowering, constraint->location, "DEFERRABLE");
    }
}

static void set_primary_key(struct lowering *lowering, struct table *table,
                            const placed_list *constraints, int location) {
    EACH (placed, *constraints) {
        if (placed->constraint->contype != PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY)
            continue;
        if (table->key.count)
            reject(lowering, placed->constraint->location, "a table has one primary key");
        table->key = key_columns(lowering, table, *placed);
    }
    if (!table->key.count)
        refuse(lowering, location, "a table with no primary key");
}

void lower_table(struct lowering *lowering, const PgQuery__CreateStmt *create) {
    const char *name = relation_name(lowering, create->relation);
    int location = create->relation->location;
    if (table_find(&lowering->program->tables, name)) {
        if (!create->if_not_exists)
            reject(lowering, location, "table \"%s\" already exists", name);
        return;
    }
    if (lowering->program->tables.count >= MAX_TABLES)
        reject(lowering, location, "a program may have at most %d tables", MAX_TABLES);
    if (create->n_inh_relations || create->partspec || create->of_typename)
        refuse(lowering, location, "an inherited, partitioned or typed table");
    if (strcmp(create->relation->relpersistence, "t") == 0)
        refuse(lowering, -1, "a TEMPORARY table");
    struct table *table = table_add(lowering->arena, &lowering->program->tables, name);
    table->spelling =
        spelling_at(lowering, create->relation->location, *create->relation->schemaname ? 3 : 1);
    placed_list constraints = {0};
    for (size_t i = 0; i < create->n_table_elts && !lowering->error->failed; i++) {
        const node *element = create->table_elts[i];
        if (NODE_IS(element, COLUMN_DEF))
            add_column(lowering, table, element->column_def, &constraints);
        else if (NODE_IS(element, CONSTRAINT))
            PUSH(lowering->arena, constraints, (struct placed){element->constraint, NOT_FOUND});
        else
            refuse_keyword(lowering, -1, "like", "CREATE TABLE .. LIKE");
    }
    set_primary_key(lowering, table, &constraints, location);
    table_finish(lowering->arena, table);
    for (size_t i = 0; i < constraints.count && !lowering->error->failed; i++)
        add_constraint(lowering, table, constraints.items[i]);
}

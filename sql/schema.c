/* The tables of the program, from the catalog. */
#include "sql/define.h"

#include <stdlib.h>

enum { MAX_TABLES = 10000 };

static bool is_plain_unique(const struct constraint *constraint) {
    bool plain = is_unique(constraint) && !constraint->condition && !constraint->deferrable;
    EACH (part, constraint->parts)
        plain &= part->column && part->column->not_null;
    return plain;
}

/* The primary key, or else what could be one. NULL if there is neither. */
static struct constraint *key_of(const struct relation *relation) {
    struct constraint *key = NULL;
    EACH (constraint, relation->constraints)
        if ((*constraint)->kind == PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY ||
            (!key && is_plain_unique(*constraint)))
            key = *constraint;
    return key;
}

static const struct given *counter_for(struct lowering *lowering, const struct relation *relation,
                                       const struct column_definition *column) {
    struct arena *arena = lowering->arena;
    if (!column->counted)
        return column->generated ? NULL : counter_of(lowering, column->value.tree);
    return catalog_given(
        lowering->catalog, GIVEN_SEQUENCE,
        arena_format(arena, "nextval(%s_%s_seq)",
                     object_title(lowering->catalog, &relation->object), column->name),
        arena_format(arena, "pg_get_serial_sequence(%s, %s)",
                     value_format(arena, value_text(object_spelling(arena, &relation->object))),
                     value_format(arena, value_text(column->name))));
}

static void add_columns(struct lowering *lowering, const struct relation *relation,
                        struct table *table) {
    EACH (item, relation->columns) {
        struct column_definition *column = *item;
        lowering->parsed = column->parsed;
        struct type type = stored_type(lowering, lower_type(lowering, column->type));
        const struct given *counter = counter_for(lowering, relation, column);
        bool fits = counter && (counter->kind == GIVEN_UUID ? type.flavor == FLAVOR_UUID
                                                            : type_is_number(type) && !type.flavor);
        column->index = table->columns.count;
        PUSH(lowering->arena, table->columns,
             (struct column){column->name, identifier(lowering->arena, column->name), type,
                             .not_null = column->not_null, .generated = column->generated,
                             .drawn_from = fits ? counter : NULL});
    }
}

static void build_table(struct catalog *catalog, struct relation *relation) {
    struct arena *arena = catalog->arena;
    struct error *error = NEW(arena, struct error);
    struct lowering lowering = lowering_open(catalog, relation->object.parsed, error);
    struct table draft = {object_title(catalog, &relation->object),
                          object_spelling(arena, &relation->object), catalog->program->tables.count,
                          .hidden = false};
    lowering.path = relation->object.path;
    add_columns(&lowering, relation, &draft);
    if (error->failed) {
        relation->object.refusal = error;
        return;
    }
    struct constraint *key = key_of(relation);
    if (key) {
        key->in_table = true;
        EACH (part, key->parts)
            PUSH(arena, draft.key, part->column->index);
    } else {
        PUSH(arena, draft.key, draft.columns.count);
        PUSH(arena, draft.columns,
             (struct column){"(row)", .type = INTEGER_TYPE(64),
                             .drawn_from = serial_given(catalog)});
    }
    relation->table = table_add(arena, &catalog->program->tables, draft.name);
    *relation->table = draft;
    table_finish(arena, relation->table);
}

static int compare_triggers(const void *a, const void *b) {
    return strcmp((*(const struct trigger *const *)a)->name,
                  (*(const struct trigger *const *)b)->name);
}

static void link_references(struct catalog *catalog, struct relation *relation) {
    EACH (item, relation->constraints) {
        struct constraint *key = *item;
        if (key->tree && (!key->parent || !key->parent->object.kind)) {
            key->parent = NULL;
            link_parent(catalog, key, &relation->object.path);
        }
        bool whole = key->parent;
        EACH (part, key->parent_parts)
            whole &=
                key->parent && relation_column(key->parent, part->column->name) == part->column;
        key->parent = whole ? key->parent : NULL;
        if (key->parent)
            PUSH(catalog->arena, key->parent->referrers, key);
        else if (key->tree)
            add_warning(
                catalog,
                passage_locate(key->parsed->passage, parsed_token(key->parsed, key->location)),
                arena_format(catalog->arena,
                             "foreign key \"%s\" refers to a table that is not in the files, and "
                             "is taken to hold",
                             key->name));
    }
}

void build_tables(struct catalog *catalog, struct error *error) {
    LIST(struct relation *) tables = {0};
    EACH (object, catalog->objects) {
        if ((*object)->kind != OBJECT_TABLE)
            continue;
        if (tables.count == MAX_TABLES) {
            *error = *error_at(catalog->arena, (*object)->parsed, -1,
                               "a program may have at most %d tables", MAX_TABLES);
            return;
        }
        PUSH(catalog->arena, tables, (struct relation *)*object);
    }
    EACH (table, tables) {
        if (!(*table)->object.refusal)
            build_table(catalog, *table);
        if ((*table)->triggers.count)
            qsort((*table)->triggers.items, (*table)->triggers.count, sizeof(struct trigger *),
                  compare_triggers);
        link_references(catalog, *table);
    }
    EACH (table, tables)
        if ((*table)->table)
            build_constraints(catalog, *table);
}

/* A counter never gives a number twice, and is taken to be ahead of the keys that are there. */
void settle_drawn_keys(struct catalog *catalog) {
    EACH (object, catalog->objects) {
        struct relation *relation =
            (*object)->kind == OBJECT_TABLE ? (struct relation *)*object : NULL;
        if (!relation || !relation->table || relation->picks_keys || !relation->key_checks.count)
            continue;
        relation->table->fresh_keys = true;
        EACH (check, relation->key_checks)
            (*check)->body = (statement_list){0};
    }
}

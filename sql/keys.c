/* The definitions of constraints and unique indexes. */
#include "sql/define.h"

#include "core/utf8.h"

enum { LONGEST_NAME = 63 };

struct constraint *find_constraint(const struct relation *relation, const char *name) {
    EACH (constraint, relation->constraints)
        if (strcmp((*constraint)->name, name) == 0)
            return *constraint;
    return NULL;
}

static bool is_there(const struct constraint *plain) {
    bool there = plain->owner->object.kind;
    EACH (part, plain->parts)
        there &= !part->column || relation_column(plain->owner, part->column->name) == part->column;
    return there;
}

struct constraint *find_index(const struct definition *definition, struct name name) {
    EACH (object, definition->catalog->objects) {
        struct constraint *index = (*object)->kind == OBJECT_TABLE
                                       ? find_constraint((struct relation *)*object, name.name)
                                       : NULL;
        if (index && is_unique(index) &&
            (!*name.schema || strcmp(name.schema, (*object)->name.schema) == 0))
            return index;
    }
    EACH (index, definition->catalog->plain_indexes)
        if (strcmp((*index)->name, name.name) == 0 && is_there(*index) &&
            (!*name.schema || strcmp(name.schema, (*index)->owner->object.name.schema) == 0))
            return *index;
    return NULL;
}

void remove_constraint(struct relation *relation, const struct constraint *constraint) {
    size_t kept = 0;
    EACH (other, relation->constraints)
        if (*other != constraint)
            relation->constraints.items[kept++] = *other;
    relation->constraints.count = kept;
}

bool constraint_uses(const struct constraint *constraint, const struct column_definition *column) {
    EACH (part, constraint->parts)
        if (part->column == column || fragment_mentions(part->tree, column))
            return true;
    return fragment_mentions(constraint->condition, column);
}

static const char *columns_in_name(struct arena *arena, const struct constraint *constraint) {
    struct buffer names = {.arena = arena};
    size_t count = 0;
    EACH (part, constraint->parts)
        buffer_join(&names, "_",
                    part->column                     ? part->column->name
                    : NODE_IS(part->tree, FUNC_CALL) ? last_name(part->tree->func_call->funcname,
                                                                 part->tree->func_call->n_funcname)
                                                     : "expr");
    EACH (column, constraint->owner->columns)
        if (!constraint->parts.count && constraint_uses(constraint, *column) && !count++)
            buffer_text(&names, (*column)->name);
    return count > 1 || constraint->kind == PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY
               ? ""
               : buffer_string(&names);
}

/* The name that PostgreSQL makes up, by which a later migration may drop it. */
static const char *default_name(struct arena *arena, const struct constraint *constraint,
                                const char *ending) {
    const char *table = constraint->owner->object.name.name;
    const char *columns = columns_in_name(arena, constraint);
    for (size_t number = 0;; number++) {
        const char *label = arena_format(arena, "%s%.0zu", ending, number);
        size_t lengths[] = {strlen(table), strlen(columns)};
        while (lengths[0] + lengths[1] + strlen(label) + 1 + (*columns != 0) > LONGEST_NAME)
            lengths[lengths[0] <= lengths[1]]--;
        const char *name = arena_format(
            arena, "%.*s%s%.*s_%s", (int)utf8_valid_prefix(table, lengths[0]), table,
            *columns ? "_" : "", (int)utf8_valid_prefix(columns, lengths[1]), columns, label);
        if (!find_constraint(constraint->owner, name))
            return name;
    }
}

/* False if a column is missing. */
static bool add_parts(struct arena *arena, const struct relation *relation, node *const *names,
                      size_t count, key_part_list *parts) {
    for (size_t i = 0; i < count; i++) {
        PUSH(arena, *parts,
             (struct key_part){relation_column(relation, node_string(names[i])), NULL});
        if (!parts->items[parts->count - 1].column)
            return false;
    }
    return true;
}

void link_parent(struct catalog *catalog, struct constraint *key, const name_list *path) {
    struct relation *parent =
        catalog_find(catalog, OBJECT_TABLE, name_of_relation(key->tree->pktable), path);
    key_part_list parts = {0};
    if (!parent ||
        !add_parts(catalog->arena, parent, key->tree->pk_attrs, key->tree->n_pk_attrs, &parts))
        return;
    EACH (constraint, parent->constraints)
        if (!parts.count && (*constraint)->kind == PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY)
            parts = (*constraint)->parts;
    if (parts.count == key->parts.count) {
        key->parent = parent;
        key->parent_parts = parts;
    }
}

static struct constraint *keep(const struct definition *definition, struct constraint *constraint,
                               const char *ending) {
    struct relation *relation = constraint->owner;
    EACH (other, relation->constraints) {
        if (constraint->kind != PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY ||
            (*other)->kind != constraint->kind)
            continue;
        if ((*other)->parsed->passage == definition->parsed->passage)
            definition_reject(definition, constraint->location, "a table has one primary key");
        return NULL;
    }
    constraint->name =
        *constraint->name ? constraint->name : default_name(definition->arena, constraint, ending);
    if (find_constraint(relation, constraint->name))
        return NULL;
    EACH (part, constraint->parts) {
        for (const struct key_part *earlier = constraint->parts.items;
             part->column && earlier < part; earlier++)
            if (earlier->column == part->column && strcmp(ending, "idx") != 0)
                definition_reject(definition, constraint->location, "column \"%s\" is named twice",
                                  part->column->name);
        if (part->column)
            part->column->not_null |= constraint->kind == PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY;
    }
    PUSH(definition->arena, relation->constraints, constraint);
    if (constraint->tree)
        link_parent(definition->catalog, constraint, &definition->catalog->path);
    return constraint;
}

static void add_property(const struct definition *definition, const PgQuery__Constraint *tree,
                         struct column_definition *column) {
    column->counted |= tree->contype == PG_QUERY__CONSTR_TYPE__CONSTR_IDENTITY;
    column->not_null |= column->counted || tree->contype == PG_QUERY__CONSTR_TYPE__CONSTR_NOTNULL;
    column->generated |= tree->contype == PG_QUERY__CONSTR_TYPE__CONSTR_GENERATED;
    if (tree->raw_expr)
        column->value = (struct fragment){definition->parsed, tree->raw_expr};
}

struct constraint *add_constraint(const struct definition *definition, struct relation *relation,
                                  const PgQuery__Constraint *tree,
                                  struct column_definition *column) {
    if (tree->contype < PG_QUERY__CONSTR_TYPE__CONSTR_CHECK) {
        if (column)
            add_property(definition, tree, column);
        return NULL;
    }
    bool foreign = tree->contype == PG_QUERY__CONSTR_TYPE__CONSTR_FOREIGN;
    struct constraint *constraint = NEW(definition->arena, struct constraint);
    *constraint = (struct constraint){tree->contype,
                                      tree->conname,
                                      definition->parsed,
                                      tree->location,
                                      .condition = tree->raw_expr,
                                      .nulls_equal = tree->nulls_not_distinct,
                                      .deferrable = tree->deferrable,
                                      .deferred = tree->initdeferred,
                                      .unchecked = tree->skip_validation,
                                      .tree = foreign ? tree : NULL,
                                      .owner = relation};
    if (tree->contype == PG_QUERY__CONSTR_TYPE__CONSTR_CHECK ||
        tree->contype == PG_QUERY__CONSTR_TYPE__CONSTR_EXCLUSION)
        return keep(definition, constraint, tree->raw_expr ? "check" : "excl");
    const struct constraint *index =
        *tree->indexname ? find_constraint(relation, tree->indexname) : NULL;
    if (index) {
        constraint->parts = index->parts;
        constraint->name = *tree->conname ? tree->conname : index->name;
        remove_constraint(relation, index);
    } else if (column) {
        PUSH(definition->arena, constraint->parts, (struct key_part){column, NULL});
    } else if (*tree->indexname ||
               !add_parts(definition->arena, relation, foreign ? tree->fk_attrs : tree->keys,
                          foreign ? tree->n_fk_attrs : tree->n_keys, &constraint->parts)) {
        const struct error *missing = error_at(
            definition->arena, definition->parsed, tree->location, "there is no column \"%s\"",
            *tree->indexname ? tree->indexname
                             : node_string((foreign ? tree->fk_attrs
                                                    : tree->keys)[constraint->parts.count - 1]));
        relation->object.refusal = definition->lenient ? relation->object.refusal : missing;
        return NULL;
    }
    return keep(definition, constraint,
                foreign                                                  ? "fkey"
                : tree->contype == PG_QUERY__CONSTR_TYPE__CONSTR_PRIMARY ? "pkey"
                                                                         : "key");
}

enum effect create_index(const struct definition *definition, const PgQuery__IndexStmt *index) {
    struct relation *relation =
        find_object(definition, OBJECT_TABLE, name_of_relation(index->relation));
    if (!relation)
        return index->unique ? EFFECT_WAITS : EFFECT_NONE;
    if (relation->object.refusal ||
        (index->unique && *index->idxname && (index->if_not_exists || definition->lenient) &&
         find_index(definition, (struct name){relation->object.name.schema, index->idxname})))
        return EFFECT_NONE;
    struct constraint *constraint = NEW(definition->arena, struct constraint);
    *constraint = (struct constraint){PG_QUERY__CONSTR_TYPE__CONSTR_UNIQUE,
                                      index->idxname,
                                      definition->parsed,
                                      -1,
                                      .condition = index->where_clause,
                                      .nulls_equal = index->nulls_not_distinct,
                                      .owner = relation};
    for (size_t i = 0; i < index->n_index_params; i++) {
        const PgQuery__IndexElem *element = index->index_params[i]->index_elem;
        struct key_part part = {element->expr ? NULL : relation_column(relation, element->name),
                                element->expr};
        if (!part.column && !part.tree)
            return index->unique ? EFFECT_WAITS : EFFECT_NONE;
        PUSH(definition->arena, constraint->parts, part);
    }
    if (index->unique)
        return keep(definition, constraint, "idx") ? EFFECT_NEEDED : EFFECT_NONE;
    if (!*constraint->name)
        constraint->name = default_name(definition->arena, constraint, "idx");
    PUSH(definition->arena, definition->catalog->plain_indexes, constraint);
    return EFFECT_NONE;
}

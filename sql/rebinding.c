/* PostgreSQL binds the names in a view, a constraint, a default, a trigger's condition or a
 * standard SQL body when it is created, and visar looks them up at the end. The two differ if a
 * name is given up by a rename and then used again, so what was bound to such a name is refused. */
#include "sql/define.h"

void note_rename(const struct definition *definition, struct rename rename) {
    rename.serial = definition->parsed->serial;
    PUSH(definition->arena, definition->catalog->renames, rename);
}

static bool is_reused(const struct catalog *catalog, const struct rename *rename) {
    const struct object *renamed = rename->object;
    if (!renamed->kind)
        return false;
    if (rename->is_label)
        return names_have(&((const struct type_definition *)renamed)->labels, rename->old.name);
    if (rename->column) {
        const struct relation *relation = (const struct relation *)renamed;
        const struct column_definition *heir = relation_column(relation, rename->old.name);
        return heir && heir != rename->column &&
               relation_column(relation, rename->column->name) == rename->column;
    }
    EACH (object, catalog->objects)
        if ((*object)->kind && *object != renamed &&
            ((*object)->kind == OBJECT_FUNCTION) == (renamed->kind == OBJECT_FUNCTION) &&
            strcmp((*object)->name.name, rename->old.name) == 0 &&
            strcmp((*object)->name.schema, rename->old.schema) == 0)
            return true;
    return false;
}

static bool statement_mentions(struct arena *arena, const struct parsed *parsed,
                               const struct rename *rename) {
    const struct passage *passage = parsed->passage;
    bool named = false;
    bool in_table = !rename->column;
    for (size_t i = parsed->span.first; i < parsed->span.end; i++) {
        const struct token *token = &passage->tokens.items[i];
        const char *word = token_name(arena, passage, i);
        if (rename->is_label)
            named |= token->kind == PG_QUERY__TOKEN__SCONST &&
                     memmem(passage->text + token->start, token->end - token->start,
                            rename->old.name, strlen(rename->old.name));
        else
            named |= (word && strcmp(word, rename->old.name) == 0) ||
                     (rename->column && token_is(passage, i, "*"));
        in_table |= word && (strcmp(word, rename->object->name.name) == 0 ||
                             names_have(&rename->object->former, word));
    }
    return named && in_table;
}

static bool node_mentions(const void *context, const node *tree) {
    const struct rename *rename = context;
    const char *name = NULL;
    if (rename->column && NODE_IS(tree, COLUMN_REF))
        name = last_name(tree->column_ref->fields, tree->column_ref->n_fields);
    else if (!rename->column && NODE_IS(tree, FUNC_CALL))
        name = last_name(tree->func_call->funcname, tree->func_call->n_funcname);
    else if (!rename->column)
        name = tree_text(tree);
    return name && strcmp(name, rename->old.name) == 0;
}

static bool is_bound(const struct parsed *parsed, const node *tree, const struct rename *rename) {
    return tree && parsed->serial <= rename->serial && tree_any(tree, node_mentions, rename);
}

/* These return the statement that bound the name, or NULL. */

static const struct parsed *bound_in_table(const struct relation *table,
                                           const struct rename *rename) {
    if (rename->column && rename->object != &table->object)
        return NULL;
    EACH (column, table->columns)
        if (is_bound((*column)->value.parsed, (*column)->value.tree, rename))
            return (*column)->value.parsed;
    EACH (constraint, table->constraints) {
        bool bound = is_bound((*constraint)->parsed, (*constraint)->condition, rename);
        EACH (part, (*constraint)->parts)
            bound |= is_bound((*constraint)->parsed, part->tree, rename);
        if (bound)
            return (*constraint)->parsed;
    }
    EACH (trigger, table->triggers)
        if (is_bound((*trigger)->parsed, (*trigger)->tree->when_clause, rename))
            return (*trigger)->parsed;
    EACH (trigger, table->triggers)
        for (size_t i = 0; rename->column && i < (*trigger)->tree->n_columns; i++)
            if ((*trigger)->parsed->serial < rename->serial &&
                strcmp(node_string((*trigger)->tree->columns[i]), rename->old.name) == 0)
                return (*trigger)->parsed;
    return NULL;
}

static const struct parsed *bound_in(struct arena *arena, const struct object *object,
                                     const struct rename *rename) {
    if (object->kind == OBJECT_TABLE)
        return bound_in_table((const struct relation *)object, rename);
    if (object->kind == OBJECT_TYPE && !rename->column)
        EACH (check, ((const struct type_definition *)object)->constraints)
            if (is_bound(check->parsed, check->tree, rename))
                return check->parsed;
    bool binds = object->kind == OBJECT_VIEW || (object->kind == OBJECT_FUNCTION &&
                                                 ((const struct function *)object)->tree->sql_body);
    return binds && object->parsed->serial < rename->serial &&
                   (rename->column || object != rename->object) &&
                   statement_mentions(arena, object->parsed, rename)
               ? object->parsed
               : NULL;
}

void refuse_rebound(struct catalog *catalog) {
    EACH (rename, catalog->renames) {
        if (!is_reused(catalog, rename))
            continue;
        EACH (object, catalog->objects) {
            const struct parsed *parsed =
                (*object)->refusal ? NULL : bound_in(catalog->arena, *object, rename);
            if (parsed)
                (*object)->refusal = error_at(
                    catalog->arena, parsed, -1,
                    "not supported: a definition that uses \"%s\", which is later renamed and then "
                    "names something else; give visar the output of pg_dump --schema-only",
                    rename->old.name);
        }
    }
}

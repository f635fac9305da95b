/* DROP, RENAME and SET SCHEMA. */
#include "sql/define.h"

static unsigned kinds_of(PgQuery__ObjectType type) {
    switch (type) {
    case PG_QUERY__OBJECT_TYPE__OBJECT_TABLE:
    case PG_QUERY__OBJECT_TYPE__OBJECT_VIEW:
    case PG_QUERY__OBJECT_TYPE__OBJECT_MATVIEW:
    case PG_QUERY__OBJECT_TYPE__OBJECT_FOREIGN_TABLE:
    case PG_QUERY__OBJECT_TYPE__OBJECT_SEQUENCE:
        return OBJECT_RELATION | OBJECT_SEQUENCE;
    case PG_QUERY__OBJECT_TYPE__OBJECT_TYPE:
    case PG_QUERY__OBJECT_TYPE__OBJECT_DOMAIN:
        return OBJECT_TYPE;
    case PG_QUERY__OBJECT_TYPE__OBJECT_FUNCTION:
    case PG_QUERY__OBJECT_TYPE__OBJECT_PROCEDURE:
    case PG_QUERY__OBJECT_TYPE__OBJECT_ROUTINE:
        return OBJECT_FUNCTION;
    default:
        return 0;
    }
}

struct function *find_routine(const struct definition *definition,
                              const PgQuery__ObjectWithArgs *name) {
    const char *signature = name->n_objfuncargs ? signature_of(definition->arena, name->objfuncargs,
                                                               name->n_objfuncargs)
                                                : "";
    struct function *best = NULL;
    size_t least = NOT_FOUND;
    EACH (object, definition->catalog->objects) {
        struct function *function = (struct function *)*object;
        struct name wanted = name_of_parts(name->objname, name->n_objname);
        size_t away =
            (*object)->kind == OBJECT_FUNCTION && strcmp((*object)->name.name, wanted.name) == 0
                ? object_distance(*object, wanted, &definition->catalog->path)
                : NOT_FOUND;
        if (away < least &&
            (name->args_unspecified || strcmp(function->signature, signature) == 0)) {
            best = function;
            least = away;
        }
    }
    return best;
}

/* By its present name only. */
static struct object *named_object(const struct definition *definition, PgQuery__ObjectType type,
                                   const PgQuery__RangeVar *relation, const node *tree) {
    if (kinds_of(type) == OBJECT_FUNCTION)
        return (struct object *)find_routine(definition, tree->object_with_args);
    struct name name = relation ? name_of_relation(relation)
                       : NODE_IS(tree, TYPE_NAME)
                           ? name_of_parts(tree->type_name->names, tree->type_name->n_names)
                       : NODE_IS(tree, LIST) ? name_of_parts(tree->list->items, tree->list->n_items)
                                             : (struct name){"", ""};
    struct object *object = find_object(definition, kinds_of(type), name);
    return object && strcmp(object->name.name, name.name) == 0 ? object : NULL;
}

void remove_trigger(struct relation *relation, const char *name) {
    size_t kept = 0;
    EACH (trigger, relation->triggers)
        if (strcmp((*trigger)->name, name) != 0)
            relation->triggers.items[kept++] = *trigger;
    relation->triggers.count = kept;
}

/* With it go the triggers that call it, and the foreign keys that refer to it. */
static void drop_object(struct catalog *catalog, struct object *dropped) {
    dropped->kind = 0;
    EACH (object, catalog->objects) {
        struct relation *table =
            (*object)->kind == OBJECT_TABLE ? (struct relation *)*object : NULL;
        for (size_t i = table ? table->triggers.count : 0; i-- > 0;)
            if ((struct object *)table->triggers.items[i]->function == dropped)
                remove_trigger(table, table->triggers.items[i]->name);
        for (size_t i = table ? table->constraints.count : 0; i-- > 0;)
            if ((struct object *)table->constraints.items[i]->parent == dropped)
                remove_constraint(table, table->constraints.items[i]);
    }
}

static bool drop_one(const struct definition *definition, PgQuery__ObjectType type,
                     const node *name) {
    const PgQuery__List *parts = NODE_IS(name, LIST) ? name->list : NULL;
    struct object *object = kinds_of(type) ? named_object(definition, type, NULL, name) : NULL;
    bool any = object;
    if (object)
        drop_object(definition->catalog, object);
    EACH (member, definition->catalog->objects) {
        bool inside = type == PG_QUERY__OBJECT_TYPE__OBJECT_SCHEMA &&
                      strcmp((*member)->name.schema, node_string(name)) == 0;
        if (inside)
            drop_object(definition->catalog, *member);
        any |= inside;
    }
    struct relation *table = parts && type == PG_QUERY__OBJECT_TYPE__OBJECT_TRIGGER
                                 ? find_object(definition, OBJECT_RELATION,
                                               name_of_parts(parts->items, parts->n_items - 1))
                                 : NULL;
    if (table)
        remove_trigger(table, last_name(parts->items, parts->n_items));
    struct constraint *index =
        parts && type == PG_QUERY__OBJECT_TYPE__OBJECT_INDEX
            ? find_index(definition, name_of_parts(parts->items, parts->n_items))
            : NULL;
    if (index) {
        remove_constraint(index->owner, index);
        index->name = "";
    }
    return any || table || index;
}

enum effect drop_objects(const struct definition *definition, const PgQuery__DropStmt *drop) {
    bool any = false;
    for (size_t i = 0; i < drop->n_objects; i++)
        any |= drop_one(definition, drop->remove_type, drop->objects[i]);
    return any ? EFFECT_OPTIONAL : EFFECT_NONE;
}

static void rename_column(const struct definition *definition, const column_list *columns,
                          const PgQuery__RenameStmt *rename) {
    EACH (column, *columns) {
        if (strcmp((*column)->name, rename->subname) != 0)
            continue;
        (*column)->former.capacity = 0;
        PUSH(definition->arena, (*column)->former, (*column)->name);
        (*column)->name = rename->newname;
    }
}

static enum effect rename_part(const struct definition *definition,
                               const PgQuery__RenameStmt *rename) {
    struct name name = name_of_relation(rename->relation);
    if (rename->rename_type == PG_QUERY__OBJECT_TYPE__OBJECT_ATTRIBUTE) {
        struct type_definition *type = find_object(definition, OBJECT_TYPE, name);
        rename_column(definition, type ? &type->fields : &(column_list){0}, rename);
        return EFFECT_OPTIONAL;
    }
    struct relation *relation = find_object(definition, OBJECT_RELATION, name);
    struct constraint *constraint =
        !*rename->subname ? find_index(definition, name)
        : relation && rename->rename_type == PG_QUERY__OBJECT_TYPE__OBJECT_TABCONSTRAINT
            ? find_constraint(relation, rename->subname)
            : NULL;
    if (constraint)
        constraint->name = rename->newname;
    if (relation && rename->rename_type == PG_QUERY__OBJECT_TYPE__OBJECT_COLUMN) {
        const struct column_definition *column = relation_column(relation, rename->subname);
        if (column)
            note_rename(
                definition,
                (struct rename){&relation->object, {"", rename->subname}, .column = column});
        rename_column(definition, &relation->columns, rename);
        relation->object.refusal = relation->view
                                       ? unsupported(definition, "a renamed column of a view")
                                       : relation->object.refusal;
    }
    for (size_t i = 0; relation && rename->rename_type == PG_QUERY__OBJECT_TYPE__OBJECT_TRIGGER &&
                       i < relation->triggers.count;
         i++)
        if (strcmp(relation->triggers.items[i]->name, rename->subname) == 0)
            relation->triggers.items[i]->name = rename->newname;
    return relation || constraint ? EFFECT_OPTIONAL : EFFECT_NONE;
}

static void set_name(const struct definition *definition, struct object *object, struct name name) {
    note_rename(definition, (struct rename){object, object->name, .column = NULL});
    PUSH(definition->arena, object->former, object->name.name);
    object->name = name;
    catalog_note_schema(definition->catalog, name.schema);
    if (object->kind == OBJECT_SEQUENCE)
        ((struct sequence *)object)->given->sql =
            value_format(definition->arena, value_text(object_spelling(definition->arena, object)));
}

enum effect rename_object(const struct definition *definition, const PgQuery__RenameStmt *rename) {
    struct object *object =
        kinds_of(rename->rename_type)
            ? named_object(definition, rename->rename_type, rename->relation, rename->object)
            : NULL;
    if (object)
        set_name(definition, object, (struct name){object->name.schema, rename->newname});
    if (rename->rename_type != PG_QUERY__OBJECT_TYPE__OBJECT_SCHEMA)
        return object             ? EFFECT_OPTIONAL
               : rename->relation ? rename_part(definition, rename)
                                  : EFFECT_NONE;
    return EFFECT_UNKNOWN;
}

enum effect move_object(const struct definition *definition,
                        const PgQuery__AlterObjectSchemaStmt *move) {
    struct object *object =
        kinds_of(move->object_type)
            ? named_object(definition, move->object_type, move->relation, move->object)
            : NULL;
    if (object)
        set_name(definition, object, (struct name){move->newschema, object->name.name});
    return object ? EFFECT_OPTIONAL : EFFECT_NONE;
}

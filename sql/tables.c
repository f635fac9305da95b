/* CREATE TABLE and ALTER TABLE. */
#include "sql/define.h"

enum {
    MAX_COLUMNS = 1600,
    LIKE_CONSTRAINTS = 4,
    LIKE_DEFAULTS = 8,
    LIKE_GENERATED = 16,
    LIKE_IDENTITY = 32,
    LIKE_INDEXES = 64
};

struct column_definition *new_column(const struct definition *definition,
                                     const PgQuery__ColumnDef *tree) {
    struct column_definition *column = NEW(definition->arena, struct column_definition);
    *column = (struct column_definition){tree->colname, .parsed = definition->parsed,
                                         .type = tree->type_name};
    column->counted =
        tree->type_name && is_listed(last_name(tree->type_name->names, tree->type_name->n_names),
                                     "serial serial2 serial4 serial8 smallserial bigserial");
    column->not_null = column->counted;
    return column;
}

static void add_constraints(const struct definition *definition, struct relation *relation,
                            const PgQuery__ColumnDef *tree) {
    struct constraint *last = NULL;
    for (size_t i = 0; i < tree->n_constraints; i++) {
        const PgQuery__Constraint *constraint = tree->constraints[i]->constraint;
        bool deferred = constraint->contype == PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_DEFERRED;
        if (last &&
            (deferred || constraint->contype == PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_DEFERRABLE)) {
            last->deferrable = true;
            last->deferred |= deferred;
        } else if (constraint->contype < PG_QUERY__CONSTR_TYPE__CONSTR_ATTR_DEFERRABLE) {
            last = add_constraint(definition, relation, constraint,
                                  relation_column(relation, tree->colname));
        }
    }
}

static bool append_column(const struct definition *definition, struct relation *relation,
                          struct column_definition *column, int location) {
    bool known = relation_column(relation, column->name);
    if (known)
        definition_reject(definition, location, "column \"%s\" is defined twice", column->name);
    else if (relation->columns.count == MAX_COLUMNS)
        definition_reject(definition, location, "a table may have at most %d columns", MAX_COLUMNS);
    else
        PUSH(definition->arena, relation->columns, column);
    return !known;
}

static void copy_table(const struct definition *definition, struct relation *relation,
                       const PgQuery__TableLikeClause *like) {
    const struct relation *model =
        find_object(definition, OBJECT_TABLE, name_of_relation(like->relation));
    if (!model) {
        relation->object.refusal =
            unsupported(definition, "LIKE of something other than an earlier table");
        return;
    }
    EACH (original, model->columns) {
        struct column_definition *column =
            arena_copy(definition->arena, *original, 1, sizeof *column);
        column->counted &= (like->options & (LIKE_IDENTITY | LIKE_DEFAULTS)) != 0;
        if (!(like->options & (column->generated ? LIKE_GENERATED : LIKE_DEFAULTS)))
            *column = (struct column_definition){
                column->name,     column->former,  column->parsed,    column->type,
                column->not_null, column->counted, .generated = false};
        append_column(definition, relation, column, -1);
    }
    EACH (original, model->constraints) {
        if ((*original)->tree ||
            !(like->options & (is_unique(*original) ? LIKE_INDEXES : LIKE_CONSTRAINTS)))
            continue;
        struct constraint *constraint =
            arena_copy(definition->arena, *original, 1, sizeof *constraint);
        constraint->owner = relation;
        constraint->parts = (key_part_list){0};
        EACH (part, (*original)->parts)
            PUSH(definition->arena, constraint->parts,
                 (struct key_part){part->column ? relation_column(relation, part->column->name)
                                                : NULL,
                                   part->tree});
        PUSH(definition->arena, relation->constraints, constraint);
    }
}

/* A partitioned table is one table, which is used by its own name only. */
static void join_family(const struct definition *definition, struct relation *child,
                        const PgQuery__RangeVar *name, bool partition) {
    struct relation *parent = find_object(definition, OBJECT_TABLE, name_of_relation(name));
    child->object.refusal =
        unsupported(definition, partition ? "a partition, by its own name" : "table inheritance");
    child->partition_of = partition ? parent : NULL;
    if (parent && !partition)
        parent->object.refusal = child->object.refusal;
    if (parent && child->triggers.count)
        parent->write_refusal = unsupported(definition, "a trigger on one partition");
}

enum effect create_table(const struct definition *definition, const PgQuery__CreateStmt *create) {
    struct name name = name_of_relation(create->relation);
    struct relation *old = find_existing(definition, OBJECT_RELATION, name);
    if (old && (create->if_not_exists || definition->lenient))
        return EFFECT_NONE;
    if (old && old->object.parsed->passage->source == definition->parsed->passage->source)
        definition_reject(definition, create->relation->location, "table \"%s\" already exists",
                          name.name);
    if (old)
        old->object.kind = 0;
    struct relation *relation =
        catalog_add(definition->catalog, OBJECT_TABLE, sizeof *relation, name, definition->parsed);
    relation->partitioning = create->partspec;
    for (size_t i = 0; i < create->n_inh_relations; i++)
        join_family(definition, relation, create->inh_relations[i]->range_var, create->partbound);
    if (create->of_typename || *create->relation->relpersistence == 't')
        relation->object.refusal =
            unsupported(definition, create->of_typename ? "a typed table" : "a TEMPORARY table");
    for (size_t i = 0; i < create->n_table_elts && !relation->object.refusal; i++) {
        const node *element = create->table_elts[i];
        if (NODE_IS(element, COLUMN_DEF))
            append_column(definition, relation, new_column(definition, element->column_def),
                          element->column_def->location);
        else if (NODE_IS(element, TABLE_LIKE_CLAUSE))
            copy_table(definition, relation, element->table_like_clause);
    }
    for (size_t i = 0;
         i < create->n_table_elts && !relation->object.refusal && !definition->error->failed; i++) {
        const node *element = create->table_elts[i];
        if (NODE_IS(element, COLUMN_DEF))
            add_constraints(definition, relation, element->column_def);
        else if (NODE_IS(element, CONSTRAINT))
            add_constraint(definition, relation, element->constraint, NULL);
    }
    return old || relation->object.refusal ? EFFECT_OPTIONAL : EFFECT_NEEDED;
}

static void drop_column(struct relation *relation, const struct column_definition *column) {
    for (size_t i = relation->constraints.count; i-- > 0;)
        if (constraint_uses(relation->constraints.items[i], column))
            remove_constraint(relation, relation->constraints.items[i]);
    size_t kept = 0;
    EACH (other, relation->columns)
        if (*other != column)
            relation->columns.items[kept++] = *other;
    relation->columns.count = kept;
}

/* False if the command is not one of those on a column. */
static bool alter_column(const struct definition *definition, struct relation *relation,
                         const PgQuery__AlterTableCmd *command, struct column_definition *column) {
    switch (command->subtype) {
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropColumn:
        drop_column(relation, column);
        return true;
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropExpression:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ColumnDefault:
        column->value = (struct fragment){definition->parsed, command->def};
        column->counted = column->generated = false;
        return true;
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropNotNull:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_SetNotNull:
        column->not_null = command->subtype == PG_QUERY__ALTER_TABLE_TYPE__AT_SetNotNull;
        return true;
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AlterColumnType:
        column->parsed = definition->parsed;
        column->type = command->def->column_def->type_name;
        return true;
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AddIdentity:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropIdentity:
        column->counted = command->subtype == PG_QUERY__ALTER_TABLE_TYPE__AT_AddIdentity;
        return true;
    default:
        return false;
    }
}

static void switch_triggers(struct relation *relation, const char *name, bool disabled) {
    EACH (trigger, relation->triggers)
        if (!*name || strcmp(name, (*trigger)->name) == 0)
            (*trigger)->disabled = disabled;
}

static void alter_constraint(const struct definition *definition, struct relation *relation,
                             const PgQuery__AlterTableCmd *command) {
    const PgQuery__Constraint *changed = command->def ? command->def->constraint : NULL;
    struct constraint *constraint =
        find_constraint(relation, changed ? changed->conname : command->name);
    bool drops = command->subtype == PG_QUERY__ALTER_TABLE_TYPE__AT_DropConstraint;
    if (constraint && drops) {
        remove_constraint(relation, constraint);
    } else if (constraint && changed) {
        constraint->deferrable = changed->deferrable;
        constraint->deferred = changed->initdeferred;
    } else if (constraint) {
        constraint->unchecked = false;
    } else if (!command->missing_ok && !definition->lenient && (drops || changed)) {
        relation->object.refusal =
            unsupported(definition, "a change to a constraint that is not in the files");
    }
}

static enum effect alter_once(const struct definition *definition, struct relation *relation,
                              const PgQuery__AlterTableCmd *command) {
    struct column_definition *column = relation_column(relation, command->name);
    if (alter_column(definition, relation, command,
                     column ? column : &(struct column_definition){.name = ""}))
        return column || command->missing_ok ? EFFECT_NEEDED : EFFECT_OPTIONAL;
    switch (command->subtype) {
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AddColumn:
        if (relation_column(relation, command->def->column_def->colname))
            return EFFECT_OPTIONAL;
        append_column(definition, relation, new_column(definition, command->def->column_def), -1);
        add_constraints(definition, relation, command->def->column_def);
        return EFFECT_NEEDED;
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AddConstraint:
        add_constraint(definition, relation, command->def->constraint, NULL);
        return EFFECT_OPTIONAL;
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DropConstraint:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AlterConstraint:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_ValidateConstraint:
        alter_constraint(definition, relation, command);
        return EFFECT_OPTIONAL;
    case PG_QUERY__ALTER_TABLE_TYPE__AT_EnableTrig:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_EnableAlwaysTrig:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_EnableTrigAll:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_EnableTrigUser:
        switch_triggers(relation, command->name, false);
        return EFFECT_OPTIONAL;
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DisableTrig:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_EnableReplicaTrig:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DisableTrigAll:
    case PG_QUERY__ALTER_TABLE_TYPE__AT_DisableTrigUser:
        switch_triggers(relation, command->name, true);
        return EFFECT_OPTIONAL;
    case PG_QUERY__ALTER_TABLE_TYPE__AT_EnableRowSecurity:
        if (!definition->catalog->has_row_security)
            add_warning(
                definition->catalog,
                passage_locate(definition->parsed->passage, definition->parsed->span.first),
                "row security is not applied: calls are taken to run as the owner of the tables");
        definition->catalog->has_row_security = true;
        return EFFECT_NONE;
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AddInherit:
        join_family(definition, relation, command->def->range_var, false);
        return EFFECT_OPTIONAL;
    case PG_QUERY__ALTER_TABLE_TYPE__AT_AttachPartition: {
        struct relation *child = find_object(definition, OBJECT_TABLE,
                                             name_of_relation(command->def->partition_cmd->name));
        if (child)
            join_family(definition, child, definition->parsed->tree->alter_table_stmt->relation,
                        true);
        return EFFECT_OPTIONAL;
    }
    default:
        /* Owners, storage, statistics and the like. */
        return EFFECT_NONE;
    }
}

/* The fields of a composite type are altered as a table's columns are. */
static enum effect alter_type(const struct definition *definition,
                              const PgQuery__AlterTableStmt *alter) {
    struct type_definition *type =
        find_object(definition, OBJECT_TYPE, name_of_relation(alter->relation));
    if (!type)
        return EFFECT_WAITS;
    struct relation fields = {.columns = type->fields};
    for (size_t i = 0; i < alter->n_cmds; i++)
        alter_once(definition, &fields, alter->cmds[i]->alter_table_cmd);
    type->fields = fields.columns;
    return EFFECT_NEEDED;
}

enum effect alter_table(const struct definition *definition, const PgQuery__AlterTableStmt *alter) {
    if (alter->objtype == PG_QUERY__OBJECT_TYPE__OBJECT_TYPE)
        return alter_type(definition, alter);
    struct relation *relation =
        find_object(definition, OBJECT_TABLE, name_of_relation(alter->relation));
    if (!relation)
        return alter->missing_ok ? EFFECT_NONE : EFFECT_WAITS;
    if (relation->object.refusal)
        return EFFECT_OPTIONAL;
    enum effect effect = EFFECT_NONE;
    for (size_t i = 0; i < alter->n_cmds; i++) {
        enum effect own = alter_once(definition, relation, alter->cmds[i]->alter_table_cmd);
        effect = own > effect ? own : effect;
    }
    return effect;
}

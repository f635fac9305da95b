/* What each statement outside the routines does to the catalog. */
#include "sql/define.h"

#include "core/file.h"

#include <strings.h>

void definition_reject(const struct definition *definition, int location, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (!definition->lenient)
        vfail_at(
            definition->error,
            passage_locate(definition->parsed->passage, parsed_token(definition->parsed, location)),
            format, arguments);
    va_end(arguments);
}

const struct error *unsupported(const struct definition *definition, const char *construct) {
    return error_at(definition->arena, definition->parsed, -1, "not supported: %s", construct);
}

void add_refusal(const struct definition *definition, const char *construct) {
    struct location where =
        passage_locate(definition->parsed->passage, definition->parsed->span.first);
    struct refusal *refusal = NEW(definition->arena, struct refusal);
    *refusal = (struct refusal){
        arena_format(definition->arena, "%s:%zu", file_base_name(where.file), where.line),
        *unsupported(definition, construct), .is_statement = true};
    PUSH(definition->arena, definition->catalog->program->refusals, refusal);
}

void add_warning(struct catalog *catalog, struct location where, const char *text) {
    PUSH(catalog->arena, catalog->program->warnings, warning_at(catalog->arena, where, text));
}

void *find_object(const struct definition *definition, unsigned kinds, struct name name) {
    return catalog_find(definition->catalog, kinds, name, &definition->catalog->path);
}

void *find_existing(const struct definition *definition, unsigned kinds, struct name name) {
    struct object *object =
        find_object(definition, kinds, catalog_place(definition->catalog, name));
    return object && strcmp(object->name.name, name.name) == 0 ? object : NULL;
}

/* A later file's definition takes the place of an earlier one. */
static void *replace(const struct definition *definition, enum object_kind kind, size_t size,
                     struct name name) {
    struct object *old = find_existing(definition, kind, name);
    if (old)
        old->kind = 0;
    return catalog_add(definition->catalog, kind, size, name, definition->parsed);
}

static void apply_setting(const struct definition *definition, struct function *function,
                          const PgQuery__VariableSetStmt *set) {
    name_list path = path_of_setting(definition->arena, set);
    if (path.count) {
        function->object.path = path;
        function->sets_path = true;
    }
    if (changes_meaning(set->name, set->n_args ? tree_text(set->args[0]) : NULL))
        function->object.refusal =
            unsupported(definition, arena_format(definition->arena, "SET %s", set->name));
}

static void set_options(const struct definition *definition, struct function *function,
                        node *const *options, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const PgQuery__DefElem *option = options[i]->def_elem;
        if (NODE_IS(option->arg, VARIABLE_SET_STMT))
            apply_setting(definition, function, option->arg->variable_set_stmt);
        PUSH(definition->arena, function->options, option);
    }
}

static enum effect create_function(const struct definition *definition,
                                   const PgQuery__CreateFunctionStmt *create) {
    struct catalog *catalog = definition->catalog;
    struct name name = catalog_place(catalog, name_of_parts(create->funcname, create->n_funcname));
    const char *signature =
        signature_of(definition->arena, create->parameters, create->n_parameters);
    struct function *old = NULL;
    EACH (object, catalog->objects)
        if ((*object)->kind == OBJECT_FUNCTION &&
            object_distance(*object, name, &catalog->path) == 0 &&
            strcmp(((struct function *)*object)->signature, signature) == 0)
            old = (struct function *)*object;
    if (old && !create->replace &&
        old->object.parsed->passage->source == definition->parsed->passage->source)
        definition_reject(definition, -1, "routine \"%s\" already exists with these parameters",
                          name.name);
    struct function *function =
        catalog_add(catalog, OBJECT_FUNCTION, sizeof *function, name, definition->parsed);
    function->tree = create;
    function->signature = signature;
    function->overload = "";
    set_options(definition, function, create->options, create->n_options);
    /* Triggers keep pointing at it. */
    if (old) {
        *old = *function;
        catalog->objects.count--;
    }
    return old && !create->replace ? EFFECT_OPTIONAL : EFFECT_NEEDED;
}

static enum effect alter_function(const struct definition *definition,
                                  const PgQuery__AlterFunctionStmt *alter) {
    struct function *function = find_routine(definition, alter->func);
    if (function)
        set_options(definition, function, alter->actions, alter->n_actions);
    return function ? EFFECT_OPTIONAL : EFFECT_WAITS;
}

static enum effect create_view(const struct definition *definition, const PgQuery__ViewStmt *view) {
    struct relation *relation =
        replace(definition, OBJECT_VIEW, sizeof *relation, name_of_relation(view->view));
    relation->view = view;
    return EFFECT_OPTIONAL;
}

static enum effect create_refused(const struct definition *definition,
                                  const PgQuery__RangeVar *name, const char *construct) {
    struct relation *relation =
        replace(definition, OBJECT_TABLE, sizeof *relation, name_of_relation(name));
    relation->object.refusal = unsupported(definition, construct);
    return EFFECT_OPTIONAL;
}

static enum effect set_sequence_options(struct sequence *sequence, node *const *options,
                                        size_t count) {
    for (size_t i = 0; sequence && i < count; i++)
        if (strcmp(options[i]->def_elem->defname, "cycle") == 0)
            sequence->given->repeats = options[i]->def_elem->arg->boolean->boolval;
    return sequence ? EFFECT_OPTIONAL : EFFECT_NONE;
}

static enum effect create_sequence(const struct definition *definition,
                                   const PgQuery__CreateSeqStmt *create) {
    struct arena *arena = definition->arena;
    if (find_existing(definition, OBJECT_SEQUENCE, name_of_relation(create->sequence)))
        return EFFECT_NONE;
    struct sequence *sequence =
        replace(definition, OBJECT_SEQUENCE, sizeof *sequence, name_of_relation(create->sequence));
    sequence->given = catalog_given(
        definition->catalog, GIVEN_SEQUENCE,
        arena_format(arena, "nextval(%s)", object_title(definition->catalog, &sequence->object)),
        value_format(arena, value_text(object_spelling(arena, &sequence->object))));
    return set_sequence_options(sequence, create->options, create->n_options);
}

static struct type_definition *new_type(const struct definition *definition, struct name name) {
    return replace(definition, OBJECT_TYPE, sizeof(struct type_definition), name);
}

static enum effect create_enum(const struct definition *definition,
                               const PgQuery__CreateEnumStmt *create) {
    struct type_definition *type =
        new_type(definition, name_of_parts(create->type_name, create->n_type_name));
    for (size_t i = 0; i < create->n_vals; i++)
        PUSH(definition->arena, type->labels, node_string(create->vals[i]));
    return EFFECT_OPTIONAL;
}

static enum effect alter_enum(const struct definition *definition,
                              const PgQuery__AlterEnumStmt *alter) {
    struct type_definition *type =
        find_object(definition, OBJECT_TYPE, name_of_parts(alter->type_name, alter->n_type_name));
    if (!type || names_have(&type->labels, alter->new_val))
        return type ? EFFECT_NONE : EFFECT_WAITS;
    if (*alter->old_val)
        note_rename(definition,
                    (struct rename){&type->object, {"", alter->old_val}, .is_label = true});
    name_list labels = {0};
    EACH (label, type->labels) {
        bool beside = strcmp(*label, alter->new_val_neighbor) == 0;
        if (beside && !alter->new_val_is_after)
            PUSH(definition->arena, labels, alter->new_val);
        PUSH(definition->arena, labels,
             *alter->old_val && strcmp(*label, alter->old_val) == 0 ? alter->new_val : *label);
        if (beside && alter->new_val_is_after)
            PUSH(definition->arena, labels, alter->new_val);
    }
    if (!names_have(&labels, alter->new_val))
        PUSH(definition->arena, labels, alter->new_val);
    type->labels = labels;
    return EFFECT_NEEDED;
}

static enum effect create_composite(const struct definition *definition,
                                    const PgQuery__CompositeTypeStmt *create) {
    struct type_definition *type = new_type(definition, name_of_relation(create->typevar));
    type->composite = true;
    for (size_t i = 0; i < create->n_coldeflist; i++)
        PUSH(definition->arena, type->fields,
             new_column(definition, create->coldeflist[i]->column_def));
    return EFFECT_OPTIONAL;
}

static enum effect create_domain(const struct definition *definition,
                                 const PgQuery__CreateDomainStmt *create) {
    struct type_definition *type =
        new_type(definition, name_of_parts(create->domainname, create->n_domainname));
    type->domain = create;
    for (size_t i = 0; i < create->n_constraints; i++)
        PUSH(definition->arena, type->constraints,
             (struct fragment){definition->parsed, create->constraints[i]});
    definition->catalog->has_domain_checks |= create->n_constraints > 0;
    return EFFECT_OPTIONAL;
}

static enum effect alter_domain(const struct definition *definition,
                                const PgQuery__AlterDomainStmt *alter) {
    struct type_definition *type =
        find_object(definition, OBJECT_TYPE, name_of_parts(alter->type_name, alter->n_type_name));
    if (!type)
        return EFFECT_WAITS;
    size_t kept = 0;
    /* A check with no name of its own is taken for the one that is dropped. */
    EACH (fragment, type->constraints) {
        const PgQuery__Constraint *constraint = fragment->tree->constraint;
        bool is_check = constraint->contype == PG_QUERY__CONSTR_TYPE__CONSTR_CHECK;
        if (*alter->subtype != 'X' || !is_check ||
            (*constraint->conname && strcmp(constraint->conname, alter->name) != 0))
            type->constraints.items[kept++] = *fragment;
    }
    type->constraints.count = kept;
    if (*alter->subtype == 'C' && !alter->def->constraint->skip_validation)
        PUSH(definition->arena, type->constraints,
             (struct fragment){definition->parsed, alter->def});
    else if (!strchr("XV", *alter->subtype))
        type->object.refusal = unsupported(definition, "this ALTER DOMAIN");
    definition->catalog->has_domain_checks = true;
    return EFFECT_NEEDED;
}

static enum effect create_trigger(const struct definition *definition,
                                  const PgQuery__CreateTrigStmt *create) {
    struct relation *relation =
        find_object(definition, OBJECT_RELATION, name_of_relation(create->relation));
    if (!relation)
        return EFFECT_WAITS;
    struct trigger *trigger = NEW(definition->arena, struct trigger);
    *trigger = (struct trigger){create->trigname, definition->parsed, create,
                                find_object(definition, OBJECT_FUNCTION,
                                            name_of_parts(create->funcname, create->n_funcname)),
                                false};
    remove_trigger(relation, trigger->name);
    PUSH(definition->arena, relation->triggers, trigger);
    if (relation->partition_of)
        relation->partition_of->write_refusal =
            unsupported(definition, "a trigger on one partition");
    return EFFECT_OPTIONAL;
}

static enum effect create_rule(const struct definition *definition, const PgQuery__RuleStmt *rule) {
    struct relation *relation =
        find_object(definition, OBJECT_RELATION, name_of_relation(rule->relation));
    if (relation)
        *(rule->event == PG_QUERY__CMD_TYPE__CMD_SELECT ? &relation->object.refusal
                                                        : &relation->write_refusal) =
            unsupported(definition, "a rule");
    return relation ? EFFECT_OPTIONAL : EFFECT_WAITS;
}

/* An aggregate or a function that is not in the catalog is refused where it is used. */
static enum effect define_other(const struct definition *definition,
                                const PgQuery__DefineStmt *other) {
    struct name name = name_of_parts(other->defnames, other->n_defnames);
    if (other->kind == PG_QUERY__OBJECT_TYPE__OBJECT_OPERATOR)
        PUSH(definition->arena, definition->catalog->operators, name.name);
    else if (other->kind == PG_QUERY__OBJECT_TYPE__OBJECT_TYPE)
        new_type(definition, name);
    else if (other->kind == PG_QUERY__OBJECT_TYPE__OBJECT_AGGREGATE &&
             is_builtin_function(name.name))
        add_refusal(definition, "an aggregate with the name of a built-in function");
    for (size_t i = 0;
         other->kind == PG_QUERY__OBJECT_TYPE__OBJECT_COLLATION && i < other->n_definition; i++) {
        const PgQuery__DefElem *option = other->definition[i]->def_elem;
        if (strcmp(option->defname, "deterministic") == 0 && option->arg &&
            !is_listed(node_string(option->arg), "true on"))
            add_refusal(definition, "a nondeterministic collation");
    }
    return EFFECT_OPTIONAL;
}

static enum effect create_schema(const struct definition *definition,
                                 const PgQuery__CreateSchemaStmt *create) {
    catalog_note_schema(definition->catalog, *create->schemaname || !create->authrole
                                                 ? create->schemaname
                                                 : create->authrole->rolename);
    if (create->n_schema_elts)
        add_refusal(definition, "definitions within CREATE SCHEMA");
    return EFFECT_NONE;
}

static enum effect set_variable(const struct definition *definition,
                                const PgQuery__VariableSetStmt *set) {
    if (strcasecmp(set->name, "search_path") == 0)
        definition->catalog->path = path_of_setting(definition->arena, set);
    return EFFECT_NONE;
}

static enum effect define_type(const struct definition *definition, const node *tree) {
    switch (tree->node_case) {
    case PG_QUERY__NODE__NODE_CREATE_ENUM_STMT:
        return create_enum(definition, tree->create_enum_stmt);
    case PG_QUERY__NODE__NODE_ALTER_ENUM_STMT:
        return alter_enum(definition, tree->alter_enum_stmt);
    case PG_QUERY__NODE__NODE_COMPOSITE_TYPE_STMT:
        return create_composite(definition, tree->composite_type_stmt);
    case PG_QUERY__NODE__NODE_CREATE_DOMAIN_STMT:
        return create_domain(definition, tree->create_domain_stmt);
    case PG_QUERY__NODE__NODE_ALTER_DOMAIN_STMT:
        return alter_domain(definition, tree->alter_domain_stmt);
    case PG_QUERY__NODE__NODE_CREATE_RANGE_STMT:
        new_type(definition, name_of_parts(tree->create_range_stmt->type_name,
                                           tree->create_range_stmt->n_type_name));
        return EFFECT_OPTIONAL;
    case PG_QUERY__NODE__NODE_DEFINE_STMT:
        return define_other(definition, tree->define_stmt);
    case PG_QUERY__NODE__NODE_CREATE_CAST_STMT:
        add_warning(definition->catalog,
                    passage_locate(definition->parsed->passage, definition->parsed->span.first),
                    "this cast is taken to convert as PostgreSQL's own do, and to touch no table");
        return EFFECT_OPTIONAL;
    case PG_QUERY__NODE__NODE_CREATE_EXTENSION_STMT:
        definition->catalog->has_extensions = true;
        for (size_t i = 0; i < tree->create_extension_stmt->n_options; i++)
            if (strcmp(tree->create_extension_stmt->options[i]->def_elem->defname, "schema") == 0)
                catalog_note_schema(
                    definition->catalog,
                    node_string(tree->create_extension_stmt->options[i]->def_elem->arg));
        return EFFECT_OPTIONAL;
    default:
        return EFFECT_UNKNOWN;
    }
}

enum effect define(const struct definition *definition) {
    const node *tree = definition->parsed->tree;
    switch (tree->node_case) {
    case PG_QUERY__NODE__NODE_CREATE_STMT:
        return create_table(definition, tree->create_stmt);
    case PG_QUERY__NODE__NODE_ALTER_TABLE_STMT:
        return alter_table(definition, tree->alter_table_stmt);
    case PG_QUERY__NODE__NODE_INDEX_STMT:
        return create_index(definition, tree->index_stmt);
    case PG_QUERY__NODE__NODE_CREATE_FUNCTION_STMT:
        return create_function(definition, tree->create_function_stmt);
    case PG_QUERY__NODE__NODE_ALTER_FUNCTION_STMT:
        return alter_function(definition, tree->alter_function_stmt);
    case PG_QUERY__NODE__NODE_VIEW_STMT:
        return create_view(definition, tree->view_stmt);
    case PG_QUERY__NODE__NODE_CREATE_TABLE_AS_STMT:
        return create_refused(definition, tree->create_table_as_stmt->into->rel,
                              "a materialized view, or a table made from a query");
    case PG_QUERY__NODE__NODE_CREATE_FOREIGN_TABLE_STMT:
        create_refused(definition, tree->create_foreign_table_stmt->base_stmt->relation,
                       "a foreign table");
        return EFFECT_NONE;
    case PG_QUERY__NODE__NODE_CREATE_SEQ_STMT:
        return create_sequence(definition, tree->create_seq_stmt);
    case PG_QUERY__NODE__NODE_ALTER_SEQ_STMT:
        return set_sequence_options(find_object(definition, OBJECT_SEQUENCE,
                                                name_of_relation(tree->alter_seq_stmt->sequence)),
                                    tree->alter_seq_stmt->options, tree->alter_seq_stmt->n_options);
    case PG_QUERY__NODE__NODE_CREATE_TRIG_STMT:
        return create_trigger(definition, tree->create_trig_stmt);
    case PG_QUERY__NODE__NODE_RULE_STMT:
        return create_rule(definition, tree->rule_stmt);
    case PG_QUERY__NODE__NODE_CREATE_SCHEMA_STMT:
        return create_schema(definition, tree->create_schema_stmt);
    case PG_QUERY__NODE__NODE_VARIABLE_SET_STMT:
        return set_variable(definition, tree->variable_set_stmt);
    case PG_QUERY__NODE__NODE_DROP_STMT:
        return drop_objects(definition, tree->drop_stmt);
    case PG_QUERY__NODE__NODE_RENAME_STMT:
        return rename_object(definition, tree->rename_stmt);
    case PG_QUERY__NODE__NODE_ALTER_OBJECT_SCHEMA_STMT:
        return move_object(definition, tree->alter_object_schema_stmt);
    case PG_QUERY__NODE__NODE_DO_STMT:
        return run_block(definition, tree->do_stmt);
    case PG_QUERY__NODE__NODE_SELECT_STMT:
    case PG_QUERY__NODE__NODE_CALL_STMT:
        return run_query(definition);
    case PG_QUERY__NODE__NODE_ALTER_OWNER_STMT:
        return EFFECT_NONE;
    default:
        return define_type(definition, tree);
    }
}

void apply_statement(const struct definition *definition) {
    struct catalog *catalog = definition->catalog;
    ((struct parsed *)definition->parsed)->serial = ++catalog->applied;
    enum effect effect = define(definition);
    if (effect == EFFECT_WAITS)
        PUSH(catalog->arena, catalog->waiting,
             (struct waiting){definition->parsed, catalog->path, definition->lenient});
    else if (effect == EFFECT_UNKNOWN)
        add_refusal(definition, statement_name(definition->arena, definition->parsed));
    else if (effect != EFFECT_NONE)
        deploy_statement(definition, effect == EFFECT_OPTIONAL || definition->lenient);
}

/* What still waits is about something that the files do not define, and so no routine can use. */
void apply_waiting(struct catalog *catalog, struct error *error) {
    for (size_t left = NOT_FOUND; catalog->waiting.count < left && !error->failed;) {
        const struct waiting *items = catalog->waiting.items;
        left = catalog->waiting.count;
        catalog->waiting.items = NULL;
        catalog->waiting.count = 0;
        for (size_t i = 0; i < left; i++) {
            catalog->path = items[i].path;
            apply_statement(&(struct definition){catalog, catalog->arena, items[i].parsed, error,
                                                 items[i].lenient});
        }
    }
    catalog->path = (name_list){0};
}

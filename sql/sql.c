/* The top level of a file. Tables and signatures are read first, since a body may name a table that
 * is created after it. */
#include "sql/sql.h"

#include "sql/lower.h"

enum { MAX_ROUTINES = 2000 };

struct pending {
    struct routine *routine;
    const struct parsed *parsed;
};

struct compiler {
    struct lowering lowering;
    LIST(struct pending) bodies;
    bool wants_setup;
};

static void add_definition(struct lowering *lowering, const char *kind, const char *name) {
    const struct parsed *parsed = lowering->parsed;
    PUSH(lowering->arena, lowering->program->definitions,
         (struct ddl){parsed->text, arena_format(lowering->arena, "DROP %s %s CASCADE", kind, name),
                      passage_locate(parsed->passage, parsed->span.first)});
}

static void add_table(struct lowering *lowering, const PgQuery__CreateStmt *create) {
    size_t place = lowering->program->tables.count;
    lower_table(lowering, create);
    if (place < lowering->program->tables.count)
        add_definition(lowering, "TABLE", lowering->program->tables.items[place]->spelling);
}

/* With its schema, so that a built-in function of the same name cannot be taken for it. */
static const char *routine_spelling(struct arena *arena, const char *name) {
    struct buffer text = {.arena = arena};
    buffer_text(&text, "public.\"");
    for (; *name; name++)
        buffer_add(&text, (char[]){*name, '"'}, *name == '"' ? 2 : 1);
    buffer_text(&text, "\"");
    return text.bytes;
}

static void add_routine(struct compiler *compiler, const PgQuery__CreateFunctionStmt *create) {
    struct lowering *lowering = &compiler->lowering;
    const struct parsed *parsed = lowering->parsed;
    struct routine *routine = NEW(lowering->arena, struct routine);
    routine->name = plain_name(lowering, create->funcname, create->n_funcname, "public", -1);
    routine->index = lowering->program->routines.count;
    routine->where = passage_locate(parsed->passage, parsed->span.first);
    if (program_routine(lowering->program, routine->name))
        reject(lowering, -1, "not supported: a second routine named \"%s\"", routine->name);
    if (routine->index == MAX_ROUTINES)
        reject(lowering, -1, "a program may have at most %d routines", MAX_ROUTINES);
    routine->spelling = routine_spelling(lowering->arena, routine->name);
    routine->is_procedure = create->is_procedure;
    add_definition(lowering, "ROUTINE", routine->spelling);
    PUSH(lowering->arena, lowering->program->routines, routine);
    PUSH(lowering->arena, compiler->bodies, (struct pending){routine, parsed});
}

static void add_setup(const struct compiler *compiler, const node *insert) {
    struct lowering lowering = compiler->lowering;
    struct site *site = NEW(lowering.arena, struct site);
    *site =
        (struct site){passage_locate(lowering.parsed->passage, lowering.parsed->span.first), ""};
    lowering.routine = NEW(lowering.arena, struct routine);
    *lowering.routine = (struct routine){"INSERT", .where = site->where};
    lowering.out = &lowering.routine->body;
    lowering.scope = &(struct scope){0};
    lowering.site = site;
    lowering.patch_token = NOT_FOUND;
    lower_modify(&lowering, insert);
    PUSH(lowering.arena, lowering.program->setup, lowering.routine);
}

/* Whether a DROP comes before anything that it could remove. */
static bool drops_nothing(const struct program *program, const PgQuery__DropStmt *drop) {
    for (size_t i = 0; i < drop->n_objects; i++) {
        const node *object = drop->objects[i];
        const PgQuery__List *list = NODE_IS(object, LIST) ? object->list : NULL;
        const PgQuery__ObjectWithArgs *routine =
            NODE_IS(object, OBJECT_WITH_ARGS) ? object->object_with_args : NULL;
        if (list ? table_find(&program->tables, node_string(list->items[list->n_items - 1])) != NULL
                 : !routine || program_routine(
                                   program, node_string(routine->objname[routine->n_objname - 1])))
            return false;
    }
    return true;
}

/* The initial database is any that fits the schema, so rows that the file inserts change nothing.
 */
static bool has_no_bearing(const struct program *program, const node *tree) {
    return NODE_IS(tree, COMMENT_STMT) || NODE_IS(tree, GRANT_STMT) || NODE_IS(tree, INSERT_STMT) ||
           (NODE_IS(tree, INDEX_STMT) && !tree->index_stmt->unique) ||
           (NODE_IS(tree, DROP_STMT) && drops_nothing(program, tree->drop_stmt));
}

/* Names a statement by its leading keywords: "CREATE UNIQUE INDEX", "ALTER TABLE". */
static const char *statement_name(struct arena *arena, const struct parsed *parsed) {
    static const char *const modifiers[] = {"create",  "alter",  "drop",       "or",
                                            "replace", "unique", "constraint", "materialized",
                                            "temp",    NULL};
    struct span name = {parsed->span.first, parsed->span.first + 1};
    while (name.end < parsed->span.end &&
           span_find(parsed->passage, (struct span){name.end - 1, name.end}, modifiers) < name.end)
        name.end++;
    return span_text(arena, parsed->passage, name);
}

static void read_statement(struct compiler *compiler, const struct passage *file,
                           struct span span) {
    struct lowering *lowering = &compiler->lowering;
    if (token_is(file, span.first, "\\"))
        fail_at(lowering->error, passage_locate(file, span.first), "not supported: a psql command");
    for (size_t i = span.first; i + 1 < span.end; i++)
        if (token_is(file, i, "begin") && token_is(file, i + 1, "atomic"))
            fail_at(lowering->error, passage_locate(file, i), "not supported: BEGIN ATOMIC");
    lowering->parsed =
        passage_parse(lowering->arena, file, "", span, (struct span){0}, lowering->error);
    const node *tree = lowering->parsed ? lowering->parsed->tree : NULL;
    if (NODE_IS(tree, CREATE_STMT))
        add_table(lowering, tree->create_stmt);
    else if (NODE_IS(tree, CREATE_FUNCTION_STMT))
        add_routine(compiler, tree->create_function_stmt);
    else if (NODE_IS(tree, INSERT_STMT) && compiler->wants_setup)
        add_setup(compiler, tree);
    else if (tree && !has_no_bearing(lowering->program, tree))
        refuse(lowering, -1,
               arena_format(lowering->arena, "%s%s",
                            statement_name(lowering->arena, lowering->parsed),
                            NODE_IS(tree, INDEX_STMT) || NODE_IS(tree, ALTER_TABLE_STMT)
                                ? "; put constraints in CREATE TABLE"
                                : " at the top level of a file"));
}

static void read_file(struct compiler *compiler, struct passage *file) {
    struct error *error = compiler->lowering.error;
    if (error->failed || !passage_scan(compiler->lowering.arena, file, error))
        return;
    for (size_t first = 0; first < file->tokens.count && !error->failed;) {
        size_t end =
            span_find(file, (struct span){first, file->tokens.count}, (const char *[]){";", NULL});
        if (end > first)
            read_statement(compiler, file, (struct span){first, end});
        first = end + 1;
    }
}

static const struct program *compile(struct arena *arena, const source_list *sources, bool setup,
                                     struct error *error) {
    struct program *program = NEW(arena, struct program);
    program->sources = *sources;
    struct compiler compiler = {.lowering = {.arena = arena, .error = error, .program = program},
                                .wants_setup = setup};
    struct passage *files = NEW_ARRAY(arena, struct passage, sources->count);
    for (size_t i = 0; i < sources->count; i++) {
        files[i] = (struct passage){.source = sources->items[i], .text = sources->items[i]->text};
        read_file(&compiler, &files[i]);
    }
    for (size_t i = 0; i < sources->count && !error->failed; i++)
        lower_directives(&compiler.lowering, &files[i]);
    for (size_t i = 0; i < compiler.bodies.count && !error->failed; i++) {
        struct lowering lowering = compiler.lowering;
        lowering.routine = compiler.bodies.items[i].routine;
        lowering.parsed = compiler.bodies.items[i].parsed;
        lower_routine(&lowering, lowering.parsed->tree->create_function_stmt);
    }
    if (!program->routines.count)
        fail_at(error, (struct location){.file = sources->count ? sources->items[0]->name : NULL},
                "no transactions to check: there is no CREATE FUNCTION or CREATE PROCEDURE");
    return error->failed ? NULL : program;
}

const struct program *sql_compile(struct arena *arena, const source_list *sources,
                                  struct error *error) {
    return compile(arena, sources, false, error);
}

const struct program *sql_compile_files(struct arena *arena, const char *const *paths, size_t count,
                                        bool setup, struct error *error) {
    source_list sources = {0};
    for (size_t i = 0; i < count; i++) {
        const struct source *source = source_read(arena, paths[i], SQL_MEGABYTES, error);
        if (!source)
            return NULL;
        PUSH(arena, sources, source);
    }
    return compile(arena, &sources, setup, error);
}

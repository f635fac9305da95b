/* The files are first applied to a catalog, in order. Only then are tables built and routines
 * lowered, since a later migration may change what an earlier routine uses. */
#include "sql/sql.h"

#include "core/file.h"
#include "sql/platform.h"
#include "sql/script.h"

enum { MAX_ROUTINES = 2000, MAX_OBJECTS = 15000, MAX_DEFINITIONS = 30000 };

struct compiler {
    struct catalog catalog;
    struct error *error;
    bool wants_setup;
    size_t definitions;
    size_t scripts;
    size_t at_begin;                 /* the definitions and scripts so far, at the last BEGIN */
    const struct error *first_cause; /* of a routine that could not be lowered */
    const struct source *platform;
    LIST(struct waiting) inserts;
};

static void warn_of_commands(struct compiler *compiler, const struct file *file) {
    const struct source *source = file->passage.source;
    struct catalog *catalog = &compiler->catalog;
    EACH (command, file->commands) {
        const char *text = source->text + command->start + 1;
        const char *word = arena_string(catalog->arena, text, strcspn(text, " \t\n"));
        const char *path = arena_string(catalog->arena, text + strlen(word),
                                        command->end - command->start - 1 - strlen(word));
        bool given = false;
        EACH (other, catalog->program->sources)
            given |= strstr(path, file_base_name((*other)->name)) != NULL;
        if (is_listed(word, "gexec") ||
            (!given && is_listed(word, "i ir include include_relative")))
            add_warning(catalog, source_locate(source, command->start),
                        arena_format(catalog->arena, "what this \\%s runs is not read", word));
    }
    if (compiler->wants_setup && file->copies.count)
        add_warning(catalog, source_locate(source, file->copies.items[0]),
                    "the rows of COPY are not loaded; give them as INSERT statements");
}

static void check_rollback(struct compiler *compiler, const struct passage *file,
                           struct span span) {
    struct catalog *catalog = &compiler->catalog;
    size_t done = catalog->deployed.count + catalog->objects.count;
    if (token_is(file, span.first, "begin") || token_is(file, span.first, "start"))
        compiler->at_begin = done;
    if (done == compiler->at_begin ||
        (!token_is(file, span.first, "rollback") && !token_is(file, span.first, "abort")))
        return;
    const struct parsed *parsed =
        passage_parse(catalog->arena, file, "", span, (struct span){0}, compiler->error);
    if (parsed)
        add_refusal(&(struct definition){catalog, catalog->arena, parsed, compiler->error, false},
                    "ROLLBACK of definitions, or in a transaction with parameters");
}

static void read_statement(struct compiler *compiler, const struct passage *file,
                           struct span span) {
    struct catalog *catalog = &compiler->catalog;
    bool is_setup = compiler->wants_setup && token_is(file, span.first, "insert");
    check_rollback(compiler, file, span);
    if (span.first == span.end || (!is_setup && has_no_bearing(file, span)))
        return;
    if (!is_setup && ++compiler->definitions > MAX_DEFINITIONS)
        fail_at(compiler->error, passage_locate(file, span.first),
                "a program may have at most %d statements, apart from those that are passed over",
                MAX_DEFINITIONS);
    const struct parsed *parsed =
        passage_parse(catalog->arena, file, "", span, (struct span){0}, compiler->error);
    if (parsed && is_setup)
        PUSH(catalog->arena, compiler->inserts, (struct waiting){parsed, catalog->path, false});
    else if (parsed)
        apply_statement(
            &(struct definition){catalog, catalog->arena, parsed, compiler->error, false});
}

static bool fits(struct compiler *compiler, const struct passage *passage, size_t token) {
    const struct catalog *catalog = &compiler->catalog;
    if (catalog->objects.count > MAX_OBJECTS)
        return fail_at(compiler->error, passage_locate(passage, token),
                       "a program may define at most %d tables, routines, types and the like",
                       MAX_OBJECTS);
    return arena_size(catalog->arena) <= catalog->most_bytes ||
           catalog_fits(catalog, passage_locate(passage, token), compiler->error);
}

static void count_routines(struct compiler *compiler, size_t count, const struct passage *passage,
                           size_t token) {
    if (count > MAX_ROUTINES)
        fail_at(compiler->error, passage_locate(passage, token),
                "a program may have at most %d routines", MAX_ROUTINES);
}

static void read_file(struct compiler *compiler, const struct source *source, struct file *file) {
    const struct passage *passage = &file->passage;
    compiler->catalog.path = (name_list){0};
    if (!file_scan(compiler->catalog.arena, source, file, compiler->error))
        return;
    warn_of_commands(compiler, file);
    for (size_t first = 0, next = 0; first < passage->tokens.count && !compiler->error->failed;
         first = next) {
        size_t objects = compiler->catalog.objects.count;
        if (!fits(compiler, passage, first))
            return;
        if ((next = read_script(&compiler->catalog, file, first, compiler->error))) {
            compiler->scripts += compiler->catalog.objects.count - objects;
            count_routines(compiler, compiler->scripts, passage, first);
            continue;
        }
        next = statement_end(passage, first) + 1;
        read_statement(compiler, passage, (struct span){first, next - 1});
    }
}

/* PostgreSQL would not even create it. */
static bool is_malformed(const struct error *error) {
    const char *found = strstr(error->message, ": syntax error");
    return found && !memchr(error->message, '\n', (size_t)(found - error->message));
}

static void add_routine(struct compiler *compiler, struct function *function) {
    struct catalog *catalog = &compiler->catalog;
    struct program *program = catalog->program;
    struct refusal *refusal = NEW(catalog->arena, struct refusal);
    const struct parsed *parsed = function->object.parsed;
    refusal->name = arena_format(catalog->arena, "%s%s", object_title(catalog, &function->object),
                                 function->overload);
    struct routine *routine = lower_entry(catalog, function, &refusal->cause);
    fits(compiler, parsed->passage, parsed->span.first);
    refusal->malformed = is_malformed(&refusal->cause);
    if (!routine && (refusal->malformed || function_purity(catalog, function) == IMPURE))
        PUSH(catalog->arena, program->refusals, refusal);
    else if (!routine && !strstr(refusal->cause.message, ": not supported: "))
        PUSH(catalog->arena, program->warnings,
             arena_format(catalog->arena, "%.*s; %s touches no table, and is left out",
                          (int)strcspn(refusal->cause.message, "\n"), refusal->cause.message,
                          refusal->name));
    compiler->first_cause =
        compiler->first_cause || routine ? compiler->first_cause : &refusal->cause;
    if (!routine)
        return;
    routine->name = refusal->name;
    routine->index = program->routines.count;
    routine->where = passage_locate(parsed->passage, parsed->span.first);
    count_routines(compiler, routine->index + 1, parsed->passage, parsed->span.first);
    PUSH(catalog->arena, program->routines, routine);
    if (function->script)
        deploy_script(catalog, function, routine);
}

static void add_routines(struct compiler *compiler) {
    struct catalog *catalog = &compiler->catalog;
    LIST(struct function *) functions = {0};
    EACH (object, catalog->objects) {
        struct function *function = (struct function *)*object;
        size_t number = 1;
        if ((*object)->kind != OBJECT_FUNCTION)
            continue;
        EACH (earlier, functions)
            number +=
                object_distance(&(*earlier)->object, function->object.name, &catalog->path) == 0;
        function->overload = number > 1 ? arena_format(catalog->arena, "#%zu", number) : "";
        PUSH(catalog->arena, functions, function);
    }
    EACH (function, functions)
        if (!compiler->error->failed && !function_returns(*function, "trigger") &&
            !function_returns(*function, "event_trigger") &&
            (*function)->object.parsed->passage->source != compiler->platform)
            add_routine(compiler, *function);
}

static void add_setup(struct compiler *compiler, const struct waiting *insert) {
    struct lowering lowering = lowering_open(&compiler->catalog, insert->parsed, compiler->error);
    struct routine *routine = lowering.unit->routine;
    struct site *site = NEW(lowering.arena, struct site);
    *site = (struct site){passage_locate(insert->parsed->passage, insert->parsed->span.first), ""};
    routine->name = "INSERT";
    routine->where = site->where;
    lowering.site = site;
    lowering.path = insert->path;
    lowering.unit->is_setup = true;
    fits(compiler, insert->parsed->passage, insert->parsed->span.first);
    lower_modify(&lowering, insert->parsed->tree, true);
    finish_routine(&lowering);
    PUSH(lowering.arena, compiler->catalog.program->setup, routine);
}

static const struct program *compile(struct arena *arena, const source_list *sources, bool setup,
                                     struct error *error) {
    struct program *program = NEW(arena, struct program);
    program->sources = *sources;
    struct compiler compiler = {
        {arena, program, .most_bytes = arena_size(arena) + ((size_t)PROGRAM_MEGABYTES << 20)},
        error,
        setup,
        .inserts = {0}};
    struct catalog *catalog = &compiler.catalog;
    struct file *files = NEW_ARRAY(arena, struct file, sources->count);
    for (size_t i = 0; i < sources->count && !error->failed; i++)
        read_file(&compiler, sources->items[i], &files[i]);
    compiler.platform = error->failed ? NULL : platform_definitions(catalog);
    if (compiler.platform)
        read_file(&compiler, compiler.platform, NEW(arena, struct file));
    apply_waiting(catalog, error);
    refuse_rebound(catalog);
    if (!error->failed)
        build_tables(catalog, error);
    for (size_t i = 0; i < sources->count && !error->failed; i++)
        lower_directives((struct lowering[]){lowering_open(catalog, NULL, error)},
                         &files[i].passage);
    add_routines(&compiler);
    settle_drawn_keys(catalog);
    for (size_t i = 0; i < compiler.inserts.count && !error->failed; i++)
        add_setup(&compiler, &compiler.inserts.items[i]);
    if (!program->routines.count && compiler.first_cause)
        fail(error, "%s", compiler.first_cause->message);
    if (!program->routines.count)
        fail_at(error, (struct location){.file = sources->count ? sources->items[0]->name : NULL},
                "no transactions to check: there is no CREATE FUNCTION, CREATE PROCEDURE or BEGIN "
                ".. COMMIT");
    if (!error->failed)
        finish_deployment(catalog);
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
        path_list files = {0};
        if (!files_below(arena, paths[i], ".sql", &files, error))
            return NULL;
        EACH (path, files) {
            if (strcmp(*path, paths[i]) != 0 && undoes_migration(*path + strlen(paths[i]) - 1))
                continue;
            const struct source *source = source_read(arena, *path, SQL_MEGABYTES, error);
            if (!source)
                return NULL;
            PUSH(arena, sources, source);
        }
    }
    return compile(arena, &sources, setup, error);
}

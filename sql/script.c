#include "sql/script.h"

#include "core/file.h"

#include <ctype.h>

#define QUERY_WORDS "select insert update delete with values call merge"

struct script_variable {
    const char *name;
    bool is_input;
    bool is_integer;
};

struct script {
    LIST(struct script_variable) variables;
    struct span statements; /* of the body */
    enum level level;
};

struct writer {
    struct arena *arena;
    const struct file *file;
    struct script *script;
    struct error *error;
    struct buffer text;
    LIST(size_t) offsets;
    size_t command; /* the next one */
};

static void add_text(struct writer *writer, size_t offset, const char *text) {
    for (; *text; text++) {
        buffer_byte(&writer->text, (unsigned char)*text);
        PUSH(writer->arena, writer->offsets, offset);
    }
}

static const char *spelling_of(struct arena *arena, const char *name) {
    return identifier(arena, arena_format(arena, ":%s", name));
}

/* One that is used before it is set is a parameter. */
static const char *variable(struct writer *writer, struct script_variable wanted) {
    bool known = false;
    EACH (other, writer->script->variables)
        known |= strcmp(other->name, wanted.name) == 0;
    if (!known)
        PUSH(writer->arena, writer->script->variables, wanted);
    return spelling_of(writer->arena, wanted.name);
}

/* The name of the parameter that starts at the token, or NULL. Sets `*tokens` to its length. */
static const char *parameter_at(struct arena *arena, const struct passage *passage, size_t token,
                                size_t *tokens) {
    const struct token *here = &passage->tokens.items[token];
    *tokens = here->kind == PG_QUERY__TOKEN__PARAM ? 1 : 2;
    if (*tokens == 1)
        return arena_string(arena, passage->text + here->start + 1, here->end - here->start - 1);
    if (!token_is(passage, token, ":") || token + 1 == passage->tokens.count ||
        here[1].start != here->end)
        return NULL;
    bool quoted = here[1].kind == PG_QUERY__TOKEN__SCONST;
    if (!quoted && !token_name(arena, passage, token + 1))
        return NULL;
    return arena_string(arena, passage->text + here[1].start + quoted,
                        here[1].end - here[1].start - (quoted ? 2 : 0));
}

static void add_span(struct writer *writer, const struct passage *passage, struct span span) {
    const struct token *tokens = passage->tokens.items;
    for (size_t i = span.first, length = 1; i < span.end; i += length) {
        size_t offset = passage_offset(passage, tokens[i].start);
        const char *name = parameter_at(writer->arena, passage, i, &length);
        add_text(writer, offset, i > span.first && tokens[i].start > tokens[i - 1].end ? " " : "");
        add_text(writer, offset,
                 name ? variable(writer, (struct script_variable){name, true, false})
                      : arena_string(writer->arena, passage->text + tokens[i].start,
                                     tokens[i].end - tokens[i].start));
        length = name ? length : 1;
    }
}

static const struct passage *command_words(struct writer *writer, struct meta_command command) {
    const struct source *source = writer->file->passage.source;
    char *text =
        arena_string(writer->arena, source->text + command.start, command.end - command.start);
    for (char *c = text; (c = strchr(c, '\\'));)
        *c = ' ';
    struct passage *words = NEW(writer->arena, struct passage);
    *words = (struct passage){source, text, command.start, .offsets = NULL};
    passage_scan(writer->arena, words, writer->error);
    return words;
}

/* A random value is any integer, so it is a parameter. */
static void add_setting(struct writer *writer, const struct passage *words) {
    struct arena *arena = writer->arena;
    const struct token *tokens = words->tokens.items;
    const char *name =
        arena_string(arena, words->text + tokens[1].start, tokens[1].end - tokens[1].start);
    bool random = false;
    bool known = false;
    for (size_t i = 2; i < words->tokens.count; i++)
        random |= token_is(words, i + 1, "(") && token_name(arena, words, i);
    EACH (other, writer->script->variables)
        known |= strcmp(other->name, name) == 0;
    if (random && !known) {
        variable(writer, (struct script_variable){name, true, true});
        return;
    }
    add_text(writer, words->base, arena_format(arena, "%s := ", spelling_of(arena, name)));
    if (random)
        add_text(
            writer, words->base,
            variable(writer, (struct script_variable){arena_format(arena, "%s#%zu", name,
                                                                   writer->script->variables.count),
                                                      true, true}));
    else
        add_span(writer, words, (struct span){2, words->tokens.count});
    variable(writer, (struct script_variable){name, false, false});
    add_text(writer, words->base, ";\n");
}

/* Those before the transaction only set variables. */
static void add_commands(struct writer *writer, size_t before, bool inside) {
    for (; writer->command < writer->file->commands.count &&
           writer->file->commands.items[writer->command].start < before;
         writer->command++) {
        const struct passage *words =
            command_words(writer, writer->file->commands.items[writer->command]);
        const char *word = token_name(writer->arena, words, 0);
        if (is_listed(word, "set") && words->tokens.count > 2) {
            if (inside)
                add_setting(writer, words);
            else
                variable(writer, (struct script_variable){
                                     arena_string(
                                         writer->arena, words->text + words->tokens.items[1].start,
                                         words->tokens.items[1].end - words->tokens.items[1].start),
                                     true, words->tokens.items[2].kind != PG_QUERY__TOKEN__SCONST});
        } else if (inside && is_listed(word, "if elif")) {
            add_text(writer, words->base, *word == 'i' ? "IF (" : "ELSIF (");
            add_span(writer, words, (struct span){1, words->tokens.count});
            add_text(writer, words->base, ")::boolean THEN\n");
        } else if (inside && is_listed(word, "else endif")) {
            add_text(writer, words->base, word[1] == 'l' ? "ELSE\n" : "END IF;\n");
        }
    }
}

/* The variables that a \gset after the statement sets; "" if there is none. */
static const char *stored_variables(struct writer *writer, struct span span) {
    struct arena *arena = writer->arena;
    const struct passage *file = &writer->file->passage;
    struct buffer targets = {.arena = arena};
    const struct meta_command *command = writer->command < writer->file->commands.count
                                             ? &writer->file->commands.items[writer->command]
                                             : NULL;
    if (!command || span.end == file->tokens.count ||
        command->start != file->tokens.items[span.end].start)
        return "";
    const struct passage *words = command_words(writer, *command);
    if (!token_is(words, 0, "gset") && !token_is(words, 0, "aset"))
        return "";
    struct writer copy = {arena,         writer->file,     writer->script,
                          writer->error, {.arena = arena}, .command = 0};
    add_span(&copy, file, span);
    struct passage statement = {file->source, copy.text.bytes, .offsets = copy.offsets.items};
    PUSH(arena, copy.offsets, command->start);
    statement.offsets = copy.offsets.items;
    const struct parsed *parsed =
        passage_scan(arena, &statement, writer->error)
            ? passage_parse(arena, &statement, "", (struct span){0, statement.tokens.count},
                            (struct span){0}, writer->error)
            : NULL;
    size_t count = 0;
    node *const *columns = parsed ? result_columns(parsed->tree, &count) : NULL;
    const char *prefix = token_name(arena, words, 1);
    for (size_t i = 0; i < count; i++)
        buffer_join(&targets, ", ",
                    variable(writer, (struct script_variable){
                                         arena_format(arena, "%s%s", prefix ? prefix : "",
                                                      target_name(columns[i]->res_target)),
                                         false, false}));
    return arena_format(arena, " INTO %s%s", token_is(words, 0, "gset") ? "STRICT " : "",
                        buffer_string(&targets));
}

/* Each row that the client would get is a row of the result, as one text. */
static void add_statement(struct writer *writer, struct span span) {
    const struct passage *file = &writer->file->passage;
    size_t offset = file->tokens.items[span.first].start;
    const char *into = stored_variables(writer, span);
    size_t verb = span_find(file, span,
                            WORDS("select", "values", "insert", "update", "delete", "call", "merge",
                                  "set", "lock", "notify"));
    bool returns = !*into && (token_is(file, verb, "select") || token_is(file, verb, "values") ||
                              span_find(file, span, WORDS("returning")) < span.end);
    if (token_is(file, span.first, "set") && token_is(file, span.first + 1, "transaction"))
        return;
    add_text(writer, offset, returns ? "FOR \":\" IN " : "");
    add_span(writer, file, span);
    add_text(writer, offset, returns ? " LOOP RETURN NEXT \":\"::text; END LOOP" : into);
    add_text(writer, offset, ";\n");
}

static const char *declarations(struct arena *arena, const struct script *script,
                                const struct routine *routine, bool inputs) {
    struct buffer text = {.arena = arena};
    EACH (item, script->variables) {
        const char *name = arena_format(arena, ":%s", item->name);
        const char *type = item->is_integer ? "integer" : routine ? "text" : "unknown";
        for (size_t i = 0; routine && i < routine->variables.count; i++)
            if (strcmp(routine->variables.items[i].name, name) == 0)
                type = type_name(arena, routine->variables.items[i].type);
        if (item->is_input == inputs)
            buffer_join(
                &text, inputs ? ", " : " ",
                arena_format(arena, "%s %s%s", identifier(arena, name), type, inputs ? "" : ";"));
    }
    return buffer_string(&text);
}

static const char *heading(struct arena *arena, const char *name, const struct script *script,
                           const struct routine *routine) {
    return arena_format(arena,
                        "CREATE FUNCTION visar_given.%s(%s) RETURNS SETOF text LANGUAGE plpgsql AS",
                        identifier(arena, name), declarations(arena, script, routine, true));
}

static const struct passage *passage_of(struct writer *writer, size_t offset) {
    struct passage *passage = NEW(writer->arena, struct passage);
    PUSH(writer->arena, writer->offsets, offset);
    *passage = (struct passage){writer->file->passage.source, writer->text.bytes,
                                .offsets = writer->offsets.items};
    passage_scan(writer->arena, passage, writer->error);
    return passage;
}

/* That of the file, and a number from the second on. */
static const char *script_name(struct catalog *catalog, const struct source *source) {
    const char *file = file_base_name(source->name);
    const char *stem = arena_string(catalog->arena, file,
                                    strrchr(file, '.') > file ? (size_t)(strrchr(file, '.') - file)
                                                              : strlen(file));
    void **slot = map_slot(catalog->arena, &catalog->script_numbers, stem, strlen(stem));
    size_t *used = *slot = *slot ? *slot : NEW(catalog->arena, size_t);
    const char *name = NULL;
    while (!name || catalog_find(catalog, OBJECT_FUNCTION, (struct name){"", name}, &catalog->path))
        name = ++*used == 1 ? stem : arena_format(catalog->arena, "%s_%zu", stem, *used);
    return name;
}

static void add_function(struct catalog *catalog, struct writer *statements, size_t offset) {
    struct arena *arena = catalog->arena;
    const char *name = script_name(catalog, statements->file->passage.source);
    struct writer head = {
        arena,       statements->file, statements->script, statements->error, {.arena = arena},
        .command = 0};
    struct writer body = head;
    add_text(&head, offset, arena_format(arena, "%s ''", heading(arena, name, head.script, NULL)));
    add_text(&body, offset,
             arena_format(arena, "DECLARE %s \":\" record; BEGIN\n",
                          declarations(arena, head.script, NULL, false)));
    for (size_t i = 0; i < statements->offsets.count; i++)
        add_text(&body, statements->offsets.items[i], (char[]){statements->text.bytes[i], '\0'});
    add_text(&body, offset, "END");
    const struct passage *signature = passage_of(&head, offset);
    const struct parsed *parsed =
        passage_parse(arena, signature, "", (struct span){0, signature->tokens.count},
                      (struct span){0}, head.error);
    if (!parsed)
        return;
    struct function *function = catalog_add(catalog, OBJECT_FUNCTION, sizeof *function,
                                            (struct name){"public", name}, parsed);
    function->object.name.schema = "visar_given";
    function->tree = parsed->tree->create_function_stmt;
    function->signature = function->overload = "";
    function->script = head.script;
    function->body = passage_of(&body, offset);
    function->span = (struct span){0, function->body->tokens.count};
    head.script->statements = (struct span){
        span_find(function->body, function->span, WORDS("begin")), function->span.end};
    for (size_t i = 0; i < function->tree->n_options; i++)
        PUSH(arena, function->options, function->tree->options[i]->def_elem);
}

static bool has_parameter(struct arena *arena, const struct passage *passage, struct span span) {
    for (size_t i = span.first, length = 0; i < span.end; i++)
        if (parameter_at(arena, passage, i, &length))
            return true;
    return false;
}

/* Its statements, without BEGIN and COMMIT; none if they are a migration's, or only add rows. */
static struct span transaction_at(struct catalog *catalog, const struct passage *file,
                                  size_t first) {
    struct arena *arena = catalog->arena;
    struct span span = {first, statement_end(file, first)};
    if (!token_is(file, first, "begin") && !token_is(file, first, "start"))
        return is_listed(token_name(arena, file, first), QUERY_WORDS) &&
                       has_parameter(arena, file, span)
                   ? span
                   : (struct span){0};
    bool does_more = false;
    bool reads = false;
    for (span.first = ++span.end; span.end < file->tokens.count;) {
        const char *word = token_name(arena, file, span.end);
        struct span statement = {span.end, statement_end(file, span.end)};
        if (is_listed(word, "commit end") && reads && !does_more)
            add_warning(catalog, passage_locate(file, first),
                        "this block only adds rows, so it is taken for a migration and not "
                        "checked; give it a parameter if it is a transaction");
        if (is_listed(word, "commit end"))
            return does_more ? span : (struct span){0};
        if (is_listed(word, "create alter drop do grant revoke comment copy") ||
            (is_listed(word, "rollback abort") && statement.end == statement.first + 1))
            break;
        bool loads =
            is_listed(word, "insert set") || (token_is(file, statement.first + 1, "pg_catalog") ||
                                              token_is(file, statement.first + 1, "setval"));
        does_more |= (word && !loads) || has_parameter(arena, file, statement);
        for (size_t i = statement.first; i < statement.end; i++)
            reads |= token_is(file, i, "from");
        span.end = statement.end + 1;
    }
    return (struct span){0};
}

static void warn_of_carried_values(struct catalog *catalog, const struct file *file, size_t token) {
    const struct passage *passage = &file->passage;
    EACH (command, file->commands)
        if (token < passage->tokens.count && command->start == passage->tokens.items[token].start &&
            (strncmp(passage->source->text + command->start, "\\gset", 5) == 0 ||
             strncmp(passage->source->text + command->start, "\\aset", 5) == 0))
            add_warning(catalog, passage_locate(passage, token),
                        "with no BEGIN, this read is a transaction of its own, and what later "
                        "statements do with its result is not checked");
}

size_t read_script(struct catalog *catalog, const struct file *file, size_t first,
                   struct error *error) {
    struct arena *arena = catalog->arena;
    const struct passage *passage = &file->passage;
    struct span span = transaction_at(catalog, passage, first);
    if (span.first == span.end)
        return 0;
    const struct token *tokens = passage->tokens.items;
    struct writer writer = {arena,       file, NEW(arena, struct script), error, {.arena = arena},
                            .command = 0};
    for (size_t i = first; i < span.end; i++)
        if (token_is(passage, i, "isolation") && token_is(passage, i + 1, "level"))
            writer.script->level = token_is(passage, i + 2, "serializable") ? LEVEL_SERIALIZABLE
                                   : token_is(passage, i + 2, "repeatable") ? LEVEL_REPEATABLE_READ
                                                                            : LEVEL_READ_COMMITTED;
    add_commands(&writer, tokens[first].start, false);
    for (size_t at = span.first, end = 0; at < span.end && !error->failed; at = end + 1) {
        end = statement_end(passage, at);
        add_commands(&writer, tokens[at].start, true);
        if (end > at)
            add_statement(&writer, (struct span){at, end});
    }
    if (span.first > first)
        add_commands(&writer, tokens[span.end].start, true);
    else
        warn_of_carried_values(catalog, file, span.end);
    add_function(catalog, &writer, tokens[first].start);
    return statement_end(passage, span.end) + 1;
}

void deploy_script(struct catalog *catalog, const struct function *function,
                   struct routine *routine) {
    struct arena *arena = catalog->arena;
    const struct script *script = function->script;
    routine->level = script->level;
    deploy_text(catalog, function->body, script->statements,
                arena_format(arena, "%s $visar$DECLARE %s \":\" record; ",
                             heading(arena, function->object.name.name, script, routine),
                             declarations(arena, script, routine, false)),
                "$visar$");
}

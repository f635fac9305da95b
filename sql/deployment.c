/* The SQL that sets the program up on PostgreSQL. It is the user's own, except that the clock,
 * random() and new uuids come from stand-ins, which a call sets to the values of its witness. */
#include "sql/define.h"

#define CLOCK_WORDS "current_timestamp current_date localtimestamp"
#define CLOCK_FUNCTIONS "now transaction_timestamp statement_timestamp clock_timestamp"
#define NOW                                                                                        \
    "coalesce(nullif(current_setting('visar.now', true), '')::timestamptz, pg_catalog.now())"

static const struct {
    const char *names;
    const char *parameters;
    const char *result;
    const char *value;
} stand_ins[] = {
    {CLOCK_FUNCTIONS " current_timestamp", "", "timestamptz STABLE", NOW},
    {"current_timestamp", "integer", "timestamptz STABLE", NOW},
    {"localtimestamp", "integer DEFAULT 6", "timestamp STABLE", NOW "::timestamp"},
    {"current_date", "", "date STABLE", NOW "::date"},
    {"random", "", "float8",
     "coalesce(nullif(current_setting('visar.random', true), '')::float8, pg_catalog.random())"},
    {UUID_FUNCTIONS, "", "uuid", "lpad(to_hex(nextval('visar_given.uuids')), 32, '0')::uuid"},
};

struct rewriting {
    struct catalog *catalog;
    struct buffer out;
    const char *text; /* of the outermost passage */
    size_t copied;
    struct ddl *ddl;
    size_t base; /* the offset of that text in its source */
};

static void replace_text(struct rewriting *rewriting, size_t start, size_t end, const char *text) {
    buffer_add(&rewriting->out, rewriting->text + rewriting->copied, start - rewriting->copied);
    buffer_text(&rewriting->out, text);
    rewriting->copied = end;
}

static size_t place_of(const struct rewriting *rewriting, const struct passage *passage,
                       size_t offset) {
    return passage->text == rewriting->text ? offset
                                            : passage_offset(passage, offset) - rewriting->base;
}

static void rewrite_token(struct rewriting *rewriting, const struct passage *passage,
                          size_t token) {
    struct catalog *catalog = rewriting->catalog;
    const struct token *tokens = passage->tokens.items;
    const char *word = token_name(catalog->arena, passage, token);
    bool called = token_is(passage, token + 1, "(");
    bool qualified = token > 1 && token_is(passage, token - 1, ".");
    size_t start = place_of(rewriting, passage, tokens[token - (qualified ? 2 : 0)].start);
    size_t end = place_of(rewriting, passage, tokens[token].end);
    const struct pause *pause = pause_at(catalog, passage, token);
    struct ddl *ddl = rewriting->ddl;
    if (pause && (!ddl->pauses.count || ddl->pauses.items[ddl->pauses.count - 1].pause != pause)) {
        replace_text(rewriting, start, start, "");
        PUSH(catalog->arena, ddl->pauses, (struct pause_place){pause, rewriting->out.length});
    }
    if (is_listed(word, "concurrently") && token_is(passage, token - 1, "index"))
        replace_text(rewriting, start, end, "");
    bool keyword = is_listed(word, CLOCK_WORDS) && tokens[token].keyword && !qualified &&
                   !token_is(passage, token - 1, "as");
    bool function =
        called && token_is(passage, token + 2, ")") &&
        is_listed(word, CLOCK_FUNCTIONS " random " UUID_FUNCTIONS) &&
        !catalog_find(catalog, OBJECT_FUNCTION, (struct name){"", word}, &catalog->path);
    if (keyword || function)
        replace_text(rewriting, start, end,
                     arena_format(catalog->arena, "visar_given.%s%s", word, called ? "" : "()"));
}

/* A body is rewritten only within a passage whose offsets are those of its source. */
static struct ddl rewritten(struct catalog *catalog, const struct deployed *item) {
    const struct passage *passage = item->passage;
    struct span span = item->span;
    const struct token *tokens = passage->tokens.items;
    struct ddl ddl = {NULL, passage_locate(passage, span.first), item->optional,
                      .once = item->optional && token_is(passage, span.first, "drop")};
    struct rewriting rewriting = {catalog,       {.arena = catalog->arena},
                                  passage->text, tokens[span.first].start,
                                  &ddl,          passage->base};
    buffer_text(&rewriting.out, item->before);
    for (size_t i = span.first; i < span.end; i++) {
        bool is_body = tokens[i].kind == PG_QUERY__TOKEN__SCONST &&
                       token_is(passage, i - 1, "as") && !passage->offsets;
        const struct passage *body =
            is_body ? passage_of_string(catalog->arena, passage, i, &(struct error){0}) : NULL;
        for (size_t j = 0; body && j < body->tokens.count; j++)
            rewrite_token(&rewriting, body, j);
        rewrite_token(&rewriting, passage, i);
    }
    replace_text(&rewriting, tokens[span.end - 1].end, 0, item->after);
    ddl.sql = rewriting.out.bytes;
    return ddl;
}

static const char *path_text(struct arena *arena, const name_list *path) {
    struct buffer text = {.arena = arena};
    EACH (schema, *path)
        buffer_join(&text, ", ", identifier(arena, *schema));
    return buffer_string(&text);
}

void deploy_text(struct catalog *catalog, const struct passage *passage, struct span span,
                 const char *before, const char *after) {
    PUSH(catalog->arena, catalog->deployed, (struct deployed){passage, span, before, after, false});
}

void deploy_statement(const struct definition *definition, bool optional) {
    struct catalog *catalog = definition->catalog;
    const char *path = catalog->path.count
                           ? arena_format(catalog->arena, "SET LOCAL search_path = %s, public; ",
                                          path_text(catalog->arena, &catalog->path))
                           : "";
    PUSH(catalog->arena, catalog->deployed,
         (struct deployed){definition->parsed->passage, definition->parsed->span, path, "",
                           optional});
}

static const char *prelude(struct catalog *catalog) {
    struct buffer sql = {.arena = catalog->arena};
    buffer_text(&sql, "CREATE SCHEMA visar_given;\nCREATE SEQUENCE visar_given.uuids");
    EACH (schema, catalog->schemas)
        buffer_format(&sql, ";\nCREATE SCHEMA %s", identifier(catalog->arena, *schema));
    for (size_t i = 0; i < COUNT_OF(stand_ins); i++) {
        for (const char *name = stand_ins[i].names; *name; name += strspn(name, " ")) {
            int length = (int)strcspn(name, " ");
            buffer_format(
                &sql,
                ";\nCREATE FUNCTION visar_given.%.*s(%s) RETURNS %s LANGUAGE sql AS $$SELECT %s$$",
                length, name, stand_ins[i].parameters, stand_ins[i].result, stand_ins[i].value);
            name += length;
        }
    }
    return sql.bytes;
}

static const char *switch_triggers(struct catalog *catalog, const char *verb) {
    struct buffer sql = {.arena = catalog->arena};
    EACH (object, catalog->objects) {
        const struct relation *relation =
            (*object)->kind == OBJECT_TABLE ? (struct relation *)*object : NULL;
        for (size_t i = 0; relation && relation->table && i < relation->triggers.count; i++)
            if (!relation->triggers.items[i]->disabled)
                buffer_format(&sql, "ALTER TABLE %s %s TRIGGER %s;\n", relation->table->spelling,
                              verb, identifier(catalog->arena, relation->triggers.items[i]->name));
    }
    return buffer_string(&sql);
}

static const char *undoing(struct catalog *catalog) {
    struct arena *arena = catalog->arena;
    struct buffer sql = {.arena = arena};
    EACH (item, catalog->objects) {
        const struct object *object = *item;
        const char *name = object_spelling(arena, object);
        if (!object->kind || object->refusal || strcmp(object->name.schema, "public") != 0)
            continue;
        if (object->kind == OBJECT_FUNCTION)
            buffer_format(&sql, "DROP ROUTINE IF EXISTS %s(%s) CASCADE;\n", name,
                          ((const struct function *)object)->signature);
        else
            buffer_format(&sql, "DROP %s IF EXISTS %s CASCADE;\n",
                          object->kind == OBJECT_TABLE  ? "TABLE"
                          : object->kind == OBJECT_VIEW ? "VIEW"
                          : object->kind == OBJECT_TYPE ? "TYPE"
                                                        : "SEQUENCE",
                          name);
    }
    return arena_format(arena, "%sDROP SCHEMA visar_given%s%s CASCADE", buffer_string(&sql),
                        catalog->schemas.count ? ", " : "", path_text(arena, &catalog->schemas));
}

void finish_deployment(struct catalog *catalog) {
    struct arena *arena = catalog->arena;
    struct deployment *deployment = &catalog->program->deployment;
    PUSH(arena, deployment->definitions, (struct ddl){prelude(catalog), .optional = false});
    EACH (item, catalog->deployed)
        PUSH(arena, deployment->definitions, rewritten(catalog, item));
    deployment->settings =
        arena_format(arena,
                     "SET search_path = public%s%s; SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; "
                     "SET IntervalStyle = 'postgres'",
                     catalog->schemas.count ? ", " : "", path_text(arena, &catalog->schemas));
    deployment->before_rows = switch_triggers(catalog, "DISABLE");
    deployment->after_rows = switch_triggers(catalog, "ENABLE");
    deployment->undo = undoing(catalog);
}

#include "sql/catalog.h"

#include <string.h>

struct name name_of_parts(node *const *parts, size_t count) {
    return (struct name){count > 1 ? node_string(parts[count - 2]) : "", last_name(parts, count)};
}

struct name name_of_relation(const PgQuery__RangeVar *relation) {
    return (struct name){relation->schemaname, relation->relname};
}

static struct passage scanned(struct arena *arena, const char *text) {
    struct passage passage = {.source = source_of_text(arena, "", text), .text = text};
    passage_scan(arena, &passage, &(struct error){0});
    return passage;
}

struct name name_of_text(struct arena *arena, const char *text) {
    struct passage passage = scanned(arena, text);
    size_t count = passage.tokens.count;
    const char *schema = count > 2 ? token_name(arena, &passage, count - 3) : NULL;
    const char *name = token_name(arena, &passage, count - 1);
    return (struct name){schema ? schema : "", name ? name : text};
}

bool names_have(const name_list *names, const char *name) {
    EACH (item, *names)
        if (strcmp(*item, name) == 0)
            return true;
    return false;
}

size_t object_distance(const struct object *object, struct name name, const name_list *path) {
    size_t renamed = strcmp(object->name.name, name.name) == 0 ? 0 : 2 * (path->count + 2);
    if (renamed && !names_have(&object->former, name.name))
        return NOT_FOUND;
    if (*name.schema)
        return strcmp(object->name.schema, name.schema) == 0 ? renamed
               : renamed                                     ? 2 * renamed
                                                             : NOT_FOUND;
    for (size_t i = 0; i < path->count; i++)
        if (strcmp(path->items[i], object->name.schema) == 0)
            return renamed + i;
    return renamed + path->count + (strcmp(object->name.schema, "public") != 0);
}

void *catalog_find(const struct catalog *catalog, unsigned kinds, struct name name,
                   const name_list *path) {
    struct object *best = NULL;
    size_t least = NOT_FOUND;
    EACH (object, catalog->objects) {
        size_t away = (*object)->kind & kinds ? object_distance(*object, name, path) : NOT_FOUND;
        if (away < least) {
            best = *object;
            least = away;
        }
    }
    return best;
}

bool catalog_fits(const struct catalog *catalog, struct location where, struct error *error) {
    return arena_size(catalog->arena) <= catalog->most_bytes ||
           fail_at(error, where, "by here, the program passes the limit of %d MB in memory",
                   PROGRAM_MEGABYTES);
}

struct name catalog_place(const struct catalog *catalog, struct name name) {
    if (!*name.schema)
        name.schema = catalog->path.count ? catalog->path.items[0] : "public";
    return name;
}

void catalog_note_schema(struct catalog *catalog, const char *schema) {
    if (strcmp(schema, "public") != 0 && strncmp(schema, "pg_", 3) != 0 &&
        !names_have(&catalog->schemas, schema))
        PUSH(catalog->arena, catalog->schemas, schema);
}

void *catalog_add(struct catalog *catalog, enum object_kind kind, size_t size, struct name name,
                  const struct parsed *parsed) {
    struct object *object = arena_alloc(catalog->arena, 1, size);
    *object = (struct object){kind, catalog_place(catalog, name), .parsed = parsed,
                              .path = catalog->path};
    object->path.capacity = 0;
    if (!object->path.count)
        PUSH(catalog->arena, object->path, "public");
    PUSH(catalog->arena, object->path, object->name.schema);
    catalog_note_schema(catalog, object->name.schema);
    PUSH(catalog->arena, catalog->objects, object);
    return object;
}

struct given *catalog_given(struct catalog *catalog, enum given_kind kind, const char *name,
                            const char *sql) {
    EACH (known, catalog->givens)
        if (strcmp((*known)->name, name) == 0)
            return *known;
    struct given *given = NEW(catalog->arena, struct given);
    *given =
        (struct given){kind, name, sql,
                       kind == GIVEN_CLOCK     ? type_of_flavor(FLAVOR_TIMESTAMPTZ)
                       : kind == GIVEN_RANDOM  ? (struct type){TYPE_NUMERIC, 6, 6, .named = NULL}
                       : kind == GIVEN_SETTING ? TEXT_TYPE
                                               : INTEGER_TYPE(64),
                       false};
    PUSH(catalog->arena, catalog->givens, given);
    return given;
}

bool catalog_has_namesakes(const struct catalog *catalog) {
    struct arena scratch = {0};
    struct map schemas = {0};
    bool found = false;
    EACH (object, catalog->objects) {
        const struct name *name = &(*object)->name;
        if (!(*object)->kind)
            continue;
        void **schema = map_slot(&scratch, &schemas, name->name, strlen(name->name));
        found |= *schema && strcmp(*schema, name->schema) != 0;
        *schema = (void *)name->schema;
    }
    arena_free(&scratch);
    return found;
}

const char *object_title(const struct catalog *catalog, const struct object *object) {
    EACH (other, catalog->objects)
        if ((*other)->kind == object->kind && strcmp((*other)->name.name, object->name.name) == 0 &&
            strcmp((*other)->name.schema, object->name.schema) != 0 &&
            strcmp(object->name.schema, "public") != 0)
            return arena_format(catalog->arena, "%s.%s", object->name.schema, object->name.name);
    return object->name.name;
}

const char *identifier(struct arena *arena, const char *name) {
    if (*name > '9' && !name[strspn(name, "abcdefghijklmnopqrstuvwxyz_0123456789")]) {
        struct passage passage = scanned(arena, name);
        if (passage.tokens.count == 1 &&
            passage.tokens.items->keyword <= PG_QUERY__KEYWORD_KIND__UNRESERVED_KEYWORD)
            return name;
    }
    struct buffer text = {.arena = arena};
    buffer_text(&text, "\"");
    for (; *name; name++)
        buffer_add(&text, (char[]){*name, '"'}, *name == '"' ? 2 : 1);
    buffer_text(&text, "\"");
    return text.bytes;
}

const char *object_spelling(struct arena *arena, const struct object *object) {
    const char *name = identifier(arena, object->name.name);
    /* A built-in function or type of the same name would come before one in public. */
    if (object->kind == OBJECT_TABLE && strcmp(object->name.schema, "public") == 0)
        return name;
    return arena_format(arena, "%s.%s", identifier(arena, object->name.schema), name);
}

struct column_definition *relation_column(const struct relation *relation, const char *name) {
    EACH (column, relation->columns)
        if (strcmp((*column)->name, name) == 0)
            return *column;
    return NULL;
}

bool column_answers_to(const struct column_definition *column, const char *name) {
    return strcmp(column->name, name) == 0 || names_have(&column->former, name);
}

const char *warning_at(struct arena *arena, struct location where, const char *text) {
    return arena_format(arena, "%s:%zu: %s", where.file, where.line, text);
}

const struct error *error_at(struct arena *arena, const struct parsed *parsed, int location,
                             const char *format, ...) {
    struct error *error = NEW(arena, struct error);
    va_list arguments;
    va_start(arguments, format);
    vfail_at(error, passage_locate(parsed->passage, parsed_token(parsed, location)), format,
             arguments);
    va_end(arguments);
    return error;
}

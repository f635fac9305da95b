#include "sql/platform.h"

#include "core/buffer.h"

#define CLAIM(name, type, setting)                                                                 \
    {                                                                                              \
        OBJECT_FUNCTION, name,                                                                     \
            "CREATE FUNCTION auth." name "() RETURNS " type " LANGUAGE sql STABLE\n"               \
            "AS $$ SELECT current_setting('request.jwt." setting "', true)::" type " $$;\n"        \
    }

static const struct {
    enum object_kind kind;
    const char *name;
    const char *sql;
} provided[] = {
    CLAIM("uid", "uuid", "claim.sub"),
    CLAIM("role", "text", "claim.role"),
    CLAIM("email", "text", "claim.email"),
    CLAIM("jwt", "jsonb", "claims"),
    {OBJECT_RELATION, "users",
     "CREATE TABLE auth.users (id uuid PRIMARY KEY, email text, phone text, role text,\n"
     "  raw_user_meta_data jsonb, raw_app_meta_data jsonb, created_at timestamptz,\n"
     "  updated_at timestamptz, email_confirmed_at timestamptz, last_sign_in_at timestamptz);\n"},
};

static bool is_mentioned(const struct catalog *catalog, const char *name) {
    EACH (source, catalog->program->sources)
        if (strcasestr((*source)->text, arena_format(catalog->arena, "auth.%s", name)) ||
            strstr((*source)->text, arena_format(catalog->arena, "\"auth\".\"%s\"", name)))
            return true;
    return false;
}

const struct source *platform_definitions(struct catalog *catalog) {
    struct buffer text = {.arena = catalog->arena};
    for (size_t i = 0; i < COUNT_OF(provided); i++)
        if (is_mentioned(catalog, provided[i].name) &&
            !catalog_find(catalog, provided[i].kind, (struct name){"auth", provided[i].name},
                          &catalog->path))
            buffer_format(&text, "%s%s", text.length ? "" : "CREATE SCHEMA IF NOT EXISTS auth;\n",
                          provided[i].sql);
    return text.length ? source_of_text(catalog->arena, "(Supabase)", text.bytes) : NULL;
}

#include "core/model.h"

#include "core/suggest.h"

#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { MODEL_MEGABYTES = 1 };

const char *const relation_names[RELATION_COUNT] = {"ww", "wr", "rw", "vis", "wl", "ar"};

const struct builtin_model builtin_models[] = {
    {"ec", "eventual", "eventual consistency", "", ""},
    {"cc", "causal", "causal consistency", "ec",
     "axiom causal: forall a, b, c: vis(a, b) and vis(b, c) -> vis(a, c)"},
    {"pc", "prefix", "prefix consistency", "ec cc",
     "axiom prefix: forall a, b, c: ar(a, b) and vis(b, c) -> vis(a, c)"},
    {"ua", "update-atomic", "update atomic", "ec",
     "axiom no_conflict: forall a, b: ww(a, b) -> vis(a, b)"},
    {"psi", "parallel-snapshot parallel-snapshot-isolation", "parallel snapshot isolation",
     "ec cc ua", "use cc, ua"},
    {"si", "snapshot snapshot-isolation", "snapshot isolation", "ec cc pc ua psi", "use pc, ua"},
    {"pg-rc", "read-committed", "PostgreSQL's READ COMMITTED", "",
     "# The axioms of pg-rr, for each statement with a snapshot of its own\nuse pg-rr"},
    {"pg-rr", "repeatable-read", "PostgreSQL's REPEATABLE READ", "ec cc pc ua psi si",
     "use pc\naxiom row_conflict: forall a, b: wl(a, b) -> vis(a, b)"},
    {"ser", "serial serializable", "serializability", "ec cc pc ua psi si pg-rc pg-rr",
     "axiom total: forall a, b: ar(a, b) -> vis(a, b)"},
};

const size_t builtin_model_count = COUNT_OF(builtin_models);

bool edge_type_find(const char *name, enum relation *type) {
    for (unsigned i = 0; i < EDGE_TYPE_COUNT; i++) {
        if (strcasecmp(relation_names[i], name) == 0) {
            *type = (enum relation)i;
            return true;
        }
    }
    return false;
}

static bool has_word(const char *words, const char *word) {
    while (*words) {
        size_t length = strcspn(words, " ");
        if (length == strlen(word) && strncasecmp(words, word, length) == 0)
            return true;
        words += length + (words[length] == ' ');
    }
    return false;
}

const struct builtin_model *builtin_model_find(const char *name) {
    for (size_t i = 0; i < builtin_model_count; i++)
        if (has_word(builtin_models[i].name, name) || has_word(builtin_models[i].aliases, name))
            return &builtin_models[i];
    return NULL;
}

bool builtin_model_implies(const struct builtin_model *strong, const struct builtin_model *weak) {
    return strong == weak || has_word(strong->weaker, weak->name);
}

const char *builtin_model_names(struct arena *arena) {
    struct buffer names = {.arena = arena};
    for (size_t i = 0; i < builtin_model_count; i++)
        buffer_join(&names, ", ", builtin_models[i].name);
    return buffer_string(&names);
}

const char *builtin_model_suggestion(struct arena *arena, const char *word) {
    struct suggestion suggestion = {.word = word};
    for (size_t i = 0; i < builtin_model_count; i++) {
        suggestion_offer(&suggestion, builtin_models[i].name);
        for (const char *alias = builtin_models[i].aliases; *alias; alias += strspn(alias, " ")) {
            size_t length = strcspn(alias, " ");
            suggestion_offer(&suggestion, arena_string(arena, alias, length));
            alias += length;
        }
    }
    return suggestion_text(arena, &suggestion);
}

/* Returns NULL unless each part of "a+b" is built in. */
static const struct model *combine(struct arena *arena, const char *argument, struct error *error) {
    struct buffer name = {.arena = arena};
    struct buffer text = {.arena = arena};
    for (const char *part = argument;; part++) {
        size_t length = strcspn(part, "+");
        const struct builtin_model *builtin = builtin_model_find(arena_string(arena, part, length));
        if (!builtin)
            return NULL;
        buffer_join(&name, "+", builtin->name);
        buffer_format(&text, "use %s\n", builtin->name);
        part += length;
        if (!*part)
            break;
    }
    return model_parse(arena, name.bytes, source_of_text(arena, name.bytes, text.bytes), error);
}

const struct model *model_load(struct arena *arena, const char *argument, struct error *error) {
    const struct model *model = combine(arena, argument, error);
    if (model)
        return model;
    if (strcasecmp(argument, "all") == 0) {
        fail(error, "only check and run take --model all");
        return NULL;
    }
    if (access(argument, F_OK) != 0) {
        fail(error, "unknown model \"%s\": it is neither a file nor one of %s%s", argument,
             builtin_model_names(arena), builtin_model_suggestion(arena, argument));
        return NULL;
    }
    const struct source *source = source_read(arena, argument, MODEL_MEGABYTES, error);
    return source ? model_parse(arena, argument, source, error) : NULL;
}

const struct builtin_model *model_builtin(const struct model *model) {
    const struct builtin_model *builtin = builtin_model_find(model->name);
    struct arena arena = {0};
    bool same =
        builtin && strcmp(model->text, arena_format(&arena, "use %s\n", builtin->name)) == 0;
    arena_free(&arena);
    return same ? builtin : NULL;
}

enum level model_level(const struct model *model, const char *routine) {
    enum level level = model->level;
    EACH (item, model->levels)
        level = strcmp(item->routine, routine) == 0 ? item->level : level;
    return level;
}

bool model_is_postgres(const struct model *model) {
    return model->level || model_builtin(model) == builtin_model_find("pg-rr");
}

bool model_fits(struct arena *arena, const struct model *model, const struct program *program,
                struct error *error) {
    EACH (test, model->routine_tests) {
        if (program_routine(program, (*test)->routine))
            continue;
        struct suggestion suggestion = {.word = (*test)->routine};
        EACH (routine, program->routines)
            suggestion_offer(&suggestion, (*routine)->name);
        return fail_at(error, (*test)->where, "the program has no routine \"%s\"%s",
                       (*test)->routine, suggestion_text(arena, &suggestion));
    }
    return true;
}

/* Whether a routine touches a table, from its words alone. In doubt, it does. */
#include "sql/routine.h"

#define WRITING_WORDS                                                                              \
    "insert update delete merge truncate create alter drop table copy refresh commit "             \
    "rollback set_config setval do"
#define FRESH_FUNCTIONS "nextval random gen_random_bytes gen_salt " UUID_FUNCTIONS
#define VARYING_WORDS                                                                              \
    "now current_timestamp current_date current_time localtimestamp localtime clock_timestamp "    \
    "statement_timestamp transaction_timestamp current_setting current_user session_user "         \
    "current_role user currval"

struct reading {
    struct catalog *catalog;
    const struct function *function;
    const struct passage *body;
    struct span span;
};

static const char *word_at(const struct reading *reading, size_t token) {
    const char *word = token_name(reading->catalog->arena, reading->body, token);
    return word ? word : "";
}

bool body_mentions(const struct function *function, const char *word) {
    for (size_t i = function->span.first; function->body && i < function->span.end; i++)
        if (token_is(function->body, i, word))
            return true;
    return false;
}

/* As in "name AS (" or "name (columns) AS (". */
static bool defines_query(const struct reading *reading, size_t token) {
    size_t next = token + 1;
    if (token_is(reading->body, next, "("))
        next = span_find(reading->body, (struct span){next + 1, reading->span.end}, WORDS(")")) + 1;
    return token_is(reading->body, next, "as") && token_is(reading->body, next + 1, "(");
}

static bool is_own_query(const struct reading *reading, const char *name) {
    for (size_t i = reading->span.first; i < reading->span.end; i++)
        if (token_is(reading->body, i, name) && defines_query(reading, i))
            return true;
    return false;
}

/* Whether a FROM is that of extract(), substring() or their like. */
static bool is_in_call(const struct reading *reading, size_t token) {
    for (size_t depth = 1; depth && token-- > 1;)
        depth = depth + token_is(reading->body, token, ")") - token_is(reading->body, token, "(");
    return token && token != SIZE_MAX &&
           is_listed(word_at(reading, token - 1), "extract substring trim overlay");
}

static enum purity source_purity(const struct reading *reading, size_t token) {
    size_t first = token + 1 + token_is(reading->body, token + 1, "lateral");
    size_t last = first + (token_is(reading->body, first + 1, ".") ? 2 : 0);
    const char *name = word_at(reading, first);
    if (!*name || token_is(reading->body, token - 1, "distinct") ||
        token_is(reading->body, last + 1, "(") || is_in_call(reading, token) ||
        is_own_query(reading, name))
        return PURE;
    return strncmp(name, "pg_", 3) == 0 || strcmp(name, "information_schema") == 0 ? PURE_VARYING
                                                                                   : IMPURE;
}

static enum purity call_purity(const struct reading *reading, size_t token, const char *name) {
    enum purity purity = PURITY_UNKNOWN;
    EACH (object, reading->catalog->objects) {
        if ((*object)->kind != OBJECT_FUNCTION ||
            object_distance(*object, (struct name){"", name}, &(name_list){0}) == NOT_FOUND)
            continue;
        enum purity own = *object == &reading->function->object
                              ? PURE
                              : function_purity(reading->catalog, (struct function *)*object);
        purity = own > purity ? own : purity;
    }
    if (purity)
        return purity;
    if (is_listed(name, FRESH_FUNCTIONS))
        return PURE_FRESH;
    if (is_varying_function(name) || strncmp(name, "pg_", 3) == 0)
        return PURE_VARYING;
    bool no_call = reading->body->tokens.items[token].keyword || defines_query(reading, token) ||
                   token_is(reading->body, token - 1, "as") ||
                   token_is(reading->body, token - 1, ")") ||
                   token_is(reading->body, token - 1, "::");
    return no_call || is_builtin_function(name) ? PURE : IMPURE;
}

static enum purity span_purity(const struct reading *reading);

/* Of EXECUTE with a constant. */
static enum purity text_purity(const struct reading *reading, size_t token) {
    struct span next = {token + 2, token + 3};
    bool constant =
        next.end <= reading->span.end &&
        reading->body->tokens.items[token + 1].kind == PG_QUERY__TOKEN__SCONST &&
        span_find(reading->body, next, WORDS(";", "into", "using", "loop")) == next.first;
    const struct passage *text = constant
                                     ? passage_of_string(reading->catalog->arena, reading->body,
                                                         token + 1, &(struct error){0})
                                     : NULL;
    return text ? span_purity(&(struct reading){
                      reading->catalog, reading->function, text, {0, text->tokens.count}})
                : IMPURE;
}

static enum purity word_purity(const struct reading *reading, size_t token) {
    const char *word = word_at(reading, token);
    if (strcmp(word, "execute") == 0)
        return text_purity(reading, token);
    bool is_type =
        token_is(reading->body, token + 1, "%") || token_is(reading->body, token + 3, "%");
    if (is_listed(word, WRITING_WORDS) || (*word && !is_type &&
                                           catalog_find(reading->catalog, OBJECT_RELATION,
                                                        (struct name){"", word}, &(name_list){0}) &&
                                           token_is(reading->body, token - 1, ",")))
        return IMPURE;
    if (is_listed(word, "from join"))
        return source_purity(reading, token);
    if (is_listed(word, VARYING_WORDS))
        return PURE_VARYING;
    return *word && token_is(reading->body, token + 1, "(") ? call_purity(reading, token, word)
                                                            : PURE;
}

static enum purity span_purity(const struct reading *reading) {
    enum purity purity = PURE;
    for (size_t i = reading->span.first; i < reading->span.end && purity != IMPURE; i++) {
        enum purity own = word_purity(reading, i);
        purity = own > purity ? own : purity;
    }
    return purity;
}

enum purity function_purity(struct catalog *catalog, struct function *function) {
    if (function->purity)
        return function->purity;
    /* This is what a cycle of calls finds. */
    function->purity = IMPURE;
    const PgQuery__DefElem *volatility = function_option(function, "volatility");
    if (!function_scan(catalog->arena, function, &(struct error){0})) {
        bool immutable = volatility && strcmp(node_string(volatility->arg), "immutable") == 0;
        return function->purity =
                   immutable && !is_listed(function_language(function), "sql plpgsql") ? PURE
                                                                                       : IMPURE;
    }
    return function->purity =
               span_purity(&(struct reading){catalog, function, function->body, function->span});
}

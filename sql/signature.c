/* Reading the parts of CREATE FUNCTION. */
#include "sql/catalog.h"

#include <string.h>
#include <strings.h>

const PgQuery__DefElem *function_option(const struct function *function, const char *name) {
    for (size_t i = function->options.count; i-- > 0;)
        if (strcmp(function->options.items[i]->defname, name) == 0)
            return function->options.items[i];
    return NULL;
}

const char *function_language(const struct function *function) {
    const PgQuery__DefElem *language = function_option(function, "language");
    const char *name = language ? node_string(language->arg) : "sql";
    return strcasecmp(name, "plpgsql") == 0 ? "plpgsql"
           : strcasecmp(name, "sql") == 0   ? "sql"
                                            : name;
}

bool parameter_is_input(const PgQuery__FunctionParameter *parameter) {
    return parameter->mode != PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_OUT &&
           parameter->mode != PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_TABLE;
}

bool parameter_is_output(const PgQuery__FunctionParameter *parameter) {
    return !parameter_is_input(parameter) ||
           parameter->mode == PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_INOUT;
}

bool function_returns(const struct function *function, const char *type) {
    const PgQuery__TypeName *name = function->tree->return_type;
    return name && !name->pct_type && strcmp(last_name(name->names, name->n_names), type) == 0;
}

const char *signature_of(struct arena *arena, node *const *parameters, size_t count) {
    struct buffer text = {.arena = arena};
    for (size_t i = 0; i < count; i++) {
        const PgQuery__FunctionParameter *parameter =
            NODE_IS(parameters[i], FUNCTION_PARAMETER) ? parameters[i]->function_parameter : NULL;
        const PgQuery__TypeName *type = parameter ? parameter->arg_type : parameters[i]->type_name;
        const char *name = last_name(type->names, type->n_names);
        if (!parameter || parameter_is_input(parameter))
            buffer_join(
                &text, ", ",
                arena_format(arena, "%s%s",
                             type->pct_type
                                 ? arena_format(arena, "%s.%s%%TYPE",
                                                node_string(type->names[type->n_names - 2]), name)
                                 : identifier(arena, name),
                             type->n_array_bounds ? "[]" : ""));
    }
    return buffer_string(&text);
}

/* BEGIN ATOMIC .. END, or RETURN and an expression. */
static void find_standard_body(struct function *function) {
    const struct parsed *parsed = function->object.parsed;
    size_t first =
        span_find(parsed->passage, parsed->span, (const char *[]){"begin", "return", NULL});
    bool atomic = token_is(parsed->passage, first, "begin");
    function->body = parsed->passage;
    function->span = (struct span){first + (atomic ? 2 : 0), parsed->span.end - atomic};
}

bool function_scan(struct arena *arena, struct function *function, struct error *error) {
    const struct parsed *parsed = function->object.parsed;
    const PgQuery__DefElem *as = function_option(function, "as");
    const PgQuery__DefElem *language = function_option(function, "language");
    if (function->body)
        return true;
    if (language && !is_listed(function_language(function), "plpgsql sql"))
        return fail_at(error,
                       passage_locate(parsed->passage, parsed_token(parsed, language->location)),
                       "not supported: LANGUAGE %s", function_language(function));
    if (function->tree->sql_body) {
        find_standard_body(function);
        return true;
    }
    if (!as || !language)
        return fail_at(error, passage_locate(parsed->passage, parsed->span.first),
                       "syntax error: a routine needs a LANGUAGE and a body after AS");
    function->body =
        passage_of_string(arena, parsed->passage, parsed_token(parsed, as->location) + 1, error);
    function->span = (struct span){0, function->body ? function->body->tokens.count : 0};
    return function->body;
}

bool changes_meaning(const char *setting, const char *value) {
    return strcasecmp(setting, "session_replication_role") == 0 ||
           (strcasecmp(setting, "timezone") == 0 && (!value || strcasecmp(value, "utc") != 0));
}

name_list path_of_setting(struct arena *arena, const PgQuery__VariableSetStmt *set) {
    name_list path = {0};
    for (size_t i = 0; strcasecmp(set->name, "search_path") == 0 && i < set->n_args; i++) {
        const char *schema = tree_text(set->args[i]);
        if (schema && *schema && *schema != '$' && strncmp(schema, "pg_", 3) != 0)
            PUSH(arena, path, schema);
    }
    return path;
}

name_list path_of_text(struct arena *arena, const char *text) {
    name_list path = {0};
    for (; *(text += strspn(text, ", ")); text += strcspn(text, ",")) {
        const char *schema =
            name_of_text(arena, arena_string(arena, text, strcspn(text, ","))).name;
        if (*schema != '$' && strncmp(schema, "pg_", 3) != 0)
            PUSH(arena, path, schema);
    }
    return path;
}

/* Code that runs while the files are loaded. Its conditions are guards against running twice, as a
 * rule, so each definition in it is applied. */
#include "sql/define.h"

#include "sql/psql.h"

#include <stdlib.h>
#include <strings.h>

/* Whether the SQL that it builds might bear on a routine, to judge by its text. */
static bool builds_definitions(const struct passage *passage, struct span span) {
    static const char *const words[] = {"trigger",    "function", "procedure", "rule",
                                        "constraint", "index",    "column",    "create table"};
    bool executes = false;
    bool defines = false;
    for (size_t first = span.first, end = 0; first < span.end; first = end + 1) {
        end = span_find(passage, (struct span){first, span.end}, WORDS(";"));
        bool harmless = false;
        bool suspect = false;
        for (size_t i = first; i < end; i++) {
            const struct token *token = &passage->tokens.items[i];
            executes |= token_is(passage, i, "execute") && !token_is(passage, i + 1, "function") &&
                        !token_is(passage, i + 1, "procedure") && !token_is(passage, i + 1, "on");
            if (token->kind != PG_QUERY__TOKEN__SCONST)
                continue;
            char *text = strndup(passage->text + token->start, token->end - token->start);
            harmless |= text && (strcasestr(text, "grant ") || strcasestr(text, "revoke ") ||
                                 strcasestr(text, "owner to") || strcasestr(text, "comment on"));
            bool verb = !text || strcasestr(text, "create") || strcasestr(text, "alter") ||
                        strcasestr(text, "drop");
            for (size_t word = 0; word < COUNT_OF(words); word++)
                suspect |= verb && (!text || strcasestr(text, words[word]));
            free(text);
        }
        defines |= suspect && !harmless;
    }
    return executes && defines;
}

static bool calls_builder(const struct definition *definition, const struct passage *passage,
                          struct span span, size_t depth) {
    enum { DEEPEST = 3 };
    for (size_t i = span.first; i < span.end && depth < DEEPEST; i++) {
        const char *name =
            token_is(passage, i + 1, "(") ? token_name(definition->arena, passage, i) : NULL;
        struct function *function =
            name ? find_object(definition, OBJECT_FUNCTION, (struct name){"", name}) : NULL;
        if (!function || token_is(passage, i - 1, "function") ||
            token_is(passage, i - 1, "procedure") ||
            !function_scan(definition->arena, function, &(struct error){0}))
            continue;
        if (builds_definitions(function->body, function->span) ||
            body_mentions(function, "trigger") || body_mentions(function, "alter") ||
            calls_builder(definition, function->body, function->span, depth + 1))
            return true;
    }
    return false;
}

enum effect run_query(const struct definition *definition) {
    const struct parsed *parsed = definition->parsed;
    const PgQuery__SelectStmt *select =
        NODE_IS(parsed->tree, SELECT_STMT) ? parsed->tree->select_stmt : NULL;
    const node *value =
        select && select->n_target_list ? select->target_list[0]->res_target->val : NULL;
    if (NODE_IS(value, FUNC_CALL) && value->func_call->n_args == 3 &&
        is_listed(tree_text(value->func_call->args[0]), "search_path")) {
        const char *path = tree_text(value->func_call->args[1]);
        definition->catalog->path = path_of_text(definition->arena, path ? path : "");
    }
    if (calls_builder(definition, parsed->passage, parsed->span, 0))
        add_refusal(
            definition,
            "a call that defines triggers, constraints or routines as the files are loaded");
    return EFFECT_NONE;
}

static void apply_within(const struct definition *outer, const struct passage *passage,
                         struct span span) {
    struct definition definition = *outer;
    struct error error = {0};
    definition.lenient = true;
    if (has_no_bearing(passage, span))
        return;
    definition.parsed = passage_parse(outer->arena, passage, "", span, (struct span){0}, &error);
    if (definition.parsed)
        apply_statement(&definition);
    else
        add_refusal(outer, "a statement of this block");
}

enum effect run_block(const struct definition *definition, const PgQuery__DoStmt *block) {
    const struct parsed *parsed = definition->parsed;
    const struct passage *body = NULL;
    for (size_t i = 0; i < block->n_args; i++)
        if (strcmp(block->args[i]->def_elem->defname, "as") == 0)
            body = passage_of_string(definition->arena, parsed->passage,
                                     parsed_token(parsed, block->args[i]->def_elem->location),
                                     &(struct error){0});
    if (!body)
        return EFFECT_UNKNOWN;
    bool dynamic = false;
    for (size_t i = 1; i < body->tokens.count; i++) {
        struct span rest = {i, body->tokens.count};
        const char *word = token_name(definition->arena, body, i);
        if (!token_is(body, i - 1, ";") &&
            !is_listed(token_name(definition->arena, body, i - 1), "begin then else loop"))
            continue;
        rest.end = span_find(body, rest, WORDS(";"));
        const struct passage *text =
            is_listed(word, "execute") && rest.end == i + 2 &&
                    body->tokens.items[i + 1].kind == PG_QUERY__TOKEN__SCONST
                ? passage_of_string(definition->arena, body, i + 1, &(struct error){0})
                : NULL;
        if (text && text->tokens.count)
            apply_within(
                definition, text,
                (struct span){0, text->tokens.count - token_is(text, text->tokens.count - 1, ";")});
        else if (is_listed(word, "create alter drop"))
            apply_within(definition, body, rest);
        else if (is_listed(word, "execute perform call select"))
            dynamic |= *word == 'e'
                           ? builds_definitions(body, rest.end == i + 2
                                                          ? (struct span){0, body->tokens.count}
                                                          : rest)
                           : calls_builder(definition, body, rest, 0);
    }
    if (dynamic)
        add_refusal(definition,
                    "a block that defines triggers, constraints or routines by dynamic SQL");
    return EFFECT_NONE;
}

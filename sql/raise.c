/* RAISE and ASSERT. */
#include "sql/plpgsql.h"

static bool has_effects(struct body *body, struct span span) {
    struct lowering *lowering = body->lowering;
    for (size_t i = span.first; i < span.end; i++) {
        const char *name = token_name(lowering->arena, body->passage, i);
        if (is_listed(name, "select table set_config"))
            return true;
        if (!name || !token_is(body->passage, i + 1, "("))
            continue;
        if (catalog_find(lowering->catalog, OBJECT_FUNCTION, (struct name){"", name},
                         &lowering->path) ||
            (!body->passage->tokens.items[i].keyword && !is_builtin_function(name)))
            return true;
    }
    return false;
}

/* The text of a message is not computed, but what it reads or writes counts. */
static void parse_message_part(struct body *body, bool matters) {
    struct span span = body_until(body, WORDS(";", ",", "using"));
    if (matters && has_effects(body, span)) {
        body->at = span.first;
        body_expression(body, WORDS(";", ",", "using"), NULL);
    }
}

static const struct expr *parse_error_code(struct body *body) {
    const struct expr *code = body_expression(body, WORDS(";", ","), &TEXT_TYPE);
    if (code->constant.kind == VALUE_TEXT)
        return text_constant(body->lowering, condition_code(code->constant.text));
    return emit_choice(body->lowering, code, true);
}

void parse_raise(struct body *body) {
    struct lowering *lowering = body->lowering;
    const char *message = lowering->site->text;
    const struct expr *code = body_at(body, ";") ? body->caught : text_constant(lowering, "P0001");
    bool aborts = !is_listed(token_name(lowering->arena, body->passage, body->at),
                             "debug log info notice warning");
    bool matters = !aborts || lowering->handler;
    if (!code)
        body_reject(body, "a RAISE with nothing after it belongs in an exception handler");
    body->at += !aborts || body_at(body, "exception");
    if (!body_at(body, "using") && token_name(lowering->arena, body->passage, body->at))
        code = text_constant(lowering, parse_condition(body));
    do
        parse_message_part(body, matters);
    while (body_accept(body, ","));
    for (const char *word = "using"; body_accept(body, word); word = ",") {
        bool is_code = strcmp(body_name(body), "errcode") == 0;
        if (!body_accept(body, ":="))
            body_expect(body, "=");
        if (is_code && matters)
            code = parse_error_code(body);
        else
            parse_message_part(body, matters);
    }
    if (aborts && code)
        emit_raise(lowering, NULL, code, message);
    body->left = aborts && !lowering->lazy;
}

void parse_assert(struct body *body) {
    const struct expr *condition = body_expression(body, WORDS(";", ","), &BOOLEAN_TYPE);
    body_until(body, WORDS(";"));
    emit_abort(body->lowering, is_not_true(body->lowering, condition), "P0004",
               body->lowering->site->text);
}

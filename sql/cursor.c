#include "sql/plpgsql.h"

#include "core/utf8.h"

#include <string.h>

enum { SITE_WIDTH = 96 };

bool body_failed(const struct body *body) {
    return body->lowering->error->failed;
}

bool body_at(const struct body *body, const char *word) {
    return !body_failed(body) && token_is(body->passage, body->at, word);
}

bool body_accept(struct body *body, const char *word) {
    bool found = body_at(body, word);
    body->at += found;
    return found;
}

void body_reject(struct body *body, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfail_at(body->lowering->error, passage_locate(body->passage, body->at), format, arguments);
    va_end(arguments);
}

void body_expect(struct body *body, const char *word) {
    if (!body_accept(body, word))
        body_reject(body, "syntax error: expected %s", word);
}

const char *body_name(struct body *body) {
    const char *name = token_name(body->lowering->arena, body->passage, body->at);
    if (!name)
        body_reject(body, "syntax error: expected a name");
    body->at += name != NULL;
    return name ? name : "";
}

static size_t find_end(const struct body *body, size_t first, const char *const *ends) {
    struct span rest = {first, body->passage->tokens.count};
    rest.end = span_find(body->passage, rest, WORDS(";"));
    return span_find(body->passage, rest, ends);
}

struct span body_until(struct body *body, const char *const *ends) {
    struct span span = {body->at, find_end(body, body->at, ends)};
    body->at = span.end;
    bool ended = false;
    for (const char *const *word = ends; *word; word++)
        ended |= body_at(body, *word);
    if (!ended)
        body_expect(body, ends[0]);
    return span;
}

const node *body_parse(struct body *body, const char *prefix, struct span span, struct span hole) {
    struct lowering *lowering = body->lowering;
    const struct parsed *parsed =
        passage_parse(lowering->arena, body->passage, prefix, span, hole, lowering->error);
    if (parsed)
        lowering->parsed = parsed;
    return parsed ? parsed->tree : NULL;
}

void body_start_site(struct body *body, size_t first, const char *const *ends) {
    struct lowering *lowering = body->lowering;
    const char *text = span_text(lowering->arena, body->passage,
                                 (struct span){first, find_end(body, first, ends)});
    size_t shown = utf8_offset(text, SITE_WIDTH);
    char *line =
        arena_format(lowering->arena, "%.*s%s", (int)shown, text, text[shown] ? " ..." : "");
    for (char *c = line; *c; c++)
        if ((unsigned char)*c < ' ')
            *c = ' ';
    struct site *site = NEW(lowering->arena, struct site);
    *site = (struct site){passage_locate(body->passage, first), line};
    lowering->site = site;
}

const struct expr *body_expression(struct body *body, const char *const *ends,
                                   const struct type *type) {
    struct lowering *lowering = body->lowering;
    struct span span = body_until(body, ends);
    if (span.first == span.end)
        body_reject(body, "syntax error: expected an expression");
    const node *tree = body_parse(body, "SELECT ", span, (struct span){0});
    if (!tree)
        return null_of(lowering, type ? *type : TEXT_TYPE);
    struct query query = lower_query(lowering, tree);
    if (query.columns.values.count != 1)
        return reject(lowering, -1, "expected one value");
    const struct expr *value = query.scan || query.condition
                                   ? emit_first(lowering, &query, true).columns.values.items[0]
                                   : query.columns.values.items[0];
    return type ? coerce(lowering, value, *type, COERCE_ASSIGN, -1) : value;
}

#include "sql/plpgsql.h"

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
    take_snapshot(lowering);
    return parsed ? parsed->tree : NULL;
}

void body_start_site(struct body *body, size_t first, const char *const *ends) {
    start_site(body->lowering, body->passage, (struct span){first, find_end(body, first, ends)});
}

static bool is_one_of(const struct body *body, size_t token, const char *const *words) {
    for (; *words; words++)
        if (token_is(body->passage, token, *words))
            return true;
    return false;
}

size_t body_end_of_statements(const struct body *body) {
    size_t depth = 0;
    size_t token = body->at;
    for (; token < body->passage->tokens.count; token++) {
        bool starts = token == body->at ||
                      is_one_of(body, token - 1,
                                WORDS(";", "then", "else", "loop", "begin", ">>", "declare"));
        if (is_one_of(body, token - 1, WORDS(".", "as", "end")))
            continue;
        if (!depth && starts &&
            is_one_of(body, token, WORDS("end", "else", "elsif", "elseif", "when", "exception")))
            break;
        depth += is_one_of(body, token, WORDS("case", "loop")) ||
                 (starts && is_one_of(body, token, WORDS("if", "begin")));
        depth -= depth && token_is(body->passage, token, "end");
    }
    return token;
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
    const struct expr *value = query_is_expression(&query)
                                   ? query.columns.values.items[0]
                                   : emit_first(lowering, &query, true).columns.values.items[0];
    return type ? coerce(lowering, value, *type, COERCE_ASSIGN, -1) : value;
}

struct query body_query(struct body *body, const char *const *ends) {
    struct lowering context = *body->lowering;
    bool executes = body_accept(body, "execute");
    const node *tree = executes ? parse_constant_sql(body, ends, &context)
                                : body_parse(body, "", body_until(body, ends), (struct span){0});
    return tree ? lower_query(executes ? &context : body->lowering, tree) : (struct query){0};
}

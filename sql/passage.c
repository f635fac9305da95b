#include "sql/passage.h"

#include "core/buffer.h"
#include "core/utf8.h"
#include "sql/mend.h"

#include <ctype.h>
#include <pg_query.h>
#include <string.h>
#include <strings.h>

/* libpg_query recurses without a limit, so the depth of a tree is bounded before it is parsed. */
enum { MAX_TOKENS = 20000, MAX_NESTING = 300, LONGEST_NAME = 63, BODY_MEGABYTES = 1 };

static void *allocate(void *arena, size_t size) {
    return arena_alloc(arena, size, 1);
}

static void release(void *arena, void *memory) {
    (void)arena;
    (void)memory;
}

size_t passage_offset(const struct passage *passage, size_t offset) {
    return passage->offsets ? passage->offsets[offset] : passage->base + offset;
}

static struct location locate_offset(const struct passage *passage, size_t offset) {
    return source_locate(passage->source, passage_offset(passage, offset));
}

struct location passage_locate(const struct passage *passage, size_t token) {
    size_t count = passage->tokens.count;
    if (token < count)
        return locate_offset(passage, passage->tokens.items[token].start);
    return locate_offset(passage, count ? passage->tokens.items[count - 1].end : 0);
}

/* An error's position counts characters from 1. */
static size_t error_offset(const char *text, const PgQueryError *error) {
    return error->cursorpos > 0 ? utf8_offset(text, (size_t)error->cursorpos - 1) : 0;
}

static bool report(struct error *error, struct location where, const PgQueryError *cause) {
    return fail_at(error, where, "%.*s", (int)strcspn(cause->message, "\n"), cause->message);
}

static void add_token(struct arena *arena, struct passage *passage, const PgQuery__ScanToken *raw) {
    struct token token = {raw->token, raw->keyword_kind, (size_t)raw->start, (size_t)raw->end};
    if (token.end < token.start)
        token.end = token.start;
    if (raw->token == PG_QUERY__TOKEN__SQL_COMMENT || raw->token == PG_QUERY__TOKEN__C_COMMENT)
        PUSH(arena, passage->comments, token);
    else
        PUSH(arena, passage->tokens, token);
}

/* The scanner reads a run of operator characters again for each comment or sign in it. */
static bool check_runs(const struct passage *passage, struct error *error) {
    size_t signs = 0;
    for (const char *at = passage->text; *at; at++) {
        signs = *at == '+' || *at == '/'                  ? signs + 1
                : signs && strchr("~!@#^&|`?-*%<>=", *at) ? signs
                                                          : 0;
        if (signs > MAX_NESTING)
            return fail_at(error, locate_offset(passage, (size_t)(at - passage->text)),
                           "a run of operator characters nests deeper than the limit of %d",
                           MAX_NESTING);
    }
    return true;
}

bool passage_scan(struct arena *arena, struct passage *passage, struct error *error) {
    if (!check_runs(passage, error))
        return false;
    PgQueryScanResult result = pg_query_scan(passage->text);
    if (result.error) {
        report(error, locate_offset(passage, error_offset(passage->text, result.error)),
               result.error);
    } else {
        struct arena scratch = {0};
        const PgQuery__ScanResult *scan =
            pg_query__scan_result__unpack(&(ProtobufCAllocator){allocate, release, &scratch},
                                          result.pbuf.len, (const uint8_t *)result.pbuf.data);
        for (size_t i = 0; i < scan->n_tokens; i++)
            add_token(arena, passage, scan->tokens[i]);
        arena_free(&scratch);
    }
    pg_query_free_scan_result(result);
    return !error->failed;
}

const struct passage *passage_of_string(struct arena *arena, const struct passage *outer,
                                        size_t token, struct error *error) {
    size_t start = outer->tokens.items[token].start;
    size_t length = outer->tokens.items[token].end - start;
    const char *quoted = outer->text + start;
    struct passage *inner = NEW(arena, struct passage);
    inner->source = outer->source;
    size_t tag = *quoted == '$' ? strcspn(quoted + 1, "$") + 2 : 1;
    if (length < 2 * tag || length > (size_t)BODY_MEGABYTES << 20) {
        fail_at(error, passage_locate(outer, token),
                "expected a body in quotes, within the limit of %d MB", BODY_MEGABYTES);
        return NULL;
    }
    if (*quoted == '$') {
        inner->text = arena_string(arena, quoted + tag, length - 2 * tag);
        inner->base = passage_offset(outer, start + tag);
    } else if (*quoted == '\'') {
        char *text = arena_alloc(arena, length, 1);
        size_t *offsets = NEW_ARRAY(arena, size_t, length);
        size_t kept = 0;
        for (size_t i = 1; i + 1 < length; i += quoted[i] == '\'' ? 2 : 1) {
            offsets[kept] = passage_offset(outer, start + i);
            text[kept++] = quoted[i];
        }
        offsets[kept] = passage_offset(outer, start + length - 1);
        inner->text = text;
        inner->offsets = offsets;
    } else {
        fail_at(error, passage_locate(outer, token),
                "not supported: a routine body in an escape string; use $$ quotes");
        return NULL;
    }
    return passage_scan(arena, inner, error) ? inner : NULL;
}

bool token_is(const struct passage *passage, size_t token, const char *text) {
    if (token >= passage->tokens.count)
        return false;
    const struct token *found = &passage->tokens.items[token];
    size_t length = found->end - found->start;
    return length == strlen(text) && strncasecmp(passage->text + found->start, text, length) == 0;
}

const char *token_name(struct arena *arena, const struct passage *passage, size_t token) {
    if (token >= passage->tokens.count ||
        (passage->tokens.items[token].kind != PG_QUERY__TOKEN__IDENT &&
         !passage->tokens.items[token].keyword))
        return NULL;
    const char *text = passage->text + passage->tokens.items[token].start;
    const char *end = passage->text + passage->tokens.items[token].end;
    bool quoted = *text == '"';
    struct buffer name = {.arena = arena};
    for (const char *c = text + quoted; c < end - quoted; c += *c == '"' ? 2 : 1)
        buffer_byte(&name, (unsigned)(quoted ? *c : tolower((unsigned char)*c)));
    size_t length = name.length < LONGEST_NAME ? name.length : LONGEST_NAME;
    return arena_string(arena, name.bytes, utf8_valid_prefix(name.bytes, length));
}

static int bracket(const struct passage *passage, size_t token) {
    if (token && token_is(passage, token - 1, "."))
        return 0;
    switch (passage->tokens.items[token].kind) {
    case PG_QUERY__TOKEN__ASCII_40:
    case PG_QUERY__TOKEN__ASCII_91:
    case PG_QUERY__TOKEN__CASE:
        return 1;
    case PG_QUERY__TOKEN__ASCII_41:
    case PG_QUERY__TOKEN__ASCII_93:
    case PG_QUERY__TOKEN__END_P:
        return -1;
    default:
        return 0;
    }
}

size_t span_find(const struct passage *passage, struct span span, const char *const *words) {
    int depth = 0;
    for (size_t token = span.first; token < span.end; token++) {
        bool outside = depth <= 0 && !(token && token_is(passage, token - 1, "."));
        for (const char *const *word = words; *word; word++)
            if ((outside || **word == ';') && token_is(passage, token, *word))
                return token;
        depth += bracket(passage, token);
    }
    return span.end;
}

const char *span_text(struct arena *arena, const struct passage *passage, struct span span) {
    struct buffer text = {.arena = arena};
    const struct token *tokens = passage->tokens.items;
    for (size_t i = span.first; i < span.end; i++) {
        if (i > span.first && tokens[i].start > tokens[i - 1].end)
            buffer_byte(&text, ' ');
        buffer_add(&text, passage->text + tokens[i].start, tokens[i].end - tokens[i].start);
    }
    return buffer_string(&text);
}

/* Whether the token can put the tree one level deeper. */
static bool nests(const struct token *token) {
    switch (token->kind) {
    case PG_QUERY__TOKEN__IDENT:
    case PG_QUERY__TOKEN__ICONST:
    case PG_QUERY__TOKEN__FCONST:
    case PG_QUERY__TOKEN__SCONST:
    case PG_QUERY__TOKEN__ASCII_46:
        return false;
    default:
        return true;
    }
}

/* Counts the operators and keywords that may lie on one path of the tree: those since the last
 * separator at each open bracket. Set operations and joins chain across separators. */
static bool check_size(const struct passage *passage, struct span span, struct error *error) {
    if (span.end - span.first > MAX_TOKENS)
        return fail_at(error, passage_locate(passage, span.first),
                       "this statement has more than the limit of %d tokens", MAX_TOKENS);
    size_t floors[MAX_NESTING + 2] = {0};
    size_t open = 0;
    size_t depth = 0;
    size_t chained = 0;
    for (size_t i = span.first; i < span.end; i++) {
        if (bracket(passage, i) > 0)
            floors[++open] = ++depth;
        else if (bracket(passage, i) < 0 && open)
            depth = floors[open--] - 1;
        else if (token_is(passage, i, ",") || token_is(passage, i, "or") ||
                 token_is(passage, i, "and"))
            depth = floors[open];
        else if (token_is(passage, i, "union") || token_is(passage, i, "intersect") ||
                 token_is(passage, i, "except") || token_is(passage, i, "join"))
            chained++;
        else
            depth += nests(&passage->tokens.items[i]);
        if (depth + chained > MAX_NESTING)
            return fail_at(error, passage_locate(passage, i),
                           "this statement nests deeper than the limit of %d", MAX_NESTING);
    }
    return true;
}

size_t parsed_token(const struct parsed *parsed, int location) {
    const struct token *tokens = parsed->passage->tokens.items;
    size_t token = parsed->span.first;
    if (location < (int)parsed->prefix_length || token == parsed->span.end)
        return token;
    size_t offset =
        tokens[token].start + unmended(parsed, (size_t)location) - parsed->prefix_length;
    while (token < parsed->span.end && tokens[token].end <= offset)
        token++;
    return token;
}

static const char *compose(struct arena *arena, const struct passage *passage, const char *prefix,
                           struct span span, struct span hole) {
    struct buffer text = {.arena = arena};
    buffer_text(&text, prefix);
    if (span.first == span.end)
        return text.bytes;
    const struct token *tokens = passage->tokens.items;
    size_t start = tokens[span.first].start;
    size_t end = start;
    /* Comments become spaces: the library's parser does not skip every one. */
    for (size_t i = span.first; i < span.end; i++) {
        if (i >= hole.first && i < hole.end)
            continue;
        for (; end < tokens[i].start; end++)
            buffer_byte(&text, passage->text[end] == '\n' ? '\n' : ' ');
        end = tokens[i].end;
        buffer_add(&text, passage->text + tokens[i].start, end - tokens[i].start);
    }
    return text.bytes;
}

const struct parsed *passage_parse(struct arena *arena, const struct passage *passage,
                                   const char *prefix, struct span span, struct span hole,
                                   struct error *error) {
    if (error->failed || !check_size(passage, span, error))
        return NULL;
    struct parsed *parsed = NEW(arena, struct parsed);
    *parsed = (struct parsed){passage, span, compose(arena, passage, prefix, span, hole),
                              strlen(prefix), .tree = NULL};
    PgQueryProtobufParseResult result = pg_query_parse_protobuf(parsed->text);
    while (result.error &&
           mend(arena, parsed, error_offset(parsed->text, result.error), result.error->message)) {
        pg_query_free_protobuf_parse_result(result);
        result = pg_query_parse_protobuf(parsed->text);
    }
    if (result.error) {
        size_t token = parsed_token(parsed, (int)error_offset(parsed->text, result.error));
        report(error, passage_locate(passage, token), result.error);
    } else {
        const PgQuery__ParseResult *tree = pg_query__parse_result__unpack(
            &(ProtobufCAllocator){allocate, release, arena}, result.parse_tree.len,
            (const uint8_t *)result.parse_tree.data);
        if (tree && tree->n_stmts == 1)
            parsed->tree = tree->stmts[0]->stmt;
        else
            fail_at(error, passage_locate(passage, span.first), "expected one statement");
    }
    pg_query_free_protobuf_parse_result(result);
    return parsed->tree ? parsed : NULL;
}

int node_location(const node *tree) {
    if (!tree || !tree->node_case)
        return -1;
    /* Every member of the node's union points to a message, most of which have this field. */
    const ProtobufCMessage *message = &tree->a_const->base;
    for (unsigned i = 0; i < message->descriptor->n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[i];
        int32_t location = 0;
        if (strcmp(field->name, "location") != 0 || field->type != PROTOBUF_C_TYPE_INT32)
            continue;
        memcpy(&location, (const char *)message + field->offset, sizeof location);
        return location;
    }
    return -1;
}

const char *node_string(const node *tree) {
    return NODE_IS(tree, STRING) ? tree->string->sval : "";
}

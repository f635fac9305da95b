/* The boundary with libpg_query: stretches of SQL text, their tokens and their parse trees, each of
 * which can be traced back to its place in the file. */
#pragma once

#include "core/source.h"

#include <pg_query/pg_query.pb-c.h>

typedef PgQuery__Node node;

#define NODE_IS(pointer, kind) ((pointer) && (pointer)->node_case == PG_QUERY__NODE__NODE_##kind)

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

struct token {
    PgQuery__Token kind;
    PgQuery__KeywordKind keyword;
    size_t start;
    size_t end;
};

/* A file, a routine's body, or a directive. */
struct passage {
    const struct source *source;
    const char *text;
    size_t base;           /* the offset in the source of text[0] */
    const size_t *offsets; /* of every byte, where quoting makes them uneven; else NULL */
    LIST(struct token) tokens;
    LIST(struct token) comments;
};

/* The tokens from `first` up to, not including, `end`. */
struct span {
    size_t first;
    size_t end;
};

/* One statement. Locations in `tree` are offsets into `text`. */
struct parsed {
    const struct passage *passage;
    struct span span;
    const char *text;
    size_t prefix_length;
    const node *tree;
    LIST(size_t) aliases; /* where mend.c added one to the text */
    size_t serial;        /* of a definition: how many were applied up to it */
};

/* Fills in the tokens and comments. */
bool passage_scan(struct arena *arena, struct passage *passage, struct error *error);
/* The passage inside a string token, scanned. */
const struct passage *passage_of_string(struct arena *arena, const struct passage *outer,
                                        size_t token, struct error *error);
size_t passage_offset(const struct passage *passage, size_t offset);
/* Past the last token, this is the end of the passage. */
struct location passage_locate(const struct passage *passage, size_t token);

/* Whether the token is that keyword or symbol, in any letter case. False past the end. */
bool token_is(const struct passage *passage, size_t token, const char *text);
/* The identifier that a word stands for, or NULL if the token is no word. */
const char *token_name(struct arena *arena, const struct passage *passage, size_t token);
/* The first token of the span that is one of `words` (ended by NULL), outside brackets and CASE
 * expressions; or the span's end. */
size_t span_find(const struct passage *passage, struct span span, const char *const *words);
/* The span on one line, without its comments. */
const char *span_text(struct arena *arena, const struct passage *passage, struct span span);

/* Parses `prefix` followed by the span, leaving out the tokens of `hole`. */
const struct parsed *passage_parse(struct arena *arena, const struct passage *passage,
                                   const char *prefix, struct span span, struct span hole,
                                   struct error *error);
/* The token at a location of the tree; the first of the span if the location is not known. */
size_t parsed_token(const struct parsed *parsed, int location);
/* A node's own location, or -1. */
int node_location(const node *tree);
/* The text of a String node, or "". */
const char *node_string(const node *tree);

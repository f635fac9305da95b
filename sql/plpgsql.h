/* The PL/pgSQL parser, which lowers a body as it reads it. libpg_query's own drops types and
 * scopes, so this one works from tokens and hands the library each SQL statement and expression. */
#pragma once

#include "sql/lower.h"

/* How a routine gives its result. */
struct returns {
    bool set;          /* SETOF or TABLE: a row for each RETURN NEXT */
    bool needs_value;  /* RETURN takes an expression, and must be reached */
    expr_list columns; /* OUT parameters, or one variable for a plain result; empty for void */
    bool is_row;       /* the type is a table's, so RETURN takes a record */
    size_t label;      /* of the block that RETURN leaves */
};

struct body {
    struct lowering *lowering;
    const struct passage *passage;
    size_t at; /* the next token */
    size_t depth;
    struct returns returns;
    const struct expr *found; /* NULL if the body never mentions FOUND */
};

/* cursor.c: moving through the tokens. */

bool body_failed(const struct body *body);
bool body_at(const struct body *body, const char *word);
bool body_accept(struct body *body, const char *word);
void body_expect(struct body *body, const char *word);
__attribute__((format(printf, 2, 3))) void body_reject(struct body *body, const char *format, ...);
/* Takes a word, and returns "" after an error. */
const char *body_name(struct body *body);
/* Takes the tokens before the first of `ends`, which must come before the next ";". */
struct span body_until(struct body *body, const char *const *ends);
/* Parses a span as the statement at hand. NULL after an error. */
const node *body_parse(struct body *body, const char *prefix, struct span span, struct span hole);
/* Marks the tokens from `first` to the first of `ends` as the SQL statement at hand. */
void body_start_site(struct body *body, size_t first, const char *const *ends);
/* Takes an expression that ends before one of `ends`. `type` NULL: whatever type it has. */
const struct expr *body_expression(struct body *body, const char *const *ends,
                                   const struct type *type);

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* variables.c: declarations and assignment. */

typedef LIST(struct declared *) target_list;

void parse_declarations(struct body *body);
/* Takes "name", "record.field" or a list of them. */
target_list parse_targets(struct body *body);
void assign_value(struct body *body, const struct declared *target, const struct expr *value);
void assign_row(struct body *body, const target_list *targets, const struct columns *row);
void set_found(struct body *body, const struct expr *value);

/* plpgsql.c and loops.c */

void parse_body(struct body *body);
/* Takes statements up to END, ELSE, ELSIF or the like. */
void parse_statements(struct body *body, statement_list *out);
void parse_end_label(struct body *body, const char *label);
void parse_for(struct body *body, const char *label);
void parse_foreach(struct body *body, const char *label);
void parse_exit(struct body *body);

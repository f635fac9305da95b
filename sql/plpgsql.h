/* The PL/pgSQL parser, which lowers a body as it reads it. libpg_query's own drops types and
 * scopes, so this one works from tokens and hands the library each SQL statement and expression. */
#pragma once

#include "sql/statements.h"

struct body {
    struct frame *frame;
    struct lowering *lowering; /* the frame's */
    const struct passage *passage;
    size_t at; /* the next token */
    size_t depth;
    const struct scope *outermost;
    size_t label;                 /* of the block that RETURN leaves */
    const struct expr *found;     /* NULL if the body never mentions FOUND */
    const struct expr *row_count; /* the same for ROW_COUNT */
    const struct expr *caught;    /* in a handler: the SQLSTATE */
    bool left;                    /* the last statement never goes on to the next */
};

/* reader.c: moving through the tokens. */

bool body_failed(const struct body *body);
bool body_at(const struct body *body, const char *word);
bool body_accept(struct body *body, const char *word);
void body_expect(struct body *body, const char *word);
__attribute__((format(printf, 2, 3))) void body_reject(struct body *body, const char *format, ...);
/* Takes a word, and returns "" after an error. */
const char *body_name(struct body *body);
/* Takes the tokens before the first of `ends`, which must come before the next ";". */
struct span body_until(struct body *body, const char *const *ends);
/* Where the statements that start here end: at END, ELSE, WHEN or the like. */
size_t body_end_of_statements(const struct body *body);
/* Parses a span as the statement at hand. NULL after an error. */
const node *body_parse(struct body *body, const char *prefix, struct span span, struct span hole);
/* Marks the tokens from `first` to the first of `ends` as the SQL statement at hand. */
void body_start_site(struct body *body, size_t first, const char *const *ends);
/* Takes an expression that ends before one of `ends`. `type` NULL: whatever type it has. */
const struct expr *body_expression(struct body *body, const char *const *ends,
                                   const struct type *type);
/* Takes a query, or EXECUTE of one. */
struct query body_query(struct body *body, const char *const *ends);

/* variables.c and assign.c */

struct target {
    struct declared *declared;
    struct type type;         /* that a value is converted to */
    const struct expr *index; /* of an item; may be NULL */
    const char *field;        /* of that item; may be NULL */
};

typedef LIST(struct target) target_list;

enum { MAX_PARTS = 4 };

/* Takes a name with dots, and returns how many parts it has. */
size_t parse_dotted(struct body *body, const char **parts);
/* Takes a type that ends before one of `ends`, and gives the name a variable of it. */
void parse_type(struct body *body, struct declared *declared, const char *const *ends);
void parse_declarations(struct body *body);
struct target parse_target(struct body *body);
/* Takes a list of them. */
target_list parse_targets(struct body *body);
struct target target_of(struct declared *declared);
void assign_value(struct body *body, struct target target, const struct expr *value);
void assign_row(struct body *body, const target_list *targets, const struct columns *row);
void set_found(struct body *body, const struct expr *value);
/* Sets FOUND and ROW_COUNT. */
void set_count(struct body *body, const struct expr *count);

/* plpgsql.c */

/* Takes statements up to END, ELSE, ELSIF or the like. Returns whether one of them is sure to
 * leave. */
bool parse_statements(struct body *body, statement_list *out);
void parse_end_label(struct body *body, const char *label);

/* The rest are called after their first word. */

/* embedded.c: SQL statements. */

void parse_sql(struct body *body);
void parse_perform(struct body *body);
void parse_call(struct body *body);
void parse_execute(struct body *body);
/* Takes "'text' [USING ...]". The context is that of the text, which is NULL after an error. */
const node *parse_constant_sql(struct body *body, const char *const *ends,
                               struct lowering *context);
void parse_get(struct body *body);

/* returns.c, raise.c and exceptions.c */

void parse_return(struct body *body);
void parse_raise(struct body *body);
void parse_assert(struct body *body);
/* Takes "name" or "SQLSTATE 'code'". A name that visar does not know stands for itself. */
const char *parse_condition(struct body *body);
const char *condition_code(const char *name);
/* Takes "statements EXCEPTION handlers". */
void parse_protected(struct body *body);

/* loops.c and cursors.c */

void parse_for(struct body *body, const char *label);
void parse_foreach(struct body *body, const char *label);
/* Takes all of "[WHILE condition] LOOP .. END LOOP". */
void parse_while(struct body *body, const char *label);
void parse_exit(struct body *body);
void parse_cursor_declaration(struct body *body, struct declared *declared);
/* Takes the name and the arguments of a declared cursor, if that is what comes next. */
bool parse_cursor_query(struct body *body, struct query *query);
void parse_open(struct body *body);
void parse_fetch(struct body *body);
void parse_close(struct body *body);

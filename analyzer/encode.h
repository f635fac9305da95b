/* Expressions as terms. A run-time error does not change an expression's value, which is the one
 * that core/eval.h goes on with. */
#pragma once

#include "analyzer/query.h"

/* Where an expression's columns come from. */
struct cells {
    struct symbol (*get)(const struct cells *cells, size_t column);
};

struct environment {
    struct query *query;
    const struct symbol *variables;
    const struct cells *const *rows;
    term_list *errors; /* gets the condition of each run-time error; may be NULL */
    term guard;        /* under which the expression is evaluated; needed with `errors` */
};

struct symbol encode(const struct environment *environment, const struct expr *expr);
/* Records a run-time error. */
void encode_fail_if(const struct environment *environment, term condition);
/* Whether a condition is true. NULL stands for true. */
term encode_holds(const struct environment *environment, const struct expr *condition);
struct symbol encode_constant(struct query *query, struct value value, struct type type);
/* a < b, for values of the type that are not NULL. */
term encode_less(struct query *query, struct type type, term a, term b);
/* Left sorts before right in the key's direction, or they tie and `rest` holds. */
term encode_precedes(struct query *query, struct sort_key key, struct type type, struct symbol left,
                     struct symbol right, term rest);
/* Whether a value that is not NULL is within the type's range. */
term encode_fits(struct query *query, term value, struct type type);

/* Evaluates expressions on concrete values, with PostgreSQL's NULL logic and errors. */
#pragma once

#include "core/expr.h"

struct evaluation {
    struct arena *arena;
    const struct value *variables;
    const struct value *const *rows;
    /* The first run-time error, such as "division by zero". Evaluation goes on after one, with
     * the value that did not fit or else with NULL; conditions in logs rely on that. */
    const char *error;
    const char *code; /* its SQLSTATE; NULL if it is a limit of visar's, which nothing catches */
};

/* Records an error unless there is one, and returns `result`. */
struct value eval_raise(struct evaluation *evaluation, const char *code, const char *error,
                        struct value result);
/* Records an error if the value is opaque. */
void eval_need(struct evaluation *evaluation, struct value value);

struct value eval(struct evaluation *evaluation, const struct expr *expr);

/* Whether a condition with no variables is true of a row, errors aside. NULL stands for true. */
bool eval_holds(struct arena *arena, const struct expr *condition, const struct value *row);

/* The expression with the values of its variables put in, and no range checks: what a log shows. */
const struct expr *eval_close(struct arena *arena, const struct expr *expr,
                              const struct value *variables);

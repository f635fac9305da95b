/* The boundary with Z3. Terms fold constants as they are built, which keeps formulas small and lets
 * an encoder see that a branch is dead. A failed call, a huge formula or the deadline sets
 * `failed`: every check is then unknown, and an encoder should stop.
 */
#pragma once

#include "analyzer/timer.h"
#include "core/arena.h"
#include "core/error.h"

#include <stdint.h>

typedef Z3_ast term;
typedef LIST(term) term_list;

enum answer { ANSWER_UNSAT, ANSWER_SAT, ANSWER_UNKNOWN };

/* What one thread keeps between queries. Start one as {.timer = ..., .export_to = ...}. */
struct engine {
    Z3_context z3;
    size_t queries;
    size_t open; /* solvers that are using the context */
    struct timer *timer;
    const char *export_to; /* a directory for SMT-LIB files, or NULL */
    struct error error;
};

void engine_close(struct engine *engine);

/* One solver and the terms built for it. */
struct smt {
    struct engine *engine;
    Z3_context z3;
    Z3_solver solver;
    Z3_model model;
    struct arena arena;
    Z3_sort bool_sort;
    Z3_sort int_sort;
    Z3_sort real_sort;
    Z3_sort thing_sort; /* has only equality */
    term yes;
    term no;
    size_t names;
    size_t terms;
    unsigned effort;
    bool configured;
    bool second_try; /* with Z3's other solver for arithmetic */
    bool failed;
    bool answers_only; /* no model is kept */
};

/* `effort` limits each check, in Z3's own units, which do not depend on the machine's speed. */
void smt_open(struct smt *smt, struct engine *engine, unsigned effort);
void smt_close(struct smt *smt);
bool smt_out_of_time(const struct smt *smt);
/* For an encoder whose work may be great although its terms fold away. */
bool smt_has_failed(struct smt *smt);

/* Names are for readers of exported files; each symbol is new whatever its name. */
term smt_fresh(struct smt *smt, const char *name, Z3_sort sort);
term smt_flag(struct smt *smt, const char *name);
Z3_func_decl smt_function(struct smt *smt, const char *name, const term *example_arguments,
                          size_t count, Z3_sort result);
term smt_apply(struct smt *smt, Z3_func_decl function, const term *arguments, size_t count);

term smt_bool(const struct smt *smt, bool truth);
term smt_not(struct smt *smt, term a);
term smt_all(struct smt *smt, const term *terms, size_t count);
term smt_any(struct smt *smt, const term *terms, size_t count);
term smt_at_most_one(struct smt *smt, const term *terms, size_t count);
term smt_implies(struct smt *smt, term premise, term conclusion);
term smt_if(struct smt *smt, term condition, term then, term otherwise);

#define TERMS(...) (const term[]){__VA_ARGS__}, sizeof((const term[]){__VA_ARGS__}) / sizeof(term)
#define ALL(smt, ...) smt_all(smt, TERMS(__VA_ARGS__))
#define ANY(smt, ...) smt_any(smt, TERMS(__VA_ARGS__))

/* Where an integer meets a real, it is converted. Booleans compare with false first. */
term smt_integer(struct smt *smt, int64_t value);
term smt_number(struct smt *smt, const char *text, Z3_sort sort);
term smt_to_real(struct smt *smt, term a);
term smt_floor(struct smt *smt, term a);
term smt_equal(struct smt *smt, term a, term b);
term smt_less(struct smt *smt, term a, term b);
term smt_at_most(struct smt *smt, term a, term b);
term smt_between(struct smt *smt, term low, term a, term high);
term smt_add(struct smt *smt, term a, term b);
term smt_subtract(struct smt *smt, term a, term b);
term smt_multiply(struct smt *smt, term a, term b);
/* Exact for reals; for integers, Z3's division, which leaves no negative remainder. */
term smt_divide(struct smt *smt, term a, term b);
Z3_sort smt_sort(struct smt *smt, term a);
bool smt_is_numeral(struct smt *smt, term a);
bool smt_get_integer(struct smt *smt, term a, int64_t *value);

void smt_assert(struct smt *smt, term fact);
/* A flag that, when assumed in a check, asserts the fact. */
term smt_switch(struct smt *smt, const char *name, term fact);
enum answer smt_check(struct smt *smt, const term *assumed, size_t count);
/* After UNSAT: the assumed flags that it rested on. */
term_list smt_core(struct smt *smt);
/* These read the model of the last check that was SAT. */
term smt_value(struct smt *smt, term a);
bool smt_is_true(struct smt *smt, term a);
int64_t smt_integer_value(struct smt *smt, term a);

/* If the engine exports, writes the assertions and the assumed flags as NAME.smt2. */
void smt_export(struct smt *smt, const char *name, const term *assumed, size_t count,
                enum answer answer);

/* Consistency models: axioms that hold for all transactions of an execution. The analyzer's
 * encoding, the store's policy and the monitor's check all read this one form. */
#pragma once

#include "core/program.h"

enum relation {
    RELATION_WW,
    RELATION_WR,
    RELATION_RW,
    RELATION_VIS,
    RELATION_WL, /* the first wrote a row that the second, later in ar, writes or locks */
    RELATION_AR,
    RELATION_COUNT
};

/* The first three relations are the edges of the dependency graph. */
enum { EDGE_TYPE_COUNT = RELATION_VIS, AXIOM_MAX_VARIABLES = 4 };

extern const char *const relation_names[RELATION_COUNT];

/* False unless the name is ww, wr or rw. */
bool edge_type_find(const char *name, enum relation *type);

enum formula_kind {
    FORMULA_RELATION, /* relation(a, b) */
    FORMULA_SAME,     /* a = b */
    FORMULA_IS,       /* a is a call of `routine` */
    FORMULA_NOT,
    FORMULA_AND,
    FORMULA_OR,
};

struct formula {
    enum formula_kind kind;
    enum relation relation;
    size_t a;
    size_t b;
    const char *routine;
    struct location where;
    const struct formula *left;
    const struct formula *right;
};

/* For all values of `arity` variables, which need not differ, `formula` holds. */
struct axiom {
    const char *name;
    size_t arity;
    const struct formula *formula;
};

struct routine_level {
    const char *routine;
    enum level level;
};

/* A model with a `level` is a PostgreSQL server, on which calls interleave statement by statement.
 * Its axioms are those of pg-rr. Under READ COMMITTED they bind each operation by itself, and vis
 * is what a call saw at its start. */
struct model {
    const char *name;
    const char *text; /* in the model language; enough to build the model again */
    LIST(struct axiom) axioms;
    LIST(const struct formula *) routine_tests;
    bool mentions[RELATION_COUNT];
    enum level level; /* of the routines that `levels` does not name */
    LIST(struct routine_level) levels;
};

struct builtin_model {
    const char *name;
    const char *aliases; /* separated by spaces */
    const char *title;
    const char *weaker; /* the other built-in models that it implies, separated by spaces */
    const char *text;
};

/* No model comes before one that it implies. */
extern const struct builtin_model builtin_models[];
extern const size_t builtin_model_count;

const struct builtin_model *builtin_model_find(const char *name);
/* Whether every execution that `strong` allows, `weak` allows too. */
bool builtin_model_implies(const struct builtin_model *strong, const struct builtin_model *weak);
/* The names, for messages. */
const char *builtin_model_names(struct arena *arena);
/* As suggestion_text gives it. */
const char *builtin_model_suggestion(struct arena *arena, const char *word);

const struct model *model_parse(struct arena *arena, const char *name, const struct source *source,
                                struct error *error);
/* What --model takes: a built-in name, several joined by "+", or the path of a file. */
const struct model *model_load(struct arena *arena, const char *argument, struct error *error);
/* The built-in model that this is, or NULL. */
const struct builtin_model *model_builtin(const struct model *model);
enum level model_level(const struct model *model, const char *routine);
/* Whether it is pg-rr or has levels. */
bool model_is_postgres(const struct model *model);
/* Fails if the model names a routine that the program lacks. */
bool model_fits(struct arena *arena, const struct model *model, const struct program *program,
                struct error *error);
/* A routine's name as the model language writes it. */
const char *model_quote(struct arena *arena, const char *name);

/* Pure SQL expressions: no subquery and no side effect. Nodes are immutable and may be shared. */
#pragma once

#include "core/value.h"

enum expr_op {
    EXPR_CONSTANT,
    EXPR_VARIABLE, /* variable number `index` of the routine */
    EXPR_COLUMN,   /* column number `index` of the row in scope number `row` */
    EXPR_NOT,
    EXPR_AND,
    EXPR_OR,
    EXPR_IS_NULL,
    EXPR_IF, /* the second operand if the first is true, else the third */
    EXPR_EQUAL,
    EXPR_LESS,
    EXPR_AT_MOST,
    EXPR_ADD,
    EXPR_SUBTRACT,
    EXPR_MULTIPLY,
    EXPR_DIVIDE,   /* of numerics */
    EXPR_QUOTIENT, /* of integers */
    EXPR_REMAINDER,
    EXPR_ROUND, /* to as many decimals as the constant second operand says */
    EXPR_FIT, /* the operand, less any spaces past the type's length; an error if it is too large */
    EXPR_TO_TEXT,
    EXPR_TRIM, /* drops trailing spaces */
    EXPR_CONCAT,
    EXPR_LEFT,
    EXPR_LENGTH,
    EXPR_ARRAY,
    EXPR_APPEND,
    EXPR_ELEMENT,
    EXPR_CARDINALITY,
    EXPR_MEMBER,  /* first = ANY (second) */
    EXPR_REPLACE, /* the array, with the item at an index replaced; NULLs fill any gap */
    EXPR_FIND,    /* in pairs of an array and a value: the first index with all those values */
    EXPR_SORT,    /* in pairs of an array and a constant of enum sort_flag: the indexes, in order */
    EXPR_CALL,    /* the function of builtins.h that the first operand names, or an opaque one */
    EXPR_LAX_CALL, /* the same, for one that a NULL argument does not make NULL */
    EXPR_ROW,      /* only within sql/: an operand for each field */
    EXPR_OP_COUNT,
};

enum sort_flag { SORT_DESCENDING = 1, SORT_NULLS_FIRST = 2 };

struct expr {
    enum expr_op op;
    struct type type;
    struct value constant;
    size_t index;
    size_t row;
    size_t size;  /* nodes, with shared ones counted at each use */
    size_t depth; /* nodes on the longest path to a leaf */
    size_t count;
    const struct expr *const *operands;
};

typedef LIST(const struct expr *) expr_list;

struct expr_op_info {
    const char *name; /* as a log writes it */
    int arity;        /* -1: any */
};

extern const struct expr_op_info expr_ops[EXPR_OP_COUNT];

const struct expr *expr_constant(struct arena *arena, struct value value, struct type type);
const struct expr *expr_boolean(struct arena *arena, bool truth);
const struct expr *expr_integer(struct arena *arena, int64_t integer);
const struct expr *expr_variable(struct arena *arena, size_t index, struct type type);
const struct expr *expr_column(struct arena *arena, size_t row, size_t index, struct type type);
const struct expr *expr_apply(struct arena *arena, enum expr_op op, struct type type,
                              const struct expr *const *operands, size_t count);
const struct expr *expr_unary(struct arena *arena, enum expr_op op, struct type type,
                              const struct expr *operand);
const struct expr *expr_binary(struct arena *arena, enum expr_op op, struct type type,
                               const struct expr *left, const struct expr *right);
const struct expr *expr_if(struct arena *arena, const struct expr *condition,
                           const struct expr *then, const struct expr *otherwise);
/* A binary operation whose result is boolean. */
const struct expr *expr_test(struct arena *arena, enum expr_op op, const struct expr *left,
                             const struct expr *right);
const struct expr *expr_not(struct arena *arena, const struct expr *operand);
const struct expr *expr_is_null(struct arena *arena, const struct expr *operand);
/* Either side may be NULL, which stands for true. */
const struct expr *expr_and(struct arena *arena, const struct expr *left, const struct expr *right);
/* True or false, never NULL: SQL's IS NOT DISTINCT FROM. */
const struct expr *expr_same(struct arena *arena, const struct expr *left,
                             const struct expr *right);

/* The functions below accept NULL for `expr`. */
const struct expr *expr_copy(struct arena *arena, const struct expr *expr);
bool expr_contains(const struct expr *expr, enum expr_op op);
/* Sets columns[i] for each column i of row `row` that the expression mentions. */
void expr_mark_columns(const struct expr *expr, size_t row, bool *columns);
/* Replaces each column i by replacements[i], where that is not NULL. */
const struct expr *expr_substitute(struct arena *arena, const struct expr *expr,
                                   const struct expr *const *replacements);
/* Replaces each of the `count` variables from number `first` likewise. */
const struct expr *expr_replace(struct arena *arena, const struct expr *expr, size_t first,
                                size_t count, const struct expr *const *replacements);
/* Appends the operands of the top-level AND. */
void expr_conjuncts(struct arena *arena, const struct expr *expr, expr_list *conjuncts);

/* Functions and procedures. A call is lowered in place, so a transaction is one routine of the IR.
 */
#pragma once

#include "sql/modify.h"

struct callee {
    struct function *function;
    const struct expr **arguments; /* by parameter; NULL for an output or a default */
    size_t *places;                /* by parameter: where the call has it, or NOT_FOUND */
    const struct expr *shape;      /* a row with the columns that the caller defined; may be NULL */
    int location;
};

struct trigger_call {
    const struct expr *old_row;
    const struct expr *new_row;
    bool decides; /* what it returns is the row to go on with */
    enum event event;
    size_t skip; /* the block to leave if that is NULL */
};

/* One run of a routine's body. */
struct frame {
    struct lowering lowering;
    struct function *function;
    const struct trigger_call *trigger;
    bool is_entry; /* it is the transaction itself */
    bool set;
    bool takes_value;          /* RETURN has an expression */
    const struct expr *result; /* NULL for void, and for a RECORD that has no shape yet */
    const struct gathered *rows;
    struct statement *start; /* room for what must come before the body */
};

/* resolve.c */

/* False if no routine of the files takes these values. */
bool resolve_call(struct lowering *lowering, const PgQuery__FuncCall *call, const expr_list *values,
                  struct callee *callee);
bool resolve_procedure(struct lowering *lowering, const PgQuery__FuncCall *call,
                       const expr_list *values, struct callee *callee);
bool is_polymorphic(const PgQuery__TypeName *type);

/* call.c */

const struct expr *inline_call(struct lowering *lowering, const struct callee *callee);
/* The rows are in arrays, and have one column. */
const struct gathered *inline_set_call(struct lowering *lowering, const struct callee *callee);
void inline_trigger(struct lowering *lowering, struct function *function,
                    const struct trigger_call *call);
/* Lowers the routine as the whole of a transaction, with its results as the unit's. */
void inline_entry(struct lowering *lowering, const struct callee *callee);
/* The name of its one OUT parameter, or NULL. `function` may be NULL. */
const char *sole_output(const struct function *function);

/* result.c */

/* Makes the variables for a result of that type. */
void shape_result(struct frame *frame, struct type type);
/* The value as the routine's result. The first one shapes a RECORD. */
const struct expr *as_result(struct frame *frame, const struct expr *value);
/* The same for a row of a query. */
const struct expr *row_as_result(struct frame *frame, const struct columns *row);
/* Adds to the rows of a set, or to those of a transaction. */
void emit_result(struct frame *frame, struct lowering *lowering, const struct expr *value);

/* sql_body.c and plpgsql.c: these return the result of a function that gives no set. */

const struct expr *lower_sql_body(struct frame *frame, const struct expr *runs);
const struct expr *lower_plpgsql_body(struct frame *frame, const struct expr *runs);

/* purity.c */

enum purity function_purity(struct catalog *catalog, struct function *function);
bool body_mentions(const struct function *function, const char *word);

/* entry.c */

/* NULL on error. */
struct routine *lower_entry(struct catalog *catalog, struct function *function,
                            struct error *error);

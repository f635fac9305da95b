/* Symbolic execution of a routine: every path at once, with values merged where paths meet. An
 * abort does not end a path; it is recorded, and the encoding then requires that there is none. */
#pragma once

#include "analyzer/instance.h"

struct leave {
    size_t label;
    term guard;
    const struct symbol *variables;
};

struct walk {
    struct query *query;
    struct instance *instance;
    term guard; /* control reaches this point */
    bool live;  /* false once every path here has left or aborted */
    struct symbol *variables;
    const struct effect **state; /* by table */
    struct place place;
    term iteration; /* may: stands for the current iteration of all the enclosing loops */
    LIST(struct leave) leaves; /* not yet arrived at their blocks' ends */
    index_list pitfalls;       /* may: the labels of the enclosing blocks that any step may fail */
    size_t capacity; /* at a range loop: the most iterations that it can have, or NOT_FOUND */
    size_t steps;
    int64_t unrolled; /* may: iterations of the enclosing loops that are written out, multiplied */
};

/* Runs the instance's routine, if it has one. `present` is the condition that it is called at all.
 */
void instance_run(struct instance *instance, term present);

struct symbol *walk_copy_variables(const struct walk *walk);
struct symbol walk_value(struct walk *walk, const struct expr *expr);
void walk_statements(struct walk *walk, const statement_list *statements);
/* Sets the scan's outputs from a row. */
void walk_assign_outputs(struct walk *walk, const struct access *access,
                         const struct row_term *row);

/* Runs the body of a range loop with its variable at `index`, if that is not past `last`. */
void walk_iteration(struct walk *walk, const struct statement *loop, term index, term last);

/* walk_enter narrows the path to where `condition` holds, and walk_rejoin merges it back. */
struct fork {
    term guard;
    term condition;
    struct symbol *variables;
    size_t leaves;
};

struct fork walk_enter(struct walk *walk, term condition);
void walk_rejoin(struct walk *walk, const struct fork *fork);
/* Joins another path, taken when `condition` holds, to the current one. */
void walk_merge(struct walk *walk, term condition, const struct symbol *variables);
/* After a construct, control goes on unless it left for a block that is still open. */
void walk_resume(struct walk *walk, term guard, size_t first_leave);

/* walk_try.c */

void walk_try(struct walk *walk, const struct statement *block);
/* Lets the blocks of `pitfalls` fail at this point. */
void walk_stumble(struct walk *walk);

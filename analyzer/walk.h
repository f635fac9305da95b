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
    term clock;      /* it has seen the commits up to here; NULL if not followed */
    struct snapshot **snapshots; /* by number */
    size_t steps;
    int64_t unrolled; /* may: iterations of the enclosing loops that are written out, multiplied */
};

/* Runs the instance's routine, if it has one. `present` is the condition that it is called at all.
 */
void instance_run(struct instance *instance, term present);

struct symbol *walk_copy_variables(const struct walk *walk);
/* A walk from the same point, whose changes are its own. */
struct walk walk_branch_off(const struct walk *outer);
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

/* walk_time.c: for models with levels */

void walk_step(struct walk *walk);
void walk_snapshot(struct walk *walk, const struct statement *marker);
void walk_lock(struct walk *walk, const struct statement *lock);
/* Gives the access its snapshot. */
void walk_begin_access(struct walk *walk, struct access *access);
/* At the point by which it has the locks on all its rows. */
void walk_end_access(struct walk *walk, const struct access *access);
void walk_hold_inserted(struct walk *walk, const struct effect *effect);
/* Moves the clock to a time that is none earlier than `floor` either, under that condition. `index`
 * tells apart the uses for one statement. */
void walk_catch_up(struct walk *walk, const struct statement *statement, size_t index,
                   term condition, term floor);
/* The time at which a snapshot that has one holds the row. */
term snapshot_time(struct snapshot *snapshot, const struct row_term *row);

enum { TIME_SNAPSHOT, TIME_ROW, TIME_GRANTED, TIME_TABLE, TIME_ITERATION, TIME_AFTER_LOOP };

/* walk_try.c */

void walk_try(struct walk *walk, const struct statement *block);
/* Lets the blocks of `pitfalls` fail at this point. */
void walk_stumble(struct walk *walk);

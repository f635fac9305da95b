/* The exact encoding: a whole execution of a few calls over a few rows, with loops unrolled. Its
 * models are scenarios. It leaves out large executions and may be wrong about text and products, so
 * nothing rests on it until the store has replayed the scenario. */
#pragma once

#include "analyzer/instance.h"
#include "analyzer/order.h"
#include "core/witness.h"

/* How large an execution may be. */
struct extent {
    size_t rows;    /* in a table */
    size_t length;  /* of an array, and of a loop whose bounds are not constants */
    size_t helpers; /* optional calls, outside the cycle, of each routine that may bear on it */
    bool fractions; /* numerics may have decimals, and products are exact */
    bool crowds;    /* see exact_crowd.c */
    unsigned effort;
};

/* A value that the scenario gives: an argument or a cell of an initial row. */
struct input {
    struct type type;
    struct symbol symbol;
    term units; /* of a numeric, the value times 10^scale */
    struct input *items;
    size_t item_count;
};

/* A row that may be in the initial database or be inserted. */
struct slot {
    const struct row_term *row;
    term used;
    struct input *initial;
    term crowd; /* how many further copies of the initial row there are; may be NULL */
};

typedef LIST(struct slot) slot_list;

/* Wishes make a scenario readable. They are given up, weakest first, when they stand in the way. */
enum wish_strength { WISH_SMALL, WISH_MODEST, WISH_PLAIN, WISH_FAITHFUL };

struct wish {
    term flag;
    enum wish_strength strength;
};

struct exact_instance {
    struct instance instance;
    struct input *inputs;
    term turn; /* its place in the order in which the calls draw from counters; may be NULL */
    struct exact_instance *after; /* in a serial order, the call before it */
    bool serial;
    term misfits; /* it needs more rows or iterations than the extent has */
};

/* A reason for an edge. */
struct cause {
    enum relation type;
    const struct slot *slot;
    size_t column; /* NOT_FOUND: the row's matching a predicate */
    term holds;
    bool preferred; /* to stand for its step */
};

typedef LIST(struct cause) cause_list;

struct exact {
    struct query query;
    struct extent extent;
    struct order order;
    actor_list actors; /* the cycle's, then the helpers' */
    size_t cycle_size;
    struct exact_instance *instances;
    slot_list *slots;  /* by table */
    cause_list *steps; /* for each edge of the cycle */
    LIST(struct wish) wishes;
    LIST(struct seen_cell {
        struct snapshot *snapshot;
        const struct slot *slot;
        size_t column;
        struct symbol value;
    })
    undefined;
};

void exact_open(struct exact *exact, const struct subject *subject, struct engine *engine,
                const actor_list *cycle, struct extent extent);
void exact_close(struct exact *exact);
/* Runs a call whose fields are set; its arguments are those of `inputs`. */
void exact_run(struct exact *exact, struct exact_instance *call, term present);
term exact_aborts(struct exact_instance *call);
/* The last of the candidates, in ar, to write the cell gives its value; with none it is initial. */
struct symbol exact_last_value(struct exact *exact, const struct slot *slot, size_t column,
                               const term *candidates);

/* exact_scans.c */

extern const struct encoding exact_encoding;
/* A snapshot's cells are new symbols at first, since each call may see any of the others. This ties
 * those that are still `undefined` to the writes that the call sees. */
void exact_define_views(struct exact *exact);

/* exact_inputs.c */

void exact_wish(struct exact *exact, enum wish_strength strength, term wish);
struct input exact_input(struct exact *exact, const char *name, struct type type, bool nullable);
/* Solves, with `goal` assumed and as many wishes granted as is quick to find. */
enum answer exact_solve(struct exact *exact, term goal);
/* The scenario of the last model. nodes[i] is the instance that call number i came from. */
struct scenario exact_scenario(struct exact *exact, struct arena *arena, index_list *nodes);
struct value exact_value(struct exact *exact, struct arena *arena, const struct input *input);

/* exact_time.c: for models with levels */

/* The snapshot has that instance's write of the slot. */
term exact_sees(struct exact *exact, struct snapshot *snapshot, const struct slot *slot,
                size_t writer);
/* Ties vis to the times, and keeps locks that conflict apart. */
void exact_assert_times(struct exact *exact);
/* Of the last model. nodes[i] is the instance that call number i came from. */
index_list exact_schedule(struct exact *exact, struct arena *arena, const index_list *nodes);

/* exact_givens.c */

/* Fills in the last inputs of that call. The calls before it have theirs. */
void exact_add_givens(struct exact *exact, size_t node);
/* An initial row has only numbers that no call will draw. */
void exact_precede_counters(struct exact *exact, const struct table *table,
                            const struct slot *slot);

/* exact_crowd.c */

/* The key column in which a crowd's rows differ, or NOT_FOUND if these calls count no such rows. */
size_t crowd_column(struct arena *arena, const actor_list *actors, const struct table *table);
void crowd_add(struct exact *exact, struct slot *slot);
term crowd_count(const struct access *access, const struct slot *slot);
/* Appends the crowd of the last model, as copies of `model`. */
void crowd_rows(struct exact *exact, struct arena *arena, const struct slot *slot, struct row model,
                row_list *rows);

/* exact_edges.c */

/* Defines the dependencies that the model and the cycle need, and asserts the cycle. */
void exact_assert_cycle(struct exact *exact);
void exact_assert_no_chords(struct exact *exact);
/* Step `step` of the cycle has an edge of that type on that table. */
term exact_has_edge(struct exact *exact, size_t step, enum relation type,
                    const struct table *table);
/* The cycle of the last model, with the chosen cause of each step in `causes`. */
prediction exact_prediction(struct exact *exact, struct arena *arena, const index_list *nodes,
                            const struct cause **causes);

/* exact_serial.c */

struct difference {
    term rows;
    term results;
    term fails; /* it has a run-time error, which is a poor reason for a difference */
};

/* How running the instances one after another, in this order, differs from the execution. */
struct difference exact_serial_difference(struct exact *exact, const index_list *order);

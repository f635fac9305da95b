/* One call of a routine, as terms: the scans that it makes, and the rows as it leaves them.
 *
 * A table's state is a chain of effects on top of the snapshot, and is read one cell at a time, for
 * any row. So "the call writes this cell" is a formula about the row, and every kind of dependency
 * comes from the same two footprints, whatever the statements are. */
#pragma once

#include "analyzer/encode.h"

/* In the may encoding, each of an instance's edges has a copy of every loop body to itself. */
enum { OUTSIDE_LOOPS = -1 };

struct place {
    int copy;
    size_t depth;
};

struct instance {
    struct query *query;
    const struct actor *actor; /* NULL: a snapshot that runs nothing */
    size_t node;
    const struct symbol *arguments;
    LIST(struct access *) accesses;
    LIST(const struct effect *) effects;
    const struct effect **final; /* by table */
    term_list aborts;
    term_list errors; /* exact: overflow and division by zero */
    LIST(struct emitted {
        term guard;
        const struct symbol *values;
        size_t count;
    })
    results;
};

/* One execution of a scan. */
struct access {
    struct instance *instance;
    const struct statement *statement;
    const struct scan *scan;
    struct place place;
    term guard; /* it is executed */
    const struct symbol *variables;
    const struct effect *state;
    struct symbol *key;
    term found;
    /* For a point, that row. With a limit, the last row taken, if `full`. Else the first. */
    const struct row_term *row;
    term full;               /* it has a limit and reached it */
    struct symbol collected; /* may: the array of the rows, if something asked for it */
    bool undone;             /* it is in a block that failed, and so holds no lock */
    term count;              /* may: the number of rows, if something asked for it */
};

enum effect_kind {
    EFFECT_ROW,     /* stores `values` in `row` */
    EFFECT_SCAN,    /* the UPDATE or DELETE of `access` */
    EFFECT_UNKNOWN, /* may: whatever some iterations of a loop wrote, including those of `parts` */
};

struct effect {
    enum effect_kind kind;
    const struct effect *previous;
    const struct table *table;
    struct place place;
    term guard;
    const bool *columns;
    const struct row_term *row;
    const struct symbol *values;
    const struct statement *statement;
    const struct access *access;
    LIST(const struct effect *) parts;
    /* An unknown effect is a function, named by `tag`, of the row and the iteration. */
    void *const *tag;
    term iteration;
};

struct symbol state_value(struct instance *instance, const struct effect *state,
                          const struct row_term *row, size_t column);
/* Whether the instance has written the cell by then. */
term state_written(struct instance *instance, const struct effect *state,
                   const struct row_term *row, size_t column);
struct symbol final_value(struct instance *instance, const struct row_term *row, size_t column);
term final_written(struct instance *instance, const struct row_term *row, size_t column);
term effect_hits(struct instance *instance, const struct effect *effect,
                 const struct row_term *row);

/* A row as a scan finds it, except for the columns that have a term in `instead`. */
struct row_cells {
    struct cells cells;
    struct instance *instance;
    const struct effect *state;
    const struct row_term *row;
    const struct symbol *instead; /* may be NULL */
};

struct row_cells row_cells(struct instance *instance, const struct effect *state,
                           const struct row_term *row, const struct symbol *instead);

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

/* The rows that other calls have left, as some scans find them. Times are on the scale of ar's
 * positions: a snapshot holds the commits up to its time. */
struct snapshot {
    struct instance *instance;
    term time; /* NULL: vis says what it holds */
    /* Of a scan that tests rows again after a wait: that scan on its statement's snapshot. A row
     * that does not match there is found there, and the others at some later time. */
    const struct access *first_pass;
    term iteration;
    bool **reads; /* by table, the columns that are looked at; NULL: any that the routine does */
};

/* A lock, held from `granted` to the commit. It is on the rows that `access` takes, on `row`, on
 * `table`, or else the advisory one on `key`. */
struct hold {
    enum mode mode;
    term guard;
    term asked;
    term granted; /* NULL if not known */
    const struct access *access;
    const struct row_term *row;
    const struct table *table;
    const struct symbol *key;
    size_t key_count;
    bool waits;
    bool undone;
};

struct instance {
    struct query *query;
    const struct actor *actor; /* NULL: a snapshot that runs nothing */
    size_t node;
    const struct symbol *arguments;
    /* Under READ COMMITTED, what it would see at its commit. */
    struct snapshot snapshot;
    enum level level; /* LEVEL_NONE if it runs alone */
    term start;       /* these two if its times are followed */
    term position;
    LIST(struct snapshot *) snapshots; /* the others */
    LIST(struct hold) holds;
    LIST(struct timed_step {
        term guard;
        term time;
        term at_once; /* no time has passed since the one before */
    })
    steps;
    LIST(struct access *) accesses;
    LIST(const struct effect *) effects;
    const struct effect **final; /* by table */
    term_list aborts;
    bool may_abort;   /* may: it need not get as far as its commit */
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
    struct snapshot *snapshot;
    size_t aborts_before;   /* how many of the instance's come earlier */
    struct snapshot *began; /* under READ COMMITTED, that of its statement */
    /* If set, this only reads the `early` columns of the rows which that one takes. */
    const struct access *ahead_of;
    term found;
    /* For a point, that row. With a limit, the last row taken, if `full`. Else the first. */
    const struct row_term *row;
    term full;               /* it has a limit and reached it */
    struct symbol collected; /* may: the array of the rows, if something asked for it */
    bool sorts_early;        /* its order is not that of the values which it gives */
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

struct symbol state_value(struct snapshot *snapshot, const struct effect *state,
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
    struct snapshot *snapshot;
    const struct effect *state;
    const struct row_term *row;
    const struct symbol *instead; /* may be NULL */
};

struct row_cells row_cells(struct snapshot *snapshot, const struct effect *state,
                           const struct row_term *row, const struct symbol *instead);

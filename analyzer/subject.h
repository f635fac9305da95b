/* What is known about a program under a model before any cycle is sought. It is filled in once, and
 * then shared by every thread. */
#pragma once

#include "core/model.h"

/* The values that some kind of statement can store in a column. */
struct domain {
    bool written;
    bool anything; /* not all of them are constants */
    expr_list constants;
};

struct column_use {
    struct domain inserted;
    struct domain updated; /* for `alive`: deleted */
    size_t group;          /* the first column that exactly the same statements write */
    bool increasing;       /* no version of a cell is smaller than the one before it */
};

struct table_use {
    struct column_use *columns;
    bool locked;        /* by some LOCK TABLE */
    bool serializable;  /* only SERIALIZABLE routines write it */
    bool inserted_once; /* no key is ever inserted twice, or inserted when it was there at first */
};

/* What the model lets a routine's calls count on, whatever the other transactions are. */
struct traits {
    bool sees_overwritten; /* ww(a, it) -> vis(a, it) */
    bool causal;           /* vis(a, b) and vis(b, it) -> vis(a, it) */
    bool closed;           /* ww(a, b) and vis(b, it) -> vis(a, it) */
    bool prefix;           /* ar(a, b) and vis(b, it) -> vis(a, it) */
};

/* A routine, with the columns that it may read or test and those that it may write. */
struct actor {
    const struct routine *routine;
    size_t index;
    bool **reads; /* by table; NULL if it has none */
    bool **writes;
    index_list tables; /* those with either */
    bool *deletes;     /* by table */
    enum level level;
    bool sheltered; /* see pivots.h */
    struct traits traits;
    statement_list unmissing; /* scans whose every rw edge goes to a call that sees this one */
    bool *never_misses;       /* by actor: a call of this one sees every earlier call of that one */
};

typedef LIST(const struct actor *) actor_list;

struct subject {
    const struct program *program;
    const struct model *model;
    LIST(struct actor) actors;
    struct table_use *tables;
    LIST(const char *) words; /* sorted; a text value is encoded as its place here */
    fact_list initial_facts;  /* true of the initial database */
    fact_list lasting_facts;  /* true of every snapshot */
};

/* Fills in what can be read off the text. `routines` is the part of the program to analyze. */
struct subject *subject_build(struct arena *arena, const struct program *program,
                              const struct model *model, const struct routine *const *routines,
                              size_t count);

const struct column_use *subject_column(const struct subject *subject, const struct table *table,
                                        size_t column);
/* Whether any routine can write the column. */
bool subject_changes(const struct subject *subject, const struct table *table, size_t column);

/* Marks the non-key columns on which it depends whether a scan takes a row. */
void scan_mark_tested(const struct scan *scan, bool *columns);
/* Marks the non-key columns that a statement writes. */
void statement_mark_written(const struct statement *statement, bool *columns);
bool actor_can_write(const struct actor *actor);
bool actor_reads(const struct actor *actor, const struct table *table, size_t column);
bool actor_writes(const struct actor *actor, const struct table *table, size_t column);
/* Whether the writer can write a column that the scan reads or tests. */
bool scan_conflicts(struct arena *arena, const struct scan *scan, const struct actor *writer);
/* Whether the footprints allow such an edge on the table, or with NULL on any table. */
bool actors_conflict(const struct subject *subject, const struct actor *from,
                     const struct actor *to, enum relation type, const struct table *table);
/* "a-b-c", fit for a file's name. */
const char *actors_slug(struct arena *arena, const actor_list *actors);

/* The program IR: what sql/ produces, the analyzer encodes and the store runs.
 *
 * It has few primitives, and sql/ lowers the rest onto them. A scan reads one table and hands its
 * rows to variables, so a subquery or a join is a scan inside or before another. A block can be
 * left by its label, which serves RETURN, EXIT, CONTINUE and an inlined call. Every access names
 * the SQL statement that it came from, and the snapshot that it has under READ COMMITTED.
 *
 * A program is immutable once built, and lives in the arena that it was built in. */
#pragma once

#include "core/given.h"
#include "core/locking.h"
#include "core/source.h"
#include "core/table.h"

/* One SQL statement of a routine. */
struct site {
    struct location where;
    const char *text; /* on one line, shortened */
};

/* How a SELECT is written, so that a patch can put an UPDATE of the same rows before it. */
struct scan_text {
    const struct source *source;
    size_t offset;        /* where that UPDATE can go */
    const char *relation; /* "table [alias]" */
    const char *alias;    /* or the table, if it has none */
    const char *where;    /* "WHERE ...", or "" */
    size_t end;           /* where FOR UPDATE can go, or 0 */
    bool has_triggers;    /* which that UPDATE might fire */
};

struct sort_key {
    const struct expr *value;
    bool descending;
    bool nulls_first;
};

/* What the answer of a scan depends on, beyond the rows that it takes. */
enum scan_need {
    NEED_ROWS,    /* which rows come first, with ties settled by the primary key */
    NEED_EXTREME, /* only that no row comes strictly earlier: MIN and MAX */
    NEED_ANY,     /* nothing, once one row is found: EXISTS */
};

/* Which writes by others a lock on a row excludes. */
enum lock {
    LOCK_NONE,
    LOCK_KEY,       /* FOR KEY SHARE: a delete */
    LOCK_ROW,       /* FOR SHARE, FOR NO KEY UPDATE and FOR UPDATE: any */
    LOCK_REFERENCE, /* of a foreign key: a delete, even one that commits later */
    LOCK_COUNT,
};

extern const char *const lock_names[LOCK_COUNT];

/* How a scan behaves where transactions interleave. */
struct contention {
    /* It waits for this lock on each row that it would take, and then tests the newest version. */
    enum mode mode;
    bool nowait;
    bool writes; /* its rows are the targets of an UPDATE or DELETE */
    /* It looks in the newest rows for a duplicate of a key, which is stored if there is none. */
    bool guards_key;
    /* If set, its lock is certain only on the rows of the scans that have this as `confirms`. */
    const void *tentative;
    const void *confirms;
    /* Columns that a sort or a join takes from the snapshot, even if the row has changed; or NULL.
     */
    const bool *early;
};

/* The live rows of a table that match. Its expressions see the candidate as row 0. */
struct scan {
    const struct table *table;
    const struct expr **key;   /* for each key column, the value that it must equal, or NULL */
    const struct expr *filter; /* the rest of WHERE; NULL: true */
    LIST(struct sort_key) order;
    const struct expr *limit; /* NULL: none */
    enum scan_need need;
    enum lock lock;    /* on each row taken */
    bool may_not_lock; /* PostgreSQL might not read all of those rows */
    bool skips;        /* SKIP LOCKED: PostgreSQL might pass over any row */
    bool *reads;       /* the non-key columns whose values are used from each row taken */
    struct contention contention;
    const struct scan_text *text; /* NULL if no UPDATE can be put before it */
};

/* `target` is a variable, or in `changes` a column. */
struct binding {
    size_t target;
    const struct expr *value;
};

typedef LIST(struct binding) binding_list;
typedef LIST(const struct statement *) statement_list;

enum statement_kind {
    STATEMENT_ASSIGN, /* `outputs`, all at once */
    /* Its one output gets any value, and one that no other call gets if `counter` is set. The store
     * takes the value that the output names. */
    STATEMENT_CHOOSE,
    STATEMENT_IF,    /* `body` if `values[0]` is true, else `otherwise` */
    STATEMENT_BLOCK, /* `body`, which may leave `label` */
    /* The same, but leaving it undoes its writes. If `uncertain`, any step may leave it, and a
     * run-time error does, with its SQLSTATE in `target`. */
    STATEMENT_TRY,
    STATEMENT_LEAVE,  /* jumps past the enclosing block with that `label` */
    STATEMENT_ABORT,  /* ends the transaction with `message` and no effect */
    STATEMENT_EMIT,   /* adds `values` as a row of the routine's result */
    STATEMENT_RANGE,  /* `body` with `target` at each integer from `values[0]` to `values[1]` */
    STATEMENT_ROWS,   /* takes all rows of `scan`; then for each, `outputs` and `body` */
    STATEMENT_COUNT,  /* `target` = the number of rows of `scan` */
    STATEMENT_SUM,    /* `target` = the sum of `values[0]` over `scan`, NULL for no rows */
    STATEMENT_INSERT, /* stores `values` as a live row of `table`, whatever was there */
    /* For each row of `scan`: `checks`, `changes` and `outputs`, all computed from the row as it
     * was. `target` = the number of rows. DELETE changes only `alive`. */
    STATEMENT_UPDATE,
    /* The rest matter only where transactions interleave. */
    STATEMENT_STEP,     /* others may run before this statement of the source */
    STATEMENT_SNAPSHOT, /* takes snapshot number `label`, from 1 */
    /* Takes a lock in `mode`: on `locked`, or else the advisory one on `values`. If `uncertain`, it
     * does not wait, and sets `target` to false instead. */
    STATEMENT_LOCK,
};

/* The place of a statement in the source. All its inlined copies share this. */
struct pause {
    size_t index;
    bool in_sql; /* its routine has LANGUAGE sql */
};

struct statement {
    enum statement_kind kind;
    const struct site *site; /* set for statements that touch a table */
    const struct table *table;
    const struct scan *scan;
    size_t target;
    size_t label;
    const char *message;
    bool collects;  /* a loop over rows that only appends its one output to the empty array `target`
                     */
    bool uncertain; /* of an abort: it is in a subquery that PostgreSQL might not evaluate */
    bool contested; /* of a TRY: under locks, a concurrent call may make any step fail */
    bool endless;   /* a range that stands for WHILE or LOOP */
    bool not_null;  /* of a choice */
    enum mode mode;
    const struct table *locked;
    const struct pause *pause;        /* of a step */
    const struct statement *snapshot; /* of a scan; NULL: it takes one of its own */
    const struct given *counter;
    expr_list values;
    binding_list outputs;
    binding_list changes;
    check_list checks;
    statement_list body;
    statement_list otherwise;
};

struct variable {
    const char *name;
    struct type type;
};

/* A piece of the SQL that calls a routine: some text, and then a parameter unless it is NOT_FOUND.
 */
struct call_part {
    const char *text;
    size_t parameter;
};

/* One transaction. Its variables start as NULL, except the first, which are its parameters. The
 * last of those are the values of its `givens`. */
struct routine {
    const char *name;
    size_t index;
    struct location where;
    size_t parameter_count;
    given_list givens;
    LIST(struct call_part) call;
    LIST(struct type) results;
    bool catches_conflicts; /* it may go on after an error that a concurrent call caused */
    LIST(struct variable) variables;
    size_t label_count;
    size_t snapshot_count;
    enum level level; /* that its BEGIN asks for */
    statement_list body;
};

enum fact_origin {
    FACT_SCHEMA,   /* a CHECK or UNIQUE constraint */
    FACT_STATED,   /* "-- visar: assume": true of the initial database */
    FACT_TRUSTED,  /* "-- visar: assume always": true of every snapshot */
    FACT_INFERRED, /* a guess of the analyzer */
};

/* For all live rows of `tables` (rows 0, 1, ...) of which `premise` is true, there is a live row of
 * `needed` (the next row) of which `condition` is true. With no `needed`, the premise never holds.
 */
struct fact {
    enum fact_origin origin;
    const char *text;
    struct location where;
    LIST(const struct table *) tables;
    const struct expr *premise; /* NULL: true */
    const struct table *needed;
    const struct expr *condition; /* NULL: true */
};

typedef LIST(struct fact) fact_list;

typedef LIST(const struct routine *) routine_list;

/* A statement that PostgreSQL needs in order to run the program. */
struct ddl {
    const char *sql;
    struct location where;
    bool optional; /* the program may well run without it */
    bool once;     /* it must not be tried again after later ones */
    LIST(struct pause_place {
        const struct pause *pause;
        size_t offset;
    })
    pauses;
};

/* What PostgreSQL needs, beyond the rows and the calls. */
struct deployment {
    const char *settings; /* for each connection */
    LIST(struct ddl) definitions;
    const char *before_rows; /* these two keep triggers from firing on the initial rows */
    const char *after_rows;
    const char *undo;
    bool defers; /* some constraint is checked at COMMIT */
};

/* A routine or a statement that the IR cannot express. */
struct refusal {
    const char *name;
    struct error cause;
    bool malformed; /* PostgreSQL would refuse it too */
    bool is_statement;
};

typedef LIST(const struct refusal *) refusal_list;

struct program {
    source_list sources;
    table_list tables;
    routine_list routines;
    refusal_list refusals;
    name_list warnings;
    fact_list facts;
    size_t pause_count;
    struct deployment deployment;
    routine_list setup; /* each INSERT outside the routines, if they were asked for */
};

/* How many of its parameters the caller passes. */
static inline size_t routine_arity(const struct routine *routine) {
    return routine->parameter_count - routine->givens.count;
}

const struct routine *program_routine(const struct program *program, const char *name);

bool statements_have(const statement_list *statements, const struct statement *wanted);
bool statements_touch_tables(const statement_list *statements);
/* Calls `visit` on each statement, outer ones first. */
void statements_walk(const statement_list *statements,
                     void (*visit)(void *context, const struct statement *statement),
                     void *context);
/* Calls `visit` on each expression that the statement itself holds. */
void statement_expressions(const struct statement *statement,
                           void (*visit)(void *context, const struct expr *expr), void *context);

/* The lock that a statement takes on its table without being asked to. */
enum mode statement_table_mode(const struct statement *statement);
/* Whether the scan fixes the whole primary key. */
bool scan_is_point(const struct scan *scan);
/* Whether it takes at most one row, by its key or by LIMIT 1. */
bool scan_is_single(const struct scan *scan);

/* Whether a database of live rows satisfies the fact. */
bool fact_holds(const struct fact *fact, const row_list *rows);
/* The first of the facts that it does not satisfy, or NULL. */
const struct fact *facts_broken(const fact_list *facts, const row_list *rows);

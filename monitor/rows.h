/* The checker's database: each row as the forgotten commits left it, and the versions since. */
#pragma once

#include "core/execution.h"
#include "core/random.h"
#include "monitor/index.h"
#include "monitor/queue.h"

struct node;

/* What one commit left in a cell. */
struct cell_version {
    size_t index; /* of the node */
    struct node *node;
    const struct operation *write;
    /* In `alive`: the index at which it last changed, or 0 if that is forgotten. */
    size_t changed;
};

struct versions {
    QUEUE(struct cell_version) list;
    size_t stamp;   /* of the last search that came by */
    size_t reached; /* that search has reached the versions from this place on */
};

struct cell {
    struct versions *versions; /* NULL: none */
    size_t folded;             /* the index of the last version that was folded into the row */
};

struct live_row {
    const struct table *table;
    struct live_row *same_hash;
    struct value *values;
    const struct node *referrer; /* the last commit with a LOCK_REFERENCE on it, until folded */
    size_t holds;
    size_t written; /* cells with versions */
    size_t taken;   /* the stamp of the last read that took it */
    size_t stamp;   /* of the last search for a scan's edges that came by */
    struct cell cells[];
};

enum { ROW_LEVELS = 12 };

/* A skip list by key, for a table that has been scanned. */
struct row_order {
    struct ordered_row *first[ROW_LEVELS];
};

/* A zeroed one is empty. */
struct rows {
    struct index by_hash;
    struct index orders; /* by table */
    struct random random;
    struct arena scratch;
};

/* Makes a row that is missing, as one that was never inserted. */
__attribute__((returns_nonnull)) struct live_row *rows_hold(struct rows *rows, struct row name);
/* A dead row goes with its last hold: only an insert brings it back, and that writes every cell. */
void rows_release(struct rows *rows, struct live_row *row);
void rows_visit(const struct rows *rows, void (*visit)(void *context, struct live_row *row),
                void *context);
void rows_free(struct rows *rows);

bool row_has_name(const struct live_row *row, struct row name);
/* Sets a cell of the row itself, to a copy of the value. */
void row_set(struct live_row *row, size_t column, struct value value);
/* Returns false if it replaces an earlier write of the same node. */
bool row_add_version(struct live_row *row, size_t column, struct cell_version version);
void row_drop_last_version(struct live_row *row, size_t column);
void row_fold_first_version(struct live_row *row, size_t column);

/* How many of the versions have an index up to this one. */
size_t versions_up_to(const struct versions *versions, size_t index);
/* Of `alive`: the first version after that index which changes it, or NULL. */
const struct cell_version *versions_next_change(const struct versions *versions, size_t index);
/* The version of the node with that index, or NULL. */
const struct cell_version *cell_version_of(const struct cell *cell, size_t index);

/* row_order.c */

/* Visits, in order, every row that the scan could have to report, and perhaps others. */
void rows_scan_range(struct rows *rows, const struct operation *scan,
                     void (*visit)(void *context, struct live_row *row), void *context);
void row_order_add(struct rows *rows, struct live_row *row);
void row_order_remove(struct rows *rows, const struct live_row *row);
void row_orders_free(struct rows *rows);

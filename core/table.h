/* Tables and their rows. A row is an array with one value for each column, the hidden last column
 * `alive` included. In a partial row, columns other than the key may be VALUE_ABSENT. */
#pragma once

#include "core/expr.h"

struct column {
    const char *name;
    const char *spelling; /* for SQL; NULL in a log, and for the key of a table that has none */
    struct type type;
    bool is_key;
    bool not_null;
    bool generated;             /* PostgreSQL computes it from the others */
    const struct expr *formula; /* for that, over row 0; NULL if it needs more than an expression */
    const struct given *drawn_from; /* the counter of its default, or NULL */
};

/* A CHECK constraint, as a condition over row 0 that is true when the row is rejected. */
struct check {
    const char *message;
    const struct expr *violated;
};

typedef LIST(struct check) check_list;
typedef LIST(size_t) index_list;

/* A UNIQUE constraint. Whoever stores a value also writes the row with that key in the hidden table
 * `claims`, so that two transactions storing one value conflict, as they do in an index. */
struct unique {
    index_list columns; /* those that it depends on */
    bool plain;         /* it is on just those, for all rows that have no NULL there */
    const struct table *claims;
};

struct table {
    const char *name;
    const char *spelling; /* as of a column */
    size_t index;         /* its place among the tables of its program or log */
    bool hidden;
    bool fresh_keys; /* every insert takes its key from a counter */
    LIST(struct column) columns;
    index_list key;
    check_list checks;
    LIST(struct unique) uniques;
};

typedef LIST(struct table *) table_list;

struct row {
    const struct table *table;
    const struct value *values;
};

typedef LIST(struct row) row_list;

#define NOT_FOUND SIZE_MAX

/* Adds an empty table. Its columns follow, and then table_finish, which adds `alive`. */
struct table *table_add(struct arena *arena, table_list *tables, const char *name);
void table_finish(struct arena *arena, struct table *table);
struct table *table_find(const table_list *tables, const char *name);
/* Finds a column that SQL can name, or returns NOT_FOUND. */
size_t table_column(const struct table *table, const char *name);

static inline size_t table_alive(const struct table *table) {
    return table->columns.count - 1;
}

/* A set of the table's columns, empty at first. */
bool *table_column_set(struct arena *arena, const struct table *table);

/* A partial row with the key of `values` and nothing else; with NULL, not even a key. */
struct value *row_key_only(struct arena *arena, const struct table *table,
                           const struct value *values);
/* The row of that key which was never inserted: not alive, and NULL in every other column. */
struct value *row_missing(struct arena *arena, const struct table *table,
                          const struct value *values);

static inline const struct value *row_copy(struct arena *arena, const struct table *table,
                                           const struct value *values) {
    return values_copy(arena, values, table->columns.count);
}

/* Copies the columns that are present in `changes`. */
void row_overlay(const struct table *table, struct value *values, const struct value *changes);
/* Orders rows by table, then by key. */
int row_compare(struct row a, struct row b);
void rows_sort(row_list *rows);
bool rows_equal(const row_list *a, const row_list *b);
/* "account(1, 'a')": the table and the key. */
const char *row_name(struct arena *arena, struct row row);
/* The message for a column that the table lacks. */
const char *no_such_column(struct arena *arena, const struct table *table, const char *name);

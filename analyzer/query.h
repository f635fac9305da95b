/* What the may and the exact encoding share: one query's solver, its rows, and the hooks by which
 * the two differ. Each encoding embeds this as its first member. */
#pragma once

#include "analyzer/subject.h"
#include "analyzer/symbol.h"
#include "core/map.h"

/* A row, known by the terms of its key. Two of these may turn out to be the same row. */
struct row_term {
    const struct table *table;
    const term *key;
    size_t slot; /* in the exact encoding, or NOT_FOUND */
};

typedef LIST(const struct row_term *) row_term_list;

struct snapshot;
struct access;
struct walk;

struct encoding {
    struct symbol (*view)(struct snapshot *snapshot, const struct row_term *row, size_t column);
    /* The rest concern scans that do not fix the key, and loops. */
    void (*open_scan)(struct walk *walk, struct access *access);
    /* The sum of `addend` over the rows, or with NULL their number. */
    struct symbol (*total)(struct walk *walk, struct access *access, const struct expr *addend);
    void (*loop_rows)(struct walk *walk, struct access *access);
    void (*loop_range)(struct walk *walk, const struct statement *loop, term first, term last);
};

struct query {
    struct smt smt;
    const struct subject *subject;
    const struct encoding *encoding;
    /* An exact query follows run-time errors and the order of text. A may query assumes nothing
     * about either, since PostgreSQL fixes neither the order of evaluation nor the collation. */
    bool exact;
    bool nonlinear;        /* products of variables are given to the solver as they are */
    bool computes_text;    /* some text is uninterpreted, so a model may have it wrong */
    term_list preferences; /* exact: if these hold, the terms mean just what the SQL does */
    row_term_list *rows;   /* by table */
    struct map memo;
};

void query_open(struct query *query, const struct subject *subject, struct engine *engine,
                const struct encoding *encoding, unsigned effort);

/* The place for something computed once per query, under a tag and up to three coordinates. */
void **query_memo(struct query *query, const void *tag, const void *first, const void *second,
                  size_t index);
/* Applies the query's uninterpreted function of that tag and index, made at its first use. */
term query_function(struct query *query, const void *tag, size_t index, const char *name,
                    const term *arguments, size_t count, Z3_sort result);

struct row_term *query_row(struct query *query, const struct table *table, const term *key);
/* A row with new symbols for its key, except the parts that `fixed` has; that may be NULL. */
struct row_term *query_fresh_row(struct query *query, const struct table *table, const char *name,
                                 const struct symbol *fixed);
term rows_same(struct query *query, const struct row_term *a, const struct row_term *b);
/* `column` must be a key column. */
struct symbol row_key_part(struct query *query, const struct row_term *row, size_t column);
/* query_function of the row, and of `extra` if that is not NULL. */
term query_row_function(struct query *query, const void *tag, size_t index, const char *name,
                        const struct row_term *row, term extra, Z3_sort result);
/* A cell whose value and NULL flag are such functions. */
struct symbol query_cell_function(struct query *query, const void *tag, const struct row_term *row,
                                  size_t column, term extra);

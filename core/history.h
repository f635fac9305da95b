/* An execution indexed by row: the versions of each, in ar order. */
#pragma once

#include "core/execution.h"
#include "core/map.h"

/* All that one commit wrote to one row. The first version of a row is its initial state. */
struct version {
    const struct transaction *writer; /* NULL in the first */
    size_t node;                      /* the writer's place in `commits` */
    struct value *values;             /* a partial row; whole in the first */
    const struct site **sites;        /* for each column, the statement that wrote it last */
};

struct row_history {
    struct row name;
    LIST(struct version) versions;
};

typedef LIST(struct row_history *) row_history_list;

struct history {
    LIST(const struct transaction *) commits; /* in ar order; these are the graph's nodes */
    row_history_list *tables;                 /* every row that the execution mentions */
    size_t table_count;
    struct map rows;
};

/* The history points into the execution. */
const struct history *history_build(struct arena *arena, const struct execution *execution);

/* NULL if the execution never mentions it. */
const struct row_history *history_row(struct arena *arena, const struct history *history,
                                      struct row name);

/* How one read bears on one row. Its memory lasts for the visit only. */
struct row_read {
    struct arena *arena;
    const struct transaction *reader;
    const struct operation *read;
    const struct row_history *row;
    const struct value *taken; /* the row as the read reported it, or NULL if it did not */
    const struct value *own;   /* what the reader itself had written to the row by then */
    const size_t *seen;        /* for each column, the last version visible to the reader */
    const struct value *view;  /* the row that those versions and its own writes make */
    /* Of a live row, true exactly if the read should have reported it. */
    const struct expr *condition;
};

/* Visits each row that each read of the transaction took, or ruled out by more than its key. */
void history_visit_reads(const struct history *history, const struct transaction *reader,
                         void (*visit)(void *context, const struct row_read *read), void *context);

/* Fills in `seen` and `view`, from the reader, the row and `own`. */
void row_read_look(struct row_read *read);
/* Whether the read should have reported a row with these values. */
bool row_read_matches(const struct row_read *read, const struct value *values);

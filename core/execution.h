/* Abstract executions: what each transaction read and wrote, whom it saw (vis), and the order that
 * settles conflicting writes (ar). The store produces one, a log holds one, the monitor checks one.
 */
#pragma once

#include "core/program.h"

/* A read says: `rows` are live and match `key` and `filter`, and no other live row matches `key`,
 * `filter` and `scope`. A write has `values`: with `alive` true it inserts, with `alive` false it
 * deletes, and with `alive` absent it updates. */
struct operation {
    bool is_write;
    enum lock lock;          /* of a read, on its rows */
    const struct site *site; /* may be NULL */
    const struct table *table;
    const struct value
        *values; /* a partial row; of a read, only the key columns that it fixes count */
    const struct expr *filter; /* NULL: true */
    const struct expr *scope;  /* NULL: true */
    LIST(const struct value *) rows;
    const index_list *sees; /* NULL, or what it saw beyond its transaction's `sees` */
};

/* What the caller of a transaction got. */
struct outcome {
    const char *aborted; /* the reason, or NULL if it committed */
    value_list results;  /* each an array: one row */
};

struct transaction {
    size_t id;
    const char *name;
    value_list arguments;
    struct outcome outcome;
    bool looks_again; /* some operation has its own `sees` */
    size_t replica;
    size_t sequence; /* from 1, among the commits at its replica; 0 if it has no place in ar */
    size_t ar;
    index_list sees; /* for each replica, it saw that replica's first so many commits */
    index_list also; /* the ids of other commits that it saw */
    LIST(struct operation) operations;
    struct location logged_at;
};

typedef LIST(const struct transaction *) transaction_list;

struct execution {
    table_list tables;
    row_list initial;
    transaction_list transactions;
};

/* It shares only its name, tables and sites with the original. */
struct transaction *transaction_copy(struct arena *arena, const struct transaction *transaction);
/* A commit with no sequence number only read. Those after it that saw all that it did see it. */
bool transaction_sees(const struct transaction *reader, const struct transaction *writer);
static inline bool vector_has(const index_list *vector, const struct transaction *commit) {
    return vector && commit->replica < vector->count && commit->sequence &&
           commit->sequence <= vector->items[commit->replica] && !commit->outcome.aborted;
}

static inline bool operation_sees(const struct transaction *reader,
                                  const struct operation *operation,
                                  const struct transaction *writer) {
    return vector_has(operation->sees, writer) || transaction_sees(reader, writer);
}

/* Commits by ar, and then aborted transactions. Ties go by id. */
int transaction_compare(const struct transaction *a, const struct transaction *b);
bool transaction_writes(const struct transaction *transaction);
/* "withdraw(1, 50)" */
const char *transaction_call(struct arena *arena, const struct transaction *transaction);
/* Version vectors, in which what is not listed is 0. */
index_list vector_copy(struct arena *arena, index_list counts);
void vector_lower(index_list *vector, const index_list *other);
void vector_raise(struct arena *arena, index_list *vector, const index_list *other);
/* Two aborts are equal whatever their reasons. */
bool outcomes_equal(const struct outcome *a, const struct outcome *b);
/* Whether a read fixes the whole key. */
bool operation_is_point(const struct operation *read);
/* Whether a row has the key columns that a read fixes. */
bool operation_has_key(const struct operation *read, const struct value *values);

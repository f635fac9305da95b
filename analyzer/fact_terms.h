/* A fact about a database, as a term. */
#pragma once

#include "analyzer/query.h"

struct database {
    struct query *query;
    struct symbol (*cell)(void *context, const struct row_term *row, size_t column);
    void *context;
    const row_term_list *rows; /* by table: those that "for all rows" is instantiated with */
    bool complete;             /* there are no other rows */
};

term fact_term(const struct database *database, const struct fact *fact);
/* The fact fails at these rows, one for each of its tables, as far as `rows` can tell. */
term fact_fails_at(const struct database *database, const struct fact *fact,
                   const struct row_term *const *rows);

/* The dependencies of an execution, as docs/dependencies.md defines them. */
#pragma once

#include "core/history.h"
#include "core/model.h"

/* `from` must come before `to` in an equivalent serial order. Both are nodes of the history. */
struct dependency {
    size_t from;
    size_t to;
    enum relation type;
    struct row row;
    size_t column;
    const struct site *from_site;
    const struct site *to_site;
    /* The write decides which rows a read finds, and that read does not name one row by its key. */
    bool phantom;
};

struct dependency_sink {
    void (*add)(void *context, const struct dependency *dependency);
    void *context;
};

/* Those that decide whether the read finds the row. `node` is the reader's. */
void dependencies_of_predicate(const struct row_read *read, size_t node,
                               struct dependency_sink sink);
/* Gives every dependency to the sink, some more than once. */
void dependencies_visit(const struct history *history, struct dependency_sink sink);

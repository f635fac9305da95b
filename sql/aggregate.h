/* Aggregate functions. Each can be folded over rows, and the common ones are also one scan. */
#pragma once

#include "sql/query.h"

struct aggregate_call {
    const struct aggregate *kind;
    const char *name;
    expr_list arguments;
    const struct expr *filter; /* NULL: every row */
    bool distinct;
    struct query sorted; /* has only its ORDER BY */
    const struct expr *result;
};

/* The aggregates of a query, and the rows that they are taken over. */
struct aggregation {
    struct query input;
    struct lowering context;
    size_t first_variable;
    expr_list keys;
    LIST(struct aggregate_call) calls;
};

/* The state before any row. */
const struct expr *aggregate_start(struct lowering *lowering, const struct aggregate_call *call);
const struct expr *aggregate_step(struct lowering *lowering, const struct aggregate_call *call,
                                  const struct expr *state, const struct expr *const *arguments);
const struct expr *aggregate_finish(struct lowering *lowering, const struct aggregate_call *call,
                                    const struct expr *state);
bool aggregate_can_scan(const struct aggregate_call *call);
/* `rows` must be one scan, with nothing to compute. */
const struct expr *aggregate_scan(struct lowering *lowering, const struct aggregate_call *call,
                                  struct query rows);

/* A witness: a scenario that the store can run, and the cycle that is predicted to arise in it. The
 * store is given only the scenario, and the monitor only the log and the prediction. */
#pragma once

#include "core/execution.h"
#include "core/json.h"
#include "core/model.h"

enum {
    WITNESS_VERSION = 1,
    WITNESS_MEGABYTES = 32,
    SCENARIO_MAX_CALLS = 32,
    SCENARIO_MAX_ROWS = 50000
};

/* Each call runs at a replica of its own, after the commits of `sees` are delivered there. */
struct call {
    const struct routine *routine;
    value_list arguments;
    index_list sees; /* earlier calls */
};

/* The calls are in ar order. */
struct scenario {
    row_list initial;
    LIST(struct call) calls;
    /* For a model with levels: whose turn it is, each time. A call's first turn starts it, each
     * further one runs a statement, and the last commits it. */
    index_list schedule;
};

/* How a scenario ended. */
struct ending {
    LIST(struct outcome) outcomes;
    row_list rows; /* the live rows once every commit is delivered, sorted */
};

/* An edge between two calls. Names are used, since a log has tables of its own. */
struct predicted_edge {
    size_t from;
    size_t to;
    enum relation type;
    const char *table;
    const char *column; /* NULL: any */
    value_list key;     /* empty: any */
};

typedef LIST(struct predicted_edge) prediction;

struct witness {
    const struct program *program;
    const struct model *model;
    struct scenario scenario;
    prediction cycle;
    const struct ending *ending; /* NULL until it has been replayed */
};

/* Builds a program from SQL. core/ cannot do that itself, so witness_read is given the means. */
typedef const struct program *program_compiler(struct arena *arena, const source_list *sources,
                                               struct error *error);

/* Adds "given", if there are any givens. */
void givens_json(struct json *json, const struct call *call);
const char *witness_write(struct arena *arena, const struct witness *witness);
const struct witness *witness_read(struct arena *arena, const struct source *source,
                                   program_compiler *compile, struct error *error);

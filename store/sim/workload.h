/* What a simulation's clients do: the initial rows, and how calls are drawn. Immutable once built.
 */
#pragma once

#include "core/random.h"
#include "core/witness.h"
#include "store/sim/domains.h"

enum { WORKLOAD_ATTEMPTS = 10, WORKLOAD_DEFAULT_KEYS = 10, WORKLOAD_MAX_KEYS = 1000000 };

/* Where the arguments of a domain that is no key come from. */
enum argument_style {
    ARGUMENTS_KNOWN,
    ARGUMENTS_SMALL,
    ARGUMENTS_WIDE,
    ARGUMENTS_NEAR_BOUNDS,
    ARGUMENT_STYLE_COUNT
};

struct styles {
    unsigned **cells;    /* by table and column */
    unsigned *arguments; /* by domain */
};

struct workload_options {
    const size_t *weights; /* by routine; some are above 0 */
    size_t keys;           /* 0: the default, or all that are given */
    double skew;           /* Zipf's exponent */
};

struct workload {
    const struct program *program;
    const struct domains *domains;
    row_list initial;
    const size_t *weights;
    size_t total_weight;
    struct pool *pools;     /* by domain */
    const unsigned *styles; /* the same */
};

/* With the styles under which most calls commit and write, as short serial trials find them. */
const struct workload *workload_tuned(struct arena *arena, const struct program *program,
                                      struct workload_options options, struct error *error);
const struct workload *workload_build(struct arena *arena, const struct program *program,
                                      const struct domains *domains, struct styles styles,
                                      struct workload_options options, struct error *error);
const struct routine *workload_routine(const struct workload *workload, struct random *random);

/* What the givens of a call come from. */
struct moment {
    int64_t seconds;
    int64_t next_number;
};

/* Later attempts stray further from the values in the initial rows. */
value_list workload_arguments(const struct workload *workload, struct arena *arena,
                              struct random *random, const struct routine *routine, size_t attempt,
                              struct moment moment);

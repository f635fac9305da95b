/* One program checked under one model: the analysis, and each of its witnesses confirmed, and
 * reproduced and saved as the options ask. */
#pragma once

#include "cli/outline.h"
#include "cli/postgres.h"

struct anomaly {
    const struct confirmation *confirmation;
    const struct reproduction *reproduction; /* NULL without --postgres */
    const char *path;                        /* of the witness; NULL without --out */
    outline steps;
    bool accepted; /* by the baseline */
};

struct checked {
    struct analysis_request request;
    const struct analysis *analysis;
    LIST(struct anomaly) anomalies;
};

typedef LIST(const struct checked *) checked_list;

/* NULL on error. */
const struct checked *check_model(struct invocation *invocation, struct analysis_request request);

/* Its place in the request's `accepted`, or NOT_FOUND. */
size_t candidate_accepted_as(struct arena *arena, const struct checked *checked,
                             const sketch *candidate);

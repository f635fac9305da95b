/* A dependency cycle and its transactions, as JSON. */
#pragma once

#include "core/json.h"
#include "monitor/explain.h"

/* Adds "kind", "adya", "size" and "cycle". The ends of an edge are places in the cycle, or with
 * `by_call` the numbers of a witness's calls. */
void cycle_json(struct json *json, const struct cycle *cycle, bool by_call);
/* Adds "id", "name", "args", and "results" or "aborted". */
void transaction_json(struct json *json, const struct transaction *transaction);
void outcome_json(struct json *json, const struct outcome *outcome);
/* Adds "file" and "line", if they are known. */
void location_json(struct json *json, struct location where);

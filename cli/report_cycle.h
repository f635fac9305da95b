/* A dependency cycle, as text and as JSON. */
#pragma once

#include "core/json.h"
#include "monitor/monitor.h"

/* "write skew" for "write-skew". */
const char *kind_title(struct arena *arena, const char *kind);
void cycle_text(struct buffer *out, const struct findings *findings, const struct cycle *cycle);
/* Adds "kind", "size" and "cycle". An edge's ends are places[node], for nodes of the graph. */
void cycle_json(struct json *json, const struct cycle *cycle, const size_t *places);
/* Adds "id", "name", "args", and "results" or "aborted". */
void transaction_json(struct json *json, const struct transaction *transaction);
void outcome_json(struct json *json, const struct outcome *outcome);

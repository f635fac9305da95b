/* A simulation's outcome, as text and as JSON. */
#pragma once

#include "cli/options.h"
#include "cli/run_once.h"

/* Commits a second. */
size_t run_throughput(const struct sim_result *result);
double run_latency_ms(const struct sim_result *result, double share);
void run_text(struct buffer *out, const struct run_request *request,
              const struct run_outcome *outcome);
void run_json(struct json *json, const struct run_request *request,
              const struct run_outcome *outcome);
/* With no outcome, the heading of the table. */
void run_table_row(struct buffer *out, const char *model, const struct run_outcome *outcome);
/* Shrinks a failing run, and reports the small one. Returns its text, or NULL on error. */
const char *report_shrunk(struct invocation *invocation, struct run_request request,
                          const char *failure);

/* The parts of an analysis other than its witnesses, as text and as JSON. */
#pragma once

#include "analyzer/analyzer.h"
#include "core/json.h"

/* The proof or its obstacles, the unsettled candidates, and the assumptions. */
void analysis_text(struct buffer *out, const struct analysis_request *request,
                   const struct analysis *analysis);
void analysis_json(struct json *json, const struct analysis *analysis);
/* "serializable: proved under si for executions of any size" */
const char *verdict_line(struct arena *arena, const struct analysis_request *request,
                         const struct analysis *analysis);
const char *sketch_text(struct arena *arena, const sketch *steps, bool is_cycle);

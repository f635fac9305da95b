/* A folder of predictions: the witnesses of `check --out`, and beside them a file that says how
 * complete they are and what they rest on. docs/formats.md describes it. */
#pragma once

#include "analyzer/analyzer.h"
#include "cli/options.h"
#include "monitor/forecast.h"

enum { PREDICTIONS_VERSION = 1 };

struct predictions {
    const struct model *model; /* that they were made under */
    struct forecast forecast;
    word_list assumptions; /* as SQL */
    word_list warnings;
};

/* "DIR/si", the start of each path for that model. */
const char *predictions_stem(struct arena *arena, const char *directory, const struct model *model);
bool predictions_write(struct invocation *invocation, const struct analysis_request *request,
                       const struct analysis *analysis, const word_list *witness_paths);
/* From the folder of --predictions. `model` is that of the execution, or NULL to take the folder's
 * only one. */
struct predictions *predictions_read(struct invocation *invocation, const struct model *model);

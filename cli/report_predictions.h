/* Predictions beside what happened, as text and as JSON. */
#pragma once

#include "cli/predictions.h"
#include "cli/tally.h"

/* The analyzer spoke only of executions that keep the model and its assumptions, and `in_scope`
 * says whether this one did. Returns whether a cycle proves it wrong. */
bool report_predictions(struct invocation *invocation, const struct predictions *predictions,
                        const struct tally *tally, bool in_scope);

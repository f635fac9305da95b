/* The assumptions that a run tries on its snapshots, and what came of that. */
#pragma once

#include "cli/predictions.h"
#include "store/sim/simulate.h"

/* Those that the predictions rest on; with none, those that the program says always hold. */
fact_list assumptions_of_run(struct invocation *invocation, const struct program *program,
                             const struct predictions *predictions);
void assumptions_text(struct buffer *out, const struct sim_options *sim,
                      const struct assumption_trials *trials);
void assumptions_json(struct json *json, const struct sim_options *sim,
                      const struct assumption_trials *trials);

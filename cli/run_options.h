/* The options of `visar run`: reading them, and writing the command that repeats a run. */
#pragma once

#include "cli/options.h"
#include "cli/run_once.h"

struct seed_range {
    uint64_t first;
    uint64_t step;
    size_t count;
};

/* Fills in everything but the model, the protocol, the log and the reporting. */
bool run_options_read(struct invocation *invocation, struct run_request *request);
/* Sets the model and the protocol. `name` may be NULL. */
bool run_options_model(struct invocation *invocation, struct run_request *request,
                       const char *name);
/* The seeds of --seeds that fall in --shard. */
struct seed_range run_options_seeds(struct invocation *invocation);
const char *run_command_line(const struct invocation *invocation, const struct sim_options *sim);
/* "si", or "the generic policy" */
const char *run_protocol_name(const struct sim_options *sim);

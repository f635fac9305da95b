/* Schedules for the store's server. */
#pragma once

#include "tests/support/generate.h"
#include "tests/support/support.h"

/* A program for the seed, and a model of levels: mostly READ COMMITTED throughout. */
struct witness generate_server_case(struct fixture *fixture, struct random *random, uint64_t seed);
/* The calls that may take a turn after the scenario's schedule: those that neither wait nor have
 * ended. Empty at the end. `*replayed` gets the run so far. */
index_list ready_calls(struct fixture *fixture, struct arena *arena, const struct witness *witness,
                       const struct replayed **replayed);
/* Extends the schedule at random to its end. */
const struct replayed *interleave_at_random(struct fixture *fixture, struct arena *arena,
                                            struct random *random, struct witness *witness);

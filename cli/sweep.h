/* `visar run --seeds`: many short runs, on every core. */
#pragma once

#include "cli/options.h"
#include "cli/run_once.h"

enum exit_code sweep(struct invocation *invocation, const struct run_request *request);

/* The commands. A new one is a file, a line here and a row in main.c. */
#pragma once

#include "cli/options.h"

extern const struct command check_command;
extern const struct command fix_command;
extern const struct command replay_command;
extern const struct command run_command;
extern const struct command monitor_command;
extern const struct command models_command;

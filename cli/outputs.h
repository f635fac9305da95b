/* The files that a command is asked to write. */
#pragma once

#include "cli/options.h"

/* Refuses, before any long work, a file that cannot be written or that would replace an input. */
bool outputs_check(struct invocation *invocation);
bool outputs_use_stdout(const struct invocation *invocation);
bool is_an_input(const struct invocation *invocation, const char *path);

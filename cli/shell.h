/* Commands that a report shows, quoted for the shell. */
#pragma once

#include "cli/options.h"

/* The start of one, on the same files as the invocation. */
struct buffer command_line(const struct invocation *invocation, const char *command);
void shell_word(struct buffer *line, const char *word);
/* Repeats those of the options that were given. */
void shell_options(struct buffer *line, const struct invocation *invocation,
                   const enum option *options, size_t count);

/* The execution log: JSON Lines, as docs/formats.md describes. */
#pragma once

#include "core/execution.h"

enum { LOG_VERSION = 1, LOG_MEGABYTES = 256, LOG_MAX_TRANSACTIONS = 2000 };

const char *log_write(struct arena *arena, const struct execution *execution);
const struct execution *log_read(struct arena *arena, const struct source *source,
                                 struct error *error);

/* The execution log: JSON Lines, as docs/formats.md describes. */
#pragma once

#include "core/execution.h"

enum { LOG_VERSION = 1, LOG_MEGABYTES = 256, LOG_MAX_TRANSACTIONS = 100000 };

/* The tables and the initial rows. */
void log_write_start(struct buffer *out, const struct execution *execution);
void log_write_transaction(struct buffer *out, const struct transaction *transaction);

const char *log_write(struct arena *arena, const struct execution *execution);
const struct execution *log_read(struct arena *arena, const struct source *source,
                                 struct error *error);

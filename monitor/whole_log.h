/* Gives a finished execution to a stream, in an order that lets it forget. */
#pragma once

#include "monitor/stream.h"

/* Up to this many transactions are checked as one window. */
enum { WHOLE_LOG_AT_ONCE = 2000 };

/* Fails if the window would pass STREAM_MAX_WINDOW. */
bool stream_add_all(struct stream *stream, const struct execution *execution, struct error *error);

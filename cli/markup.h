/* Writing HTML and XML, in which a user's text stays text. */
#pragma once

#include "core/buffer.h"

/* Like buffer_format, with every %s escaped. It also takes %zu, %d, %.0f, %.1f and %%. */
__attribute__((format(printf, 2, 3))) void markup(struct buffer *out, const char *format, ...);

/* An interleaving, as a table with a column for each call. */
#pragma once

#include "core/json.h"
#include "store/replay.h"

/* What goes in the turn's cell. */
const char *turn_text(struct arena *arena, const struct replayed *replayed,
                      const struct turn *turn);
void turns_text(struct buffer *out, const struct replayed *replayed);
void turns_json(struct json *json, const struct replayed *replayed);

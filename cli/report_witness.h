/* A replayed witness, as text and as JSON. */
#pragma once

#include "cli/confirm.h"
#include "core/json.h"

void witness_text(struct buffer *out, const struct confirmation *confirmation);
void witness_json(struct json *json, const struct confirmation *confirmation);
/* Whether the anomaly is observable. */
const char *serial_sentence(struct arena *arena, const struct serial_comparison *serial);

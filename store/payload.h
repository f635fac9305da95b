/* Payloads as bytes, for messages and for the records that a protocol saves. */
#pragma once

#include "store/entries.h"

size_t payload_size(struct visar_payload payload);
/* `out` has room for payload_size bytes. */
void payload_encode(struct visar_payload payload, void *out);
/* The payload points into the bytes, which must be aligned to 8. */
struct visar_payload payload_decode(struct arena *arena, const void *bytes);
struct visar_payload payload_copy(struct arena *arena, struct visar_payload payload);

/* Keys as bytes: equal values give equal bytes, and memcmp orders them as value_compare does. No
 * encoded value is a prefix of another, so the first columns of a key make a prefix of it. */
#pragma once

#include "core/table.h"

void key_add_table(struct buffer *key, const struct table *table);
void key_add_value(struct buffer *key, struct value value);
/* The table, then each key column. */
struct buffer key_of_row(struct arena *arena, struct row row);

/* Keys as bytes: equal values give equal bytes, and memcmp orders them as value_compare does. No
 * encoded value is a prefix of another, so the first columns of a key make a prefix of it. */
#pragma once

#include "core/table.h"

void key_add_table(struct buffer *key, const struct table *table);
void key_add_value(struct buffer *key, struct value value);
/* The table, then each key column. */
struct buffer key_of_row(struct arena *arena, struct row row);

/* The keys from `low` to before `high`, and every key that starts with one of them. */
struct key_range {
    struct buffer low;
    struct buffer high;
};

/* A range with every row that has the fixed columns of `key` and satisfies `filter`. Either may be
 * NULL. */
struct key_range key_range(struct arena *arena, const struct table *table, const struct value *key,
                           const struct expr *filter);

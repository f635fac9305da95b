/* Values of a given SQL type, for generated rows and arguments. */
#pragma once

#include "core/random.h"
#include "core/value.h"

/* A value of the type that stands for a number. Different numbers mostly give different values. */
struct value numbered_value(struct arena *arena, struct type type, int64_t number);
/* Whether the value fits the type, once a number has been given the type's decimals. */
bool adapt_value(struct arena *arena, struct value *value, struct type type);
/* bound + offset; or for text, the digits of `number` at that length. If the type has no such
 * value, it is the numbered one. */
struct value value_near_bound(struct arena *arena, struct type type, struct value bound,
                              int64_t offset, int64_t number);
/* One of about `numbers` such values, for one of the bounds. */
struct value draw_near_bounds(struct arena *arena, struct random *random, struct type type,
                              const value_list *bounds, size_t numbers);

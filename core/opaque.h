/* Values that stand for what visar does not compute; see value_is_opaque. */
#pragma once

#include "core/eval.h"

/* The name of an opaque function starts with this if its result is taken to equal nothing else, as
 * a generated id does. */
#define OPAQUE_UNIQUE "#"

/* The same for the same function and arguments. */
struct value opaque_call(struct arena *arena, const char *name, const struct value *arguments,
                         size_t count);
/* Whether the value, or an item of it, is opaque. */
bool opaque_within(struct value value);
/* Records an error if an opaque side leaves it open whether the two are equal, or else their order.
 */
void opaque_compare(struct evaluation *evaluation, struct value a, struct value b, bool equality);
/* Equal, where an opaque value stands for anything. */
bool opaque_matches(struct value a, struct value b);

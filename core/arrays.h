/* The operations of expr.h on arrays. An operand of the wrong kind gives NULL. */
#pragma once

#include "core/eval.h"

struct value array_has(struct evaluation *evaluation, struct value array, struct value item);
struct value array_with(struct arena *arena, struct value array, struct value item);
/* The operands are the array, the index and the item. */
struct value array_replaced(struct evaluation *evaluation, const struct value *operands);
struct value arrays_find(struct evaluation *evaluation, const struct value *pairs, size_t count);
/* Ties stay in their order. */
struct value arrays_order(struct evaluation *evaluation, const struct value *pairs, size_t count);

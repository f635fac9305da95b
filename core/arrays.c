#include "core/arrays.h"

#include "core/opaque.h"

#include <stdlib.h>

enum { FARTHEST_INDEX = 10000 };

static size_t length_of(struct value array) {
    return array.kind == VALUE_ARRAY ? array.size : 0;
}

static struct value item_of(struct value array, size_t index) {
    return index < length_of(array) ? array.items[index] : NULL_VALUE;
}

static bool same(struct evaluation *evaluation, struct value a, struct value b) {
    if (value_is_opaque(a) || value_is_opaque(b))
        opaque_compare(evaluation, a, b, true);
    return value_equals(a, b);
}

struct value array_has(struct evaluation *evaluation, struct value array, struct value item) {
    eval_need(evaluation, array);
    if (array.kind != VALUE_ARRAY)
        return NULL_VALUE;
    struct value result = value_boolean(false);
    for (size_t i = 0; i < array.size; i++) {
        if (item.kind == VALUE_NULL || array.items[i].kind == VALUE_NULL)
            result = NULL_VALUE;
        else if (same(evaluation, item, array.items[i]))
            return value_boolean(true);
    }
    return result;
}

static struct value put(struct arena *arena, struct value array, size_t index, struct value item) {
    if (value_is_opaque(array))
        return opaque_call(arena, "replace",
                           (struct value[]){array, value_integer((int64_t)index), item}, 3);
    size_t count = index < length_of(array) ? array.size : index + 1;
    struct value *items = NEW_ARRAY(arena, struct value, count);
    for (size_t i = 0; i < count; i++)
        items[i] = i == index ? item : item_of(array, i);
    return value_array(items, count);
}

struct value array_with(struct arena *arena, struct value array, struct value item) {
    return put(arena, array, length_of(array), item);
}

struct value array_replaced(struct evaluation *evaluation, const struct value *operands) {
    if (operands[1].kind == VALUE_NULL)
        return eval_raise(evaluation, "22004", "an array subscript is null", NULL_VALUE);
    if (!value_is_between(operands[1], 1, (int64_t)length_of(operands[0]) + FARTHEST_INDEX))
        return eval_raise(evaluation, NULL, "an array subscript is below 1, or far past the end",
                          NULL_VALUE);
    return put(evaluation->arena, operands[0], (size_t)operands[1].digits - 1, operands[2]);
}

struct value arrays_find(struct evaluation *evaluation, const struct value *pairs, size_t count) {
    if (count)
        eval_need(evaluation, pairs[0]);
    for (size_t index = 0; count && index < length_of(pairs[0]); index++) {
        size_t agreed = 0;
        while (agreed < count &&
               same(evaluation, item_of(pairs[2 * agreed], index), pairs[2 * agreed + 1]))
            agreed++;
        if (agreed == count)
            return value_integer((int64_t)index + 1);
    }
    return NULL_VALUE;
}

struct sorting {
    const struct value *pairs;
    size_t count;
};

static int by_keys(const void *left, const void *right, void *context) {
    const struct sorting *sorting = context;
    int64_t a = ((const struct value *)left)->digits;
    int64_t b = ((const struct value *)right)->digits;
    for (const struct value *pair = sorting->pairs; pair < sorting->pairs + 2 * sorting->count;
         pair += 2) {
        struct value x = item_of(*pair, (size_t)a - 1);
        struct value y = item_of(*pair, (size_t)b - 1);
        int order = value_compare(x, y);
        bool has_null = x.kind == VALUE_NULL || y.kind == VALUE_NULL;
        if (order)
            return pair[1].digits & (has_null ? SORT_NULLS_FIRST : SORT_DESCENDING) ? -order
                                                                                    : order;
    }
    return (a > b) - (a < b);
}

struct value arrays_order(struct evaluation *evaluation, const struct value *pairs, size_t count) {
    size_t length = length_of(pairs[0]);
    struct value *indexes = NEW_ARRAY(evaluation->arena, struct value, length);
    for (size_t i = 0; i < length; i++)
        indexes[i] = value_integer((int64_t)i + 1);
    qsort_r(indexes, length, sizeof *indexes, by_keys, &(struct sorting){pairs, count});
    return value_array(indexes, length);
}

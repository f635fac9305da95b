#include "store/sim/values.h"

#include "core/forms.h"
#include "core/number.h"

#include <inttypes.h>
#include <string.h>

enum { LONGEST_TEXT = 400 };

bool adapt_value(struct arena *arena, struct value *value, struct type type) {
    if (value_is_number(*value) &&
        (type.base == TYPE_INTEGER || (type_is_number(type) && type.size)))
        *value = number_round(arena, *value, type.scale);
    return value_fits(*value, type);
}

struct value numbered_value(struct arena *arena, struct type type, int64_t number) {
    if (type.base == TYPE_BOOLEAN)
        return value_boolean(number % 2);
    if (type.base == TYPE_TEXT && type.flavor)
        return flavored_text(arena, type, number);
    struct value value = value_integer(type.flavor >= FLAVOR_UUID && number < 0 ? -number : number);
    if (type.base == TYPE_TEXT) {
        value = value_text(arena_format(arena, "k%" PRId64, number));
        while (!value_fits(value, type))
            value.text++;
        return value;
    }
    /* A type such as numeric(4, 4) holds no whole number but 0. */
    while (!adapt_value(arena, &value, type)) {
        number /= value.size == type.scale && type.size > type.scale ? 10 : 1;
        value = type.size > type.scale
                    ? value_integer(number)
                    : (struct value){VALUE_NUMBER, type.scale, {.digits = number % 10}};
    }
    return value;
}

struct value value_near_bound(struct arena *arena, struct type type, struct value bound,
                              int64_t offset, int64_t number) {
    struct value plain = numbered_value(arena, type, number);
    struct value near = number_add(arena, bound, value_integer(offset));
    if (type.base == TYPE_TEXT && !type.flavor) {
        near = number_round(arena, near, 0);
        if (near.kind != VALUE_NUMBER || near.digits < 1 || near.digits > LONGEST_TEXT)
            return plain;
        const char *padded = arena_format(arena, "%0*" PRId64, (int)near.digits, number);
        near = value_text(padded + strlen(padded) - near.digits);
    }
    return adapt_value(arena, &near, type) ? near : plain;
}

struct value draw_near_bounds(struct arena *arena, struct random *random, struct type type,
                              const value_list *bounds, size_t numbers) {
    struct value bound = bounds->items[random_below(random, bounds->count)];
    size_t reach = type.base == TYPE_TEXT || random_chance(random, 500) ? 1 : numbers;
    int64_t offset = (int64_t)random_below(random, 2 * reach + 1) - (int64_t)reach;
    return value_near_bound(arena, type, bound, offset, (int64_t)random_below(random, numbers));
}

#include "core/opaque.h"

#include "core/map.h"

enum { LONGEST_SHOWN = 48 };

static bool is_unique(struct value value) {
    return value_is_opaque(value) && value.text[strlen(OPAQUE_OPEN)] == *OPAQUE_UNIQUE;
}

struct value opaque_call(struct arena *arena, const char *name, const struct value *arguments,
                         size_t count) {
    const char *shown = values_format(arena, arguments, count);
    size_t length = strlen(shown);
    /* Or a value that is computed from its own last version would grow without end. */
    if (length > LONGEST_SHOWN)
        shown = arena_format(arena, "...%08x%04x", map_hash(shown, length),
                             map_hash(shown + 1, length - 1) & 0xFFFF);
    bool unique = strcmp(name, "||") == 0 && count == 2 &&
                  (is_unique(arguments[0]) || is_unique(arguments[1]));
    return value_text(arena_format(arena, OPAQUE_OPEN "%s%s(%s)" OPAQUE_CLOSE,
                                   unique ? OPAQUE_UNIQUE : "", name, shown));
}

bool opaque_within(struct value value) {
    for (size_t i = 0; value.kind == VALUE_ARRAY && i < value.size; i++)
        if (opaque_within(value.items[i]))
            return true;
    return value_is_opaque(value);
}

void opaque_compare(struct evaluation *evaluation, struct value a, struct value b, bool equality) {
    if (value_compare(a, b) == 0 || a.kind == VALUE_NULL || b.kind == VALUE_NULL ||
        (equality && (is_unique(a) || is_unique(b))))
        return;
    eval_need(evaluation, a);
    eval_need(evaluation, b);
}

bool opaque_matches(struct value a, struct value b) {
    if (a.kind != VALUE_ARRAY || b.kind != VALUE_ARRAY || a.size != b.size)
        return value_is_opaque(a) || value_is_opaque(b) || value_equals(a, b);
    for (size_t i = 0; i < a.size; i++)
        if (!opaque_matches(a.items[i], b.items[i]))
            return false;
    return true;
}

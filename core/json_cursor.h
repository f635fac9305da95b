/* Reads plain JSON straight from its text, several times as fast as a parser with callbacks. It
 * reports no errors: on anything wrong or unusual it gives up, and the caller then uses json_parse.
 * Once it has given up, every function returns something harmless and every loop ends. */
#pragma once

#include "core/value.h"

struct cursor {
    const char *at; /* in text that ends with a NUL */
    struct arena *arena;
    bool gave_up;
    unsigned depth;
};

/* A string with no escapes, where it stands in the text. */
struct slice {
    const char *text;
    size_t length;
};

#define SLICE_IS(slice, literal)                                                                   \
    ((slice).length == sizeof(literal) - 1 && !memcmp((slice).text, literal, sizeof(literal) - 1))

static inline bool cursor_give_up(struct cursor *cursor) {
    cursor->at = "";
    cursor->gave_up = true;
    return false;
}

static inline char cursor_peek(struct cursor *cursor) {
    while (*cursor->at == ' ')
        cursor->at++;
    return *cursor->at;
}

static inline bool cursor_take(struct cursor *cursor, char wanted) {
    if (*cursor->at != wanted && cursor_peek(cursor) != wanted)
        return false;
    cursor->at++;
    return true;
}

static inline bool cursor_expect(struct cursor *cursor, char wanted) {
    return cursor_take(cursor, wanted) || cursor_give_up(cursor);
}

static inline bool cursor_enter(struct cursor *cursor, const char *brackets) {
    return cursor_expect(cursor, brackets[0]) && !cursor_take(cursor, brackets[1]);
}

static inline bool cursor_go_on(struct cursor *cursor, const char *brackets) {
    if (cursor_take(cursor, ','))
        return true;
    cursor_expect(cursor, brackets[1]);
    return false;
}

/* Loops over the items of "[]" or the members of "{}". */
#define CURSOR_EACH(cursor, brackets)                                                              \
    for (bool more_items = cursor_enter(cursor, brackets); more_items;                             \
         more_items = cursor_go_on(cursor, brackets))

/* Stops at a quote, a backslash, a control character or a byte outside ASCII. */
static inline const char *cursor_plain_end(const char *text) {
    while ((signed char)*text >= ' ' && *text != '"' && *text != '\\')
        text++;
    return text;
}

struct slice cursor_slice_slowly(struct cursor *cursor);

static inline struct slice cursor_slice(struct cursor *cursor) {
    const char *end = *cursor->at == '"' ? cursor_plain_end(cursor->at + 1) : "";
    if (*end != '"')
        return cursor_slice_slowly(cursor);
    struct slice slice = {cursor->at + 1, (size_t)(end - cursor->at) - 1};
    cursor->at = end + 1;
    return slice;
}

/* The name of a member, and its colon. */
static inline struct slice cursor_name(struct cursor *cursor) {
    struct slice name = cursor_slice(cursor);
    cursor_expect(cursor, ':');
    return name;
}

size_t cursor_count(struct cursor *cursor);
const char *cursor_text(struct cursor *cursor);
struct value cursor_scalar(struct cursor *cursor);
/* An array of scalars and such arrays. */
value_list cursor_values(struct cursor *cursor);
/* Passes over any value, and checks it. */
void cursor_skip(struct cursor *cursor);
/* Call before going into a value that may hold others like it, and lower `depth` after. */
bool cursor_descend(struct cursor *cursor);

/* SQL values and types. A value is small and passed by copy; text, long numbers and arrays point
 * into an arena that the creator chose. */
#pragma once

#include "core/buffer.h"

#include <stdint.h>

enum value_kind {
    VALUE_ABSENT, /* in a partial row: a column that was not read or written */
    VALUE_NULL,
    VALUE_BOOLEAN,
    VALUE_NUMBER, /* digits / 10^size */
    VALUE_BIG,    /* the same, with digits that do not fit 64 bits held as text */
    VALUE_TEXT,
    VALUE_ARRAY, /* `size` items */
};

struct value {
    enum value_kind kind;
    uint32_t size;
    union {
        bool truth;
        int64_t digits;
        const char *text;
        const struct value *items;
    };
};

typedef LIST(struct value) value_list;

enum type_base {
    TYPE_UNKNOWN, /* NULL or a quoted literal before its context types it; anything in a log */
    TYPE_BOOLEAN,
    TYPE_INTEGER,
    TYPE_NUMERIC,
    TYPE_TEXT,
};

struct type {
    enum type_base base;
    unsigned size;  /* bits of an integer, digits of a numeric, characters of a text; 0: no limit */
    unsigned scale; /* decimals of a numeric that has a size */
    bool padded;    /* char(n), held without its trailing spaces */
    bool varying;   /* varchar, which is compared with a char(n) as one */
    bool array;
};

#define NULL_VALUE ((struct value){.kind = VALUE_NULL})
#define BOOLEAN_TYPE ((struct type){.base = TYPE_BOOLEAN})
#define INTEGER_TYPE(bits) ((struct type){.base = TYPE_INTEGER, .size = (bits)})
#define NUMERIC_TYPE ((struct type){.base = TYPE_NUMERIC})
#define TEXT_TYPE ((struct type){.base = TYPE_TEXT})

struct value value_boolean(bool truth);
struct value value_integer(int64_t integer);
struct value value_text(const char *text);
struct value value_array(const struct value *items, size_t count);
struct value value_copy(struct arena *arena, struct value value);

static inline struct value *values_copy(struct arena *arena, const struct value *values,
                                        size_t count) {
    struct value *copy = NEW_ARRAY(arena, struct value, count);
    for (size_t i = 0; i < count; i++) {
        copy[i] = values[i];
        if (values[i].kind > VALUE_NUMBER)
            copy[i] = value_copy(arena, values[i]);
    }
    return copy;
}

bool value_is_true(struct value value);
bool value_is_number(struct value value);
/* A total order: numbers by size, text by bytes, NULL after everything. */
int value_compare(struct value a, struct value b);
static inline bool value_equals(struct value a, struct value b) {
    if (a.kind == VALUE_NUMBER && b.kind == VALUE_NUMBER && a.size == b.size)
        return a.digits == b.digits;
    return value_compare(a, b) == 0;
}

bool values_equal(const struct value *a, const struct value *b, size_t count);
/* Whether a column or parameter of the type can hold the value as it is. */
bool value_fits(struct value value, struct type type);

/* The value as an SQL literal. */
const char *value_format(struct arena *arena, struct value value);
const char *values_format(struct arena *arena, const struct value *values, size_t count);

struct type type_element(struct type type);
bool type_is_number(struct type type);
const char *type_name(struct arena *arena, struct type type);

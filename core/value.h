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
    TYPE_ROW, /* only within sql/, which takes rows apart */
};

/* An SQL type that is held as one of the bases. */
enum flavor {
    FLAVOR_PLAIN,
    /* As numerics. Times are seconds, from 1970 in UTC. */
    FLAVOR_FLOAT,
    FLAVOR_TIMESTAMP,
    FLAVOR_TIMESTAMPTZ,
    FLAVOR_INTERVAL,
    /* As integers. */
    FLAVOR_DATE, /* days from 1970 */
    FLAVOR_UUID,
    FLAVOR_OPAQUE, /* the number of a sample value of a type that visar does not compute with */
    /* As text. */
    FLAVOR_JSON,
    FLAVOR_JSONB,
    FLAVOR_CITEXT, /* in lower case */
    FLAVOR_ENUM,
    FLAVOR_PACKED, /* an array in one cell, as PostgreSQL prints it */
    FLAVOR_COUNT,
};

struct type {
    enum type_base base;
    unsigned size;  /* bits of an integer, digits of a numeric, characters of a text; 0: no limit */
    unsigned scale; /* decimals of a numeric that has a size */
    bool padded;    /* char(n), held without its trailing spaces */
    bool varying;   /* varchar, which is compared with a char(n) as one */
    bool array;
    enum flavor flavor : 8;
    const struct named_type *named; /* may be NULL */
};

typedef LIST(const char *) name_list;

/* What a base and a flavor do not say of a type. */
struct named_type {
    const char *name;          /* as SQL spells it; may be NULL */
    name_list labels;          /* of an enum, or the names of a row's fields */
    LIST(struct type) members; /* the types of those fields, or of a packed array's items */
    const char *sample[2];     /* of an opaque type: the text before and after a sample's number */
    const struct type_definition *domain;
};

extern const char *const flavor_names[FLAVOR_COUNT];

#define NULL_VALUE ((struct value){.kind = VALUE_NULL})
#define BOOLEAN_TYPE ((struct type){.base = TYPE_BOOLEAN})
#define INTEGER_TYPE(bits) ((struct type){.base = TYPE_INTEGER, .size = (bits)})
#define NUMERIC_TYPE ((struct type){.base = TYPE_NUMERIC})
#define TEXT_TYPE ((struct type){.base = TYPE_TEXT})

/* Of a flavor that needs no `named`. */
struct type type_of_flavor(enum flavor flavor);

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

/* The result of a function that visar does not compute is a text in angle quotes, whatever its
 * type. It can be stored and returned, but nothing may be decided by it. */
#define OPAQUE_OPEN "\u2039"
#define OPAQUE_CLOSE "\u203a"
static inline bool value_is_opaque(struct value value) {
    return value.kind == VALUE_TEXT && strncmp(value.text, OPAQUE_OPEN, strlen(OPAQUE_OPEN)) == 0;
}

bool value_is_true(struct value value);
bool value_is_number(struct value value);
/* Whether it is an integer in that range. */
static inline bool value_is_between(struct value value, int64_t least, int64_t most) {
    return value.kind == VALUE_NUMBER && value.size == 0 && value.digits >= least &&
           value.digits <= most;
}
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

#include "core/key.h"

#include "core/number.h"

#include <string.h>

enum { NEGATIVE = 0x10, ZERO, POSITIVE, AFTER_ALL = 0xFF, EXPONENT_BIAS = 0x8000 };

static void add_16_bits(struct buffer *key, size_t bits) {
    buffer_byte(key, (unsigned)(bits >> 8));
    buffer_byte(key, (unsigned)bits);
}

/* Sign, decimal exponent, then the significant digits. A negative number has its bits inverted. */
static void add_number(struct buffer *key, struct value number) {
    size_t scale = number.size;
    number.size = 0;
    const char *digits = number_format(key->arena, number);
    bool negative = *digits == '-';
    digits += negative;
    buffer_byte(key, negative ? NEGATIVE : *digits == '0' ? ZERO : POSITIVE);
    if (*digits == '0')
        return;
    unsigned flip = negative ? 0xFFFF : 0;
    size_t length = strlen(digits);
    add_16_bits(key, (EXPONENT_BIAS + length - scale) ^ flip);
    while (digits[length - 1] == '0')
        length--;
    for (size_t i = 0; i < length; i++)
        buffer_byte(key, (unsigned char)digits[i] ^ flip);
    buffer_byte(key, flip);
}

void key_add_table(struct buffer *key, const struct table *table) {
    add_16_bits(key, table->index);
}

void key_add_value(struct buffer *key, struct value value) {
    if (value_is_number(value)) {
        add_number(key, value);
    } else if (value.kind == VALUE_TEXT) {
        buffer_byte(key, 0x20);
        buffer_add(key, value.text, strlen(value.text) + 1);
    } else {
        buffer_byte(key, value.kind == VALUE_BOOLEAN ? value.truth : 0xFE);
    }
}

struct buffer key_of_row(struct arena *arena, struct row row) {
    struct buffer key = {.arena = arena};
    key_add_table(&key, row.table);
    EACH (index, row.table->key)
        key_add_value(&key, row.values[*index]);
    return key;
}

static struct buffer extended(const struct buffer *prefix) {
    struct buffer copy = {.arena = prefix->arena};
    buffer_add(&copy, prefix->bytes, prefix->length);
    return copy;
}

/* Narrows the range by each conjunct that compares the column with a constant. */
static void narrow(const struct buffer *prefix, size_t column, const struct expr *filter,
                   struct buffer *low, struct buffer *high) {
    expr_list conjuncts = {0};
    expr_conjuncts(prefix->arena, filter, &conjuncts);
    EACH (conjunct, conjuncts) {
        for (size_t side = 0;
             side < 2 && ((*conjunct)->op == EXPR_LESS || (*conjunct)->op == EXPR_AT_MOST);
             side++) {
            const struct expr *subject = (*conjunct)->operands[side];
            const struct expr *bound = (*conjunct)->operands[1 - side];
            if (subject->op != EXPR_COLUMN || subject->index != column ||
                bound->op != EXPR_CONSTANT)
                continue;
            struct buffer *end = side ? low : high;
            *end = extended(prefix);
            key_add_value(end, bound->constant);
        }
    }
}

struct key_range key_range(struct arena *arena, const struct table *table, const struct value *key,
                           const struct expr *filter) {
    struct buffer prefix = {.arena = arena};
    key_add_table(&prefix, table);
    size_t fixed = 0;
    for (; key && fixed < table->key.count && key[table->key.items[fixed]].kind != VALUE_ABSENT;
         fixed++)
        key_add_value(&prefix, key[table->key.items[fixed]]);
    struct key_range range = {prefix, extended(&prefix)};
    if (fixed < table->key.count)
        narrow(&prefix, table->key.items[fixed], filter, &range.low, &range.high);
    buffer_byte(&range.high, AFTER_ALL);
    return range;
}

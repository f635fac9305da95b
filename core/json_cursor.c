#include "core/json_cursor.h"

#include "core/number.h"
#include "core/utf8.h"

enum { MAX_DEPTH = 200, SAFE_DIGITS = 18 };

bool cursor_descend(struct cursor *cursor) {
    return ++cursor->depth <= MAX_DEPTH || cursor_give_up(cursor);
}

/* The text up to the next quote or backslash. */
static struct slice run_of_text(struct cursor *cursor) {
    const char *start = cursor->at;
    const char *end = cursor_plain_end(start);
    bool is_ascii = (signed char)*end >= 0;
    while ((signed char)*end < 0)
        end = cursor_plain_end(end + 1);
    struct slice run = {start, (size_t)(end - start)};
    cursor->at = end;
    if (!is_ascii && utf8_valid_prefix(start, run.length) < run.length)
        cursor_give_up(cursor);
    return run;
}

struct slice cursor_slice_slowly(struct cursor *cursor) {
    cursor_expect(cursor, '"');
    struct slice slice = run_of_text(cursor);
    if (*cursor->at == '"')
        cursor->at++;
    else
        cursor_give_up(cursor);
    return slice;
}

const char *cursor_text(struct cursor *cursor) {
    static const char escapes[] = "\"\\/bfnrt";
    static const char meanings[] = "\"\\/\b\f\n\r\t";
    cursor_expect(cursor, '"');
    struct slice run = run_of_text(cursor);
    if (*cursor->at == '"') {
        cursor->at++;
        return arena_string(cursor->arena, run.text, run.length);
    }
    struct buffer text = {.arena = cursor->arena};
    buffer_add(&text, run.text, run.length);
    while (*cursor->at == '\\' && cursor->at[1] && strchr(escapes, cursor->at[1])) {
        buffer_add(&text, &meanings[strchr(escapes, cursor->at[1]) - escapes], 1);
        cursor->at += 2;
        run = run_of_text(cursor);
        buffer_add(&text, run.text, run.length);
    }
    if (*cursor->at == '"')
        cursor->at++;
    else
        cursor_give_up(cursor);
    return text.bytes;
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* A whole number with no sign. Returns how many digits it has. */
static size_t read_digits(struct cursor *cursor, uint64_t *number) {
    const char *start = cursor->at;
    const char *at = start;
    uint64_t sum = 0;
    for (; is_digit(*at); at++)
        sum = 10 * sum + (uint64_t)(*at - '0');
    *number = sum;
    cursor->at = at;
    if (at == start || (*start == '0' && at > start + 1))
        cursor_give_up(cursor);
    return (size_t)(at - start);
}

size_t cursor_count(struct cursor *cursor) {
    uint64_t count = 0;
    cursor_peek(cursor);
    if (read_digits(cursor, &count) > SAFE_DIGITS + 1 || count > INT64_MAX)
        cursor_give_up(cursor);
    return count;
}

static struct value read_number(struct cursor *cursor) {
    const char *start = cursor->at;
    bool negative = *start == '-';
    uint64_t whole = 0;
    cursor->at += negative;
    if (read_digits(cursor, &whole) <= SAFE_DIGITS && *cursor->at != '.')
        return (struct value){VALUE_NUMBER, .digits = negative ? -(int64_t)whole : (int64_t)whole};
    if (*cursor->at == '.' && is_digit(cursor->at[1]))
        cursor->at += 1 + strspn(cursor->at + 1, "0123456789");
    struct value number = NULL_VALUE;
    if (cursor->gave_up ||
        !number_parse(cursor->arena, start, (size_t)(cursor->at - start), &number))
        cursor_give_up(cursor);
    return number;
}

static bool take_word(struct cursor *cursor, const char *word) {
    bool matches = strncmp(cursor->at, word, strlen(word)) == 0;
    cursor->at += matches ? strlen(word) : 0;
    return matches;
}

struct value cursor_scalar(struct cursor *cursor) {
    char first = cursor_peek(cursor);
    if (first == '-' || is_digit(first))
        return read_number(cursor);
    if (first == '"')
        return value_text(cursor_text(cursor));
    if (take_word(cursor, "true") || take_word(cursor, "false"))
        return value_boolean(first == 't');
    if (!take_word(cursor, "null"))
        cursor_give_up(cursor);
    return NULL_VALUE;
}

value_list cursor_values(struct cursor *cursor) {
    value_list values = {0};
    cursor_descend(cursor);
    CURSOR_EACH (cursor, "[]") {
        bool nests = cursor_peek(cursor) == '[';
        value_list inner = nests ? cursor_values(cursor) : (value_list){0};
        PUSH(cursor->arena, values,
             nests ? value_array(inner.items, inner.count) : cursor_scalar(cursor));
    }
    cursor->depth--;
    return values;
}

void cursor_skip(struct cursor *cursor) {
    char first = cursor_peek(cursor);
    if (first != '[' && first != '{') {
        cursor_scalar(cursor);
        return;
    }
    cursor_descend(cursor);
    CURSOR_EACH (cursor, first == '[' ? "[]" : "{}") {
        if (first == '{')
            cursor_name(cursor);
        cursor_skip(cursor);
    }
    cursor->depth--;
}

#include "core/utf8.h"

#include <stdbool.h>

static bool continues(char byte) {
    return ((unsigned char)byte & 0xC0) == 0x80;
}

size_t utf8_count(const char *text, size_t length) {
    size_t count = 0;
    for (size_t i = 0; i < length; i++)
        count += !continues(text[i]);
    return count;
}

size_t utf8_offset(const char *text, size_t characters) {
    size_t offset = 0;
    for (; text[offset]; offset++)
        if (!continues(text[offset]) && characters-- == 0)
            break;
    return offset;
}

/* The length of the character at `text`, or 0 if it is malformed, overlong or a surrogate. */
static size_t character_length(const char *text, size_t available) {
    static const unsigned smallest[] = {0, 1, 0x80, 0x800, 0x10000};
    unsigned lead = (unsigned char)text[0];
    if (lead < 0x80)
        return lead != 0;
    size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
    if (lead < 0xC0 || lead > 0xF4 || length > available)
        return 0;
    unsigned code = lead & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if (!continues(text[i]))
            return 0;
        code = code << 6 | ((unsigned char)text[i] & 0x3FU);
    }
    bool valid = code >= smallest[length] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
    return valid ? length : 0;
}

size_t utf8_valid_prefix(const char *text, size_t length) {
    size_t offset = 0;
    while (offset < length) {
        size_t step = character_length(text + offset, length - offset);
        if (!step)
            break;
        offset += step;
    }
    return offset;
}

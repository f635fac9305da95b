#include "core/buffer.h"

#include <string.h>

void buffer_reserve(struct buffer *buffer, size_t length) {
    buffer->capacity = 2 * (buffer->length + length) + 32;
    char *grown = arena_alloc(buffer->arena, buffer->capacity, 1);
    if (buffer->bytes)
        memcpy(grown, buffer->bytes, buffer->length);
    buffer->bytes = grown;
}

void buffer_text(struct buffer *buffer, const char *text) {
    buffer_add(buffer, text, strlen(text));
}

void buffer_format(struct buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    buffer_text(buffer, arena_vformat(buffer->arena, format, arguments));
    va_end(arguments);
}

void buffer_join(struct buffer *buffer, const char *separator, const char *text) {
    if (buffer->length)
        buffer_text(buffer, separator);
    buffer_text(buffer, text);
}

const char *buffer_string(const struct buffer *buffer) {
    return buffer->bytes ? buffer->bytes : "";
}

/* A growing string of bytes in an arena, always followed by a NUL. */
#pragma once

#include "core/arena.h"

#include <string.h>

/* Start one as {.arena = arena}. */
struct buffer {
    struct arena *arena;
    char *bytes;
    size_t length;
    size_t capacity;
};

/* Moves it to where that many more bytes fit. */
void buffer_reserve(struct buffer *buffer, size_t length);

static inline void buffer_add(struct buffer *buffer, const void *bytes, size_t length) {
    if (!buffer->bytes || buffer->length + length >= buffer->capacity)
        buffer_reserve(buffer, length);
    if (length)
        memcpy(buffer->bytes + buffer->length, bytes, length);
    buffer->length += length;
    buffer->bytes[buffer->length] = '\0';
}

static inline void buffer_byte(struct buffer *buffer, unsigned byte) {
    buffer_add(buffer, &(unsigned char){(unsigned char)byte}, 1);
}

void buffer_text(struct buffer *buffer, const char *text);
__attribute__((format(printf, 2, 3))) void buffer_format(struct buffer *buffer, const char *format,
                                                         ...);
/* Adds `separator` unless the buffer is empty, then `text`. */
void buffer_join(struct buffer *buffer, const char *separator, const char *text);
const char *buffer_string(const struct buffer *buffer);

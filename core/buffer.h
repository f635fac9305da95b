/* A growing string of bytes in an arena, always followed by a NUL. */
#pragma once

#include "core/arena.h"

/* Start one as {.arena = arena}. */
struct buffer {
    struct arena *arena;
    char *bytes;
    size_t length;
    size_t capacity;
};

void buffer_add(struct buffer *buffer, const void *bytes, size_t length);
void buffer_byte(struct buffer *buffer, unsigned byte);
void buffer_text(struct buffer *buffer, const char *text);
__attribute__((format(printf, 2, 3))) void buffer_format(struct buffer *buffer, const char *format,
                                                         ...);
/* Adds `separator` unless the buffer is empty, then `text`. */
void buffer_join(struct buffer *buffer, const char *separator, const char *text);
const char *buffer_string(const struct buffer *buffer);

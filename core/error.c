#include "core/error.h"

#include "core/buffer.h"
#include "core/utf8.h"

#include <string.h>

enum { EXCERPT_WIDTH = 120, LONGEST_CAUSE = 400 };

static void add_excerpt(struct buffer *out, struct location where) {
    size_t column = where.column ? where.column - 1 : 0;
    size_t skipped = column < EXCERPT_WIDTH ? 0 : column - EXCERPT_WIDTH / 2;
    const char *start = where.line_text + utf8_offset(where.line_text, skipped);
    size_t length = strcspn(start, "\n");
    size_t widest = utf8_offset(start, EXCERPT_WIDTH);
    buffer_text(out, "\n    ");
    for (size_t i = 0; i < length && i < widest; i++)
        buffer_byte(out, (unsigned char)start[i] < ' ' ? ' ' : (unsigned char)start[i]);
    if (where.column)
        buffer_format(out, "\n    %*s^", (int)(column - skipped), "");
}

bool vfail_at(struct error *error, struct location where, const char *format, va_list arguments) {
    if (error->failed)
        return false;
    struct arena arena = {0};
    struct buffer out = {.arena = &arena};
    if (where.file) {
        buffer_text(&out, where.file);
        if (where.line)
            buffer_format(&out, ":%zu", where.line);
        if (where.column)
            buffer_format(&out, ":%zu", where.column);
        buffer_text(&out, ": ");
    }
    const char *cause = arena_vformat(&arena, format, arguments);
    buffer_add(&out, cause, utf8_offset(cause, LONGEST_CAUSE));
    if (where.line_text)
        add_excerpt(&out, where);
    size_t length = out.length < sizeof error->message ? out.length : sizeof error->message - 1;
    length = utf8_valid_prefix(out.bytes, length);
    memcpy(error->message, out.bytes, length);
    error->message[length] = '\0';
    error->failed = true;
    arena_free(&arena);
    return false;
}

bool fail_at(struct error *error, struct location where, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfail_at(error, where, format, arguments);
    va_end(arguments);
    return false;
}

bool fail(struct error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfail_at(error, (struct location){0}, format, arguments);
    va_end(arguments);
    return false;
}

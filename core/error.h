/* Errors. A function that can fail takes a `struct error` and returns false or NULL. The first
 * error is kept, so a caller may check once after several steps. */
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

/* A place in a file. Lines and columns count from 1; 0 means not known. */
struct location {
    const char *file;
    size_t line;
    size_t column;
    const char *line_text; /* runs to the next newline or NUL; may be NULL */
};

/* A zeroed error means that nothing failed. The message owns no memory and outlives every arena. */
struct error {
    bool failed;
    char message[1024];
};

/* These record "file:line:column: cause", the source line and a caret, and return false. */
__attribute__((format(printf, 2, 3))) bool fail(struct error *error, const char *format, ...);
__attribute__((format(printf, 3, 4))) bool fail_at(struct error *error, struct location where,
                                                   const char *format, ...);
__attribute__((format(printf, 3, 0))) bool vfail_at(struct error *error, struct location where,
                                                    const char *format, va_list arguments);

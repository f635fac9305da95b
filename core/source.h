/* A whole text file, however it was saved, as UTF-8 with no byte-order
 * mark and with "\n" between lines. */
#pragma once

#include "core/arena.h"
#include "core/error.h"

struct source {
    const char *name;
    const char *text;
    size_t length;
    LIST(size_t) line_starts;
    size_t lines_before; /* where it is only a part of a file */
};

typedef LIST(const struct source *) source_list;

/* Reads a file of at most `megabytes`, or standard input if `path` is "-". */
const struct source *source_read(struct arena *arena, const char *path, size_t megabytes,
                                 struct error *error);
/* Wraps text that is already clean. The text is not copied. */
const struct source *source_of_text(struct arena *arena, const char *name, const char *text);
struct location source_locate(const struct source *source, size_t offset);

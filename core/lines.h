/* Reads a text file or a pipe a line at a time, as people save them: UTF-8, UTF-16 or UTF-32, with
 * or without byte-order marks, and with LF, CRLF or CR. Lines come out as UTF-8 if the file was
 * wide, and else as they were, unchecked. */
#pragma once

#include "core/error.h"

#include <stdatomic.h>

/* It lasts until the next one is read. A NUL follows it. */
struct line {
    const char *text;
    size_t length;
    struct location where;
    bool ended; /* by a line break, and not by the end of the file */
};

struct lines;

/* "-" is standard input. The path must outlive every location. */
struct lines *lines_open(const char *path, size_t longest_megabytes, struct error *error);
/* Once the flag is set, the file ends with the last whole line that has been read. */
void lines_stop_on(struct lines *lines, const atomic_int *stop);
/* False at the end, and after an error. */
bool lines_next(struct lines *lines, struct line *line);
/* The name of the wide encoding if it broke off before the end of the file, and else NULL. */
const char *lines_broken(const struct lines *lines);
/* Whether that was only the last character, cut off. */
bool lines_cut(const struct lines *lines);
const char *lines_name(const struct lines *lines);
void lines_close(struct lines *lines);

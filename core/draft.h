/* An output file that is replaced whole or not at all: it is written beside its place, and renamed
 * when it is complete. A device, a pipe, and standard output as "-" are written in place. */
#pragma once

#include "core/arena.h"
#include "core/error.h"

#include <stdio.h>

struct draft {
    FILE *stream;
    const char *path;
    struct arena arena;
    const char *target;    /* the path, past any symbolic links */
    const char *temporary; /* NULL if it is written in place */
};

/* The path must outlive the draft. After a failure there is nothing to close. */
bool draft_open(struct draft *draft, const char *path, struct error *error);
/* Puts the file in its place, unless something has failed. */
bool draft_close(struct draft *draft, struct error *error);
/* Whether draft_open would work. It leaves nothing behind, and does not open a pipe. */
bool draft_try(const char *path, struct error *error);

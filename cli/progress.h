/* A line of progress on standard error, if that is a terminal. Any thread may step it. */
#pragma once

#include <stdatomic.h>
#include <stddef.h>

struct progress {
    const char *unit;
    size_t total; /* 0: silent */
    atomic_size_t done;
    atomic_long tenth; /* of a second, in which it was last shown */
};

void progress_open(struct progress *progress, const char *unit, size_t total);
void progress_step(struct progress *progress);
void progress_close(const struct progress *progress);

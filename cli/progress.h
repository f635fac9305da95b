/* A line of progress on standard error, if that is a terminal. Any thread may show or step it. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

struct progress {
    bool visible;
    const char *unit;
    size_t total; /* 0: not known */
    atomic_size_t done;
    atomic_long tenth; /* of a second, in which it was last shown */
};

/* With no unit, progress_step shows nothing. */
void progress_open(struct progress *progress, const char *unit, size_t total);
void progress_step(struct progress *progress);
/* For work in stages, each with a count of its own. `context` is the progress. */
void progress_show(void *context, const char *unit, size_t done, size_t total);
void progress_close(const struct progress *progress);

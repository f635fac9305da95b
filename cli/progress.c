#include "cli/progress.h"

#include <stdio.h>
#include <time.h>
#include <unistd.h>

void progress_open(struct progress *progress, const char *unit, size_t total) {
    progress->unit = unit;
    progress->total = total && isatty(STDERR_FILENO) ? total : 0;
    progress->done = 0;
    progress->tenth = 0;
}

void progress_step(struct progress *progress) {
    if (!progress->total)
        return;
    size_t done = ++progress->done;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    long tenth = now.tv_sec * 10 + now.tv_nsec / 100000000;
    if (atomic_exchange(&progress->tenth, tenth) != tenth)
        fprintf(stderr, "\r%zu of %zu %s", done, progress->total, progress->unit);
}

void progress_close(const struct progress *progress) {
    if (progress->total)
        fputs("\r\033[K", stderr);
}

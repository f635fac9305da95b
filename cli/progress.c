#include "cli/progress.h"

#include "cli/terminal.h"

#include <time.h>

static long tenth_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return now.tv_sec * 10 + now.tv_nsec / 100000000;
}

void progress_open(struct progress *progress, const char *unit, size_t total) {
    progress->visible = terminal_is_smart(stderr);
    progress->unit = unit;
    progress->total = total;
    progress->done = 0;
    progress->tenth = 0;
}

void progress_show(void *context, const char *unit, size_t done, size_t total) {
    struct progress *progress = context;
    long tenth = progress->visible ? tenth_now() : 0;
    if (!tenth || atomic_exchange(&progress->tenth, tenth) == tenth)
        return;
    if (total)
        fprintf(stderr, "\r%zu of %zu %s\033[K", done, total, unit);
    else
        fprintf(stderr, "\r%zu %s\033[K", done, unit);
}

void progress_step(struct progress *progress) {
    if (progress->visible && progress->unit)
        progress_show(progress, progress->unit, ++progress->done, progress->total);
}

void progress_close(const struct progress *progress) {
    if (progress->tenth)
        fputs("\r\033[K", stderr);
}

#include "cli/progress.h"

#include <stdio.h>
#include <unistd.h>

void progress_open(struct progress *progress, const char *unit, size_t total) {
    progress->unit = unit;
    progress->total = total && isatty(STDERR_FILENO) ? total : 0;
    progress->done = 0;
}

void progress_step(struct progress *progress) {
    size_t total = progress->total;
    size_t done = total ? ++progress->done : 0;
    if (total && 100 * done / total != 100 * (done - 1) / total)
        fprintf(stderr, "\r%zu of %zu %s", done, total, progress->unit);
}

void progress_close(const struct progress *progress) {
    if (progress->total)
        fputs("\r\033[K", stderr);
}

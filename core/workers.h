/* Runs independent jobs on a few threads. */
#pragma once

#include <stddef.h>

enum { MAX_WORKERS = 64 };

/* Calls `work` once for each job below `jobs`, and returns when all are done. No two calls with the
 * same `worker`, which is below `threads`, overlap. */
void workers_run(size_t threads, size_t jobs,
                 void (*work)(void *context, size_t worker, size_t job), void *context);

/* Which of several runs this is, each of which takes a part of the work. */
struct shard {
    size_t index;
    size_t count; /* 0: this run takes all */
};

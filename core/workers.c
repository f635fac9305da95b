#include "core/workers.h"

#include <pthread.h>
#include <stdatomic.h>

struct pool {
    size_t jobs;
    atomic_size_t next_job;
    atomic_size_t next_worker;
    void (*work)(void *context, size_t worker, size_t job);
    void *context;
};

static void *serve(void *argument) {
    struct pool *pool = argument;
    size_t worker = pool->next_worker++;
    for (size_t job = pool->next_job++; job < pool->jobs; job = pool->next_job++)
        pool->work(pool->context, worker, job);
    return NULL;
}

void workers_run(size_t threads, size_t jobs,
                 void (*work)(void *context, size_t worker, size_t job), void *context) {
    struct pool pool = {.jobs = jobs, .work = work, .context = context};
    pthread_t helpers[MAX_WORKERS];
    size_t started = 0;
    /* A thread that cannot be started leaves more jobs for the others. */
    while (started + 1 < threads && started + 1 < jobs && started + 1 < MAX_WORKERS &&
           pthread_create(&helpers[started], NULL, serve, &pool) == 0)
        started++;
    serve(&pool);
    for (size_t i = 0; i < started; i++)
        pthread_join(helpers[i], NULL);
}

#include "analyzer/timer.h"

#include <time.h>

enum { NANOSECONDS = 1000000000, LOOK_EVERY = NANOSECONDS / 50 };

double clock_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / NANOSECONDS;
}

bool timer_expired(const struct timer *timer) {
    return (timer->stop && *timer->stop) || clock_now() >= timer->deadline;
}

/* An interrupt that comes just before a check starts is lost, so they are repeated. */
static void *watch(void *argument) {
    struct timer *timer = argument;
    pthread_mutex_lock(&timer->lock);
    while (timer->watching) {
        for (size_t i = 0; i < MAX_WORKERS; i++)
            if (timer->busy[i] && timer_expired(timer))
                Z3_interrupt(timer->busy[i]);
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_sec += (until.tv_nsec + LOOK_EVERY) / NANOSECONDS;
        until.tv_nsec = (until.tv_nsec + LOOK_EVERY) % NANOSECONDS;
        pthread_cond_timedwait(&timer->closed, &timer->lock, &until);
    }
    pthread_mutex_unlock(&timer->lock);
    return NULL;
}

/* With no thread to be had, a check still ends at its limit of effort. */
void timer_open(struct timer *timer, double seconds, const atomic_int *stop) {
    *timer = (struct timer){clock_now() + seconds, stop, PTHREAD_MUTEX_INITIALIZER,
                            PTHREAD_COND_INITIALIZER, .watching = true};
    if (pthread_create(&timer->thread, NULL, watch, timer) != 0)
        timer->watching = false;
}

void timer_close(struct timer *timer) {
    if (!timer->watching)
        return;
    pthread_mutex_lock(&timer->lock);
    timer->watching = false;
    pthread_cond_signal(&timer->closed);
    pthread_mutex_unlock(&timer->lock);
    pthread_join(timer->thread, NULL);
}

static void replace_busy(struct timer *timer, Z3_context old, Z3_context new) {
    size_t i = 0;
    pthread_mutex_lock(&timer->lock);
    while (i + 1 < MAX_WORKERS && timer->busy[i] != old)
        i++;
    timer->busy[i] = new;
    pthread_mutex_unlock(&timer->lock);
}

Z3_lbool timer_check(struct timer *timer, Z3_context z3, Z3_solver solver, const Z3_ast *assumed,
                     size_t count) {
    if (timer_expired(timer))
        return Z3_L_UNDEF;
    replace_busy(timer, NULL, z3);
    Z3_lbool result = Z3_solver_check_assumptions(z3, solver, (unsigned)count, assumed);
    replace_busy(timer, z3, NULL);
    return timer_expired(timer) ? Z3_L_UNDEF : result;
}

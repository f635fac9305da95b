/* When the solvers must stop: at a deadline, or once a flag is raised. A thread of its own
 * interrupts those that are at work then. */
#pragma once

#include "core/workers.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <z3.h>

/* Seconds on a monotonic clock. */
double clock_now(void);

struct timer {
    double deadline;
    const atomic_int *stop; /* may be NULL */
    pthread_mutex_t lock;
    pthread_cond_t closed;
    pthread_t thread;
    bool watching;
    Z3_context busy[MAX_WORKERS];
};

/* It must not move until it is closed. */
void timer_open(struct timer *timer, double seconds, const atomic_int *stop);
void timer_close(struct timer *timer);
bool timer_expired(const struct timer *timer);
/* Z3_solver_check_assumptions, whose answer is Z3_L_UNDEF if the timer expires meanwhile. */
Z3_lbool timer_check(struct timer *timer, Z3_context z3, Z3_solver solver, const Z3_ast *assumed,
                     size_t count);

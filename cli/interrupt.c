#include "cli/interrupt.h"

#include "core/arena.h"

#include <signal.h>
#include <time.h>

/* `timeout` and some shells send one signal to the process and another to its group. */
enum { ECHO_MILLISECONDS = 200 };

/* A signal handler has no other way to reach them. */
static atomic_int caught;
static atomic_long caught_at;
static atomic_bool is_held;

static void take_usual_course(int number) {
    signal(number, SIG_DFL);
    raise(number);
}

static void on_signal(int number) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    long milliseconds = now.tv_sec * 1000 + now.tv_nsec / 1000000;
    if (!caught) {
        caught_at = milliseconds;
        caught = number;
    } else if (!is_held && milliseconds - caught_at > ECHO_MILLISECONDS) {
        take_usual_course(number);
    }
}

const atomic_int *interrupt_watch(void) {
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction old;
        if (sigaction(numbers[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL)
            sigaction(numbers[i],
                      &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
    }
    return &caught;
}

bool interrupted(void) {
    return caught;
}

void interrupt_hold(bool held) {
    is_held = held;
}

void interrupt_resume(void) {
    if (caught)
        take_usual_course(caught);
}

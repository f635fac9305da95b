/* Ctrl-C, SIGTERM and SIGHUP. The first ends the work early, so that the command can report what it
 * has. A second ends the process at once. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

/* Starts that treatment, and returns the flag that the first signal raises. */
const atomic_int *interrupt_watch(void);
bool interrupted(void);
/* While it is held, a second signal waits too, since there is something to clean up. */
void interrupt_hold(bool held);
/* If a signal came, it now takes its usual course. */
void interrupt_resume(void);

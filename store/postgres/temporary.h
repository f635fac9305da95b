/* A private PostgreSQL cluster in a temporary directory. It listens on a socket in that directory
 * only, and ends with this process at the latest. */
#pragma once

#include "core/arena.h"
#include "core/error.h"

#include <sys/types.h>

struct temporary_cluster {
    const char *directory; /* NULL if it was not made */
    const char *conninfo;
    pid_t server;
};

/* Stop it even if this fails. */
bool temporary_start(struct temporary_cluster *cluster, struct arena *arena, struct error *error);
void temporary_stop(struct temporary_cluster *cluster);

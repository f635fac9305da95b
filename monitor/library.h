/* What the two halves of visar/monitor.h share. A store is one table of keys and values. */
#pragma once

#include "monitor/online.h"
#include "visar/monitor.h"

enum { COLUMN_KEY, COLUMN_VALUE, COLUMN_ALIVE, COLUMN_COUNT };

struct visar_monitor {
    struct online *online;
    const struct table *table;
    struct visar_monitor_options options;
    FILE *log;
    struct arena own;
    struct arena finding; /* the checker's thread uses it */
    struct error error;
};

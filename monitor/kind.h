/* The common names of anomalies; docs/dependencies.md gives the rules. */
#pragma once

#include "monitor/monitor.h"

const char *cycle_kind(const struct graph *graph, const struct cycle *cycle);

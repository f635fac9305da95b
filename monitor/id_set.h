/* The ids that have occurred. Ids that come nearly in order take almost no memory. */
#pragma once

#include "monitor/index.h"

#include <stdbool.h>

/* A zeroed set is empty. Only scattered ids fill ID_SET_MAX_WORDS; then the older half goes. */
struct id_set {
    struct index words;
    struct index older;
    bool forgot;
};

enum { ID_SET_MAX_WORDS = 250000 };

bool id_set_has(const struct id_set *set, uint64_t id);
/* Returns whether it is new. */
bool id_set_add(struct id_set *set, uint64_t id);

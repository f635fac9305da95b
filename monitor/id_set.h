/* The ids that have occurred. Ids that come nearly in order take almost no memory. */
#pragma once

#include "monitor/index.h"

#include <stdbool.h>

/* A zeroed set is empty. Past ID_SET_MAX_WORDS, which only scattered ids reach, it starts over. */
struct id_set {
    struct index words;
    bool forgot;
};

enum { ID_SET_MAX_WORDS = 500000 };

bool id_set_has(const struct id_set *set, uint64_t id);
/* Returns whether it is new. */
bool id_set_add(struct id_set *set, uint64_t id);

/* Seeded random numbers, the same on every machine. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct random {
    uint64_t state;
};

/* 0 if the limit is. */
size_t random_below(struct random *random, size_t limit);
bool random_chance(struct random *random, size_t per_thousand);
/* A generator whose numbers do not depend on how many the first gives later. */
struct random random_fork(struct random *random);

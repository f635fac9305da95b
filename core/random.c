#include "core/random.h"

/* splitmix64 */
size_t random_below(struct random *random, size_t limit) {
    uint64_t mixed = random->state += UINT64_C(0x9E3779B97F4A7C15);
    mixed = (mixed ^ mixed >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    mixed = (mixed ^ mixed >> 27) * UINT64_C(0x94D049BB133111EB);
    return limit ? (size_t)((mixed ^ mixed >> 31) % limit) : 0;
}

bool random_chance(struct random *random, size_t per_thousand) {
    return per_thousand && random_below(random, 1000) < per_thousand;
}

struct random random_fork(struct random *random) {
    return (struct random){random_below(random, SIZE_MAX)};
}

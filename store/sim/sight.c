#include "store/sim/sight.h"

#include <string.h>

bool sight_has(const struct sight *sight, struct dot dot) {
    bool has = dot.sequence <= sight->prefix[dot.replica];
    for (size_t i = 0; i < sight->beyond.count && !has; i++)
        has = sight->beyond.items[i].id == dot.id;
    return has;
}

void sight_add(struct arena *arena, struct sight *sight, struct dot dot) {
    if (!sight->beyond.count && dot.sequence == sight->prefix[dot.replica] + 1)
        sight->prefix[dot.replica]++;
    if (sight_has(sight, dot))
        return;
    PUSH(arena, sight->beyond, dot);
    for (size_t i = sight->beyond.count; i-- > 0;) {
        struct dot next = sight->beyond.items[i];
        if (next.sequence == sight->prefix[next.replica] + 1) {
            sight->prefix[next.replica]++;
            sight->beyond.items[i] = sight->beyond.items[--sight->beyond.count];
            i = sight->beyond.count;
        }
    }
}

void sight_copy(struct arena *arena, struct sight *to, const struct sight *from, size_t replicas) {
    memcpy(to->prefix, from->prefix, replicas * sizeof *to->prefix);
    to->beyond.count = 0;
    EACH (dot, from->beyond)
        PUSH(arena, to->beyond, *dot);
}

void sight_describe(struct arena *arena, const struct sight *sight, size_t replicas,
                    struct transaction *record) {
    record->sees = (index_list){arena_copy(arena, sight->prefix, replicas, sizeof *sight->prefix),
                                replicas, replicas};
    EACH (dot, sight->beyond)
        PUSH(arena, record->also, dot->id);
}

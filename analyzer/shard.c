/* A cycle belongs to the shard of one of its routines, picked by a hash. So the shares are about
 * even, and a shard needs the summaries only of routines near its own. */
#include "analyzer/search.h"

size_t least_rotation(const actor_list *cycle) {
    size_t least = 0;
    for (size_t turn = 1; turn < cycle->count; turn++) {
        size_t i = 0;
        while (i + 1 < cycle->count &&
               cycle->items[(turn + i) % cycle->count] == cycle->items[(least + i) % cycle->count])
            i++;
        if (cycle->items[(turn + i) % cycle->count]->index <
            cycle->items[(least + i) % cycle->count]->index)
            least = turn;
    }
    return least;
}

bool shard_has_actor(const struct search *search, const struct actor *actor) {
    struct shard shard = search->request->shard;
    return actor->index * shard.count / search->subject->actors.count == shard.index;
}

bool shard_has_cycle(const struct search *search, const actor_list *cycle) {
    size_t indexes[ANALYSIS_MAX_BOUND] = {0};
    size_t least = least_rotation(cycle);
    if (!search->request->shard.count || !cycle->count)
        return true;
    for (size_t i = 0; i < cycle->count; i++)
        indexes[i] = cycle->items[(least + i) % cycle->count]->index;
    size_t sum = 0;
    for (size_t i = 0; i < cycle->count; i++)
        sum = (sum * 31 + indexes[i]) % 65521;
    return shard_has_actor(search, &search->subject->actors.items[indexes[sum % cycle->count]]);
}

void shard_measure(struct search *search, const bool *conflicts) {
    size_t count = search->subject->actors.count;
    size_t *distances = search->distances = NEW_ARRAY(search->arena, size_t, count);
    index_list reached = {0};
    EACH (actor, search->subject->actors) {
        distances[actor->index] = shard_has_actor(search, actor) ? 0 : search->request->bound;
        if (!distances[actor->index])
            PUSH(search->arena, reached, actor->index);
    }
    for (size_t i = 0; i < reached.count; i++) {
        size_t near = reached.items[i];
        for (size_t far = 0; far < count; far++) {
            if (distances[near] + 1 >= distances[far] ||
                !(conflicts[near * count + far] || conflicts[far * count + near]))
                continue;
            distances[far] = distances[near] + 1;
            PUSH(search->arena, reached, far);
        }
    }
}

bool shard_needs_edge(const struct search *search, size_t from, size_t to) {
    return search->distances[from] + 1 + search->distances[to] <= search->request->bound;
}

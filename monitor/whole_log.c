#include "monitor/whole_log.h"

#include "core/map.h"

#include <stdlib.h>

enum { PROMISE_EVERY = 32 };

struct placed {
    const struct transaction *transaction;
    size_t after; /* the highest ar among it and the commits that it saw */
    index_list promise;
};

static int by_ar(const void *a, const void *b) {
    return transaction_compare(((const struct placed *)a)->transaction,
                               ((const struct placed *)b)->transaction);
}

static int by_place(const void *a, const void *b) {
    size_t left = ((const struct placed *)a)->after;
    size_t right = ((const struct placed *)b)->after;
    return left != right ? (left > right) - (left < right) : by_ar(a, b);
}

static void raise_to(size_t *after, const struct map *commits, size_t first, size_t second) {
    const struct transaction *seen = map_get(commits, (size_t[]){first, second}, 2 * sizeof first);
    if (seen && seen->ar > *after)
        *after = seen->ar;
}

/* Commits are filed by replica and sequence, and by id with sequence 0. */
static void place_all(struct arena *arena, struct placed *order, size_t count) {
    struct map commits = {0};
    for (size_t i = 0; i < count; i++) {
        const struct transaction *commit = order[i].transaction;
        size_t keys[][2] = {{commit->replica, commit->sequence}, {commit->id, 0}};
        for (size_t key = 0; key < COUNT_OF(keys) && !commit->outcome.aborted; key++)
            *map_slot(arena, &commits, keys[key], sizeof keys[key]) = (void *)commit;
    }
    for (size_t i = 0; i < count; i++) {
        const struct transaction *transaction = order[i].transaction;
        order[i].after = transaction->ar;
        for (size_t replica = 0; replica < transaction->sees.count; replica++)
            if (transaction->sees.items[replica])
                raise_to(&order[i].after, &commits, replica, transaction->sees.items[replica]);
        EACH (id, transaction->also)
            raise_to(&order[i].after, &commits, *id, 0);
    }
    qsort(order, count, sizeof *order, by_place);
}

static void add_promises(struct arena *arena, struct placed *order, size_t count) {
    index_list least = order[count - 1].transaction->sees;
    least.items = arena_copy(arena, least.items, least.count, sizeof *least.items);
    for (size_t i = count; i-- > 0;) {
        const index_list *sees = &order[i].transaction->sees;
        least.count = sees->count < least.count ? sees->count : least.count;
        for (size_t replica = 0; replica < least.count; replica++)
            if (sees->items[replica] < least.items[replica])
                least.items[replica] = sees->items[replica];
        if (i % PROMISE_EVERY == 0)
            order[i].promise =
                (index_list){arena_copy(arena, least.items, least.count, sizeof *least.items),
                             least.count, least.count};
    }
}

bool stream_add_all(struct stream *stream, const struct execution *execution, struct error *error) {
    struct arena arena = {0};
    size_t count = execution->transactions.count;
    struct placed *order = NEW_ARRAY(&arena, struct placed, count);
    for (size_t i = 0; i < count; i++)
        order[i].transaction = execution->transactions.items[i];
    if (count > WHOLE_LOG_AT_ONCE) {
        place_all(&arena, order, count);
        add_promises(&arena, order, count);
    }
    for (size_t i = 0; i < count && !error->failed; i++) {
        if (order[i].promise.items)
            stream_promise(stream, &order[i].promise);
        stream_add(stream, order[i].transaction, &(struct arena){0});
        if (stream_window(stream) > STREAM_MAX_WINDOW)
            fail_at(error, order[i].transaction->logged_at,
                    "the monitor holds at most %d transactions at once, and can forget only those "
                    "that all later ones see, under a model that does not look further back",
                    STREAM_MAX_WINDOW);
    }
    arena_free(&arena);
    return !error->failed;
}

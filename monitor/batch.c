#include "monitor/batch.h"

#include <stdatomic.h>
#include <stdint.h>

enum { BATCH_BYTES = 32768, LEAST_ROOM = 2048 };

/* While the batch is being filled, `holds` stands far above zero, and the batcher counts. */
struct batch {
    atomic_size_t holds;
    struct arena arena;
    char apart[64]; /* keeps the count off the cache line of the first thing */
};

static void drop_holds(struct batch *batch, size_t count) {
    if (atomic_fetch_sub_explicit(&batch->holds, count, memory_order_acq_rel) == count)
        arena_free(&batch->arena);
}

void batcher_close(struct batcher *batcher) {
    if (batcher->batch) {
        batcher->batch->arena = batcher->arena;
        drop_holds(batcher->batch, SIZE_MAX - batcher->holds);
    }
    *batcher = (struct batcher){0};
}

struct arena *batcher_arena(struct batcher *batcher) {
    size_t used = (size_t)((uintptr_t)batcher->arena.next - (uintptr_t)batcher->batch);
    if (batcher->batch && used < BATCH_BYTES - LEAST_ROOM)
        return &batcher->arena;
    batcher_close(batcher);
    arena_reserve(&batcher->arena, BATCH_BYTES);
    batcher->batch = NEW(&batcher->arena, struct batch);
    atomic_init(&batcher->batch->holds, SIZE_MAX);
    return &batcher->arena;
}

struct batch *batcher_hold(struct batcher *batcher) {
    batcher->holds++;
    return batcher->batch;
}

void batch_release(struct batch *batch) {
    if (batch)
        drop_holds(batch, 1);
}

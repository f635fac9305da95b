#include "monitor/batch.h"

#include <stdatomic.h>
#include <stdint.h>

enum { BATCH_BYTES = 32768, LEAST_ROOM = 2048, AHEAD = 4096, CACHE_LINE = 64 };

/* While the batch is being filled, `holds` stands far above zero, and the batcher counts. */
struct batch {
    atomic_size_t holds;
    struct arena arena;
    char apart[CACHE_LINE]; /* keeps the count off the cache line of the first thing */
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

/* Beyond the batch's size if the arena has gone on to another block. */
static size_t used(const struct batcher *batcher) {
    return (size_t)((uintptr_t)batcher->arena.next - (uintptr_t)batcher->batch);
}

struct arena *batcher_arena(struct batcher *batcher) {
    if (batcher->batch && used(batcher) < BATCH_BYTES - LEAST_ROOM)
        return &batcher->arena;
    batcher_close(batcher);
    arena_reserve(&batcher->arena, BATCH_BYTES);
    batcher->batch = NEW(&batcher->arena, struct batch);
    atomic_init(&batcher->batch->holds, SIZE_MAX);
    return &batcher->arena;
}

/* Without this, x86 would fetch the memory for reading, and have to ask for it again to write. */
#ifdef __x86_64__
__attribute__((target("prfchw")))
#endif
void batcher_prefetch(struct batcher *batcher) {
    batcher_arena(batcher);
    size_t end = used(batcher) + AHEAD < BATCH_BYTES ? used(batcher) + AHEAD : BATCH_BYTES;
    for (; batcher->prefetched < end; batcher->prefetched += CACHE_LINE)
        __builtin_prefetch((const char *)batcher->batch + batcher->prefetched, 1);
}

struct batch *batcher_hold(struct batcher *batcher) {
    batcher->holds++;
    return batcher->batch;
}

void batch_release(struct batch *batch) {
    if (batch)
        drop_holds(batch, 1);
}

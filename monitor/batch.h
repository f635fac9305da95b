/* Memory for a stream of things that are freed in roughly the order that they were made, perhaps
 * by another thread. Things made one after another share a batch, which goes with the last. */
#pragma once

#include "core/arena.h"

struct batch;

/* A zeroed batcher is ready for use. One thread at a time. */
struct batcher {
    struct arena arena;
    struct batch *batch;
    size_t holds;
    size_t prefetched;
};

/* Where to make the next thing. */
struct arena *batcher_arena(struct batcher *batcher);
/* Keeps that thing until batch_release. */
struct batch *batcher_hold(struct batcher *batcher);
/* Starts fetching the memory that comes next, which another core may have had last. */
void batcher_prefetch(struct batcher *batcher);
void batcher_close(struct batcher *batcher);
/* From any thread. Accepts NULL. */
void batch_release(struct batch *batch);

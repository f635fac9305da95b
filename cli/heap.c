#include "cli/heap.h"

#include <malloc.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { BLOCK = 30 << 20, BLOCKS = 4, PAGE = 4096 };

void heap_prepare(void) {
#ifdef SANITIZED
    return; /* they have a heap of their own */
#endif
    /* Large blocks come from the heap, and stay there when freed. */
    mallopt(M_MMAP_THRESHOLD, BLOCK + PAGE);
    mallopt(M_TRIM_THRESHOLD, 2 * BLOCKS * BLOCK);
    char *blocks[BLOCKS];
    for (size_t i = 0; i < BLOCKS; i++) {
        blocks[i] = malloc(BLOCK);
        if (blocks[i])
            madvise(blocks[i] - (uintptr_t)blocks[i] % PAGE, BLOCK, MADV_HUGEPAGE);
    }
    for (size_t i = 0; i < BLOCKS; i++)
        free(blocks[i]);
}

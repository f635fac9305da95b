#include "monitor/queue.h"

#include "core/arena.h"

#include <stdlib.h>
#include <string.h>

void *queue_move(void **memory, const void *items, size_t count, size_t *room, size_t size) {
    void *moved = checked_malloc((2 * count + 2) * size);
    if (items)
        memcpy(moved, items, count * size);
    free(*memory);
    *room = 2 * count + 2;
    return *memory = moved;
}

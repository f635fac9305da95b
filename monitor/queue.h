/* An array on the heap that grows at its end and is used up from its front. */
#pragma once

#include <stddef.h>

/* A zeroed queue is empty. EACH works on one. Free `memory`. */
#define QUEUE(type)                                                                                \
    struct {                                                                                       \
        __typeof__(type) *items;                                                                   \
        size_t count;                                                                              \
        size_t room; /* from `items` on */                                                         \
        void *memory;                                                                              \
    }

/* Moves the items to new memory, with room for as many again, and returns it. */
__attribute__((returns_nonnull)) void *queue_move(void **memory, const void *items, size_t count,
                                                  size_t *room, size_t size);

#define ENQUEUE(queue, ...)                                                                        \
    do {                                                                                           \
        if (!(queue).items || (queue).count == (queue).room)                                       \
            (queue).items = queue_move(&(queue).memory, (queue).items, (queue).count,              \
                                       &(queue).room, sizeof(__typeof__(*(queue).items)));         \
        (queue).items[(queue).count] = (__VA_ARGS__);                                              \
        (queue).count++;                                                                           \
    } while (0)

#define DEQUEUE(queue) ((queue).count--, (queue).room--, (void)(queue).items++)

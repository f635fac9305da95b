/* A hash map from byte strings to pointers, held in an arena. Keys are copied. */
#pragma once

#include "core/arena.h"

#include <stdint.h>

/* A zeroed map is empty. */
struct map {
    struct map_entry *entries;
    size_t count;
    size_t capacity;
};

uint32_t map_hash(const void *key, size_t length);
void *map_get(const struct map *map, const void *key, size_t length);
/* The place of the key's pointer, NULL at first. Valid until the next map_slot. */
void **map_slot(struct arena *arena, struct map *map, const void *key, size_t length);
/* An empty map with as much room as `old`, whose own memory may be gone. */
struct map map_like(struct arena *arena, struct map old);

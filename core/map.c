#include "core/map.h"

#include <stdint.h>
#include <string.h>

struct map_entry {
    const void *key;
    size_t length;
    void *value;
};

/* FNV-1a, folded so that the low bits depend on every byte. */
static size_t hash(const unsigned char *bytes, size_t length) {
    uint64_t state = UINT64_C(14695981039346656037);
    for (size_t i = 0; i < length; i++)
        state = (state ^ bytes[i]) * UINT64_C(1099511628211);
    return (size_t)(state ^ (state >> 32));
}

static struct map_entry *probe(const struct map *map, const void *key, size_t length) {
    for (size_t i = hash(key, length);; i++) {
        struct map_entry *entry = &map->entries[i & (map->capacity - 1)];
        if (!entry->key || (entry->length == length && memcmp(entry->key, key, length) == 0))
            return entry;
    }
}

static void grow(struct arena *arena, struct map *map) {
    struct map old = *map;
    map->capacity = old.capacity ? 2 * old.capacity : 16;
    map->entries = NEW_ARRAY(arena, struct map_entry, map->capacity);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.entries[i].key)
            *probe(map, old.entries[i].key, old.entries[i].length) = old.entries[i];
}

void *map_get(const struct map *map, const void *key, size_t length) {
    return map->count ? probe(map, key, length)->value : NULL;
}

void **map_slot(struct arena *arena, struct map *map, const void *key, size_t length) {
    if (2 * map->count >= map->capacity)
        grow(arena, map);
    struct map_entry *entry = probe(map, key, length);
    if (!entry->key) {
        entry->key = arena_string(arena, key, length);
        entry->length = length;
        map->count++;
    }
    return &entry->value;
}

#include "core/map.h"

#include <string.h>

struct map_entry {
    const void *key;
    uint32_t length;
    uint32_t hash;
    void *value;
};

uint32_t map_hash(const void *key, size_t length) {
    const unsigned char *bytes = key;
    uint64_t state = length;
    for (size_t done = 0; done < length; done += 8) {
        uint64_t word = 0;
        if (length >= 8)
            memcpy(&word, bytes + (done + 8 <= length ? done : length - 8), 8);
        for (size_t i = 0; length < 8 && i < length; i++)
            word = word << 8 | bytes[i];
        state = (state ^ word) * UINT64_C(0x9E3779B97F4A7C15);
        state ^= state >> 32;
    }
    return (uint32_t)(state * UINT64_C(0xD6E8FEB86659FD93) >> 32);
}

static struct map_entry *probe(const struct map *map, const void *key, size_t length,
                               uint32_t hash) {
    for (size_t i = hash;; i++) {
        struct map_entry *entry = &map->entries[i & (map->capacity - 1)];
        if (!entry->key || (entry->hash == hash && entry->length == length &&
                            memcmp(entry->key, key, length) == 0))
            return entry;
    }
}

static void grow(struct arena *arena, struct map *map) {
    struct map old = *map;
    map->capacity = old.capacity ? 2 * old.capacity : 16;
    map->entries = NEW_ARRAY(arena, struct map_entry, map->capacity);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.entries[i].key)
            *probe(map, old.entries[i].key, old.entries[i].length, old.entries[i].hash) =
                old.entries[i];
}

void *map_get(const struct map *map, const void *key, size_t length) {
    return map->count ? probe(map, key, length, map_hash(key, length))->value : NULL;
}

void **map_slot(struct arena *arena, struct map *map, const void *key, size_t length) {
    if (2 * map->count >= map->capacity)
        grow(arena, map);
    uint32_t hash = map_hash(key, length);
    struct map_entry *entry = probe(map, key, length, hash);
    if (!entry->key) {
        entry->key = arena_string(arena, key, length);
        entry->length = (uint32_t)length;
        entry->hash = hash;
        map->count++;
    }
    return &entry->value;
}

struct map map_like(struct arena *arena, struct map old) {
    return (struct map){NEW_ARRAY(arena, struct map_entry, old.capacity), 0, old.capacity};
}

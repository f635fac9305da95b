/* A hash table from 64-bit keys to words, on the heap, from which keys can be removed. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* A zero word means that the key is absent. */
union word {
    void *pointer;
    uint64_t bits;
};

/* A zeroed index is empty. */
struct index {
    struct index_slot {
        uint64_t key;
        union word word;
    } * slots;
    size_t count;
    size_t capacity;
};

static inline size_t index_home(const struct index *index, uint64_t key) {
    return (size_t)(key * UINT64_C(0x9E3779B97F4A7C15) >> 32) & (index->capacity - 1);
}

static inline struct index_slot *index_probe(const struct index *index, uint64_t key) {
    size_t at = index_home(index, key);
    while (index->slots[at].word.bits && index->slots[at].key != key)
        at = (at + 1) & (index->capacity - 1);
    return &index->slots[at];
}

static inline union word index_get(const struct index *index, uint64_t key) {
    return index->count ? index_probe(index, key)->word : (union word){.bits = 0};
}

/* Setting zero removes the key. */
void index_set(struct index *index, uint64_t key, union word word);
void index_point(struct index *index, uint64_t key, void *pointer);
void index_free(struct index *index);

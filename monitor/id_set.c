/* A word holds 64 ids. Once it is full, one bit of a word at the next level stands for it. */
#include "monitor/id_set.h"

enum { LEVELS = 4 };

static uint64_t key_of(uint64_t place, unsigned level) {
    return place / 64 * LEVELS + level;
}

static bool holds(const struct index *words, uint64_t id) {
    for (unsigned level = 0; level < LEVELS; level++, id /= 64) {
        uint64_t bits = index_get(words, key_of(id, level)).bits;
        if (bits)
            return bits >> id % 64 & 1;
    }
    return false;
}

bool id_set_has(const struct id_set *set, uint64_t id) {
    return holds(&set->words, id) || (set->older.count && holds(&set->older, id));
}

bool id_set_add(struct id_set *set, uint64_t id) {
    if (id_set_has(set, id))
        return false;
    if (set->words.count == ID_SET_MAX_WORDS) {
        set->forgot |= set->older.count != 0;
        index_free(&set->older);
        set->older = set->words;
        set->words = (struct index){0};
    }
    bool full = true;
    for (unsigned level = 0; full; level++, id /= 64) {
        uint64_t bits = index_get(&set->words, key_of(id, level)).bits | UINT64_C(1) << id % 64;
        full = bits == UINT64_MAX && level + 1 < LEVELS;
        index_set(&set->words, key_of(id, level), (union word){.bits = full ? 0 : bits});
    }
    return true;
}

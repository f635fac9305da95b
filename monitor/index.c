#include "monitor/index.h"

#include "core/arena.h"

#include <stdlib.h>
#include <string.h>

static void grow(struct index *index) {
    struct index old = *index;
    size_t capacity = old.capacity ? 2 * old.capacity : 64;
    index->slots =
        memset(checked_malloc(capacity * sizeof *old.slots), 0, capacity * sizeof *old.slots);
    index->capacity = capacity;
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].word.bits)
            *index_probe(index, old.slots[i].key) = old.slots[i];
    free(old.slots);
}

/* Later keys move up into the hole, so that no probe ends at it too early. */
static void close_hole(struct index *index, size_t hole) {
    size_t mask = index->capacity - 1;
    for (size_t at = (hole + 1) & mask; index->slots[at].word.bits; at = (at + 1) & mask) {
        if (((at - index_home(index, index->slots[at].key)) & mask) >= ((at - hole) & mask)) {
            index->slots[hole] = index->slots[at];
            hole = at;
        }
    }
    index->slots[hole].word.bits = 0;
}

void index_set(struct index *index, uint64_t key, union word word) {
    if (2 * index->count >= index->capacity)
        grow(index);
    struct index_slot *slot = index_probe(index, key);
    if (word.bits) {
        index->count += !slot->word.bits;
        *slot = (struct index_slot){key, word};
    } else if (slot->word.bits) {
        index->count--;
        close_hole(index, (size_t)(slot - index->slots));
    }
}

void index_point(struct index *index, uint64_t key, void *pointer) {
    union word word = {.bits = 0};
    word.pointer = pointer;
    index_set(index, key, word);
}

void index_free(struct index *index) {
    free(index->slots);
    *index = (struct index){0};
}

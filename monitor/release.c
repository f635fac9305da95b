/* Transactions wait in a heap by ar. One with no ar, which aborted or only read, goes right after
 * the last commit that it saw. All that are still to come see the watermark, and so follow the last
 * commit in it: up to that commit, the heap is complete. */
#include "monitor/window.h"

#include <stdlib.h>
#include <string.h>

/* Transactions taken between two chances to forget. */
enum { STRIDE = 64 };

static bool is_before(const struct waiting *a, const struct waiting *b) {
    return a->ar != b->ar ? a->ar < b->ar : a->tie < b->tie;
}

static void heap_push(struct arrivals *arrivals, size_t ar, struct node *node) {
    size_t unplaced = node->transaction->sequence ? 0 : SIZE_MAX / 2 + 1;
    struct waiting item = {ar, unplaced | node->transaction->id, node};
    ENQUEUE(arrivals->heap, item);
    struct waiting *heap = arrivals->heap.items;
    size_t at = arrivals->heap.count - 1;
    for (; at && is_before(&item, &heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = item;
}

static struct node *heap_pop(struct arrivals *arrivals) {
    struct waiting *heap = arrivals->heap.items;
    struct node *first = heap[0].node;
    size_t count = --arrivals->heap.count;
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && is_before(&heap[child + 1], &heap[child]);
        if (!is_before(&heap[child], &heap[count]))
            break;
        heap[at] = heap[child];
    }
    heap[at] = heap[count];
    return first;
}

static bool try_to_place(struct arrivals *arrivals, struct node *node, bool anyhow) {
    const struct node *last = NULL;
    if (!arrivals_resolve(arrivals, node->transaction, &last) && !anyhow)
        return false;
    heap_push(arrivals, last ? last->transaction->ar : 0, node);
    return true;
}

/* While there are many, they are tried less often. */
static void place_floating(struct arrivals *arrivals, bool anyhow) {
    if (!anyhow && arrivals->floating.count > STRIDE + 8 * arrivals->since_placing++)
        return;
    size_t kept = arrivals->since_placing = 0;
    EACH (node, arrivals->floating)
        if (!try_to_place(arrivals, *node, anyhow))
            arrivals->floating.items[kept++] = *node;
    arrivals->floating.count = kept;
}

static bool is_next(const struct checker *checker) {
    const struct node *last = NULL;
    const struct waiting *first = checker->arrivals.heap.items;
    return checker->arrivals.heap.count && first->ar <= checker->arrivals.last_ar + 1 &&
           arrivals_resolve(&checker->arrivals, first->node->transaction, &last);
}

static void take(struct checker *checker, struct node *node) {
    const struct node *last = NULL;
    node->unchecked |= !arrivals_resolve(&checker->arrivals, node->transaction, &last);
    checker->arrivals.since_floor++;
    if (!checker->error->failed)
        checker_take(checker, node, last);
}

void release_add(struct checker *checker, struct node *node) {
    struct arrivals *arrivals = &checker->arrivals;
    if (node->transaction->sequence)
        heap_push(arrivals, node->transaction->ar, node);
    else if (!try_to_place(arrivals, node, false))
        ENQUEUE(arrivals->floating, node);
    /* Custom axioms need a small window, which only a watermark or the end can give. */
    if (!checker->options.eager || checker->custom.axioms.count)
        return;
    while (is_next(checker))
        take(checker, heap_pop(arrivals));
    place_floating(arrivals, false);
    while (is_next(checker))
        take(checker, heap_pop(arrivals));
}

static void floor_lower(index_list *floor, const struct node *node) {
    if (!node->lost)
        vector_lower(floor, &node->transaction->sees);
}

/* A floor stays true as time passes, so one that takes long to work out is kept for a while. */
static index_list floor_of_the_rest(struct checker *checker, size_t due) {
    struct arrivals *arrivals = &checker->arrivals;
    if (arrivals->heap.count + arrivals->floating.count <= 4 * (arrivals->since_floor + due)) {
        arrivals->floor.count = arrivals->since_floor = 0;
        vector_raise(&checker->own, &arrivals->floor, &arrivals->watermark);
        EACH (waiting, arrivals->heap)
            floor_lower(&arrivals->floor, waiting->node);
        EACH (node, arrivals->floating)
            floor_lower(&arrivals->floor, *node);
    }
    return arrivals->floor;
}

/* `floor` is what all the transactions after these see. */
static void take_all(struct checker *checker, struct arena *arena, const node_list *due,
                     index_list floor) {
    size_t strides = (due->count + STRIDE - 1) / STRIDE;
    index_list *floors = NEW_ARRAY(arena, index_list, strides + 1);
    floors[strides] = floor;
    for (size_t stride = strides; stride-- > 1;) {
        floors[stride] = vector_copy(arena, floors[stride + 1]);
        for (size_t i = stride * STRIDE; i < (stride + 1) * STRIDE && i < due->count; i++)
            floor_lower(&floors[stride], due->items[i]);
    }
    for (size_t i = 0; i < due->count && !checker->error->failed; i++) {
        take(checker, due->items[i]);
        if ((i + 1) % STRIDE == 0 && i + 1 < due->count)
            forget(checker, &floors[(i + 1) / STRIDE]);
    }
}

void release_up_to_watermark(struct checker *checker) {
    struct arrivals *arrivals = &checker->arrivals;
    struct transaction promise = {.sees = arrivals->watermark};
    const struct node *last = NULL;
    if (checker->error->failed || !arrivals_resolve(arrivals, &promise, &last))
        return;
    size_t bound = last ? last->transaction->ar : 0;
    bound = bound > arrivals->last_ar ? bound : arrivals->last_ar;
    struct arena *arena = &arrivals->due_memory;
    node_list due = {0};
    arena_clear(arena);
    place_floating(arrivals, false);
    while (arrivals->heap.count && arrivals->heap.items->ar <= bound &&
           arrivals_resolve(arrivals, arrivals->heap.items->node->transaction, &last))
        PUSH(arena, due, heap_pop(arrivals));
    index_list floor = floor_of_the_rest(checker, due.count);
    take_all(checker, arena, &due, floor);
    forget(checker, &floor);
}

void release_all(struct checker *checker, size_t may_lack) {
    struct arrivals *arrivals = &checker->arrivals;
    struct arena *arena = &arrivals->due_memory;
    node_list due = {0};
    place_floating(arrivals, true);
    while (arrivals->heap.count)
        PUSH(arena, due, heap_pop(arrivals));
    index_list all = {NEW_ARRAY(arena, size_t, arrivals->replicas.count), arrivals->replicas.count,
                      0};
    for (size_t i = 0; i < all.count; i++)
        all.items[i] = SIZE_MAX;
    checker->keeps_reach |= !arrivals->has_watermark;
    arrivals_check_lacks(checker, &due, may_lack);
    take_all(checker, arena, &due, all);
}

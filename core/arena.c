#include "core/arena.h"

#include <setjmp.h>
#include <stdalign.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_BLOCK = 4096, LARGEST_BLOCK = 1 << 20, ZEROED_AT_ONCE = 1024 };

struct arena_block {
    struct arena_block *next;
    size_t size;
    size_t total; /* with the blocks that were there before it */
    alignas(max_align_t) char bytes[];
};

static _Thread_local jmp_buf *escape;

bool memory_try(void (*work)(void *context), void *context) {
    jmp_buf here;
    jmp_buf *outer = escape;
    escape = &here;
    if (setjmp(here)) {
        escape = outer;
        return false;
    }
    work(context);
    escape = outer;
    return true;
}

_Noreturn void out_of_memory(void) {
    if (escape)
        longjmp(*escape, 1);
    fputs("visar: out of memory\n", stderr);
    _Exit(2);
}

void *checked_malloc(size_t size) {
    void *memory = malloc(size);
    if (!memory)
        out_of_memory();
    return memory;
}

size_t arena_size(const struct arena *arena) {
    return arena->blocks ? arena->blocks->total : 0;
}

static struct arena_block *add_block(struct arena *arena, size_t needed) {
    size_t size = arena->blocks ? 2 * arena->blocks->size : FIRST_BLOCK;
    size = size > LARGEST_BLOCK ? LARGEST_BLOCK : size;
    size = size < needed ? needed : size;
    struct arena_block *block = checked_malloc(sizeof *block + size);
    *block = (struct arena_block){
        .next = arena->blocks, .size = size, .total = arena_size(arena) + size};
    arena->blocks = block;
    return block;
}

void *arena_alloc_slowly(struct arena *arena, size_t count, size_t size) {
    size_t needed = 0;
    if (__builtin_mul_overflow(count, size, &needed) || needed > SIZE_MAX / 4)
        out_of_memory();
    needed = (needed + ARENA_ALIGNMENT) & ~(size_t)(ARENA_ALIGNMENT - 1);
    struct arena_block *block = arena->blocks;
    size_t left = block ? block->size - (size_t)(arena->next - block->bytes) : 0;
    if (left < needed) {
        block = add_block(arena, needed);
        *arena = (struct arena){block, block->bytes, 0};
        left = block->size;
    }
    char *memory = arena->next;
    size_t room = left - needed < ZEROED_AT_ONCE ? left : needed + ZEROED_AT_ONCE;
    memset(memory + arena->room, 0, room - arena->room);
    *arena = (struct arena){block, memory + needed, room - needed};
    return memory;
}

void arena_reserve(struct arena *arena, size_t size) {
    struct arena_block *block = add_block(arena, size);
    *arena = (struct arena){block, block->bytes, 0};
}

void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size) {
    void *copy = arena_alloc(arena, count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

char *arena_string(struct arena *arena, const char *text, size_t length) {
    char *copy = arena_alloc(arena, length + 1, 1);
    return length ? memcpy(copy, text, length) : copy;
}

char *arena_vformat(struct arena *arena, const char *format, va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, again);
    va_end(again);
    if (length < 0)
        out_of_memory();
    char *text = arena_alloc(arena, (size_t)length + 1, 1);
    vsnprintf(text, (size_t)length + 1, format, arguments);
    return text;
}

char *arena_format(struct arena *arena, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = arena_vformat(arena, format, arguments);
    va_end(arguments);
    return text;
}

void *arena_grow(struct arena *arena, void *items, size_t count, size_t *capacity, size_t size) {
    *capacity = count < 2 ? 4 : 2 * count;
    void *grown = arena_alloc(arena, *capacity, size);
    return items ? memcpy(grown, items, count * size) : grown;
}

void arena_adopt(struct arena *arena, struct arena *other) {
    if (!other->blocks)
        return;
    struct arena_block **end = &other->blocks;
    while (*end)
        end = &(*end)->next;
    *end = arena->blocks;
    other->blocks->total += arena_size(arena);
    *arena = *other;
    *other = (struct arena){0};
}

static void free_blocks(struct arena_block *block) {
    while (block) {
        struct arena_block *next = block->next;
        free(block);
        block = next;
    }
}

void arena_free(struct arena *arena) {
    struct arena_block *blocks = arena->blocks;
    *arena = (struct arena){0};
    free_blocks(blocks);
}

void arena_clear(struct arena *arena) {
    struct arena_block *kept = arena->blocks;
    if (!kept || kept->size > LARGEST_BLOCK) {
        arena_free(arena);
        return;
    }
    free_blocks(kept->next);
    kept->next = NULL;
    kept->total = kept->size;
    size_t used = (size_t)(arena->next - kept->bytes);
    /* After slight use, zeroing that much again is cheaper than starting over. */
    size_t room = used < ZEROED_AT_ONCE ? used + arena->room : 0;
    memset(kept->bytes, 0, room ? used : 0);
    *arena = (struct arena){kept, kept->bytes, room};
}

/* Memory for things that share a lifetime, and growable lists inside it.
 *
 * Allocation never returns NULL: when the system has no memory left, the process ends with exit
 * code 2, unless the thread is inside memory_try. That is the one place where a module other than
 * cli/ exits. */
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

/* A zeroed arena is empty and ready for use. One thread at a time. */
struct arena {
    struct arena_block *blocks;
    char *next; /* the zeroed room in the first block */
    size_t room;
};

enum { ARENA_ALIGNMENT = 8 };

__attribute__((returns_nonnull)) void *arena_alloc_slowly(struct arena *arena, size_t count,
                                                          size_t size);

/* Returns zeroed memory that lives until arena_free. */
__attribute__((returns_nonnull)) static inline void *arena_alloc(struct arena *arena, size_t count,
                                                                 size_t size) {
    size_t needed = 0;
    if (__builtin_mul_overflow(count, size, &needed) || needed >= arena->room)
        return arena_alloc_slowly(arena, count, size);
    needed = (needed + ARENA_ALIGNMENT - 1) & ~(size_t)(ARENA_ALIGNMENT - 1);
    arena->room -= needed;
    arena->next += needed;
    return arena->next - needed;
}

void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size);
char *arena_string(struct arena *arena, const char *text, size_t length);
__attribute__((format(printf, 2, 3))) char *arena_format(struct arena *arena, const char *format,
                                                         ...);
__attribute__((format(printf, 2, 0))) char *arena_vformat(struct arena *arena, const char *format,
                                                          va_list arguments);
/* The bytes that it has taken from the system. */
size_t arena_size(const struct arena *arena);
/* Starts a block of that size, from which the next things are made. */
void arena_reserve(struct arena *arena, size_t size);
/* Moves everything that `other` holds into `arena`. */
void arena_adopt(struct arena *arena, struct arena *other);
/* Frees everything, but keeps a block for what comes next. */
void arena_clear(struct arena *arena);
void arena_free(struct arena *arena);
/* For the few things with a lifetime of their own. */
__attribute__((returns_nonnull)) void *checked_malloc(size_t size);
/* For when a library has run out. */
_Noreturn void out_of_memory(void);
/* For code that must not end its host. If memory runs out, `work` is left where it stands, what it
 * holds is not freed, and this returns false. */
bool memory_try(void (*work)(void *context), void *context);

#define NEW(arena, type) ((type *)arena_alloc(arena, 1, sizeof(type)))
#define NEW_ARRAY(arena, type, count) ((type *)arena_alloc(arena, count, sizeof(type)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* A zeroed list is empty. PUSH may move the items, so keep indexes across it, not pointers. */
#define LIST(type)                                                                                 \
    struct {                                                                                       \
        __typeof__(type) *items;                                                                   \
        size_t count;                                                                              \
        size_t capacity;                                                                           \
    }

__attribute__((returns_nonnull)) void *arena_grow(struct arena *arena, void *items, size_t count,
                                                  size_t *capacity, size_t size);

/* The item is evaluated first, so computing it may itself push to the list. */
#define PUSH(arena, list, ...)                                                                     \
    do {                                                                                           \
        __typeof__(*(list).items) pushed_item = (__VA_ARGS__);                                     \
        if (!(list).items || (list).count >= (list).capacity)                                      \
            (list).items = arena_grow(arena, (list).items, (list).count, &(list).capacity,         \
                                      sizeof(__typeof__(pushed_item)));                            \
        (list).items[(list).count++] = pushed_item;                                                \
    } while (0)

/* Loops with `item` pointing at each element of a list that does not grow meanwhile. */
#define EACH(item, list)                                                                           \
    for (__typeof__(*(list).items) *(item) = (list).items;                                         \
         (item) && (item) < (list).items + (list).count; (item)++)

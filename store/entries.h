/* Keys with their values, and sorted lists of them. */
#pragma once

#include "core/buffer.h"
#include "visar/protocol.h"

#include <endian.h>

/* The first byte of a value says what kind of write made it. */
enum write_kind {
    WRITE_PUT,
    WRITE_DELETE,
    WRITE_DELETE_FAMILY, /* once it is collected, the older keys that start with its key go too */
};

typedef LIST(struct visar_write) entry_list;

static inline int bytes_compare(struct visar_bytes a, struct visar_bytes b) {
    const unsigned char *left = a.data;
    const unsigned char *right = b.data;
    size_t shared = a.length < b.length ? a.length : b.length;
    for (size_t done = 0; shared >= 8 && done < shared; done += 8) {
        uint64_t words[2];
        size_t at = done + 8 <= shared ? done : shared - 8;
        memcpy(&words[0], left + at, 8);
        memcpy(&words[1], right + at, 8);
        if (words[0] != words[1])
            return be64toh(words[0]) < be64toh(words[1]) ? -1 : 1;
    }
    for (size_t i = 0; shared < 8 && i < shared; i++)
        if (left[i] != right[i])
            return left[i] - right[i];
    return (a.length > b.length) - (a.length < b.length);
}

struct visar_bytes bytes_copy(struct arena *arena, struct visar_bytes bytes);
struct visar_bytes bytes_of_buffer(const struct buffer *buffer);
struct visar_bytes bytes_after(struct visar_bytes bytes, size_t skipped);

struct visar_bytes entry_value(struct arena *arena, enum write_kind kind,
                               struct visar_bytes content);
enum write_kind entry_kind(const struct visar_write *entry);
struct visar_bytes entry_content(const struct visar_write *entry);

/* The key's entry, or a new one with no value. Valid until the list next grows. */
struct visar_write *entries_slot(struct arena *arena, entry_list *entries, struct visar_bytes key);
/* Those with low <= key < high, as a part of the same list. */
entry_list entries_between(const entry_list *entries, struct visar_bytes low,
                           struct visar_bytes high);
bool entries_has(const entry_list *entries, struct visar_bytes key);
/* `under`, with the entries of `over` that have low <= key < high put in. An empty `high` is no
 * bound, here and throughout the store. */
entry_list entries_overlay(struct arena *arena, entry_list under, const entry_list *over,
                           struct visar_bytes low, struct visar_bytes high);

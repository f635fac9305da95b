#include "store/entries.h"

#include <string.h>

struct visar_bytes bytes_copy(struct arena *arena, struct visar_bytes bytes) {
    return (struct visar_bytes){arena_copy(arena, bytes.data, bytes.length, 1), bytes.length};
}

struct visar_bytes bytes_of_buffer(const struct buffer *buffer) {
    return (struct visar_bytes){buffer->bytes, buffer->length};
}

struct visar_bytes bytes_after(struct visar_bytes bytes, size_t skipped) {
    return (struct visar_bytes){(const char *)bytes.data + skipped, bytes.length - skipped};
}

struct visar_bytes entry_value(struct arena *arena, enum write_kind kind,
                               struct visar_bytes content) {
    unsigned char *value = arena_alloc(arena, 1 + content.length, 1);
    value[0] = (unsigned char)kind;
    if (content.length)
        memcpy(value + 1, content.data, content.length);
    return (struct visar_bytes){value, 1 + content.length};
}

enum write_kind entry_kind(const struct visar_write *entry) {
    return *(const unsigned char *)entry->value.data;
}

struct visar_bytes entry_content(const struct visar_write *entry) {
    return bytes_after(entry->value, 1);
}

/* The place of the first entry whose key is not before `key`. */
static size_t find(const entry_list *entries, struct visar_bytes key) {
    size_t low = 0;
    size_t high = entries->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (bytes_compare(entries->items[middle].key, key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct visar_write *entries_slot(struct arena *arena, entry_list *entries, struct visar_bytes key) {
    size_t place = find(entries, key);
    if (place == entries->count || bytes_compare(entries->items[place].key, key) != 0) {
        PUSH(arena, *entries, (struct visar_write){0});
        memmove(&entries->items[place + 1], &entries->items[place],
                (entries->count - 1 - place) * sizeof *entries->items);
        entries->items[place] = (struct visar_write){.key = bytes_copy(arena, key)};
    }
    return &entries->items[place];
}

entry_list entries_between(const entry_list *entries, struct visar_bytes low,
                           struct visar_bytes high) {
    size_t first = find(entries, low);
    size_t end = find(entries, high);
    return first < end ? (entry_list){entries->items + first, end - first, 0} : (entry_list){0};
}

bool entries_has(const entry_list *entries, struct visar_bytes key) {
    size_t place = find(entries, key);
    return place < entries->count && bytes_compare(entries->items[place].key, key) == 0;
}

entry_list entries_overlay(struct arena *arena, entry_list under, const entry_list *over,
                           struct visar_bytes low, struct visar_bytes high) {
    if (!over->count)
        return under;
    size_t next = find(over, low);
    size_t end = high.length ? find(over, high) : over->count;
    if (next >= end)
        return under;
    entry_list merged = {0};
    for (size_t i = 0; i < under.count || next < end;) {
        int order = i == under.count ? 1
                    : next == end    ? -1
                                     : bytes_compare(under.items[i].key, over->items[next].key);
        PUSH(arena, merged, order < 0 ? under.items[i] : over->items[next++]);
        i += order <= 0;
    }
    return merged;
}

#include "store/payload.h"

#include <string.h>

/* The note follows, and then each write and lock as two lengths, the key and the value. */
struct header {
    uint64_t note_length;
    uint64_t has_commit; /* 0, or 1 more than the number of locks */
    uint64_t transaction;
    uint64_t ar;
    uint64_t write_count;
};

typedef uint32_t write_lengths[2];

static const struct visar_write *entry_at(const struct visar_commit *commit, size_t place) {
    return place < commit->write_count ? &commit->writes[place]
                                       : &commit->locks[place - commit->write_count];
}

size_t payload_size(struct visar_payload payload) {
    const struct visar_commit *commit = payload.commit;
    size_t size = sizeof(struct header) + payload.note.length;
    for (size_t i = 0; commit && i < commit->write_count + commit->lock_count; i++)
        size += sizeof(write_lengths) + entry_at(commit, i)->key.length +
                entry_at(commit, i)->value.length;
    return size;
}

static char *put(char *out, const void *bytes, size_t length) {
    return length ? mempcpy(out, bytes, length) : out;
}

void payload_encode(struct visar_payload payload, void *out) {
    struct visar_commit commit = payload.commit ? *payload.commit : (struct visar_commit){0};
    struct header header = {payload.note.length, (payload.commit != NULL) + commit.lock_count,
                            commit.transaction, commit.ar, commit.write_count};
    char *at = put(put(out, &header, sizeof header), payload.note.data, payload.note.length);
    for (size_t i = 0; i < commit.write_count + commit.lock_count; i++) {
        const struct visar_write *write = entry_at(&commit, i);
        write_lengths lengths = {(uint32_t)write->key.length, (uint32_t)write->value.length};
        at = put(at, lengths, sizeof lengths);
        at = put(put(at, write->key.data, lengths[0]), write->value.data, lengths[1]);
    }
}

struct visar_payload payload_decode(struct arena *arena, const void *bytes) {
    const struct header *header = bytes;
    struct visar_payload payload = {{header + 1, header->note_length}, NULL};
    if (!header->has_commit)
        return payload;
    size_t count = header->write_count + header->has_commit - 1;
    struct visar_write *writes = NEW_ARRAY(arena, struct visar_write, count);
    const char *at = (const char *)(header + 1) + header->note_length;
    for (size_t i = 0; i < count; i++) {
        write_lengths lengths;
        memcpy(lengths, at, sizeof lengths);
        at += sizeof lengths;
        writes[i] = (struct visar_write){{at, lengths[0]}, {at + lengths[0], lengths[1]}};
        at += (size_t)lengths[0] + lengths[1];
    }
    struct visar_commit commit = {header->transaction,
                                  header->ar,
                                  writes,
                                  header->write_count,
                                  writes + header->write_count,
                                  header->has_commit - 1};
    payload.commit = arena_copy(arena, &commit, 1, sizeof commit);
    return payload;
}

struct visar_payload payload_copy(struct arena *arena, struct visar_payload payload) {
    void *bytes = arena_alloc(arena, payload_size(payload), 1);
    payload_encode(payload, bytes);
    return payload_decode(arena, bytes);
}

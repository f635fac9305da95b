#include "store/payload.h"

#include <string.h>

/* The note follows, and then each write as two lengths, the key and the value. */
struct header {
    uint64_t note_length;
    uint64_t has_commit;
    uint64_t transaction;
    uint64_t ar;
    uint64_t write_count;
};

typedef uint32_t write_lengths[2];

size_t payload_size(struct visar_payload payload) {
    size_t size = sizeof(struct header) + payload.note.length;
    for (size_t i = 0; payload.commit && i < payload.commit->write_count; i++)
        size += sizeof(write_lengths) + payload.commit->writes[i].key.length +
                payload.commit->writes[i].value.length;
    return size;
}

static char *put(char *out, const void *bytes, size_t length) {
    return length ? mempcpy(out, bytes, length) : out;
}

void payload_encode(struct visar_payload payload, void *out) {
    struct visar_commit commit = payload.commit ? *payload.commit : (struct visar_commit){0};
    struct header header = {payload.note.length, payload.commit != NULL, commit.transaction,
                            commit.ar, commit.write_count};
    char *at = put(put(out, &header, sizeof header), payload.note.data, payload.note.length);
    for (size_t i = 0; i < commit.write_count; i++) {
        const struct visar_write *write = &commit.writes[i];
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
    struct visar_write *writes = NEW_ARRAY(arena, struct visar_write, header->write_count);
    const char *at = (const char *)(header + 1) + header->note_length;
    for (size_t i = 0; i < header->write_count; i++) {
        write_lengths lengths;
        memcpy(lengths, at, sizeof lengths);
        at += sizeof lengths;
        writes[i] = (struct visar_write){{at, lengths[0]}, {at + lengths[0], lengths[1]}};
        at += (size_t)lengths[0] + lengths[1];
    }
    struct visar_commit commit = {header->transaction, header->ar, writes, header->write_count};
    payload.commit = arena_copy(arena, &commit, 1, sizeof commit);
    return payload;
}

struct visar_payload payload_copy(struct arena *arena, struct visar_payload payload) {
    void *bytes = arena_alloc(arena, payload_size(payload), 1);
    payload_encode(payload, bytes);
    return payload_decode(arena, bytes);
}

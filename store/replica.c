#include "store/replica.h"

#include <endian.h>
#include <string.h>

/* A stored value is the writer's ar, then the value that it wrote. */
enum { STAMP = sizeof(uint64_t) };

static const struct visar_bytes no_bytes = {NULL, 0};
static const struct visar_bytes clock_key = {"now", 3};

static uint64_t stamp_of(struct visar_bytes stored) {
    uint64_t ar;
    memcpy(&ar, stored.data, STAMP);
    return ar;
}

bool check_key(struct visar_bytes key, struct error *error) {
    return (key.length && key.length <= VISAR_MAX_KEY) ||
           fail(error, "the store takes keys of 1 to %d bytes, not %zu", VISAR_MAX_KEY, key.length);
}

static void keep_for_sessions(const struct replica *replica, struct visar_bytes key,
                              struct visar_bytes stored) {
    for (struct session *session = replica->sessions; session; session = session->next) {
        struct visar_write *kept = entries_slot(session->arena, &session->replaced, key);
        if (!kept->value.data)
            kept->value = stored.data ? bytes_copy(session->arena, bytes_after(stored, STAMP))
                                      : entry_value(session->arena, WRITE_DELETE, no_bytes);
    }
}

static void dig_grave(struct replica *replica, struct visar_bytes key, uint64_t ar, size_t index) {
    uint64_t place[] = {htobe64(ar), index};
    disk_put(replica->disk, SHELF_GRAVES, (struct visar_bytes){place, sizeof place}, key, no_bytes);
}

void replica_apply(struct replica *replica, const struct visar_commit *commit) {
    for (size_t i = 0; i < commit->write_count; i++) {
        const struct visar_write *write = &commit->writes[i];
        struct visar_bytes stored = no_bytes;
        if (disk_get(replica->disk, SHELF_DATA, write->key, &stored) &&
            stamp_of(stored) > commit->ar)
            continue;
        keep_for_sessions(replica, write->key, stored);
        disk_put(replica->disk, SHELF_DATA, write->key, (struct visar_bytes){&commit->ar, STAMP},
                 write->value);
        if (entry_kind(write) != WRITE_PUT)
            dig_grave(replica, write->key, commit->ar, i);
    }
}

static void bury(struct replica *replica, struct arena *arena, struct visar_bytes key,
                 uint64_t ar) {
    struct visar_bytes stored;
    if (!disk_get(replica->disk, SHELF_DATA, key, &stored) || stamp_of(stored) != ar)
        return;
    struct buffer end = {.arena = arena};
    buffer_add(&end, key.data, key.length);
    bool family =
        entry_kind(&(struct visar_write){key, bytes_after(stored, STAMP)}) == WRITE_DELETE_FAMILY;
    buffer_byte(&end, family ? UINT8_MAX : 0);
    entry_list doomed = {0};
    disk_scan(replica->disk, SHELF_DATA, key, bytes_of_buffer(&end), arena, &doomed);
    EACH (entry, doomed) {
        keep_for_sessions(replica, entry->key, entry->value);
        entry->key = stamp_of(entry->value) <= ar ? bytes_copy(arena, entry->key) : no_bytes;
    }
    EACH (entry, doomed)
        if (entry->key.length)
            disk_erase(replica->disk, SHELF_DATA, entry->key);
}

void replica_collect(struct replica *replica, uint64_t ar) {
    uint64_t end = htobe64(ar + 1);
    struct arena arena = {0};
    entry_list graves = {0};
    disk_scan(replica->disk, SHELF_GRAVES, no_bytes, (struct visar_bytes){&end, sizeof end}, &arena,
              &graves);
    EACH (grave, graves)
        *grave =
            (struct visar_write){bytes_copy(&arena, grave->key), bytes_copy(&arena, grave->value)};
    EACH (grave, graves) {
        bury(replica, &arena, grave->value, be64toh(stamp_of(grave->key)));
        disk_erase(replica->disk, SHELF_GRAVES, grave->key);
    }
    arena_free(&arena);
}

void replica_sync(struct replica *replica, uint64_t now) {
    if (!disk_is_temporary(replica->disk))
        disk_put(replica->disk, SHELF_CLOCK, clock_key, (struct visar_bytes){&now, STAMP},
                 no_bytes);
    disk_sync(replica->disk);
}

bool replica_synced_at(struct replica *replica, uint64_t *time) {
    struct visar_bytes stored;
    bool found = disk_get(replica->disk, SHELF_CLOCK, clock_key, &stored);
    *time = found ? stamp_of(stored) : 0;
    return found;
}

void session_begin(struct session *session, struct replica *replica, struct arena *arena) {
    *session = (struct session){arena, replica->error, replica, .next = replica->sessions};
    replica->sessions = session;
}

void session_end(struct session *session) {
    if (!session->replica)
        return;
    struct session **link = &session->replica->sessions;
    while (*link != session)
        link = &(*link)->next;
    *link = session->next;
    session->replica = NULL;
}

void session_write(struct session *session, struct visar_bytes key, enum write_kind kind,
                   struct visar_bytes content) {
    if (check_key(key, session->error))
        entries_slot(session->arena, &session->writes, key)->value =
            entry_value(session->arena, kind, content);
}

static entry_list copy_entries(struct arena *arena, entry_list entries) {
    return (entry_list){arena_copy(arena, entries.items, entries.count, sizeof *entries.items),
                        entries.count, entries.count};
}

struct savepoint session_save(const struct session *session) {
    return (struct savepoint){copy_entries(session->arena, session->writes),
                              copy_entries(session->arena, session->locks)};
}

void session_restore(struct session *session, struct savepoint savepoint) {
    session->writes = savepoint.writes;
    session->locks = savepoint.locks;
}

entry_list session_scan(struct session *session, struct visar_bytes low, struct visar_bytes high) {
    entry_list entries = {0};
    disk_scan(session->replica->disk, SHELF_DATA, low, high, session->arena, &entries);
    EACH (entry, entries)
        entry->value = bytes_after(entry->value, STAMP);
    entries = entries_overlay(session->arena, entries,
                              session->view ? session->view : &session->replaced, low, high);
    entries = entries_overlay(session->arena, entries, &session->writes, low, high);
    size_t live = 0;
    EACH (entry, entries)
        if (entry_kind(entry) == WRITE_PUT)
            entries.items[live++] = *entry;
    entries.count = live;
    return entries;
}

struct visar_commit session_commit(const struct session *session, uint64_t transaction) {
    return (struct visar_commit){transaction,           0,
                                 session->writes.items, session->writes.count,
                                 session->locks.items,  session->locks.count};
}

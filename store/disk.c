#include "store/disk.h"

#include "core/map.h"

#include <errno.h>
#include <fcntl.h>
#include <lmdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A group grows with the map, so that a page that it copies takes several of its changes. */
enum { FIRST_MAP_SIZE = 1 << 18, LEAST_GROUP = 4096, LARGEST_GROUP = 32768, MAP_PER_CHANGE = 1024 };

static const char *const shelf_names[SHELF_COUNT] = {"data", "graves", "records", "clock"};

struct change {
    enum shelf shelf;
    MDB_val key;
    MDB_val value; /* no data: erase */
    bool superseded;
};

struct disk {
    struct arena own;
    struct error *error;
    const char *name;
    bool temporary;
    bool holds_data;
    size_t map_size;
    MDB_env *environment;
    MDB_txn *transaction;
    MDB_cursor *cursors[SHELF_COUNT];
    MDB_dbi shelves[SHELF_COUNT];
    /* A full map ends LMDB's transaction, so its changes are kept to be made again. */
    struct arena redo;
    LIST(struct change *) changes;
    /* A temporary disk outlives no process, so it commits to LMDB in groups. This many of the
     * changes have been synced meanwhile. */
    size_t synced;
    /* The last change of each key on the shelves that are never scanned. Those reach LMDB only when
     * it commits, by which time most have been replaced or erased. */
    struct map deferred[SHELF_COUNT];
};

static bool defers(enum shelf shelf) {
    return shelf == SHELF_RECORDS || shelf == SHELF_CLOCK;
}

static bool succeeded(const struct disk *disk, int code) {
    /* LMDB reports a short write as EIO. */
    return code == 0 || fail(disk->error, "cannot use %s: %s%s", disk->name, mdb_strerror(code),
                             code == EIO ? "; is the disk full?" : "");
}

static MDB_val to_lmdb(struct visar_bytes bytes) {
    return (MDB_val){bytes.length, (void *)bytes.data};
}

/* LMDB's own order, without a call of memcmp for each short key. */
static int compare_keys(const MDB_val *a, const MDB_val *b) {
    return bytes_compare((struct visar_bytes){a->mv_data, a->mv_size},
                         (struct visar_bytes){b->mv_data, b->mv_size});
}

static void abandon(struct disk *disk) {
    if (disk->transaction)
        mdb_txn_abort(disk->transaction);
    disk->transaction = NULL;
}

static int begin(struct disk *disk) {
    int code = mdb_txn_begin(disk->environment, NULL, 0, &disk->transaction);
    memset(disk->cursors, 0, sizeof disk->cursors);
    return code;
}

static int commit(struct disk *disk) {
    int code = mdb_txn_commit(disk->transaction);
    disk->transaction = NULL;
    return code;
}

/* A temporary file is written through the map, where a full disk would be a SIGBUS. This also comes
 * before the map grows, since LMDB unmaps too much if it fails to extend the file itself. */
static int reserve(struct disk *disk, size_t size) {
    int file = -1;
    mdb_env_get_fd(disk->environment, &file);
    disk->map_size = size;
    return disk->temporary ? posix_fallocate(file, 0, (off_t)size) : 0;
}

static size_t map_size(const struct disk *disk) {
    MDB_envinfo about;
    mdb_env_info(disk->environment, &about);
    return about.me_mapsize;
}

static int open_environment(struct disk *disk, const char *path) {
    unsigned flags = MDB_NOSUBDIR | MDB_NOLOCK | (disk->temporary ? MDB_NOSYNC | MDB_WRITEMAP : 0);
    int code = mdb_env_create(&disk->environment);
    code = code ? code : mdb_env_set_maxdbs(disk->environment, SHELF_COUNT);
    code = code ? code : mdb_env_set_mapsize(disk->environment, FIRST_MAP_SIZE);
    code = code ? code : mdb_env_open(disk->environment, path, flags, 0666);
    code = code ? code : reserve(disk, map_size(disk));
    code = code ? code : begin(disk);
    for (size_t i = 0; i < SHELF_COUNT && !code; i++) {
        code = mdb_dbi_open(disk->transaction, shelf_names[i], MDB_CREATE, &disk->shelves[i]);
        code = code ? code : mdb_set_compare(disk->transaction, disk->shelves[i], compare_keys);
    }
    code = code ? code : commit(disk);
    return code ? code : begin(disk);
}

static void open_temporary(struct disk *disk) {
    const char *parent = getenv("TMPDIR");
    parent = parent && *parent ? parent : "/tmp";
    disk->name = arena_format(&disk->own, "a replica in %s", parent);
    char *path = arena_format(&disk->own, "%s/visar-XXXXXX", parent);
    int file = mkstemp(path);
    if (file < 0) {
        fail(disk->error, "cannot create %s: %s", disk->name, strerror(errno));
        return;
    }
    close(file);
    succeeded(disk, open_environment(disk, path));
    unlink(path);
}

struct disk *disk_open(const char *path, struct error *error) {
    struct arena own = {0};
    struct disk *disk = NEW(&own, struct disk);
    *disk = (struct disk){.own = own, .error = error, .temporary = !path, .holds_data = path};
    if (path) {
        disk->name = arena_string(&disk->own, path, strlen(path));
        succeeded(disk, open_environment(disk, path));
    } else {
        open_temporary(disk);
    }
    if (!error->failed)
        return disk;
    disk_close(disk);
    return NULL;
}

void disk_close(struct disk *disk) {
    if (!disk)
        return;
    abandon(disk);
    if (disk->environment)
        mdb_env_close(disk->environment);
    arena_free(&disk->redo);
    struct arena own = disk->own;
    arena_free(&own);
}

static int open_cursor(struct disk *disk, enum shelf shelf) {
    MDB_cursor **cursor = &disk->cursors[shelf];
    return *cursor ? 0 : mdb_cursor_open(disk->transaction, disk->shelves[shelf], cursor);
}

static bool is_at(MDB_cursor *cursor, MDB_val key) {
    MDB_val current;
    return mdb_cursor_get(cursor, &current, NULL, MDB_GET_CURRENT) == 0 &&
           compare_keys(&current, &key) == 0;
}

/* A change mostly follows a read of its key, which has left the cursor there. */
static int make(struct disk *disk, struct change change) {
    MDB_val old;
    int code = open_cursor(disk, change.shelf);
    MDB_cursor *cursor = disk->cursors[change.shelf];
    if (change.value.mv_data)
        return code ? code
                    : mdb_cursor_put(cursor, &change.key, &change.value,
                                     is_at(cursor, change.key) ? MDB_CURRENT : 0);
    code = code ? code : mdb_cursor_get(cursor, &change.key, &old, MDB_SET);
    code = code ? code : mdb_cursor_del(cursor, 0);
    return code == MDB_NOTFOUND ? 0 : code;
}

static int make_all(struct disk *disk, bool deferred) {
    int code = 0;
    for (size_t i = 0; i < disk->changes.count && !code; i++) {
        const struct change *change = disk->changes.items[i];
        if (defers(change->shelf) == deferred && !change->superseded)
            code = make(disk, *change);
    }
    return code;
}

static int redo(struct disk *disk) {
    int code = begin(disk);
    return code ? code : make_all(disk, false);
}

static int grow(struct disk *disk) {
    abandon(disk);
    int code = reserve(disk, 2 * disk->map_size);
    code = code ? code : mdb_env_set_mapsize(disk->environment, disk->map_size);
    return code ? code : redo(disk);
}

static void defer(struct disk *disk, struct change *change) {
    void **last = map_slot(&disk->redo, &disk->deferred[change->shelf], change->key.mv_data,
                           change->key.mv_size);
    if (*last)
        ((struct change *)*last)->superseded = true;
    change->superseded = false;
    *last = change;
}

static void record(struct disk *disk, enum shelf shelf, struct visar_bytes key, MDB_val value) {
    struct change *change = NEW(&disk->redo, struct change);
    *change = (struct change){shelf, to_lmdb(bytes_copy(&disk->redo, key)), value, false};
    PUSH(&disk->redo, disk->changes, change);
    if (defers(shelf))
        defer(disk, change);
    int code = disk->error->failed || defers(shelf) ? 0 : make(disk, *change);
    while (code == MDB_MAP_FULL)
        code = grow(disk);
    succeeded(disk, code);
}

void disk_put(struct disk *disk, enum shelf shelf, struct visar_bytes key, struct visar_bytes head,
              struct visar_bytes tail) {
    char *value = arena_alloc(&disk->redo, head.length + tail.length, 1);
    if (head.length)
        memcpy(value, head.data, head.length);
    if (tail.length)
        memcpy(value + head.length, tail.data, tail.length);
    record(disk, shelf, key, (MDB_val){head.length + tail.length, value});
}

void disk_erase(struct disk *disk, enum shelf shelf, struct visar_bytes key) {
    record(disk, shelf, key, (MDB_val){0, NULL});
}

bool disk_get(struct disk *disk, enum shelf shelf, struct visar_bytes key,
              struct visar_bytes *value) {
    MDB_val wanted = to_lmdb(key);
    MDB_val found = {0};
    if (disk->error->failed)
        return false;
    const struct change *last =
        defers(shelf) ? map_get(&disk->deferred[shelf], key.data, key.length) : NULL;
    if (last) {
        *value = (struct visar_bytes){last->value.mv_data, last->value.mv_size};
        return value->data;
    }
    int code = open_cursor(disk, shelf);
    code = code ? code : mdb_cursor_get(disk->cursors[shelf], &wanted, &found, MDB_SET);
    if (code == MDB_NOTFOUND || !succeeded(disk, code))
        return false;
    *value = (struct visar_bytes){found.mv_data, found.mv_size};
    return true;
}

void disk_scan(struct disk *disk, enum shelf shelf, struct visar_bytes low, struct visar_bytes high,
               struct arena *arena, entry_list *entries) {
    MDB_cursor **cursor = &disk->cursors[shelf];
    if (disk->error->failed || !succeeded(disk, open_cursor(disk, shelf)))
        return;
    MDB_val key = to_lmdb(low);
    MDB_val value;
    key.mv_size = key.mv_size < VISAR_MAX_KEY ? key.mv_size : VISAR_MAX_KEY;
    int code = mdb_cursor_get(*cursor, &key, &value, low.length ? MDB_SET_RANGE : MDB_FIRST);
    for (; !code; code = mdb_cursor_get(*cursor, &key, &value, MDB_NEXT)) {
        struct visar_write entry = {{key.mv_data, key.mv_size}, {value.mv_data, value.mv_size}};
        if (high.length && bytes_compare(entry.key, high) >= 0)
            break;
        if (low.length <= VISAR_MAX_KEY || bytes_compare(entry.key, low) >= 0)
            PUSH(arena, *entries, entry);
    }
    succeeded(disk, code == MDB_NOTFOUND ? 0 : code);
}

bool disk_is_temporary(const struct disk *disk) {
    return disk->temporary;
}

bool disk_is_synced(const struct disk *disk) {
    return disk->changes.count == disk->synced;
}

/* After a failure the map may be gone. */
static void start_afresh(struct disk *disk, int code) {
    arena_clear(&disk->redo);
    memset(&disk->changes, 0, sizeof disk->changes);
    for (size_t i = 0; i < SHELF_COUNT; i++)
        disk->deferred[i] = disk->synced >= LEAST_GROUP ? map_like(&disk->redo, disk->deferred[i])
                                                        : (struct map){0};
    disk->synced = 0;
    if (!disk->error->failed)
        succeeded(disk, code ? code : begin(disk));
}

static int flush(struct disk *disk) {
    int code = make_all(disk, true);
    return code ? code : commit(disk);
}

static void commit_changes(struct disk *disk, int code) {
    code = code ? code : flush(disk);
    while (code == MDB_MAP_FULL) {
        code = grow(disk);
        code = code ? code : flush(disk);
    }
    disk->holds_data = true;
    start_afresh(disk, code);
}

void disk_sync(struct disk *disk) {
    if (disk->error->failed || disk_is_synced(disk))
        return;
    disk->synced = disk->changes.count;
    if (!disk->temporary || disk->synced >= LARGEST_GROUP ||
        (disk->synced >= LEAST_GROUP && disk->synced >= disk->map_size / MAP_PER_CHANGE))
        commit_changes(disk, 0);
}

void disk_forget(struct disk *disk) {
    abandon(disk);
    disk->changes.count = disk->synced;
    memset(disk->deferred, 0, sizeof disk->deferred);
    EACH (change, disk->changes)
        if (defers((*change)->shelf))
            defer(disk, *change);
    if (disk->synced && !disk->error->failed)
        commit_changes(disk, redo(disk));
    else
        start_afresh(disk, 0);
}

static int drop_all(struct disk *disk) {
    int code = 0;
    for (size_t i = 0; i < SHELF_COUNT && !code; i++)
        code = mdb_drop(disk->transaction, disk->shelves[i], 0);
    return code ? code : commit(disk);
}

void disk_clear(struct disk *disk) {
    disk->synced = 0;
    disk_forget(disk);
    if (disk->error->failed || !disk->holds_data)
        return;
    int code = drop_all(disk);
    while (code == MDB_MAP_FULL) {
        code = grow(disk);
        code = code ? code : drop_all(disk);
    }
    disk->holds_data = false;
    start_afresh(disk, code);
}

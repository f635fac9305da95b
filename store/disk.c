#include "store/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <lmdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FIRST_MAP_SIZE = 1 << 18 };

static const char *const shelf_names[SHELF_COUNT] = {"data", "graves", "records", "clock"};

struct change {
    enum shelf shelf;
    MDB_val key;
    MDB_val value; /* no data: erase */
};

struct disk {
    struct arena own;
    struct error *error;
    const char *name;
    bool temporary;
    bool holds_data;
    MDB_env *environment;
    MDB_txn *transaction;
    MDB_cursor *cursors[SHELF_COUNT];
    MDB_dbi shelves[SHELF_COUNT];
    /* A full map ends LMDB's transaction, so its changes are kept to be made again. */
    struct arena redo;
    LIST(struct change) changes;
};

static bool succeeded(const struct disk *disk, int code) {
    /* LMDB reports a short write as EIO. */
    return code == 0 || fail(disk->error, "cannot use %s: %s%s", disk->name, mdb_strerror(code),
                             code == EIO ? "; is the disk full?" : "");
}

static MDB_val to_lmdb(struct visar_bytes bytes) {
    return (MDB_val){bytes.length, (void *)bytes.data};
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

static size_t map_size(const struct disk *disk) {
    MDB_envinfo about;
    mdb_env_info(disk->environment, &about);
    return about.me_mapsize;
}

/* A temporary file is written through the map, where a full disk would be a SIGBUS. */
static int reserve(const struct disk *disk) {
    int file = -1;
    mdb_env_get_fd(disk->environment, &file);
    return disk->temporary ? posix_fallocate(file, 0, (off_t)map_size(disk)) : 0;
}

static int open_environment(struct disk *disk, const char *path) {
    unsigned flags = MDB_NOSUBDIR | MDB_NOLOCK | (disk->temporary ? MDB_NOSYNC | MDB_WRITEMAP : 0);
    int code = mdb_env_create(&disk->environment);
    code = code ? code : mdb_env_set_maxdbs(disk->environment, SHELF_COUNT);
    code = code ? code : mdb_env_set_mapsize(disk->environment, FIRST_MAP_SIZE);
    code = code ? code : mdb_env_open(disk->environment, path, flags, 0666);
    code = code ? code : reserve(disk);
    code = code ? code : begin(disk);
    for (size_t i = 0; i < SHELF_COUNT && !code; i++)
        code = mdb_dbi_open(disk->transaction, shelf_names[i], MDB_CREATE, &disk->shelves[i]);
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

static int make(const struct disk *disk, struct change change) {
    MDB_dbi shelf = disk->shelves[change.shelf];
    int code = change.value.mv_data
                   ? mdb_put(disk->transaction, shelf, &change.key, &change.value, 0)
                   : mdb_del(disk->transaction, shelf, &change.key, NULL);
    return code == MDB_NOTFOUND ? 0 : code;
}

static int grow(struct disk *disk) {
    abandon(disk);
    int code = mdb_env_set_mapsize(disk->environment, 2 * map_size(disk));
    code = code ? code : reserve(disk);
    code = code ? code : begin(disk);
    for (size_t i = 0; i < disk->changes.count && !code; i++)
        code = make(disk, disk->changes.items[i]);
    return code;
}

static void record(struct disk *disk, enum shelf shelf, struct visar_bytes key, MDB_val value) {
    struct change change = {shelf, to_lmdb(bytes_copy(&disk->redo, key)), value};
    PUSH(&disk->redo, disk->changes, change);
    int code = disk->error->failed ? 0 : make(disk, change);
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
    MDB_val found;
    int code = disk->error->failed
                   ? MDB_NOTFOUND
                   : mdb_get(disk->transaction, disk->shelves[shelf], &wanted, &found);
    if (code == MDB_NOTFOUND || !succeeded(disk, code))
        return false;
    *value = (struct visar_bytes){found.mv_data, found.mv_size};
    return true;
}

void disk_scan(struct disk *disk, enum shelf shelf, struct visar_bytes low, struct visar_bytes high,
               struct arena *arena, entry_list *entries) {
    MDB_cursor **cursor = &disk->cursors[shelf];
    if (disk->error->failed ||
        (!*cursor &&
         !succeeded(disk, mdb_cursor_open(disk->transaction, disk->shelves[shelf], cursor))))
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

bool disk_is_synced(const struct disk *disk) {
    return !disk->changes.count;
}

static void start_afresh(struct disk *disk, int code) {
    arena_clear(&disk->redo);
    memset(&disk->changes, 0, sizeof disk->changes);
    succeeded(disk, code ? code : begin(disk));
}

void disk_sync(struct disk *disk) {
    if (disk->error->failed || disk_is_synced(disk))
        return;
    int code = commit(disk);
    while (code == MDB_MAP_FULL) {
        code = grow(disk);
        code = code ? code : commit(disk);
    }
    disk->holds_data = true;
    start_afresh(disk, code);
}

void disk_forget(struct disk *disk) {
    abandon(disk);
    start_afresh(disk, 0);
}

static int drop_all(struct disk *disk) {
    int code = 0;
    for (size_t i = 0; i < SHELF_COUNT && !code; i++)
        code = mdb_drop(disk->transaction, disk->shelves[i], 0);
    return code ? code : commit(disk);
}

void disk_clear(struct disk *disk) {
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

#include "store/replica.h"

#include <errno.h>
#include <lmdb.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { FIRST_MAP_SIZE = 1 << 20 };

/* A stored value is the writer's ar, then the bytes. */
typedef uint64_t stamp;

struct snapshot {
    MDB_txn *transaction;
    MDB_cursor *cursor;
};

struct replica {
    MDB_env *environment;
    MDB_dbi database;
    size_t map_size;
};

int bytes_compare(struct bytes a, struct bytes b) {
    size_t shared = a.length < b.length ? a.length : b.length;
    int order = shared ? memcmp(a.data, b.data, shared) : 0;
    return order ? order : (a.length > b.length) - (a.length < b.length);
}

static bool succeeded(int code, struct error *error) {
    return code == 0 || fail(error, "the store failed: %s", mdb_strerror(code));
}

static MDB_val to_lmdb(struct bytes bytes) {
    return (MDB_val){bytes.length, (void *)bytes.data};
}

static int open_environment(struct replica *replica, const char *path) {
    MDB_txn *transaction = NULL;
    int code = mdb_env_create(&replica->environment);
    if (!code)
        code = mdb_env_set_mapsize(replica->environment, replica->map_size);
    if (!code)
        code = mdb_env_open(replica->environment, path, MDB_NOSYNC | MDB_NOTLS, 0600);
    if (!code)
        code = mdb_txn_begin(replica->environment, NULL, MDB_RDONLY, &transaction);
    if (code)
        return code;
    code = mdb_dbi_open(transaction, NULL, 0, &replica->database);
    mdb_txn_abort(transaction);
    return code;
}

struct replica *replica_open_temporary(struct error *error) {
    struct arena arena = {0};
    const char *parent = getenv("TMPDIR");
    parent = parent && *parent ? parent : "/tmp";
    char *path = arena_format(&arena, "%s/visar-XXXXXX", parent);
    struct replica *replica = calloc(1, sizeof *replica);
    if (!replica || !mkdtemp(path)) {
        fail(error, "cannot create a replica in %s: %s", parent, strerror(errno));
    } else {
        replica->map_size = FIRST_MAP_SIZE;
        succeeded(open_environment(replica, path), error);
        unlink(arena_format(&arena, "%s/data.mdb", path));
        unlink(arena_format(&arena, "%s/lock.mdb", path));
        rmdir(path);
    }
    arena_free(&arena);
    if (!error->failed)
        return replica;
    replica_close(replica);
    return NULL;
}

void replica_close(struct replica *replica) {
    if (replica && replica->environment)
        mdb_env_close(replica->environment);
    free(replica);
}

static int put_if_later(const struct replica *replica, MDB_txn *transaction,
                        const struct entry *write, stamp ar) {
    MDB_val key = to_lmdb(write->key);
    MDB_val value;
    int code = mdb_get(transaction, replica->database, &key, &value);
    stamp held = 0;
    if (!code)
        memcpy(&held, value.mv_data, sizeof held);
    if (code ? code != MDB_NOTFOUND : held > ar)
        return code;
    value.mv_size = sizeof ar + write->value.length;
    code = mdb_put(transaction, replica->database, &key, &value, MDB_RESERVE);
    if (!code) {
        memcpy(value.mv_data, &ar, sizeof ar);
        memcpy((char *)value.mv_data + sizeof ar, write->value.data, write->value.length);
    }
    return code;
}

/* With no list of writes, empties the replica. */
static int try_write(const struct replica *replica, const entry_list *writes, stamp ar) {
    MDB_txn *transaction = NULL;
    int code = mdb_txn_begin(replica->environment, NULL, 0, &transaction);
    if (code)
        return code;
    if (!writes)
        code = mdb_drop(transaction, replica->database, 0);
    for (size_t i = 0; writes && i < writes->count && !code; i++)
        code = put_if_later(replica, transaction, &writes->items[i], ar);
    if (!code)
        return mdb_txn_commit(transaction);
    mdb_txn_abort(transaction);
    return code;
}

bool replica_apply(struct replica *replica, const entry_list *writes, uint64_t ar,
                   struct error *error) {
    int code = try_write(replica, writes, ar);
    while (code == MDB_MAP_FULL) {
        replica->map_size *= 2;
        code = mdb_env_set_mapsize(replica->environment, replica->map_size);
        code = code ? code : try_write(replica, writes, ar);
    }
    return succeeded(code, error);
}

bool replica_clear(struct replica *replica, struct error *error) {
    return replica_apply(replica, NULL, 0, error);
}

struct snapshot *snapshot_open(struct replica *replica, struct error *error) {
    struct snapshot *snapshot = calloc(1, sizeof *snapshot);
    int code = ENOMEM;
    if (snapshot)
        code = mdb_txn_begin(replica->environment, NULL, MDB_RDONLY, &snapshot->transaction);
    if (!code)
        code = mdb_cursor_open(snapshot->transaction, replica->database, &snapshot->cursor);
    if (succeeded(code, error))
        return snapshot;
    snapshot_close(snapshot);
    return NULL;
}

void snapshot_close(struct snapshot *snapshot) {
    if (snapshot && snapshot->cursor)
        mdb_cursor_close(snapshot->cursor);
    if (snapshot && snapshot->transaction)
        mdb_txn_abort(snapshot->transaction);
    free(snapshot);
}

bool snapshot_scan(struct snapshot *snapshot, struct bytes low, struct bytes high,
                   struct arena *arena, entry_list *entries, struct error *error) {
    MDB_val key = to_lmdb(low);
    MDB_val value;
    key.mv_size = key.mv_size < REPLICA_MAX_KEY ? key.mv_size : REPLICA_MAX_KEY;
    int code =
        mdb_cursor_get(snapshot->cursor, &key, &value, low.length ? MDB_SET_RANGE : MDB_FIRST);
    for (; !code; code = mdb_cursor_get(snapshot->cursor, &key, &value, MDB_NEXT)) {
        struct entry entry = {
            {key.mv_data, key.mv_size},
            {(const char *)value.mv_data + sizeof(stamp), value.mv_size - sizeof(stamp)}};
        if (bytes_compare(entry.key, high) >= 0)
            break;
        if (bytes_compare(entry.key, low) >= 0)
            PUSH(arena, *entries, entry);
    }
    return code == MDB_NOTFOUND || succeeded(code, error);
}

/* The baseline for `visar run`: SmallBank's reads and writes on bare LMDB, with the flags of a
 * temporary replica. Each transaction reads at one of three environments, and commits its writes to
 * all three. Usage: bare_lmdb TRANSACTIONS CUSTOMERS DIRECTORY */
#include "core/arena.h"
#include "core/random.h"

#include <lmdb.h>
#include <stdio.h>
#include <stdlib.h>

enum { REPLICAS = 3, MAP_SIZE = 1 << 30 };
enum table { ACCOUNT, SAVINGS, CHECKING, TABLE_COUNT };

struct access {
    enum table table;
    unsigned customer; /* the first or the second of the call */
    bool writes;
};

struct routine {
    size_t count;
    struct access accesses[5];
};

static const struct routine routines[] = {
    {3, {{ACCOUNT, 0, false}, {SAVINGS, 0, false}, {CHECKING, 0, false}}},
    {2, {{ACCOUNT, 0, false}, {CHECKING, 0, true}}},
    {2, {{ACCOUNT, 0, false}, {SAVINGS, 0, true}}},
    {5,
     {{ACCOUNT, 0, false},
      {ACCOUNT, 1, false},
      {SAVINGS, 0, true},
      {CHECKING, 0, true},
      {CHECKING, 1, true}}},
    {3, {{ACCOUNT, 0, false}, {SAVINGS, 0, false}, {CHECKING, 0, true}}},
};

static void check(int code) {
    if (code) {
        fprintf(stderr, "bare_lmdb: %s\n", mdb_strerror(code));
        exit(2);
    }
}

static MDB_dbi begin(MDB_env *environment, unsigned flags, MDB_txn **transaction) {
    MDB_dbi database = 0;
    check(mdb_txn_begin(environment, NULL, flags, transaction));
    check(mdb_dbi_open(*transaction, NULL, 0, &database));
    return database;
}

static void touch(MDB_txn *transaction, MDB_dbi database, size_t row, bool writes) {
    MDB_val key = {sizeof row, &row};
    MDB_val value = key;
    check(writes ? mdb_put(transaction, database, &key, &value, 0)
                 : mdb_get(transaction, database, &key, &value));
}

static MDB_env *open_replica(const char *path, size_t customers) {
    MDB_env *environment = NULL;
    MDB_txn *transaction = NULL;
    check(mdb_env_create(&environment));
    check(mdb_env_set_mapsize(environment, MAP_SIZE));
    check(mdb_env_open(environment, path, MDB_NOSUBDIR | MDB_NOLOCK | MDB_NOSYNC | MDB_WRITEMAP,
                       0600));
    MDB_dbi database = begin(environment, 0, &transaction);
    for (size_t row = 0; row < customers * TABLE_COUNT; row++)
        touch(transaction, database, row, true);
    check(mdb_txn_commit(transaction));
    return environment;
}

/* Returns whether the routine writes. */
static bool run(MDB_env *environment, const struct routine *routine, const size_t *customers,
                bool writing) {
    MDB_txn *transaction = NULL;
    MDB_dbi database = begin(environment, writing ? 0 : MDB_RDONLY, &transaction);
    bool writes = false;
    for (size_t i = 0; i < routine->count; i++) {
        struct access access = routine->accesses[i];
        writes |= access.writes;
        if (access.writes || !writing)
            touch(transaction, database, customers[access.customer] * TABLE_COUNT + access.table,
                  writing);
    }
    check(mdb_txn_commit(transaction));
    return writes;
}

int main(int count, char **arguments) {
    if (count != 4)
        return 2;
    size_t transactions = strtoul(arguments[1], NULL, 10);
    size_t customers = strtoul(arguments[2], NULL, 10);
    struct arena arena = {0};
    struct random random = {1};
    MDB_env *replicas[REPLICAS];
    for (size_t i = 0; i < REPLICAS; i++)
        replicas[i] = open_replica(arena_format(&arena, "%s/%zu.mdb", arguments[3], i), customers);
    for (size_t done = 0; done < transactions; done++) {
        const struct routine *routine = &routines[random_below(&random, COUNT_OF(routines))];
        size_t chosen[] = {random_below(&random, customers), random_below(&random, customers)};
        bool writes = run(replicas[done % REPLICAS], routine, chosen, false);
        for (size_t i = 0; writes && i < REPLICAS; i++)
            run(replicas[i], routine, chosen, true);
    }
    for (size_t i = 0; i < REPLICAS; i++)
        mdb_env_close(replicas[i]);
    arena_free(&arena);
    return 0;
}

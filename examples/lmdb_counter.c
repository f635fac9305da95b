/* Threads add to a counter in plain LMDB, and the monitor watches. Each reads the counter in one
 * transaction and writes it in another, which loses updates. With an argument, each uses one.
 *
 *     cc -Iinclude examples/lmdb_counter.c build/libvisar-monitor.a -lyajl -lgmp -llmdb -pthread
 *     ./a.out; ./a.out fixed */
#include <visar/monitor.h>

#include <lmdb.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { THREADS = 4, ROUNDS = 25 };

struct shared {
    MDB_env *env;
    struct visar_monitor *monitor;
    pthread_barrier_t together;
    atomic_ulong last_id;
    bool fixed;
    bool shown;
};

static void check(int status) {
    if (status != MDB_SUCCESS) {
        fprintf(stderr, "%s\n", mdb_strerror(status));
        exit(2);
    }
}

/* LMDB numbers its commits from 1. A reader has the number of the last one, a writer the next. */
static void increment(struct shared *shared) {
    struct visar_trace *trace =
        visar_trace_begin(shared->monitor, ++shared->last_id, 0, "increment");
    MDB_val key = {6, "visits"};
    MDB_val value = {0, NULL};
    MDB_txn *txn;
    MDB_dbi main_table;
    char text[24] = "0";

    check(mdb_txn_begin(shared->env, NULL, shared->fixed ? 0 : MDB_RDONLY, &txn));
    check(mdb_dbi_open(txn, NULL, 0, &main_table));
    visar_trace_sees(trace, &(uint64_t){mdb_txn_id(txn) - shared->fixed}, 1);
    if (mdb_get(txn, main_table, &key, &value) == MDB_SUCCESS)
        memcpy(text, value.mv_data, value.mv_size);
    visar_trace_read(trace, key.mv_data, key.mv_size, value.mv_data, value.mv_size);
    if (!shared->fixed) {
        mdb_txn_abort(txn);
        pthread_barrier_wait(&shared->together); /* makes the bad luck certain */
        check(mdb_txn_begin(shared->env, NULL, 0, &txn));
    }

    value = (MDB_val){(size_t)snprintf(text, sizeof text, "%ld", strtol(text, NULL, 10) + 1), text};
    check(mdb_put(txn, main_table, &key, &value, 0));
    visar_trace_write(trace, key.mv_data, key.mv_size, text, value.mv_size);
    uint64_t number = mdb_txn_id(txn);
    check(mdb_txn_commit(txn));
    visar_trace_commit(trace, number, number);
}

static void *work(void *shared) {
    for (int i = 0; i < ROUNDS; i++)
        increment(shared);
    return NULL;
}

static void show_first(void *context, const struct visar_finding *finding) {
    struct shared *shared = context;
    if (!shared->shown || finding->type == VISAR_ERROR)
        puts(finding->explanation);
    shared->shown = true;
}

int main(int count, char **arguments) {
    (void)arguments;
    char path[] = "/tmp/lmdb-counter-XXXXXX";
    struct shared shared = {.fixed = count > 1};
    pthread_t threads[THREADS];
    close(mkstemp(path));
    check(mdb_env_create(&shared.env));
    check(mdb_env_open(shared.env, path, MDB_NOSUBDIR | MDB_NOSYNC, 0600));
    char lock_path[sizeof path + 5];
    snprintf(lock_path, sizeof lock_path, "%s-lock", path);
    unlink(path);
    unlink(lock_path);

    shared.monitor = visar_monitor_open(
        &(struct visar_monitor_options){.callback = show_first, .context = &shared});
    pthread_barrier_init(&shared.together, NULL, THREADS);
    for (int i = 0; i < THREADS; i++)
        check(pthread_create(&threads[i], NULL, work, &shared));
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    struct visar_totals totals;
    enum visar_verdict verdict = visar_monitor_close(shared.monitor, &totals);
    mdb_env_close(shared.env);
    printf("%lu commits, of which %lu closed a cycle\n", (unsigned long)totals.committed,
           (unsigned long)totals.cycles);
    return verdict != VISAR_CLEAN;
}

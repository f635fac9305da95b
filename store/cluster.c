#include "store/cluster.h"

#include "store/directory.h"

#include <unistd.h>

struct cluster *cluster_open(struct error *error) {
    struct arena own = {0};
    struct cluster *cluster = NEW(&own, struct cluster);
    *cluster = (struct cluster){own, error, .lock = -1};
    return cluster;
}

static bool add_replica(struct cluster *cluster, const char *path) {
    struct replica *replica = NEW(&cluster->own, struct replica);
    *replica = (struct replica){disk_open(path, cluster->error), cluster->error, .sessions = NULL};
    if (replica->disk)
        PUSH(&cluster->own, cluster->replicas, replica);
    return replica->disk;
}

/* Every replica is synced once, at time 0, before any transaction runs. */
static void resume(struct cluster *cluster, const char *path) {
    uint64_t latest = 0;
    size_t blank = SIZE_MAX;
    for (size_t i = 0; i < cluster->replicas.count; i++) {
        uint64_t time;
        if (!replica_synced_at(cluster->replicas.items[i], &time))
            blank = i;
        latest = time > latest ? time : latest;
    }
    if (blank != SIZE_MAX && latest)
        fail(cluster->error, "%s is damaged: replica-%zu.mdb has lost its data", path, blank);
    cluster->resumed = blank == SIZE_MAX;
    cluster->resumed_at = latest;
}

struct cluster *cluster_open_directory(const char *path, size_t replicas, const char *description,
                                       struct error *error) {
    struct cluster *cluster = cluster_open(error);
    cluster->lock = directory_claim(
        path, arena_format(&cluster->own, "replicas %zu\n%s", replicas, description), error);
    for (size_t i = 0; i < replicas && !error->failed; i++)
        add_replica(cluster, arena_format(&cluster->own, "%s/replica-%zu.mdb", path, i));
    if (!error->failed)
        resume(cluster, path);
    if (!error->failed)
        return cluster;
    cluster_close(cluster);
    return NULL;
}

void cluster_close(struct cluster *cluster) {
    if (!cluster)
        return;
    EACH (replica, cluster->replicas)
        disk_close((*replica)->disk);
    if (cluster->lock >= 0)
        close(cluster->lock);
    struct arena own = cluster->own;
    arena_free(&own);
}

bool cluster_reset(struct cluster *cluster, size_t replicas, const entry_list *initial) {
    EACH (entry, *initial)
        if (!check_key(entry->key, cluster->error))
            return false;
    while (cluster->replicas.count < replicas)
        if (!add_replica(cluster, NULL))
            return false;
    for (size_t i = 0; i < replicas; i++) {
        disk_clear(cluster->replicas.items[i]->disk);
        replica_apply(cluster->replicas.items[i],
                      &(struct visar_commit){0, 0, initial->items, initial->count, NULL, 0});
    }
    return !cluster->error->failed;
}

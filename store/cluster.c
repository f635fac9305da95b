#include "store/cluster.h"

#include <stdlib.h>
#include <string.h>

struct member {
    struct replica *replica;
    size_t commit_count;
    LIST(const struct commit *) applied;
};

struct cluster {
    struct arena own;
    LIST(struct member) members;
    struct arena *arena;
    size_t active;
    size_t commit_count;
};

struct cluster *cluster_open(struct error *error) {
    struct cluster *cluster = calloc(1, sizeof *cluster);
    if (!cluster)
        fail(error, "out of memory");
    return cluster;
}

void cluster_close(struct cluster *cluster) {
    if (!cluster)
        return;
    EACH (member, cluster->members)
        replica_close(member->replica);
    arena_free(&cluster->own);
    free(cluster);
}

bool cluster_reset(struct cluster *cluster, struct arena *arena, size_t replicas,
                   const entry_list *initial, struct error *error) {
    while (cluster->members.count < replicas) {
        struct replica *replica = replica_open_temporary(error);
        if (!replica)
            return false;
        PUSH(&cluster->own, cluster->members, (struct member){.replica = replica});
    }
    cluster->arena = arena;
    cluster->active = replicas;
    cluster->commit_count = 0;
    for (size_t i = 0; i < replicas; i++) {
        struct member *member = &cluster->members.items[i];
        *member = (struct member){.replica = member->replica};
        if (!replica_clear(member->replica, error) ||
            !replica_apply(member->replica, initial, 0, error))
            return false;
    }
    return true;
}

bool cluster_deliver(struct cluster *cluster, const struct commit *commit, size_t replica,
                     struct error *error) {
    struct member *member = &cluster->members.items[replica];
    EACH (applied, member->applied)
        if (*applied == commit)
            return true;
    PUSH(cluster->arena, member->applied, commit);
    return !commit->writes.count ||
           replica_apply(member->replica, &commit->writes, commit->ar, error);
}

/* A version vector of the gapless prefixes, and the ids of the rest. */
static void describe_snapshot(struct session *session, const struct cluster *cluster) {
    const struct member *member = &cluster->members.items[session->replica];
    size_t *prefix = NEW_ARRAY(session->arena, size_t, cluster->active);
    for (bool grew = true; grew;) {
        grew = false;
        EACH (commit, member->applied) {
            if ((*commit)->sequence == prefix[(*commit)->replica] + 1) {
                prefix[(*commit)->replica]++;
                grew = true;
            }
        }
    }
    session->sees = (index_list){prefix, cluster->active, cluster->active};
    EACH (commit, member->applied)
        if ((*commit)->sequence > prefix[(*commit)->replica])
            PUSH(session->arena, session->also, (*commit)->id);
}

bool session_begin(struct session *session, struct cluster *cluster, size_t replica,
                   struct error *error) {
    *session = (struct session){.arena = cluster->arena, .error = error, .replica = replica};
    describe_snapshot(session, cluster);
    session->snapshot = snapshot_open(cluster->members.items[replica].replica, error);
    return session->snapshot;
}

/* The place of the first write whose key is not before `key`. */
static size_t find_write(const entry_list *writes, struct bytes key) {
    size_t low = 0;
    size_t high = writes->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (bytes_compare(writes->items[middle].key, key) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool session_put(struct session *session, struct bytes key, struct bytes value) {
    if (key.length == 0 || key.length > REPLICA_MAX_KEY)
        return fail(session->error, "the store takes keys of 1 to %d bytes, not %zu",
                    REPLICA_MAX_KEY, key.length);
    entry_list *writes = &session->writes;
    size_t place = find_write(writes, key);
    if (place == writes->count || bytes_compare(writes->items[place].key, key) != 0) {
        PUSH(session->arena, *writes, (struct entry){0});
        memmove(&writes->items[place + 1], &writes->items[place],
                (writes->count - 1 - place) * sizeof *writes->items);
    }
    writes->items[place] = (struct entry){key, value};
    return true;
}

entry_list session_scan(struct session *session, struct bytes low, struct bytes high) {
    entry_list stored = {0};
    snapshot_scan(session->snapshot, low, high, session->arena, &stored, session->error);
    const entry_list *writes = &session->writes;
    size_t next = find_write(writes, low);
    size_t end = find_write(writes, high);
    if (next >= end)
        return stored;
    entry_list merged = {0};
    for (size_t i = 0; i < stored.count || next < end;) {
        int order = i == stored.count ? 1
                    : next == end     ? -1
                                      : bytes_compare(stored.items[i].key, writes->items[next].key);
        PUSH(session->arena, merged, order < 0 ? stored.items[i] : writes->items[next++]);
        i += order <= 0;
    }
    return merged;
}

void session_abort(struct session *session) {
    snapshot_close(session->snapshot);
    session->snapshot = NULL;
}

struct commit session_prepare(const struct session *session, const struct cluster *cluster,
                              size_t id) {
    return (struct commit){id, session->replica,
                           cluster->members.items[session->replica].commit_count + 1,
                           cluster->commit_count + 1, session->writes};
}

const struct commit *session_commit(struct session *session, struct cluster *cluster, size_t id) {
    struct commit *commit = NEW(session->arena, struct commit);
    *commit = session_prepare(session, cluster, id);
    session_abort(session);
    cluster->members.items[session->replica].commit_count++;
    cluster->commit_count++;
    return cluster_deliver(cluster, commit, session->replica, session->error) ? commit : NULL;
}

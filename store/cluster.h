/* The replicas of one store, temporary or in a directory. One thread at a time. */
#pragma once

#include "store/replica.h"

struct cluster {
    struct arena own;
    struct error *error; /* takes every failure of the store, and so must outlive it */
    LIST(struct replica *) replicas;
    int lock;            /* of the directory, or -1 */
    bool resumed;        /* the directory held data already */
    uint64_t resumed_at; /* later than any time or transaction id in it */
};

struct cluster *cluster_open(struct error *error);
/* `description` has the lines that every later opening must repeat. */
struct cluster *cluster_open_directory(const char *path, size_t replicas, const char *description,
                                       struct error *error);
void cluster_close(struct cluster *cluster);
/* Empties that many replicas, opening temporary ones as needed, and applies `initial` to each. */
bool cluster_reset(struct cluster *cluster, size_t replicas, const entry_list *initial);

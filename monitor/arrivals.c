#include "monitor/window.h"

#include <stdlib.h>

static int by_size(const void *a, const void *b) {
    size_t left = *(const size_t *)a;
    size_t right = *(const size_t *)b;
    return (left > right) - (left < right);
}

static void sort_also(index_list *also) {
    qsort(also->items, also->count, sizeof *also->items, by_size);
    size_t kept = 1;
    for (size_t i = 1; i < also->count; i++)
        if (also->items[i] != also->items[kept - 1])
            also->items[kept++] = also->items[i];
    also->count = kept;
}

bool has_also(const struct transaction *reader, size_t id) {
    return reader->also.count &&
           bsearch(&id, reader->also.items, reader->also.count, sizeof id, by_size);
}

static size_t seen_of(const struct transaction *transaction, size_t replica) {
    return replica < transaction->sees.count ? transaction->sees.items[replica] : 0;
}

/* How many of the replica's first commits have come. */
static size_t come(const struct arrivals *arrivals, size_t replica) {
    if (replica >= arrivals->replicas.count)
        return 0;
    return arrivals->replicas.items[replica].dropped +
           arrivals->replicas.items[replica].slots.count;
}

struct slot *arrivals_slot(const struct arrivals *arrivals, size_t replica, size_t sequence) {
    if (replica >= arrivals->replicas.count)
        return NULL;
    const struct replica_commits *commits = &arrivals->replicas.items[replica];
    size_t place = sequence - commits->dropped - 1;
    return place < commits->slots.count ? &commits->slots.items[place] : NULL;
}

static const struct node *node_of(const struct arrivals *arrivals, size_t replica,
                                  size_t sequence) {
    const struct slot *slot = arrivals_slot(arrivals, replica, sequence);
    return slot ? slot->node : NULL;
}

static bool has_come(const struct arrivals *arrivals, size_t id) {
    return id_set_has(&arrivals->ids, id);
}

bool arrivals_covers(const struct arrivals *arrivals, const struct transaction *reader,
                     const struct transaction *other) {
    for (size_t replica = 0; replica < other->sees.count; replica++) {
        for (size_t at = other->sees.items[replica]; at > seen_of(reader, replica); at--) {
            if (!reader->also.count || at > come(arrivals, replica))
                return false;
            const struct node *node = node_of(arrivals, replica, at);
            if (node && !has_also(reader, node->transaction->id))
                return false;
        }
    }
    EACH (id, other->also) {
        const struct node *node = index_get(&arrivals->by_id, *id).pointer;
        if (node ? node->transaction->sequence && !sees_commit(reader, node->transaction)
                 : !has_come(arrivals, *id))
            return false;
    }
    return true;
}

static void add_slot(struct arrivals *arrivals, struct node *node) {
    const struct transaction *commit = node->transaction;
    struct slot slot = {node, commit->sequence, commit->sequence - 1};
    const struct slot *before = arrivals_slot(arrivals, commit->replica, commit->sequence - 1);
    const struct node *latest = before ? node_of(arrivals, commit->replica, before->latest) : NULL;
    if (latest && transaction_compare(latest->transaction, commit) > 0)
        slot.latest = before->latest;
    for (;
         before && (!before->node || arrivals_covers(arrivals, commit, before->node->transaction));
         before = arrivals_slot(arrivals, commit->replica, slot.rival))
        slot.rival = before->rival;
    ENQUEUE(arrivals->replicas.items[commit->replica].slots, slot);
}

static void add_commit(struct arrivals *arrivals, struct node *node) {
    size_t replica = node->transaction->replica;
    while (arrivals->replicas.count <= replica)
        ENQUEUE(arrivals->replicas, (struct replica_commits){0});
    struct index *early = &arrivals->replicas.items[replica].early;
    arrivals->commits++;
    if (node->transaction->sequence > come(arrivals, replica) + 1) {
        index_point(early, node->transaction->sequence, node);
        return;
    }
    add_slot(arrivals, node);
    while ((node = index_get(early, come(arrivals, replica) + 1).pointer)) {
        index_point(early, node->transaction->sequence, NULL);
        add_slot(arrivals, node);
    }
}

static bool is_taken(const struct arrivals *arrivals, const struct transaction *commit) {
    return commit->replica < arrivals->replicas.count &&
           (commit->sequence <= come(arrivals, commit->replica) ||
            index_get(&arrivals->replicas.items[commit->replica].early, commit->sequence).pointer);
}

static bool check_arrival(struct checker *checker, const struct node *node) {
    struct arrivals *arrivals = &checker->arrivals;
    const struct transaction *transaction = node->transaction;
    const struct location *where = &transaction->logged_at;
    bool too_many = transaction->replica >= CHECKER_MAX_REPLICAS ||
                    transaction->sees.count > CHECKER_MAX_REPLICAS;
    for (size_t i = 0; transaction->looks_again && i < transaction->operations.count; i++) {
        const index_list *sees = transaction->operations.items[i].sees;
        too_many |= sees && sees->count > CHECKER_MAX_REPLICAS;
    }
    if (too_many)
        return fail_at(checker->error, *where, "there may be at most %d replicas",
                       CHECKER_MAX_REPLICAS);
    if (!id_set_add(&arrivals->ids, transaction->id) ||
        (arrivals->ids.forgot && index_get(&arrivals->by_id, transaction->id).pointer))
        return fail_at(checker->error, *where, "id %zu occurs twice", transaction->id);
    if (transaction->sequence && is_taken(arrivals, transaction))
        return fail_at(checker->error, *where, "seq %zu of replica %zu occurs twice",
                       transaction->sequence, transaction->replica);
    if (!transaction->sequence && !transaction->outcome.aborted && transaction_writes(transaction))
        return fail_at(checker->error, *where,
                       "transaction %zu writes, so it needs a seq and an ar", transaction->id);
    for (size_t replica = 0; replica < arrivals->watermark.count && !node->lost; replica++)
        if (seen_of(transaction, replica) < arrivals->watermark.items[replica])
            return fail_at(checker->error, *where,
                           "transaction %zu sees %zu commits of replica %zu, and an earlier "
                           "watermark promised at least %zu",
                           transaction->id, seen_of(transaction, replica), replica,
                           arrivals->watermark.items[replica]);
    return true;
}

bool arrivals_admit(struct checker *checker, struct node *node) {
    if (!check_arrival(checker, node))
        return false;
    if (node->transaction->also.count)
        sort_also(&node->transaction->also);
    index_point(&checker->arrivals.by_id, node->transaction->id, node);
    if (node->transaction->sequence)
        add_commit(&checker->arrivals, node);
    return true;
}

void arrivals_remove(struct checker *checker, const struct node *node) {
    const struct transaction *transaction = node->transaction;
    index_point(&checker->arrivals.by_id, transaction->id, NULL);
    if (!transaction->sequence)
        return;
    struct replica_commits *commits = &checker->arrivals.replicas.items[transaction->replica];
    struct slot *slot =
        arrivals_slot(&checker->arrivals, transaction->replica, transaction->sequence);
    if (slot)
        slot->node = NULL;
    else
        index_point(&commits->early, transaction->sequence, NULL);
    for (; commits->slots.count && !commits->slots.items->node; commits->dropped++)
        DEQUEUE(commits->slots);
}

static void keep_later(const struct node **last, const struct node *node) {
    if (node && node->transaction->sequence &&
        (!*last || transaction_compare(node->transaction, (*last)->transaction) > 0))
        *last = node;
}

static bool resolve_vector(const struct arrivals *arrivals, const index_list *sees,
                           const struct node **last) {
    bool whole = true;
    for (size_t replica = 0; replica < sees->count; replica++) {
        size_t seen = sees->items[replica];
        if (seen > come(arrivals, replica)) {
            whole = false;
            seen = come(arrivals, replica);
        }
        const struct slot *slot = arrivals_slot(arrivals, replica, seen);
        keep_later(last, slot ? node_of(arrivals, replica, slot->latest) : NULL);
    }
    return whole;
}

bool arrivals_resolve(const struct arrivals *arrivals, const struct transaction *transaction,
                      const struct node **last) {
    *last = NULL;
    bool whole = resolve_vector(arrivals, &transaction->sees, last);
    for (size_t i = 0; transaction->looks_again && i < transaction->operations.count; i++)
        if (transaction->operations.items[i].sees)
            whole &= resolve_vector(arrivals, transaction->operations.items[i].sees, last);
    EACH (id, transaction->also) {
        const struct node *node = index_get(&arrivals->by_id, *id).pointer;
        whole &= node || has_come(arrivals, *id);
        keep_later(last, node);
    }
    return whole;
}

struct lacks {
    struct checker *checker;
    size_t allowed;
    struct index known; /* the highest sequence number by replica, and after those the ids */
};

static void note_lack(struct lacks *lacks, const struct transaction *transaction, const char *how,
                      const char *what) {
    if (++lacks->checker->totals.lacking > lacks->allowed)
        fail_at(lacks->checker->error, transaction->logged_at,
                "transaction %zu %s %s, which was never reported", transaction->id, how, what);
}

/* Counts the commits of a replica up to that one which have not come and are not yet counted. */
static void expect_up_to(struct lacks *lacks, const struct transaction *transaction, size_t replica,
                         size_t last, const char *how) {
    const struct arrivals *arrivals = &lacks->checker->arrivals;
    size_t at = index_get(&lacks->known, replica).bits;
    for (at = at > come(arrivals, replica) ? at : come(arrivals, replica);
         at < last && !lacks->checker->error->failed;) {
        index_set(&lacks->known, replica, (union word){.bits = ++at});
        if (!is_taken(arrivals, &(struct transaction){.replica = replica, .sequence = at}))
            note_lack(
                lacks, transaction, how,
                arena_format(&lacks->checker->scratch, "commit %zu of replica %zu", at, replica));
    }
}

static void expect_seen(struct lacks *lacks, const struct transaction *transaction,
                        const index_list *sees) {
    for (size_t replica = 0; sees && replica < sees->count; replica++)
        expect_up_to(lacks, transaction, replica, sees->items[replica], "sees");
}

void arrivals_check_lacks(struct checker *checker, const node_list *waiting, size_t allowed) {
    struct lacks lacks = {checker, allowed, {0}};
    EACH (node, *waiting) {
        const struct transaction *transaction = (*node)->transaction;
        expect_seen(&lacks, transaction, &transaction->sees);
        EACH (operation, transaction->operations)
            expect_seen(&lacks, transaction, operation->sees);
        EACH (id, transaction->also) {
            size_t key = *id + CHECKER_MAX_REPLICAS;
            if (has_come(&checker->arrivals, *id) ||
                index_get(&checker->arrivals.by_id, *id).pointer ||
                index_get(&lacks.known, key).bits)
                continue;
            index_set(&lacks.known, key, (union word){.bits = 1});
            if (!checker->arrivals.ids.forgot)
                note_lack(&lacks, transaction, "sees",
                          arena_format(&checker->scratch, "a commit with id %zu", *id));
        }
    }
    EACH (commits, checker->arrivals.replicas) {
        for (size_t i = 0; i < commits->early.capacity; i++) {
            const struct node *node = commits->early.slots[i].word.pointer;
            if (node)
                expect_up_to(&lacks, node->transaction, node->transaction->replica,
                             node->transaction->sequence, "follows");
        }
    }
    index_free(&lacks.known);
}

const struct node *arrivals_aborted_seen(const struct arrivals *arrivals,
                                         const struct transaction *reader) {
    EACH (id, reader->also) {
        const struct node *node = index_get(&arrivals->by_id, *id).pointer;
        if (node && node->transaction->outcome.aborted)
            return node;
    }
    return NULL;
}

void arrivals_free(struct arrivals *arrivals) {
    for (size_t i = 0; i < arrivals->by_id.capacity; i++)
        if (arrivals->by_id.slots[i].word.pointer)
            node_free(arrivals->by_id.slots[i].word.pointer);
    EACH (commits, arrivals->replicas) {
        free(commits->slots.memory);
        index_free(&commits->early);
    }
    arena_free(&arrivals->due_memory);
    index_free(&arrivals->by_id);
    index_free(&arrivals->ids.words);
    index_free(&arrivals->ids.older);
    free(arrivals->replicas.memory);
    free(arrivals->heap.memory);
    free(arrivals->floating.memory);
}

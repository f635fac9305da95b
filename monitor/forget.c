/* The newest node on any path has searched the rest of that path, so nothing that a later commit
 * can reach lies below the deepest search of the open nodes. A search that stopped early gives no
 * such bound, and a margin stands in for it. A search that comes to the graph's edge says so. */
#include "monitor/window.h"

enum {
    LEAST_STRIDE = 128,
    MARGIN = 256,          /* once some search has stopped at a cycle */
    LONGEST_REACH = 50000, /* before that; a tenth of it after */
    MOST_ABORTED = 10000,
};

void node_free(struct node *node) {
    struct batch *own = node->memory[1];
    batch_release(node->memory[0]);
    batch_release(node->memory[2]);
    batch_release(own);
}

static void release_rows(struct checker *checker, struct node *node,
                         void (*remove)(struct live_row *row, size_t column)) {
    EACH (access, node->accesses) {
        if (access->kind == ACCESS_WRITE)
            remove(access->row, access->column);
        if (access->kind == ACCESS_LOCK && access->row->referrer == node)
            access->row->referrer = NULL;
        if (access->row)
            rows_release(&checker->rows, access->row);
    }
    node->accesses.count = 0;
}

static void drop_aborted(struct checker *checker) {
    struct node *node = checker->aborted.items->node;
    EACH (suspicion, checker->suspicions) {
        if (suspicion->reader == node) {
            blame_settle(checker, suspicion->taken_at + 1);
            break;
        }
    }
    DEQUEUE(checker->aborted);
    arrivals_remove(checker, node);
    node_free(node);
}

/* It is kept for a while, in case some commit turns out to have read from it. */
void forget_aborted(struct checker *checker, struct node *node) {
    release_rows(checker, node, row_drop_last_version);
    ENQUEUE(checker->aborted, (struct aborted){node, checker->arrivals.commits});
    if (checker->aborted.count > MOST_ABORTED)
        drop_aborted(checker);
}

static bool is_within(const index_list *floor, const struct transaction *commit) {
    return !commit->sequence ||
           (commit->replica < floor->count && commit->sequence <= floor->items[commit->replica]);
}

static size_t first_reachable(const struct checker *checker) {
    size_t first = checker->open;
    for (size_t index = checker->open; index <= checker->last; index++)
        first = node_at(checker, index)->deepest < first ? node_at(checker, index)->deepest : first;
    size_t depth = checker->open - first + (checker->totals.cycles ? MARGIN : 0);
    size_t most = checker->totals.cycles ? LONGEST_REACH / 10
                  : checker->keeps_reach ? SIZE_MAX
                                         : LONGEST_REACH;
    if (depth > most || (checker->deep && !checker->totals.cycles))
        depth = most;
    return checker->open - checker->first > depth ? checker->open - depth : checker->first;
}

/* The edges of a test are worked out from the versions, so those that it missed must stay. So must
 * what a commit missed that the custom axioms are still to be tried on. */
static size_t last_foldable(struct checker *checker) {
    size_t replicas = checker->arrivals.replicas.count;
    index_list floor = {NEW_ARRAY(&checker->scratch, size_t, replicas), replicas, replicas};
    for (size_t i = 0; i < replicas; i++)
        floor.items[i] = SIZE_MAX;
    size_t first =
        checker->first <= checker->custom_checked ? checker->first : checker->custom_checked + 1;
    for (size_t index = first; index <= checker->last; index++)
        if (node_at(checker, index)->tests || index > checker->custom_checked)
            vector_lower(&floor, &node_at(checker, index)->transaction->sees);
    size_t index = checker->folded;
    while (index + 1 < checker->first && index < checker->custom_checked &&
           is_within(&floor, node_at(checker, index + 1)->transaction))
        index++;
    return index;
}

static void fold_up_to(struct checker *checker, size_t last) {
    size_t rank = 0;
    for (; checker->folded < last; checker->folded++) {
        struct node *node = checker->nodes.items[0];
        DEQUEUE(checker->nodes);
        rank = node->rank;
        release_rows(checker, node, row_fold_first_version);
        arrivals_remove(checker, node);
        node_free(node);
    }
    while (checker->aborted.count && checker->aborted.items->until < rank)
        drop_aborted(checker);
}

void forget(struct checker *checker, const index_list *floor) {
    if (checker->error->failed)
        return;
    custom_check(checker, !floor);
    if (floor && checker->last < checker->next_forget + LEAST_STRIDE)
        return;
    while (checker->open <= checker->last &&
           (!floor || is_within(floor, node_at(checker, checker->open)->transaction)))
        checker->open++;
    arena_clear(&checker->scratch);
    blame_settle(checker, floor ? checker->open : SIZE_MAX);
    if (!floor || first_reachable(checker) > checker->first)
        search_settle(checker);
    checker->first = floor ? first_reachable(checker) : checker->last + 1;
    fold_up_to(checker, last_foldable(checker));
    checker->next_forget = checker->last + checker->nodes.count / 4;
}

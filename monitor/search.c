/* Only rw edges lead back in ar, so only a commit that missed a write can close a cycle. A
 * breadth-first search from it finds a shortest one. A search that runs out of credit is left, and
 * one depth-first pass later decides for all such whether there is a cycle at all. */
#include "monitor/window.h"

/* What one search may spend even when there is no credit, and what the pass may for each node. */
enum { LEAST_SEARCH = 200, PASS_PER_NODE = 2000 };

struct search {
    struct checker *checker;
    struct node *root;
    struct node *from;
    struct node *closer; /* has an edge to the root */
};

static bool discover(void *context, struct node *node) {
    struct search *search = context;
    struct checker *checker = search->checker;
    if (node->stamp != checker->stamp) {
        node->stamp = checker->stamp;
        node->parent = search->from;
        ENQUEUE(checker->reached, node);
        if (edges_between(checker, node, search->root, NULL))
            search->closer = node;
    }
    return !search->closer && checker->credit >= 0;
}

/* The cycle is shown from the node after the one that closed it. */
static void report(struct checker *checker, struct node *root, struct node *closer) {
    struct arena *arena = &checker->scratch;
    size_t size = 1;
    for (const struct node *node = closer; node != root; node = node->parent)
        size++;
    node_list nodes = {NEW_ARRAY(arena, struct node *, size), size, size};
    struct step *steps = NEW_ARRAY(arena, struct step, size);
    nodes.items[size - 1] = root;
    for (size_t i = size - 1; i-- > 0; closer = closer->parent)
        nodes.items[i] = closer;
    /* The edges are worked out again, which must not be on a shorter history than before. */
    int64_t credit = checker->credit;
    for (size_t i = 0; i < size; i++) {
        checker->credit = INT64_MAX;
        steps[i].from = nodes.items[i]->transaction;
        bool holds =
            edges_between(checker, nodes.items[i], nodes.items[(i + 1) % size], &steps[i].edges);
        steps[i].shown = steps[i].edges;
        checker->credit = credit -= INT64_MAX - checker->credit;
        if (!holds) {
            checker->totals.cut_short = true;
            return;
        }
    }
    struct cycle cycle = cycle_of_steps(arena, steps, size);
    cycle.unpredicted = checker->options.forecast && match_forecast(checker, &nodes);
    checker->totals.cycles++;
    checker->options.listener.cycle(checker->options.listener.context, &cycle);
}

static bool may_lack_edges(const struct checker *checker, const struct node *node) {
    return node->back < checker->first || node->index < checker->last_blurred;
}

/* Returns false if it ran out of credit. */
static bool search_from(struct checker *checker, struct node *root) {
    struct search search = {checker, root, NULL, NULL};
    bool whole = true;
    bool doubtful = false;
    root->stamp = ++checker->stamp;
    checker->reached.count = 0;
    ENQUEUE(checker->reached, root);
    for (size_t next = 0; whole && next < checker->reached.count; next++) {
        search.from = checker->reached.items[next];
        doubtful |= may_lack_edges(checker, search.from);
        root->deepest = search.from->back < root->deepest ? search.from->back : root->deepest;
        whole = edges_from(checker, search.from, REACH_FRESH, discover, &search);
    }
    if (search.closer)
        report(checker, root, search.closer);
    else
        checker->totals.cut_short |= doubtful;
    return whole || search.closer;
}

static void allow(struct checker *checker, int64_t least) {
    checker->credit = checker->credit > least ? checker->credit : least;
}

void search_from_last(struct checker *checker) {
    allow(checker, LEAST_SEARCH);
    if (!search_from(checker, node_at(checker, checker->last))) {
        checker->unsettled++;
        checker->deep = true;
    }
}

struct pass {
    struct checker *checker;
    size_t entered; /* stamps */
    size_t left;
    struct node *on_cycle;
};

static bool push(void *context, struct node *node) {
    struct pass *pass = context;
    if (node->stamp == pass->entered)
        pass->on_cycle = node;
    else if (node->stamp != pass->left)
        ENQUEUE(pass->checker->reached, node);
    return !pass->on_cycle;
}

/* A node stays on the stack while those pushed after it are explored. NULL marks its second turn.
 */
static bool explore(struct pass *pass, struct node *start) {
    struct checker *checker = pass->checker;
    node_queue *stack = &checker->reached;
    stack->count = 0;
    ENQUEUE(*stack, start);
    while (stack->count) {
        struct node *node = stack->items[--stack->count];
        if (!node) {
            stack->items[--stack->count]->stamp = pass->left;
        } else if (node->stamp != pass->left) {
            node->stamp = pass->entered;
            stack->count++;
            ENQUEUE(*stack, NULL);
            checker->totals.cut_short |= may_lack_edges(checker, node);
            arena_clear(&checker->scratch);
            if (!edges_from(checker, node, REACH_ENOUGH, push, pass))
                return false;
        }
    }
    return true;
}

void search_settle(struct checker *checker) {
    size_t unsettled = checker->unsettled;
    checker->unsettled = 0;
    checker->totals.cut_short |= unsettled && checker->totals.cycles;
    if (!unsettled || checker->totals.cycles)
        return;
    struct pass pass = {checker, checker->stamp + 1, checker->stamp + 2, NULL};
    int64_t budget = (int64_t)checker->nodes.count * PASS_PER_NODE;
    bool whole = true;
    checker->stamp += 2;
    allow(checker, budget);
    for (size_t index = checker->last; whole && index >= checker->first; index--)
        whole = explore(&pass, node_at(checker, index));
    if (pass.on_cycle) {
        allow(checker, budget);
        search_from(checker, pass.on_cycle);
    }
    checker->totals.cut_short |= !whole && (unsettled > 1 || !checker->totals.cycles);
    checker->credit = 0;
}

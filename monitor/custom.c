/* Axioms that have no check of their own are tried on all tuples of the recent commits. Under a
 * local model, those that every unchecked commit sees can be left out. */
#include "core/axioms.h"
#include "monitor/window.h"

enum { LEAST_BATCH = 64 };

struct gathered {
    struct arena *arena;
    struct execution execution;
};

static size_t first_needed(const struct checker *checker) {
    size_t index = checker->folded + 1;
    for (; checker->custom_is_local && index <= checker->custom_checked; index++) {
        const struct transaction *commit = node_at(checker, index)->transaction;
        for (size_t later = checker->custom_checked + 1; later <= checker->last; later++)
            if (commit->sequence && !node_at(checker, later)->lost &&
                !sees_commit(node_at(checker, later)->transaction, commit))
                return index;
    }
    return index;
}

/* A history needs only the number of tables. */
static void make_room(struct gathered *gathered, const struct table *table) {
    while (gathered->execution.tables.count <= table->index)
        PUSH(gathered->arena, gathered->execution.tables, NULL);
}

/* A local model needs no wr or rw edges, and so only the reads that lock. */
static void add_commit(struct gathered *gathered, const struct node *node, bool with_reads) {
    struct transaction *commit = arena_copy(gathered->arena, node->transaction, 1, sizeof *commit);
    struct execution *execution = &gathered->execution;
    commit->ar = node->index;
    commit->operations.items = NULL;
    commit->operations.count = 0;
    EACH (operation, node->transaction->operations) {
        make_room(gathered, operation->table);
        if (operation->is_write || operation->lock || with_reads)
            PUSH(gathered->arena, commit->operations, *operation);
    }
    PUSH(gathered->arena, execution->transactions, commit);
}

static void report(struct checker *checker, const struct breach *breach, const node_list *nodes) {
    const struct axiom *axiom = breach->axiom;
    struct buffer names = {.arena = &checker->scratch};
    size_t latest = 0;
    for (size_t i = 0; i < axiom->arity; i++) {
        latest = breach->nodes[i] > latest ? breach->nodes[i] : latest;
        buffer_format(&names, "%sT%zu", i ? ", " : "",
                      nodes->items[breach->nodes[i]]->transaction->id);
    }
    checker_report(checker, nodes->items[latest], axiom->name, NULL,
                   "axiom \"%s\" of model %s fails for %s", axiom->name, checker->custom.name,
                   names.bytes);
}

static void check_from(struct checker *checker, size_t first) {
    struct arena arena = {0};
    struct gathered gathered = {.arena = &arena};
    node_list nodes = {NEW_ARRAY(&arena, struct node *, checker->last + 1 - first), 0, 0};
    size_t checked = 0;
    for (size_t index = first; index <= checker->last; index++) {
        struct node *node = node_at(checker, index);
        /* Past a commit whose writes or snapshot are not known, neither are wr and rw. */
        if (node->unchecked && !checker->custom_is_local)
            break;
        if (node->unchecked)
            continue;
        add_commit(&gathered, node, !checker->custom_is_local);
        nodes.items[nodes.count++] = node;
        checked += index <= checker->custom_checked;
    }
    if (!checker->custom_is_local)
        gathered.execution.initial = checker_rows(checker, &arena);
    EACH (row, gathered.execution.initial)
        make_room(&gathered, row->table);
    const struct graph *graph = graph_build(&arena, history_build(&arena, &gathered.execution));
    breach_list breaches = find_breaches(&arena, graph, &checker->custom, checked, nodes.count);
    EACH (breach, breaches)
        report(checker, breach, &nodes);
    checker->custom_checked = checker->last;
    arena_free(&arena);
}

void custom_check(struct checker *checker, bool finishing) {
    size_t due = checker->last - checker->custom_checked;
    if (!checker->custom.axioms.count)
        checker->custom_checked = checker->last;
    if (!checker->custom.axioms.count || !due || (!finishing && due < LEAST_BATCH))
        return;
    size_t first = first_needed(checker);
    size_t count = checker->last + 1 - first;
    if (count > CHECKER_MAX_CUSTOM)
        fail_at(checker->error, node_at(checker, checker->last)->transaction->logged_at,
                "under a model with axioms of its own, the monitor holds at most %d commits at "
                "once, and can forget only those that all later ones see, if the axioms do not "
                "look further back",
                CHECKER_MAX_CUSTOM);
    else if (finishing || (checker->custom_is_local && 2 * due >= count))
        check_from(checker, first);
}

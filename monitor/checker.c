#include "monitor/window.h"

#include <stdlib.h>

/* Searches share a budget that grows with the execution, which keeps the time linear. */
enum { FIRST_CREDIT = 20000000, CREDIT_PER_COMMIT = 400 };

struct checker *checker_open(struct checker_options options, struct error *error) {
    struct arena own = {0};
    struct checker *checker = NEW(&own, struct checker);
    *checker =
        (struct checker){options, error, .own = own, .first = 1, .open = 1, .credit = FIRST_CREDIT};
    visibility_open(checker);
    return checker;
}

void checker_close(struct checker *checker) {
    if (!checker)
        return;
    EACH (suspicion, checker->suspicions)
        free(suspicion->message);
    arrivals_free(&checker->arrivals);
    rows_free(&checker->rows);
    batcher_close(&checker->node_memory);
    batcher_close(&checker->access_memory);
    void *queues[] = {checker->nodes.memory, checker->aborted.memory, checker->accesses.memory,
                      checker->reached.memory, checker->suspicions.memory};
    for (size_t i = 0; i < COUNT_OF(queues); i++)
        free(queues[i]);
    arena_free(&checker->scratch);
    arena_free(&checker->brief);
    arena_free(&checker->own);
}

void checker_report(struct checker *checker, const struct node *node, const char *kind,
                    const char *adya, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    struct violation violation = {node->transaction, kind,
                                  arena_vformat(&checker->scratch, format, arguments), adya};
    va_end(arguments);
    checker->totals.violations++;
    checker->options.listener.violation(checker->options.listener.context, &violation);
}

void checker_initial(struct checker *checker, struct row row, struct location where) {
    if (checker->last || checker->arrivals.has_watermark) {
        fail_at(checker->error, where, "initial rows must come before the first %s",
                checker->arrivals.has_watermark ? "watermark" : "commit");
        return;
    }
    struct live_row *live = rows_hold(&checker->rows, row);
    if (live->values[table_alive(row.table)].truth)
        fail_at(checker->error, where, "initial row %s occurs twice", row_name(&checker->own, row));
    for (size_t i = 0; i < row.table->columns.count; i++)
        row_set(live, i, row.values[i]);
    rows_release(&checker->rows, live);
}

static void add(struct checker *checker, struct transaction *transaction, struct batch *memory,
                bool lost) {
    struct node *node = NEW(batcher_arena(&checker->node_memory), struct node);
    node->transaction = transaction;
    node->lost = node->unchecked = lost;
    node->memory[0] = memory;
    node->memory[1] = batcher_hold(&checker->node_memory);
    if (checker->error->failed || !arrivals_admit(checker, node))
        node_free(node);
    else
        release_add(checker, node);
}

void checker_add(struct checker *checker, struct transaction *transaction, struct batch *memory) {
    add(checker, transaction, memory, false);
}

void checker_add_lost(struct checker *checker, struct transaction *transaction,
                      struct batch *memory) {
    add(checker, transaction, memory, true);
}

void checker_watermark(struct checker *checker, const index_list *sees) {
    checker->arrivals.has_watermark = true;
    vector_raise(&checker->own, &checker->arrivals.watermark, sees);
    release_up_to_watermark(checker);
}

void checker_keep_reach(struct checker *checker) {
    checker->keeps_reach = true;
}

/* vis lies within ar, and no two commits share a place in it. */
static void check_order(struct checker *checker, struct node *node, const struct node *last_seen) {
    const struct transaction *commit = node->transaction;
    size_t *last_ar = &checker->arrivals.last_ar;
    bool sees_later = last_seen && (!last_seen->index || last_seen->transaction->ar > commit->ar);
    if (sees_later)
        blame_order(checker, node, last_seen);
    else if (checker->rank && commit->ar <= *last_ar)
        checker_report(checker, node, "order", NULL,
                       commit->ar == *last_ar ? "T%zu has the same ar as another commit"
                                              : "T%zu sees a commit that is not before it in ar",
                       commit->id);
    checker->totals.incoherent |= sees_later || (checker->rank && commit->ar <= *last_ar);
    node->unchecked |= sees_later;
    *last_ar = commit->ar > *last_ar ? commit->ar : *last_ar;
    checker->rank++;
}

/* If it read from such a one, that has been reported, and says more. */
static void check_for_aborted(struct checker *checker, const struct node *node) {
    const struct node *aborted = arrivals_aborted_seen(&checker->arrivals, node->transaction);
    checker->totals.incoherent |= aborted != NULL;
    if (aborted && !node->read_wrongly)
        checker_report(checker, node, "order", NULL, "T%zu sees T%zu, which aborted",
                       node->transaction->id, aborted->transaction->id);
}

void checker_take(struct checker *checker, struct node *node, const struct node *last_seen) {
    const struct transaction *transaction = node->transaction;
    arena_clear(&checker->scratch);
    checker->totals.unchecked += node->unchecked;
    if (transaction->sequence)
        check_order(checker, node, last_seen);
    node->index = node->back = node->deepest = checker->last + 1;
    node->rank = checker->rank;
    if (!transaction->outcome.aborted) {
        ENQUEUE(checker->nodes, node);
        checker->last++;
    }
    checker->last_loss = node->lost ? node->index : checker->last_loss;
    checker->credit += CREDIT_PER_COMMIT;
    reads_apply(checker, node, last_seen ? last_seen->index : 0);
    check_for_aborted(checker, node);
    if (transaction->outcome.aborted) {
        checker->totals.aborted++;
        forget_aborted(checker, node);
        return;
    }
    checker->totals.committed++;
    if (!node->unchecked)
        visibility_check(checker, node, last_seen);
    if (node->back < node->index)
        search_from_last(checker);
}

void checker_finish(struct checker *checker, size_t may_lack) {
    release_all(checker, may_lack);
    checker->totals.cut_short |= checker->totals.lacking || checker->totals.unchecked;
    if (!checker->error->failed)
        forget(checker, NULL);
}

const struct checker_totals *checker_totals(const struct checker *checker) {
    return &checker->totals;
}

struct lister {
    struct arena *arena;
    row_list rows;
};

static void list_row(void *context, struct live_row *row) {
    struct lister *lister = context;
    if (row->values[table_alive(row->table)].truth)
        PUSH(lister->arena, lister->rows, (struct row){row->table, row->values});
}

row_list checker_rows(const struct checker *checker, struct arena *arena) {
    struct lister lister = {arena, {0}};
    rows_visit(&checker->rows, list_row, &lister);
    rows_sort(&lister.rows);
    return lister.rows;
}

/*     folded      |   writes only   |      reported      |    unreported
 *  ---------------+-----------------+--------------------+---------------->  ar
 *                  someone in the    a new transaction's
 *                  window missed it  cycle may get here
 *
 * A commit is reported once no new one can come before it in ar. A new transaction has edges only
 * to commits that it missed, so its cycle holds only nodes that can be reached from those. */
#include "monitor/stream.h"

#include "core/locality.h"
#include "monitor/past.h"

#include <stdlib.h>

enum {
    LEAST_BATCH = 64,
    /* How far back a chain of edges is followed, before and after the first cycle is found. */
    PATIENT_REACH = 1000,
    REACH = 64,
};

struct held {
    struct arena memory;
    struct transaction *transaction;
};

struct stream {
    struct arena own;
    const table_list *tables;
    const struct model *model;
    struct stream_listener listener;
    bool can_forget;
    bool found_cycle;
    bool cut_short;
    struct past past;
    LIST(struct held) held;
    struct transaction promise; /* only its `sees` */
    size_t next_ar;             /* commits below this are reported */
};

struct stream *stream_open(const table_list *tables, const row_list *initial,
                           const struct model *model, struct stream_listener listener) {
    struct arena own = {0};
    struct stream *stream = NEW(&own, struct stream);
    *stream = (struct stream){own, tables, model, listener,
                              .can_forget = !model || model_is_local(model)};
    EACH (row, *initial)
        past_write(&stream->past, *row);
    return stream;
}

void stream_close(struct stream *stream) {
    if (!stream)
        return;
    EACH (held, stream->held)
        arena_free(&held->memory);
    past_free(&stream->past);
    struct arena own = stream->own;
    arena_free(&own);
}

static void report_late(const struct stream *stream, const struct transaction *transaction,
                        struct arena *arena) {
    struct findings findings = {.committed = 1};
    PUSH(arena, findings.violations,
         (struct violation){transaction, "order",
                            arena_format(arena, "T%zu sees a commit that is not before it in ar",
                                         transaction->id)});
    stream->listener.found(stream->listener.context, &findings);
}

void stream_add(struct stream *stream, const struct transaction *transaction,
                struct arena *memory) {
    struct held held = {.transaction = arena_copy(memory, transaction, 1, sizeof *transaction)};
    if (!transaction->outcome.aborted && transaction->ar < stream->next_ar)
        report_late(stream, transaction, memory);
    arena_adopt(&held.memory, memory);
    PUSH(&stream->own, stream->held, held);
}

static bool is_due(const struct transaction *transaction, struct ar_range range) {
    return transaction->outcome.aborted ||
           (transaction->ar >= range.first && transaction->ar < range.end);
}

/* The first node that the cycle of an unreported or future transaction could hold. */
static size_t first_needed(struct stream *stream, const struct findings *findings) {
    const struct graph *graph = findings->graph;
    size_t open = 0;
    while (open < graph->count && findings_node(findings, open)->ar < stream->next_ar &&
           transaction_sees(&stream->promise, findings_node(findings, open)))
        open++;
    size_t reach = stream->found_cycle ? REACH : PATIENT_REACH;
    size_t first = open;
    for (size_t node = graph->count; node-- > first;)
        for (size_t earlier = 0; earlier < first; earlier++)
            if (graph_depends(graph, node, earlier))
                first = earlier;
    stream->cut_short |= open - first > reach;
    return open - first > reach ? open - reach : first;
}

static bool is_seen_from(const struct graph *graph, size_t node, size_t first) {
    for (size_t reader = first; reader < graph->count; reader++)
        if (!graph_has(graph, RELATION_VIS, node, reader))
            return false;
    return true;
}

static void fold(struct stream *stream, const struct transaction *transaction) {
    EACH (operation, transaction->operations)
        if (operation->is_write)
            past_write(&stream->past, (struct row){operation->table, operation->values});
}

static void drop_reads(struct held *held) {
    struct transaction whole = *held->transaction;
    held->transaction->operations.items = NULL;
    held->transaction->operations.count = 0;
    EACH (operation, whole.operations)
        if (operation->is_write)
            PUSH(&held->memory, held->transaction->operations, *operation);
    held->transaction->partial = true;
}

/* The window is sorted, so commit number `node` is at that place. */
static void forget(struct stream *stream, const struct graph *graph, size_t needed) {
    size_t folded = 0;
    while (folded < needed && is_seen_from(graph, folded, needed))
        fold(stream, stream->held.items[folded++].transaction);
    size_t kept = 0;
    for (size_t i = 0; i < stream->held.count; i++) {
        struct held held = stream->held.items[i];
        if (i < folded || i >= graph->count) {
            arena_free(&held.memory);
            continue;
        }
        if (i < needed && !held.transaction->partial)
            drop_reads(&held);
        stream->held.items[kept++] = held;
    }
    stream->held.count = kept;
}

static int by_ar(const void *a, const void *b) {
    return transaction_compare(((const struct held *)a)->transaction,
                               ((const struct held *)b)->transaction);
}

static void check_window(struct stream *stream, struct ar_range range) {
    struct arena arena = {0};
    struct execution window = {.tables = *stream->tables};
    transaction_list due = {0};
    if (stream->held.count)
        qsort(stream->held.items, stream->held.count, sizeof *stream->held.items, by_ar);
    EACH (held, stream->held) {
        PUSH(&arena, window.transactions, held->transaction);
        if (is_due(held->transaction, range))
            PUSH(&arena, due, held->transaction);
    }
    window.initial = past_relevant(&stream->past, &arena, &window.transactions, &due);
    const struct findings *findings = monitor_check_range(&arena, &window, stream->model, range);
    stream->listener.found(stream->listener.context, findings);
    stream->found_cycle |= findings->cycles.count > 0;
    stream->next_ar = range.end;
    forget(stream, findings->graph,
           range.end == SIZE_MAX ? findings->graph->count : first_needed(stream, findings));
    arena_free(&arena);
}

void stream_promise(struct stream *stream, const index_list *sees) {
    stream->promise.sees.count = 0;
    EACH (count, *sees)
        PUSH(&stream->own, stream->promise.sees, *count);
    struct ar_range range = {stream->next_ar, stream->next_ar};
    EACH (held, stream->held)
        if (transaction_sees(&stream->promise, held->transaction) &&
            held->transaction->ar >= range.end)
            range.end = held->transaction->ar + 1;
    size_t due = 0;
    EACH (held, stream->held)
        due += is_due(held->transaction, range);
    if (stream->can_forget && due >= LEAST_BATCH && 2 * due >= stream->held.count)
        check_window(stream, range);
}

row_list stream_finish(struct stream *stream) {
    check_window(stream, (struct ar_range){stream->next_ar, SIZE_MAX});
    return past_rows(&stream->past, &stream->own);
}

size_t stream_window(const struct stream *stream) {
    return stream->held.count;
}

bool stream_counted_all(const struct stream *stream) {
    return !stream->cut_short;
}

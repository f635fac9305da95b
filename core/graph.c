#include "core/graph.h"

static void relate(struct graph *graph, enum relation relation, size_t from, size_t to) {
    graph->successors[relation][from * graph->words + to / 64] |= UINT64_C(1) << to % 64;
    graph->predecessors[relation][to * graph->words + from / 64] |= UINT64_C(1) << from % 64;
}

static void add_dependency(void *graph, const struct dependency *dependency) {
    relate(graph, dependency->type, dependency->from, dependency->to);
}

/* A writer that the operation saw, although its transaction did not at first, is no conflict. */
static void add_conflict(struct graph *graph, size_t from, size_t to,
                         const struct operation *later) {
    const struct transaction *earlier = graph->history->commits.items[from];
    if (!vector_has(later->sees, earlier))
        relate(graph, RELATION_WL, from, to);
}

static const struct operation *last_write(const struct transaction *writer, struct row name) {
    const struct operation *found = writer->operations.items;
    EACH (operation, writer->operations)
        if (operation->is_write &&
            row_compare((struct row){operation->table, operation->values}, name) == 0)
            found = operation;
    return found;
}

static void add_locks(struct graph *graph, size_t holder, const struct operation *operation,
                      const struct row_history *row) {
    enum lock lock = operation->is_write ? LOCK_ROW : operation->lock;
    size_t alive = table_alive(row->name.table);
    for (size_t i = 1; i < row->versions.count; i++) {
        const struct version *version = &row->versions.items[i];
        bool replaces = version->values[alive].kind != VALUE_ABSENT;
        if (version->node < holder && (lock == LOCK_ROW || replaces))
            add_conflict(graph, version->node, holder, operation);
        if (version->node > holder && lock == LOCK_REFERENCE && replaces)
            add_conflict(graph, holder, version->node, last_write(version->writer, row->name));
    }
}

static void add_row_conflicts(struct arena *arena, struct graph *graph, size_t holder) {
    const struct history *history = graph->history;
    EACH (operation, history->commits.items[holder]->operations) {
        if (operation->is_write)
            add_locks(
                graph, holder, operation,
                history_row(arena, history, (struct row){operation->table, operation->values}));
        for (size_t i = 0; operation->lock && i < operation->rows.count; i++)
            add_locks(graph, holder, operation,
                      history_row(arena, history,
                                  (struct row){operation->table, operation->rows.items[i]}));
    }
}

const struct graph *graph_build(struct arena *arena, const struct history *history) {
    struct graph *graph = NEW(arena, struct graph);
    size_t count = history->commits.count;
    *graph = (struct graph){.history = history, .count = count, .words = (count + 63) / 64};
    for (size_t relation = 0; relation < RELATION_COUNT; relation++) {
        graph->successors[relation] = NEW_ARRAY(arena, uint64_t, count * graph->words);
        graph->predecessors[relation] = NEW_ARRAY(arena, uint64_t, count * graph->words);
    }
    for (size_t from = 0; from < count; from++) {
        for (size_t to = 0; to < count; to++) {
            if (from < to)
                relate(graph, RELATION_AR, from, to);
            if (transaction_sees(history->commits.items[to], history->commits.items[from]))
                relate(graph, RELATION_VIS, from, to);
        }
    }
    for (size_t holder = 0; holder < count; holder++)
        add_row_conflicts(arena, graph, holder);
    dependencies_visit(history, (struct dependency_sink){add_dependency, graph});
    return graph;
}

bool graph_has(const struct graph *graph, enum relation relation, size_t from, size_t to) {
    return graph->successors[relation][from * graph->words + to / 64] >> to % 64 & 1;
}

bool graph_depends(const struct graph *graph, size_t from, size_t to) {
    return graph_has(graph, RELATION_WW, from, to) || graph_has(graph, RELATION_WR, from, to) ||
           graph_has(graph, RELATION_RW, from, to);
}

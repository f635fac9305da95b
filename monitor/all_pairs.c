#include "monitor/all_pairs.h"

#include "monitor/violations.h"

#include <string.h>

const struct transaction *findings_node(const struct findings *findings, size_t node) {
    return findings->graph->history->commits.items[node];
}

/* A shortest cycle through `last` and earlier nodes, by breadth-first search; empty if none. */
static index_list closing_cycle(struct arena *arena, const struct graph *graph, size_t last) {
    struct arena scratch = {0};
    size_t *parent = NEW_ARRAY(&scratch, size_t, last + 1);
    size_t *queue = NEW_ARRAY(&scratch, size_t, last + 1);
    uint64_t *reached = NEW_ARRAY(&scratch, uint64_t, graph->words);
    index_list nodes = {0};
    size_t queued = 1;
    queue[0] = last;
    /* The search runs backwards, so that following parents gives the cycle forwards. */
    for (size_t next = 0; next < queued && !nodes.count; next++) {
        size_t node = queue[next];
        if (graph_depends(graph, last, node)) {
            for (size_t step = node; step != last; step = parent[step])
                PUSH(arena, nodes, step);
            PUSH(arena, nodes, last);
        }
        for (size_t word = 0; word <= last / 64; word++) {
            uint64_t fresh = 0;
            for (size_t type = 0; type < EDGE_TYPE_COUNT; type++)
                fresh |= graph->predecessors[type][node * graph->words + word] & ~reached[word];
            reached[word] |= fresh;
            for (; fresh && 64 * word + (size_t)__builtin_ctzll(fresh) < last; fresh &= fresh - 1) {
                queue[queued] = 64 * word + (size_t)__builtin_ctzll(fresh);
                parent[queue[queued++]] = node;
            }
        }
    }
    arena_free(&scratch);
    return nodes;
}

/* The dependencies between chosen pairs of nodes. */
struct collector {
    struct arena *arena;
    struct map pairs;
};

static dependency_list *want_pair(struct collector *collector, size_t from, size_t to) {
    void **slot =
        map_slot(collector->arena, &collector->pairs, (size_t[]){from, to}, 2 * sizeof from);
    if (!*slot)
        *slot = NEW(collector->arena, dependency_list);
    return *slot;
}

static void collect(void *context, const struct dependency *dependency) {
    struct collector *collector = context;
    dependency_list *list = map_get(&collector->pairs, (size_t[]){dependency->from, dependency->to},
                                    2 * sizeof dependency->from);
    if (list)
        PUSH(collector->arena, *list, *dependency);
}

static struct step *steps_through(struct collector *collector, const struct findings *findings,
                                  const index_list *nodes) {
    struct step *steps = NEW_ARRAY(collector->arena, struct step, nodes->count);
    for (size_t i = 0; i < nodes->count; i++) {
        steps[i].from = findings_node(findings, nodes->items[i]);
        steps[i].edges = steps[i].shown =
            *want_pair(collector, nodes->items[i], nodes->items[(i + 1) % nodes->count]);
    }
    return steps;
}

static void find_cycles(struct arena *arena, struct findings *findings) {
    struct collector collector = {.arena = arena};
    LIST(index_list) found = {0};
    for (size_t last = 0; last < findings->committed; last++) {
        index_list nodes = closing_cycle(arena, findings->graph, last);
        for (size_t i = 0; i < nodes.count; i++)
            want_pair(&collector, nodes.items[i], nodes.items[(i + 1) % nodes.count]);
        if (nodes.count)
            PUSH(arena, found, nodes);
    }
    if (found.count)
        dependencies_visit(findings->graph->history, (struct dependency_sink){collect, &collector});
    EACH (nodes, found)
        PUSH(arena, findings->cycles,
             cycle_of_steps(arena, steps_through(&collector, findings, nodes), nodes->count));
}

const struct findings *monitor_check(struct arena *arena, const struct execution *execution,
                                     const struct model *model) {
    struct findings *findings = NEW(arena, struct findings);
    findings->execution = execution;
    findings->graph = graph_build(arena, history_build(arena, execution));
    findings->committed = findings->graph->count;
    findings->aborted = execution->transactions.count - findings->committed;
    findings->violations = find_violations(arena, findings, model);
    find_cycles(arena, findings);
    return findings;
}

static size_t node_of_call(const struct findings *findings, size_t call) {
    for (size_t node = 0; node < findings->graph->count; node++)
        if (findings_node(findings, node)->id == call + 1)
            return node;
    return NOT_FOUND;
}

static bool is_predicted(const struct dependency *edge, const struct predicted_edge *predicted) {
    const struct table *table = edge->row.table;
    if (edge->type != predicted->type || strcmp(table->name, predicted->table) != 0 ||
        (predicted->column &&
         strcmp(table->columns.items[edge->column].name, predicted->column) != 0))
        return false;
    for (size_t i = 0; i < predicted->key.count; i++)
        if (predicted->key.count != table->key.count ||
            value_compare(predicted->key.items[i], edge->row.values[table->key.items[i]]) != 0)
            return false;
    return true;
}

static const char *describe_missing(struct arena *arena, const struct predicted_edge *edge) {
    struct buffer text = {.arena = arena};
    buffer_format(&text, "the edge T%zu -%s-> T%zu on %s", edge->from + 1,
                  relation_names[edge->type], edge->to + 1, edge->table);
    if (edge->key.count)
        buffer_format(&text, "(%s)", values_format(arena, edge->key.items, edge->key.count));
    buffer_format(&text, "%s%s did not arise", edge->column ? "." : "",
                  edge->column ? edge->column : "");
    return text.bytes;
}

const struct cycle *monitor_match(struct arena *arena, const struct findings *findings,
                                  const prediction *predicted, const char **reason) {
    struct collector collector = {.arena = arena};
    index_list nodes = {0};
    EACH (edge, *predicted) {
        PUSH(arena, nodes, node_of_call(findings, edge->from));
        want_pair(&collector, node_of_call(findings, edge->from), node_of_call(findings, edge->to));
    }
    dependencies_visit(findings->graph->history, (struct dependency_sink){collect, &collector});
    struct step *steps = steps_through(&collector, findings, &nodes);
    for (size_t i = 0; i < predicted->count; i++) {
        steps[i].shown = (dependency_list){0};
        EACH (edge, steps[i].edges)
            if (is_predicted(edge, &predicted->items[i]))
                PUSH(arena, steps[i].shown, *edge);
        if (!steps[i].shown.count) {
            *reason = describe_missing(arena, &predicted->items[i]);
            return NULL;
        }
    }
    struct cycle cycle = cycle_of_steps(arena, steps, predicted->count);
    return arena_copy(arena, &cycle, 1, sizeof cycle);
}

#include "core/graph.h"

#include <string.h>

static void relate(struct graph *graph, enum relation relation, size_t from, size_t to) {
    graph->successors[relation][from * graph->words + to / 64] |= UINT64_C(1) << to % 64;
    graph->predecessors[relation][to * graph->words + from / 64] |= UINT64_C(1) << from % 64;
}

static void add_dependency(void *graph, const struct dependency *dependency) {
    relate(graph, dependency->type, dependency->from, dependency->to);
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

/* An axiom is evaluated for 64 values of its last variable at once. */
struct grounding {
    const struct graph *graph;
    struct breach current;
    size_t last;
    size_t word;
    struct breach *found; /* by latest node */
};

static uint64_t everywhere(bool truth) {
    return truth ? UINT64_MAX : 0;
}

static uint64_t relation_bits(const struct grounding *at, const struct formula *formula) {
    const struct graph *graph = at->graph;
    size_t a = at->current.nodes[formula->a];
    size_t b = at->current.nodes[formula->b];
    if (formula->a == formula->b)
        return 0;
    if (formula->b == at->last)
        return graph->successors[formula->relation][a * graph->words + at->word];
    if (formula->a == at->last)
        return graph->predecessors[formula->relation][b * graph->words + at->word];
    return everywhere(graph_has(graph, formula->relation, a, b));
}

static uint64_t same_bits(const struct grounding *at, size_t a, size_t b) {
    if (a == b || (a != at->last && b != at->last))
        return everywhere(at->current.nodes[a] == at->current.nodes[b]);
    size_t node = at->current.nodes[a == at->last ? b : a];
    return node / 64 == at->word ? UINT64_C(1) << node % 64 : 0;
}

static bool is_call(const struct graph *graph, size_t node, const char *routine) {
    return node < graph->count && strcmp(graph->history->commits.items[node]->name, routine) == 0;
}

static uint64_t call_bits(const struct grounding *at, const struct formula *formula) {
    if (formula->a != at->last)
        return everywhere(is_call(at->graph, at->current.nodes[formula->a], formula->routine));
    uint64_t bits = 0;
    for (size_t bit = 0; bit < 64; bit++)
        bits |= (uint64_t)is_call(at->graph, 64 * at->word + bit, formula->routine) << bit;
    return bits;
}

static uint64_t holds(const struct grounding *at, const struct formula *formula) {
    switch (formula->kind) {
    case FORMULA_RELATION:
        return relation_bits(at, formula);
    case FORMULA_SAME:
        return same_bits(at, formula->a, formula->b);
    case FORMULA_IS:
        return call_bits(at, formula);
    case FORMULA_NOT:
        return ~holds(at, formula->left);
    case FORMULA_AND:
        return holds(at, formula->left) & holds(at, formula->right);
    default:
        return holds(at, formula->left) | holds(at, formula->right);
    }
}

static void ground(struct grounding *at, size_t variable, size_t latest) {
    if (variable < at->last) {
        for (size_t node = 0; node < at->graph->count; node++) {
            at->current.nodes[variable] = node;
            ground(at, variable + 1, node > latest ? node : latest);
        }
        return;
    }
    for (at->word = 0; at->word < at->graph->words; at->word++) {
        for (uint64_t bits = ~holds(at, at->current.axiom->formula); bits; bits &= bits - 1) {
            size_t node = 64 * at->word + (size_t)__builtin_ctzll(bits);
            if (node >= at->graph->count)
                break;
            at->current.nodes[variable] = node;
            at->found[node > latest ? node : latest] = at->current;
        }
    }
}

breach_list graph_breaches(struct arena *arena, const struct graph *graph,
                           const struct model *model) {
    breach_list breaches = {0};
    EACH (axiom, model->axioms) {
        struct grounding at = {
            .graph = graph, .current = {.axiom = axiom}, .last = axiom->arity - 1};
        at.found = NEW_ARRAY(arena, struct breach, graph->count);
        ground(&at, 0, 0);
        for (size_t node = 0; node < graph->count; node++)
            if (at.found[node].axiom)
                PUSH(arena, breaches, at.found[node]);
    }
    return breaches;
}

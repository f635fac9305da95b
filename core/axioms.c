/* An axiom is evaluated for all values of its last variable at once, as a set of nodes. */
#include "core/axioms.h"

#include <string.h>

/* The nodes of `bits`, or none if that is NULL; or else all the others. */
struct set {
    const uint64_t *bits;
    bool inverted;
};

/* A formula with room for its result. */
struct step {
    const struct formula *formula;
    struct step *left;
    struct step *right;
    uint64_t *bits;
};

struct grounding {
    const struct graph *graph;
    struct step *root;
    struct breach current;
    size_t last; /* the variable */
    size_t first;
    size_t end;
    size_t words;
    struct breach *found; /* by latest node */
};

static struct step *prepare(struct arena *arena, const struct graph *graph,
                            const struct formula *formula) {
    struct step *step = NEW(arena, struct step);
    *step = (struct step){formula, formula->left ? prepare(arena, graph, formula->left) : NULL,
                          formula->right ? prepare(arena, graph, formula->right) : NULL,
                          NEW_ARRAY(arena, uint64_t, graph->words)};
    for (size_t node = 0; formula->kind == FORMULA_IS && node < graph->count; node++)
        if (strcmp(graph->history->commits.items[node]->name, formula->routine) == 0)
            step->bits[node / 64] |= UINT64_C(1) << node % 64;
    return step;
}

static struct set everywhere(bool truth) {
    return (struct set){NULL, truth};
}

static struct set related(const struct grounding *at, const struct formula *formula) {
    const struct graph *graph = at->graph;
    size_t a = at->current.nodes[formula->a];
    size_t b = at->current.nodes[formula->b];
    if (formula->a == formula->b)
        return everywhere(false);
    if (formula->b == at->last)
        return (struct set){graph->successors[formula->relation] + a * graph->words, false};
    if (formula->a == at->last)
        return (struct set){graph->predecessors[formula->relation] + b * graph->words, false};
    return everywhere(graph_has(graph, formula->relation, a, b));
}

static struct set same(const struct grounding *at, const struct step *step) {
    size_t a = step->formula->a;
    size_t b = step->formula->b;
    if (a == b || (a != at->last && b != at->last))
        return everywhere(at->current.nodes[a] == at->current.nodes[b]);
    size_t node = at->current.nodes[a == at->last ? b : a];
    memset(step->bits, 0, at->words * sizeof *step->bits);
    step->bits[node / 64] = UINT64_C(1) << node % 64;
    return (struct set){step->bits, false};
}

static struct set holds(const struct grounding *at, const struct step *step);

/* OR is AND with both sides and the result inverted. */
static struct set combined(const struct grounding *at, const struct step *step, bool is_or) {
    struct set left = holds(at, step->left);
    if (!left.bits)
        return left.inverted == is_or ? left : holds(at, step->right);
    struct set right = holds(at, step->right);
    if (!right.bits)
        return right.inverted == is_or ? right : left;
    uint64_t flip_left = left.inverted != is_or ? UINT64_MAX : 0;
    uint64_t flip_right = right.inverted != is_or ? UINT64_MAX : 0;
    for (size_t word = 0; word < at->words; word++)
        step->bits[word] = (left.bits[word] ^ flip_left) & (right.bits[word] ^ flip_right);
    return (struct set){step->bits, is_or};
}

static struct set holds(const struct grounding *at, const struct step *step) {
    const struct formula *formula = step->formula;
    if (formula->kind == FORMULA_RELATION)
        return related(at, formula);
    if (formula->kind == FORMULA_SAME)
        return same(at, step);
    if (formula->kind == FORMULA_IS) {
        size_t node = at->current.nodes[formula->a];
        return formula->a == at->last ? (struct set){step->bits, false}
                                      : everywhere(step->bits[node / 64] >> node % 64 & 1);
    }
    if (!step->left)
        return everywhere(false);
    if (step->right)
        return combined(at, step, formula->kind == FORMULA_OR);
    struct set operand = holds(at, step->left);
    return (struct set){operand.bits, !operand.inverted};
}

static void ground(struct grounding *at, size_t variable, size_t latest) {
    if (variable < at->last) {
        for (size_t node = 0; node < at->end; node++) {
            at->current.nodes[variable] = node;
            ground(at, variable + 1, node > latest ? node : latest);
        }
        return;
    }
    struct set set = holds(at, at->root);
    if (!set.bits && set.inverted)
        return;
    for (size_t word = latest < at->first ? at->first / 64 : 0; word < at->words; word++) {
        uint64_t bits = (set.bits ? set.bits[word] : 0) ^ (set.inverted ? 0 : UINT64_MAX);
        for (; bits && 64 * word + (size_t)__builtin_ctzll(bits) < at->end; bits &= bits - 1) {
            size_t node = 64 * word + (size_t)__builtin_ctzll(bits);
            at->current.nodes[variable] = node;
            at->found[node > latest ? node : latest] = at->current;
        }
    }
}

breach_list find_breaches(struct arena *arena, const struct graph *graph, const struct model *model,
                          size_t first, size_t end) {
    breach_list breaches = {0};
    EACH (axiom, model->axioms) {
        struct grounding at = {graph,
                               prepare(arena, graph, axiom->formula),
                               {.axiom = axiom},
                               axiom->arity - 1,
                               first,
                               end,
                               (end + 63) / 64,
                               NEW_ARRAY(arena, struct breach, end)};
        ground(&at, 0, 0);
        for (size_t node = first; node < end; node++)
            if (at.found[node].axiom)
                PUSH(arena, breaches, at.found[node]);
    }
    return breaches;
}

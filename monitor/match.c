#include "monitor/window.h"

#include <string.h>

/* A cycle that is longer is not searched for shorter ones inside it. */
enum { LONGEST_REDUCED = 32, LEAST_MATCH = 20000 };

static bool calls(const struct node *node, const char *routine) {
    return strcmp(node->transaction->name, routine) == 0;
}

static bool has_edge(struct checker *checker, const struct node *from, const struct node *to,
                     const struct pattern_step *step) {
    dependency_list edges = {0};
    if (!edges_between(checker, from, to, &edges))
        return false;
    EACH (edge, edges)
        if (!step->table ||
            (edge->type == step->type && strcmp(edge->row.table->name, step->table) == 0))
            return true;
    return false;
}

/* A search for the pattern, turned so that it starts at the root. */
struct trail {
    struct checker *checker;
    const struct pattern *pattern;
    size_t turn;
    const struct node **nodes;
    size_t length;
    bool found;
};

static const struct pattern_step *step_at(const struct trail *trail, size_t place) {
    return &trail->pattern->steps.items[(trail->turn + place) % trail->pattern->steps.count];
}

static bool extend(void *context, struct node *node) {
    struct trail *trail = context;
    size_t place = trail->length;
    if (!calls(node, step_at(trail, place)->routine))
        return true;
    for (size_t i = 0; i < place; i++)
        if (trail->nodes[i] == node)
            return true;
    if (has_edge(trail->checker, trail->nodes[place - 1], node, step_at(trail, place - 1))) {
        trail->nodes[trail->length++] = node;
        if (trail->length == trail->pattern->steps.count)
            trail->found = has_edge(trail->checker, node, trail->nodes[0], step_at(trail, place));
        else
            edges_from(trail->checker, node, REACH_ALL, extend, trail);
        trail->length--;
    }
    return !trail->found && trail->checker->credit >= 0;
}

static bool closes(struct checker *checker, const struct node *root, struct pattern *pattern) {
    struct trail trail = {
        checker, pattern,
        0,       NEW_ARRAY(&checker->scratch, const struct node *, pattern->steps.count),
        1,       false};
    trail.nodes[0] = root;
    for (; trail.turn < pattern->steps.count && !trail.found; trail.turn++) {
        checker->credit = LEAST_MATCH;
        if (calls(root, step_at(&trail, 0)->routine))
            edges_from(checker, root, REACH_ALL, extend, &trail);
        pattern->cut_short |= !trail.found && checker->credit < 0;
    }
    return trail.found;
}

/* An edge that skips ahead or back makes a shorter cycle, and the analyzer lists only those that
 * have none. */
static node_list without_chords(struct checker *checker, node_list cycle) {
    size_t size = cycle.count;
    for (size_t from = 0; from < size && size <= LONGEST_REDUCED; from++) {
        for (size_t skip = 2; skip < size; skip++) {
            if (!edges_between(checker, cycle.items[from], cycle.items[(from + skip) % size], NULL))
                continue;
            node_list shorter = {0};
            for (size_t i = skip; i <= size; i++)
                PUSH(&checker->scratch, shorter, cycle.items[(from + i) % size]);
            return without_chords(checker, shorter);
        }
    }
    return cycle;
}

static bool fits(struct checker *checker, const node_list *cycle, const struct pattern *pattern,
                 bool with_edges) {
    size_t size = cycle->count;
    for (size_t turn = 0; turn < size && pattern->steps.count == size; turn++) {
        bool all = true;
        for (size_t i = 0; i < size && all; i++) {
            const struct pattern_step *step = &pattern->steps.items[(turn + i) % size];
            all = calls(cycle->items[i], step->routine) &&
                  (!with_edges ||
                   has_edge(checker, cycle->items[i], cycle->items[(i + 1) % size], step));
        }
        if (all)
            return true;
    }
    return false;
}

static bool was_looked_for(const struct forecast *forecast, const node_list *cycle) {
    bool all = cycle->count <= forecast->complete;
    for (size_t i = 0; i < cycle->count && all; i++) {
        all = false;
        EACH (routine, forecast->routines)
            all |= calls(cycle->items[i], *routine);
    }
    return all;
}

bool match_forecast(struct checker *checker, const node_list *cycle) {
    struct forecast *forecast = checker->options.forecast;
    const struct node *root = cycle->items[cycle->count - 1];
    int64_t credit = checker->credit;
    bool cut_short = checker->totals.cut_short;
    checker->credit = INT64_MAX;
    node_list core = without_chords(checker, *cycle);
    bool predicted = false;
    bool exactly = false;
    EACH (pattern, forecast->patterns) {
        checker->credit = INT64_MAX;
        predicted = predicted || fits(checker, &core, pattern, false);
        exactly = exactly || fits(checker, &core, pattern, true);
        if (pattern->steps.count < cycle->count ||
            !(fits(checker, cycle, pattern, true) || closes(checker, root, pattern)))
            continue;
        if (!pattern->count++) {
            pattern->first_id = root->transaction->id;
            pattern->first_at = root->transaction->logged_at;
        }
    }
    checker->credit = credit;
    checker->totals.cut_short = cut_short;
    bool unpredicted = !predicted && was_looked_for(forecast, &core);
    forecast->unpredicted += unpredicted;
    forecast->variants += predicted && !exactly;
    forecast->beyond += !predicted && !unpredicted;
    return unpredicted;
}

/* Proofs for executions of any size. Each scheme supposes a shortest cycle, which has no chords,
 * and shows that some stretch of it cannot exist. Cycles too short to hold that stretch are refuted
 * by the bounded search. docs/proofs.md has the arguments in full.
 *
 *     shortest path     t0 -> t1 -> ... -> tk          any stretch
 *     induction         t0 -> t1 -> t2                 t2 is the cycle's earliest in ar
 *     combined          ... t0 -> t1 -> t2 -> ...      that stretch, grown at both ends */
#include "analyzer/search.h"

enum { FEW_ROUTINES = 8 };

/* How far a scheme may go. A query on a path of n edges counts n * n against the allowance. */
struct limits {
    size_t edges; /* a possible path this long is a failure */
    size_t allowance;
    unsigned effort; /* of one query; 0: the usual */
};

/* Grows chordless paths depth first. A path that is impossible has no possible extension. */
struct grower {
    struct search *search;
    struct limits limits;
    size_t longest; /* edges in the longest possible path so far */
    size_t spent;
    size_t paths;
    sketch obstacle;
};

static bool extensions_end(struct grower *grower, const actor_list *path, size_t earliest);

/* True if the path is impossible, or cannot be grown to the limit. */
static bool path_ends(struct grower *grower, const actor_list *path, size_t earliest) {
    struct search *search = grower->search;
    size_t edges = path->count - 1;
    grower->spent += edges * edges;
    if (grower->spent > grower->limits.allowance || search_out_of_time(search))
        return false;
    search_progress(search, "paths of a proof", ++grower->paths, 0);
    sketch found;
    struct question question = {*path, false, true, earliest, NULL, grower->limits.effort};
    enum answer answer = ask(search->subject, &search->main, &question, &found);
    if (answer != ANSWER_SAT)
        return answer == ANSWER_UNSAT;
    if (edges > grower->longest) {
        grower->longest = edges;
        grower->obstacle = found;
    }
    return edges < grower->limits.edges && extensions_end(grower, path, earliest);
}

static bool extensions_end(struct grower *grower, const actor_list *path, size_t earliest) {
    struct search *search = grower->search;
    bool at_front = earliest != NOT_FOUND && path->count % 2 == 0;
    EACH (actor, search->subject->actors) {
        if (!(at_front ? summary_directions(search, actor, path->items[0])
                       : summary_directions(search, path->items[path->count - 1], actor)))
            continue;
        actor_list longer = {0};
        for (size_t i = 0; i <= path->count; i++)
            PUSH(search->arena, longer,
                 i == (at_front ? 0 : path->count) ? actor : path->items[i - at_front]);
        if (!path_ends(grower, &longer, at_front ? earliest + 1 : earliest))
            return false;
    }
    return true;
}

static bool all_paths_end(struct grower *grower) {
    EACH (actor, grower->search->subject->actors)
        if (!extensions_end(grower, &(actor_list){(const struct actor *[]){actor}, 1, 1},
                            NOT_FOUND))
            return false;
    return true;
}

static bool dangerous_paths_end(struct grower *grower) {
    struct skeleton skeleton;
    skeleton_open(&skeleton, grower->search, 3, false);
    actor_list path;
    bool ends = true;
    grower->longest = 1;
    while (ends && skeleton_next(&skeleton, &path))
        ends = path_ends(grower, &path, 2);
    ends = ends && skeleton.last == ANSWER_UNSAT;
    skeleton_close(&skeleton);
    return ends;
}

static bool points_backward(const struct search *search, const struct actor *from,
                            const bool *peeled) {
    size_t count = search->subject->actors.count;
    for (size_t to = 0; to < count; to++)
        if (!peeled[to] && search->directions[from->index * count + to] >> DIRECTION_BACKWARD & 1)
            return true;
    return false;
}

/* Lemma 11: with no dangerous structure, a routine whose every edge points forward in ar is on no
 * cycle. Taking such routines away may leave more of them. */
static void peel(struct search *search, struct proof *proof) {
    bool *peeled = NEW_ARRAY(search->arena, bool, search->subject->actors.count);
    for (;;) {
        index_list taken = {0};
        routine_list round = {0};
        proof->remainder = round;
        EACH (actor, search->subject->actors) {
            if (peeled[actor->index])
                continue;
            if (points_backward(search, actor, peeled)) {
                PUSH(search->arena, proof->remainder, actor->routine);
            } else {
                PUSH(search->arena, round, actor->routine);
                PUSH(search->arena, taken, actor->index);
            }
        }
        if (!round.count)
            return;
        PUSH(search->arena, proof->rounds, round);
        EACH (index, taken)
            peeled[*index] = true;
    }
}

static bool clear_cycles(struct search *search, size_t size, sketch *found) {
    for (; search->analysis->cleared < size; search->analysis->cleared++)
        if (!refute_cycles(search, search->analysis->cleared + 1, found))
            return false;
    return true;
}

static bool try_scheme(struct search *search, enum scheme scheme, struct limits limits) {
    struct analysis *analysis = search->analysis;
    struct grower grower = {.search = search, .limits = limits};
    bool ends =
        scheme == SCHEME_SHORTEST_PATH ? all_paths_end(&grower) : dangerous_paths_end(&grower);
    /* A shortest cycle of n calls holds a chordless path of n - 2 edges. */
    struct proof proof = {scheme, grower.longest + 1, grower.longest + 2, {0}, {0}};
    if (ends && clear_cycles(search, proof.cycle_length, &grower.obstacle)) {
        if (scheme == SCHEME_INDUCTION)
            peel(search, &proof);
        analysis->proof = proof;
        analysis->obstacles.count = 0;
        return true;
    }
    bool gave_up = ends ? !grower.obstacle.count : grower.longest < limits.edges;
    PUSH(search->arena, analysis->obstacles,
         (struct obstacle){scheme, ends, gave_up, grower.obstacle});
    return false;
}

bool prove(struct search *search) {
    /* Left to itself, it does not spend long on a scheme that is unlikely to end. */
    static const struct limits glance = {.edges = 3, .allowance = 1000, .effort = 150000};
    static const struct limits modest = {.edges = 8, .allowance = 6000, .effort = 5000000};
    static const struct limits full = {.edges = 8, .allowance = 50000};
    static const struct limits induction = {.edges = 2, .allowance = SIZE_MAX};
    enum scheme scheme = search->request->scheme;
    bool glance_first =
        search->subject->actors.count <= FEW_ROUTINES && !search->subject->model->level;
    if (scheme == SCHEME_AUTO)
        return (glance_first && try_scheme(search, SCHEME_SHORTEST_PATH, glance)) ||
               try_scheme(search, SCHEME_INDUCTION, induction) ||
               (!glance_first && try_scheme(search, SCHEME_SHORTEST_PATH, glance)) ||
               try_scheme(search, SCHEME_COMBINED, modest);
    return scheme != SCHEME_NONE &&
           try_scheme(search, scheme, scheme == SCHEME_INDUCTION ? induction : full);
}

/* The solver picks routines and an order for them, knowing of the programs only what the summaries
 * say. That costs little, and leaves few sequences for the may encoding. */
#include "analyzer/search.h"

enum { EFFORT = 0 /* no limit: only the clock ends the listing */ };

static size_t edge_count(const struct skeleton *skeleton) {
    return skeleton->size - !skeleton->is_cycle;
}

static size_t node_at(const struct skeleton *skeleton, size_t place) {
    return place < skeleton->size ? place : place - skeleton->size;
}

static term lies(const struct skeleton *skeleton, enum direction direction, size_t edge) {
    return order_lies(&skeleton->order, direction, node_at(skeleton, edge),
                      node_at(skeleton, edge + 1));
}

static term is_actor(const struct skeleton *skeleton, size_t place, const struct actor *actor) {
    return choice_is(&skeleton->choice, node_at(skeleton, place), actor);
}

static void assert_edge(struct skeleton *skeleton, size_t edge) {
    struct smt *smt = &skeleton->smt;
    const struct subject *subject = skeleton->search->subject;
    smt_assert(smt, order_depends(&skeleton->order, edge, node_at(skeleton, edge + 1)));
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        EACH (from, subject->actors) {
            term_list successors = {0};
            EACH (to, subject->actors)
                if (summary_directions(skeleton->search, from, to) >> direction & 1)
                    PUSH(&smt->arena, successors, is_actor(skeleton, edge + 1, to));
            smt_assert(smt, smt_implies(smt,
                                        ALL(smt, is_actor(skeleton, edge, from),
                                            lies(skeleton, direction, edge)),
                                        smt_any(smt, successors.items, successors.count)));
        }
    }
}

static void assert_touches_shard(struct skeleton *skeleton) {
    struct smt *smt = &skeleton->smt;
    term_list ways = {0};
    EACH (actor, skeleton->search->subject->actors)
        for (size_t node = 0; node < skeleton->size && shard_has_actor(skeleton->search, actor);
             node++)
            PUSH(&smt->arena, ways, is_actor(skeleton, node, actor));
    smt_assert(smt, smt_any(smt, ways.items, ways.count));
}

void skeleton_open(struct skeleton *skeleton, struct search *search, size_t size, bool is_cycle) {
    *skeleton = (struct skeleton){.search = search, .size = size, .is_cycle = is_cycle};
    struct smt *smt = &skeleton->smt;
    smt_open(smt, &search->main.engine, EFFORT);
    order_open(&skeleton->order, smt, size);
    skeleton->choice = choice_open(smt, search->subject, size);
    order_assert_model(&skeleton->order, search->subject->model,
                       typing_of_choice(&skeleton->choice));
    smt_assert(smt, order_is_first(&skeleton->order, size - 1));
    for (size_t edge = 0; edge < edge_count(skeleton); edge++)
        assert_edge(skeleton, edge);
    if (search->request->shard.count)
        assert_touches_shard(skeleton);
}

static term starts_with(struct skeleton *skeleton, size_t place, const struct actor *const *actors,
                        size_t count) {
    term all = skeleton->smt.yes;
    for (size_t i = 0; i < count; i++)
        all = ALL(&skeleton->smt, all, is_actor(skeleton, place + i, actors[i]));
    return all;
}

/* Checks each two unseen edges in a row, and rules out everywhere the first that is impossible. */
static bool passes_triples(struct skeleton *skeleton, const actor_list *actors) {
    struct smt *smt = &skeleton->smt;
    size_t windows = skeleton->size < 3   ? 0
                     : skeleton->is_cycle ? skeleton->size
                                          : skeleton->size - 2;
    for (size_t i = 0; i < windows; i++) {
        if (smt_is_true(smt, ANY(smt, lies(skeleton, DIRECTION_SEEN, i),
                                 lies(skeleton, DIRECTION_SEEN, i + 1))))
            continue;
        const struct actor *three[3];
        for (size_t j = 0; j < 3; j++)
            three[j] = actors->items[node_at(skeleton, i + j)];
        enum direction second = smt_is_true(smt, lies(skeleton, DIRECTION_FORWARD, i + 1))
                                    ? DIRECTION_FORWARD
                                    : DIRECTION_BACKWARD;
        if (summary_allows(skeleton->search, three, second))
            continue;
        for (size_t place = 0; place < windows; place++)
            smt_assert(smt, smt_implies(smt,
                                        ALL(smt, starts_with(skeleton, place, three, 3),
                                            lies(skeleton, second, place + 1)),
                                        lies(skeleton, DIRECTION_SEEN, place)));
        return false;
    }
    return true;
}

bool skeleton_next(struct skeleton *skeleton, actor_list *actors) {
    struct smt *smt = &skeleton->smt;
    do {
        skeleton->last = smt_check(smt, NULL, 0);
        if (skeleton->last != ANSWER_SAT) {
            smt_export(smt,
                       arena_format(&smt->arena, "other-%s-of-%zu",
                                    skeleton->is_cycle ? "cycles" : "paths", skeleton->size),
                       NULL, 0, skeleton->last);
            return false;
        }
        *actors = (actor_list){0};
        for (size_t node = 0; node < skeleton->size; node++)
            EACH (actor, skeleton->search->subject->actors)
                if (smt_is_true(smt, is_actor(skeleton, node, actor)))
                    PUSH(skeleton->search->arena, *actors, actor);
    } while (!passes_triples(skeleton, actors));
    for (size_t place = 0; place < (skeleton->is_cycle ? skeleton->size : 1); place++)
        smt_assert(smt, smt_not(smt, starts_with(skeleton, place, actors->items, actors->count)));
    return true;
}

void skeleton_close(struct skeleton *skeleton) {
    smt_close(&skeleton->smt);
}

#include "analyzer/search.h"
#include "core/workers.h"

#include <string.h>

struct pairs {
    struct search *search;
    index_list conflicting;
    atomic_size_t done;
};

static void summarize_pair(void *context, size_t worker, size_t job) {
    struct pairs *pairs = context;
    struct search *search = pairs->search;
    const struct actor *actors = search->subject->actors.items;
    size_t count = search->subject->actors.count;
    size_t pair = pairs->conflicting.items[job];
    bool late = timer_expired(search->main.engine.timer);
    search->directions[pair] =
        (unsigned char)(late ? (1U << DIRECTION_COUNT) - 1
                             : ask_directions(search->subject, &search->workers[worker],
                                              &actors[pair / count], &actors[pair % count]));
    search_progress(search, "pairs of routines", ++pairs->done, pairs->conflicting.count);
}

/* Kosaraju's algorithm: each pass marks what it reaches, and lists nodes as it leaves them. */
static void mark_reached(struct search *search, size_t node, bool backwards, size_t *marks,
                         size_t mark, index_list *finished) {
    size_t count = search->subject->actors.count;
    if (marks[node])
        return;
    marks[node] = mark;
    for (size_t other = 0; other < count; other++)
        if (search->directions[backwards ? other * count + node : node * count + other])
            mark_reached(search, other, backwards, marks, mark, finished);
    PUSH(search->arena, *finished, node);
}

static void find_components(struct search *search) {
    size_t count = search->subject->actors.count;
    size_t *visited = NEW_ARRAY(search->arena, size_t, count);
    index_list finished = {0};
    search->components = NEW_ARRAY(search->arena, size_t, count);
    for (size_t node = 0; node < count; node++)
        mark_reached(search, node, false, visited, 1, &finished);
    for (size_t i = finished.count; i-- > 0;)
        mark_reached(search, finished.items[i], true, search->components, i + 1, &(index_list){0});
}

/* All that a question on a pair takes from the levels of the other routines; NULL if that is more
 * than the constraints of the schema. */
static const char *background_of(const struct search *search) {
    struct buffer text = {.arena = search->arena};
    EACH (actor, search->subject->actors)
        if (!search->request->cache || !search->request->cache->shares_pairs ||
            actor->unmissing.count)
            return NULL;
    EACH (fact, search->subject->lasting_facts) {
        if (fact->origin != FACT_SCHEMA)
            return NULL;
        buffer_format(&text, "%p%p", (const void *)fact->premise, (const void *)fact->condition);
    }
    return buffer_string(&text);
}

static unsigned char **known_directions(struct search *search, const char *background,
                                        size_t pair) {
    const struct actor *actors = search->subject->actors.items;
    size_t count = search->subject->actors.count;
    const char *key = arena_format(search->arena, "%zu %d%d %s", pair,
                                   actors[pair / count].level == LEVEL_READ_COMMITTED,
                                   actors[pair % count].level == LEVEL_READ_COMMITTED, background);
    return (unsigned char **)map_slot(search->arena, &search->request->cache->pairs, key,
                                      strlen(key));
}

static const bool *find_conflicts(const struct search *search) {
    const struct subject *subject = search->subject;
    size_t count = subject->actors.count;
    bool *conflicts = NEW_ARRAY(search->arena, bool, count *count);
    for (size_t pair = 0; pair < count * count; pair++)
        for (enum relation type = 0; type < RELATION_VIS && !conflicts[pair]; type++)
            conflicts[pair] = actors_conflict(subject, &subject->actors.items[pair / count],
                                              &subject->actors.items[pair % count], type, NULL);
    return conflicts;
}

void summarize_pairs(struct search *search) {
    size_t count = search->subject->actors.count;
    struct pairs pairs = {.search = search};
    const char *background = background_of(search);
    const bool *conflicts = find_conflicts(search);
    shard_measure(search, conflicts);
    search->directions = NEW_ARRAY(search->arena, unsigned char, count *count);
    for (size_t pair = 0; pair < count * count; pair++) {
        bool conflict = conflicts[pair] && shard_needs_edge(search, pair / count, pair % count);
        const unsigned char *known =
            conflict && background ? *known_directions(search, background, pair) : NULL;
        if (known)
            search->directions[pair] = *known;
        else if (conflict)
            PUSH(search->arena, pairs.conflicting, pair);
    }
    workers_run(search->request->threads, pairs.conflicting.count, summarize_pair, &pairs);
    for (size_t i = 0; background && i < pairs.conflicting.count; i++)
        *known_directions(search, background, pairs.conflicting.items[i]) =
            &search->directions[pairs.conflicting.items[i]];
    find_components(search);
}

unsigned summary_directions(const struct search *search, const struct actor *from,
                            const struct actor *to) {
    if (search->components[from->index] != search->components[to->index])
        return 0;
    return search->directions[from->index * search->subject->actors.count + to->index];
}

bool summary_allows(struct search *search, const struct actor *const *three,
                    enum direction second) {
    const size_t key[] = {three[0]->index, three[1]->index, three[2]->index, second};
    void **slot = map_slot(search->arena, &search->triples, key, sizeof key);
    if (!*slot) {
        const unsigned directions[] = {1U << DIRECTION_FORWARD | 1U << DIRECTION_BACKWARD,
                                       1U << second};
        struct question question = {{(const struct actor *[]){three[0], three[1], three[2]}, 3, 3},
                                    .earliest = NOT_FOUND,
                                    .directions = directions};
        bool allowed = ask(search->subject, &search->main, &question, NULL) != ANSWER_UNSAT;
        *slot = arena_copy(search->arena, &allowed, 1, sizeof allowed);
    }
    return *(const bool *)*slot;
}

/* The search for cycles of one size: list skeletons, refute each with the may encoding, and try to
 * realize those that survive. */
#include "analyzer/search.h"
#include "core/workers.h"

#include <stdatomic.h>
#include <stdlib.h>

enum {
    LARGEST_BATCH = 32,
    MOST_BEYOND_BOUND = 500, /* skeletons of one size that a proof may have refuted */
    MOST_THOROUGH = 12,      /* candidates of one size that get the thorough pass */
    /* Once a smaller candidate is unsettled, most larger ones share its flaw. */
    MOST_LIKELY_FLAWED = 24,
    MOST_THOROUGH_LIKELY_FLAWED = 2,
    MOST_UNOBSERVABLE = 8, /* anomalies passed over in search of one that shows */
};

struct candidate {
    actor_list actors;
    enum answer answer;
    finding_list findings;
};

struct round {
    struct search *search;
    bool realizes;
    bool beyond_bound;
    bool thorough;
    LIST(struct candidate *) jobs;
    LIST(struct candidate *) survivors;
    atomic_size_t needed_jobs; /* those after one that ends the search are left out */
    const char *stage;
    atomic_size_t done;
    size_t examined;
    size_t found;
    bool shown; /* an observable anomaly is among those found */
};

static bool shows(const struct candidate *candidate) {
    EACH (finding, candidate->findings)
        if (finding->observable)
            return true;
    return false;
}

static bool ends_search(const struct round *round, const struct candidate *candidate) {
    const struct analysis_request *request = round->search->request;
    if (!round->realizes)
        return candidate->answer != ANSWER_UNSAT;
    return !request->all && (request->plain ? candidate->findings.count > 0 : shows(candidate));
}

static void examine(void *context, size_t worker, size_t job) {
    struct round *round = context;
    struct search *search = round->search;
    struct candidate *candidate = round->jobs.items[job];

    if (!round->thorough && job < round->needed_jobs)
        candidate->answer =
            ask_cycle(search->subject, &search->workers[worker], &candidate->actors, NULL);
    if (candidate->answer != ANSWER_UNSAT && round->realizes && job < round->needed_jobs)
        candidate->findings =
            realize(search, &search->workers[worker], &candidate->actors, round->thorough);
    search_progress(search, round->stage, ++round->done, 0);
    size_t needed = round->needed_jobs;
    while (job < needed && ends_search(round, candidate) &&
           !atomic_compare_exchange_weak(&round->needed_jobs, &needed, job + 1))
        continue;
}

static void run_jobs(struct round *round) {
    round->needed_jobs = round->jobs.count;
    round->examined += round->jobs.count;
    workers_run(round->search->request->threads, round->jobs.count, examine, round);
    for (size_t i = 0; i < round->jobs.count; i++) {
        struct candidate *candidate = round->jobs.items[i];
        if (i >= round->needed_jobs)
            candidate->findings.count = 0;
        else if (candidate->answer != ANSWER_UNSAT && !round->thorough)
            PUSH(round->search->arena, round->survivors, candidate);
        round->found += candidate->findings.count > 0;
        round->shown |= shows(candidate);
    }
    round->jobs.count = 0;
}

static bool has_enough(const struct round *round) {
    const struct analysis_request *request = round->search->request;
    if (!round->realizes)
        return round->survivors.count ||
               (round->beyond_bound && round->examined > MOST_BEYOND_BOUND);
    return !request->all && (round->shown ||
                             (round->search->analysis->candidates.count &&
                              round->survivors.count >= MOST_LIKELY_FLAWED) ||
                             round->found >= (request->plain ? 1 : MOST_UNOBSERVABLE));
}

/* Batches grow, so that little is wasted when the first candidate is real. True if all were seen.
 */
static bool examine_skeletons(struct round *round, size_t size) {
    struct skeleton skeleton;
    skeleton_open(&skeleton, round->search, size, true);
    round->stage = arena_format(round->search->arena, "possible cycles of %zu", size);
    bool more = true;
    for (size_t batch = 1; more && !has_enough(round); batch *= batch < LARGEST_BATCH ? 2 : 1) {
        while (more && round->jobs.count < batch) {
            struct candidate *candidate = NEW(round->search->arena, struct candidate);
            more = skeleton_next(&skeleton, &candidate->actors);
            if (more && shard_has_cycle(round->search, &candidate->actors))
                PUSH(round->search->arena, round->jobs, candidate);
        }
        run_jobs(round);
    }
    bool complete = skeleton.last == ANSWER_UNSAT;
    skeleton_close(&skeleton);
    return complete;
}

static void examine_thoroughly(struct round *round) {
    enum { BATCH = 2 };
    bool all = round->search->request->all;
    size_t most = round->search->analysis->candidates.count && !all ? MOST_THOROUGH_LIKELY_FLAWED
                                                                    : MOST_THOROUGH;
    size_t tried = 0;
    round->thorough = true;
    for (size_t i = 0; i < round->survivors.count && tried < most && (all || !round->found); i++) {
        if (round->survivors.items[i]->findings.count)
            continue;
        PUSH(round->search->arena, round->jobs, round->survivors.items[i]);
        if (++tried % BATCH == 0)
            run_jobs(round);
    }
    run_jobs(round);
}

static int by_routines(const void *left, const void *right) {
    const actor_list *a = &(*(struct candidate *const *)left)->actors;
    const actor_list *b = &(*(struct candidate *const *)right)->actors;
    size_t a_turn = least_rotation(a);
    size_t b_turn = least_rotation(b);
    for (size_t i = 0; i < a->count; i++) {
        size_t x = a->items[(a_turn + i) % a->count]->index;
        size_t y = b->items[(b_turn + i) % b->count]->index;
        if (x != y)
            return x < y ? -1 : 1;
    }
    return 0;
}

/* With no time left to ask again, the sketch has the routines and no edges. */
static sketch sketch_of(struct search *search, const struct candidate *candidate) {
    sketch found = {0};
    if (!search_out_of_time(search))
        ask_cycle(search->subject, &search->main, &candidate->actors, &found);
    for (size_t i = found.count; i < candidate->actors.count; i++)
        PUSH(search->arena, found,
             (struct sketch_step){.routine = candidate->actors.items[i]->routine});
    return found;
}

static void report(const struct round *round) {
    struct search *search = round->search;
    struct analysis *analysis = search->analysis;
    bool all = search->request->all;
    if (round->survivors.count)
        qsort(round->survivors.items, round->survivors.count, sizeof(struct candidate *),
              by_routines);
    EACH (candidate, round->survivors) {
        if (!(*candidate)->findings.count && (all || !round->found))
            PUSH(search->arena, analysis->candidates, sketch_of(search, *candidate));
        EACH (finding, (*candidate)->findings) {
            if (!all && (analysis->anomalies.count || finding->observable != round->shown))
                continue;
            PUSH(search->arena, analysis->anomalies, finding->witness);
            PUSH(search->arena, analysis->outlines, finding->steps);
            PUSH(search->arena, analysis->accepted_as, finding->accepted_as);
        }
    }
}

bool search_cycles(struct search *search, size_t size) {
    struct round round = {.search = search, .realizes = !search->request->hasty};
    bool complete = examine_skeletons(&round, size);
    if (round.realizes)
        examine_thoroughly(&round);
    report(&round);
    if (complete && search->analysis->listed == size - 1 &&
        (search->request->all || !round.found) && !search_out_of_time(search))
        search->analysis->listed = size;
    return complete && !round.survivors.count;
}

bool refute_cycles(struct search *search, size_t size, sketch *found) {
    struct round round = {.search = search, .beyond_bound = true};
    bool complete = examine_skeletons(&round, size);
    *found = round.survivors.count ? sketch_of(search, round.survivors.items[0]) : (sketch){0};
    return complete && !round.survivors.count;
}

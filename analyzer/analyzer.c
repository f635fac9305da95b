#include "analyzer/facts.h"
#include "analyzer/first_miss.h"
#include "analyzer/gaps.h"
#include "analyzer/search.h"
#include "analyzer/traits.h"
#include "analyzer/vacuity.h"

const char *const verdict_names[] = {"serializable", "bounded", "anomaly", "unknown"};
const char *const scheme_names[SCHEME_COUNT] = {"auto", "shortest-path", "induction", "combined",
                                                "none"};

bool search_out_of_time(struct search *search) {
    search->analysis->timed_out |= timer_expired(search->main.engine.timer);
    return search->analysis->timed_out;
}

void search_progress(const struct search *search, const char *stage, size_t done, size_t total) {
    struct progress_sink sink = search->request->progress;
    if (sink.step)
        sink.step(sink.context, stage, done, total);
}

struct analysis_cache *analysis_cache_open(struct arena *arena, bool only_levels_differ) {
    struct analysis_cache *cache = NEW(arena, struct analysis_cache);
    cache->shares_pairs = only_levels_differ;
    return cache;
}

void analysis_cache_close(struct analysis_cache *cache) {
    for (size_t i = 0; i < COUNT_OF(cache->engines); i++)
        engine_close(&cache->engines[i]);
}

/* The main worker is number 0. */
static struct engine take_engine(const struct analysis_request *request, size_t number,
                                 struct timer *timer) {
    struct engine engine = request->cache ? request->cache->engines[number] : (struct engine){0};
    engine.timer = timer;
    engine.export_to = request->export_to;
    return engine;
}

static void start_workers(struct search *search) {
    size_t facts = search->subject->lasting_facts.count;
    search->main.used_facts = NEW_ARRAY(search->arena, bool, facts);
    search->workers = NEW_ARRAY(search->arena, struct worker, search->request->threads);
    for (size_t i = 0; i < search->request->threads; i++)
        search->workers[i] =
            (struct worker){take_engine(search->request, i + 1, search->main.engine.timer),
                            .used_facts = NEW_ARRAY(search->arena, bool, facts)};
}

static void stop_worker(struct search *search, size_t number, struct error *error) {
    struct worker *worker = number ? &search->workers[number - 1] : &search->main;
    for (size_t i = 0; i < search->subject->lasting_facts.count; i++)
        search->main.used_facts[i] |= worker->used_facts[i];
    if (worker->engine.error.failed && !error->failed)
        *error = worker->engine.error;
    if (!search->request->cache || timer_expired(worker->engine.timer))
        engine_close(&worker->engine);
    if (search->request->cache)
        search->request->cache->engines[number] = worker->engine;
    arena_adopt(search->arena, &worker->arena);
}

static void mark_supports(const struct fact_proofs *proofs, size_t count, bool *used, size_t fact) {
    for (size_t other = 0; other < count; other++) {
        if (proofs->supports[fact][other] && !used[other]) {
            used[other] = true;
            mark_supports(proofs, count, used, other);
        }
    }
}

static void list_assumptions(struct search *search, const struct fact_proofs *proofs) {
    const fact_list *facts = &search->subject->lasting_facts;
    bool *used = search->main.used_facts;
    /* An inferred fact also keeps witnesses out, and so may be why a candidate is unsettled. */
    for (size_t i = 0; i < facts->count; i++)
        used[i] |= search->analysis->candidates.count && facts->items[i].origin == FACT_INFERRED;
    for (size_t i = 0; i < facts->count; i++)
        if (used[i])
            mark_supports(proofs, facts->count, used, i);
    for (size_t i = 0; i < facts->count; i++)
        if (used[i])
            PUSH(search->arena, search->analysis->relied_on, facts->items[i]);
}

static enum verdict decide(struct search *search) {
    EACH (warning, search->request->program->warnings)
        PUSH(search->arena, search->analysis->warnings, *warning);
    struct analysis *analysis = search->analysis;
    const struct analysis_request *request = search->request;
    summarize_pairs(search);
    for (size_t size = 2; size <= request->bound; size++) {
        if (search_cycles(search, size) && analysis->cleared == size - 1)
            analysis->cleared = size;
        else if ((analysis->anomalies.count && !request->all) || request->hasty ||
                 search_out_of_time(search))
            break;
    }
    if (request->all || analysis->cleared == request->bound)
        find_gaps(search);
    if (analysis->anomalies.count)
        return VERDICT_ANOMALY;
    if ((!request->hasty && !warn_of_vacuity(search)) || analysis->cleared < request->bound ||
        request->unchecked.count || analysis->has_gaps)
        return VERDICT_UNKNOWN;
    if (!request->shard.count && prove(search))
        return VERDICT_SERIALIZABLE;
    search_out_of_time(search);
    return VERDICT_BOUNDED;
}

const struct analysis *analyze(struct arena *arena, const struct analysis_request *request,
                               struct error *error) {
    struct analysis *analysis = NEW(arena, struct analysis);
    struct subject *subject = subject_build(arena, request->program, request->model,
                                            request->routines.items, request->routines.count);
    struct timer timer;
    timer_open(&timer, request->seconds, request->stop);
    struct search search = {arena, request, subject, analysis,
                            .main.engine = take_engine(request, 0, &timer)};
    derive_traits(subject, &search.main.engine);
    struct fact_proofs proofs =
        establish_facts(arena, subject, &search.main.engine, request->infer);
    derive_unmissing_scans(arena, subject, &search.main.engine);
    analysis->unproved = proofs.unproved;
    analysis->cleared = analysis->listed = 1;
    start_workers(&search);
    if (check_model_is_possible(subject, &search.main.engine, error))
        analysis->verdict = decide(&search);
    for (size_t number = 0; number <= request->threads; number++)
        stop_worker(&search, number, error);
    timer_close(&timer);
    list_assumptions(&search, &proofs);
    if (analysis->verdict != VERDICT_ANOMALY)
        analysis->assumptions = analysis->relied_on;
    return error->failed ? NULL : analysis;
}

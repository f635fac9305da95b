#include "analyzer/facts.h"
#include "analyzer/first_miss.h"
#include "analyzer/search.h"
#include "analyzer/traits.h"
#include "analyzer/vacuity.h"

const char *const verdict_names[] = {"serializable", "bounded", "anomaly", "unknown"};
const char *const scheme_names[SCHEME_COUNT] = {"auto", "shortest-path", "induction", "combined",
                                                "none"};

bool search_out_of_time(struct search *search) {
    search->analysis->timed_out |= clock_now() >= search->main.engine.deadline;
    return search->analysis->timed_out;
}

static void start_workers(struct search *search) {
    size_t facts = search->subject->lasting_facts.count;
    struct engine engine = {.deadline = search->main.engine.deadline,
                            .export_to = search->request->export_to};
    search->main.used_facts = NEW_ARRAY(search->arena, bool, facts);
    search->workers = NEW_ARRAY(search->arena, struct worker, search->request->threads);
    for (size_t i = 0; i < search->request->threads; i++)
        search->workers[i] =
            (struct worker){engine, .used_facts = NEW_ARRAY(search->arena, bool, facts)};
}

static void stop_worker(struct search *search, struct worker *worker, struct error *error) {
    for (size_t i = 0; i < search->subject->lasting_facts.count; i++)
        search->main.used_facts[i] |= worker->used_facts[i];
    if (worker->engine.error.failed && !error->failed)
        *error = worker->engine.error;
    engine_close(&worker->engine);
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
    if (analysis->anomalies.count)
        return VERDICT_ANOMALY;
    if ((!request->hasty && !warn_of_vacuity(search)) || analysis->cleared < request->bound ||
        request->unchecked.count)
        return VERDICT_UNKNOWN;
    if (prove(search))
        return VERDICT_SERIALIZABLE;
    search_out_of_time(search);
    return VERDICT_BOUNDED;
}

const struct analysis *analyze(struct arena *arena, const struct analysis_request *request,
                               struct error *error) {
    struct analysis *analysis = NEW(arena, struct analysis);
    struct subject *subject = subject_build(arena, request->program, request->model,
                                            request->routines.items, request->routines.count);
    struct search search = {arena, request, subject, analysis,
                            .main.engine = {.deadline = clock_now() + request->seconds,
                                            .export_to = request->export_to}};
    derive_traits(subject, &search.main.engine);
    struct fact_proofs proofs =
        establish_facts(arena, subject, &search.main.engine, request->infer);
    derive_unmissing_scans(arena, subject, &search.main.engine);
    analysis->unproved = proofs.unproved;
    analysis->cleared = analysis->listed = 1;
    start_workers(&search);
    if (check_model_is_possible(subject, &search.main.engine, error))
        analysis->verdict = decide(&search);
    for (size_t i = 0; i < request->threads; i++)
        stop_worker(&search, &search.workers[i], error);
    stop_worker(&search, &search.main, error);
    list_assumptions(&search, &proofs);
    if (analysis->verdict != VERDICT_ANOMALY)
        analysis->assumptions = analysis->relied_on;
    return error->failed ? NULL : analysis;
}

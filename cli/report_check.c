#include "cli/report_check.h"

#include "cli/interrupt.h"
#include "cli/report_analysis.h"
#include "cli/report_witness.h"
#include "cli/selection.h"
#include "monitor/explain.h"

static const char *title_of(struct arena *arena, const struct anomaly *anomaly) {
    const struct cycle *cycle = anomaly->confirmation->cycle;
    return arena_format(arena, "%s of %zu transactions", kind_title(arena, cycle->kind),
                        cycle->edges.count);
}

void checked_text(struct buffer *out, const struct checked *checked) {
    buffer_format(out, "%s\n", verdict_line(out->arena, &checked->request, checked->analysis));
    analysis_text(out, &checked->request, checked->analysis);
    for (size_t i = 0; i < checked->anomalies.count; i++) {
        const struct anomaly *anomaly = &checked->anomalies.items[i];
        buffer_format(out, "\n%zu. %s%s\n", i + 1, title_of(out->arena, anomaly),
                      anomaly->accepted ? ", accepted" : "");
        if (anomaly->accepted)
            buffer_format(out, "  %s\n", outline_text(out->arena, &anomaly->steps));
        else
            witness_text(out, anomaly->confirmation);
        if (anomaly->reproduction)
            reproduction_text(out, anomaly->reproduction);
        if (anomaly->path)
            buffer_format(out, "  Witness: %s\n", anomaly->path);
    }
}

void checked_json(struct json *json, const struct checked *checked) {
    const struct analysis_request *request = &checked->request;
    json_text(json, "verdict", verdict_names[checked->analysis->verdict]);
    json_text(json, "model", request->model->name);
    json_count(json, "bound", request->bound);
    if (request->shard.count)
        json_text(
            json, "shard",
            arena_format(json->arena, "%zu/%zu", request->shard.index + 1, request->shard.count));
    analysis_json(json, checked->analysis);
    struct json *routines = json_array(json, "routines");
    EACH (routine, request->routines)
        json_text(routines, NULL, (*routine)->name);
    unchecked_json(json, &request->unchecked);
    struct json *anomalies = json_array(json, "anomalies");
    EACH (anomaly, checked->anomalies) {
        struct json *item = json_object(anomalies, NULL);
        witness_json(item, anomaly->confirmation);
        json_flag(item, "accepted", anomaly->accepted);
        if (anomaly->reproduction)
            reproduction_json(item, anomaly->reproduction);
        if (anomaly->path)
            json_text(item, "witness", anomaly->path);
    }
}

const char *checked_detail(struct arena *arena, const struct checked *checked) {
    const struct analysis *analysis = checked->analysis;
    const char *assuming = analysis->assumptions.count ? ", with assumptions" : "";
    if (checked->anomalies.count)
        return title_of(arena, checked->anomalies.items);
    if (analysis->verdict == VERDICT_SERIALIZABLE)
        return arena_format(arena, "proof: %s%s", scheme_names[analysis->proof.scheme], assuming);
    if (analysis->verdict == VERDICT_BOUNDED)
        return arena_format(arena, "no cycle of up to %zu%s%s", checked->request.bound,
                            checked->request.shard.count ? " in this shard" : "", assuming);
    if (analysis->timed_out)
        return interrupted() ? "not finished" : "out of time";
    if (analysis->gaps.count)
        return "PostgreSQL may leave the model";
    return analysis->candidates.count         ? "a possible cycle is unsettled"
           : checked->request.unchecked.count ? "not every routine could be checked"
                                              : "some routine may never commit";
}

/* The models with a verdict at least this good that imply no other such model. */
static const char *name_weakest(struct json *json, const checked_list *results,
                                enum verdict needed) {
    struct buffer names = {.arena = json->arena};
    for (size_t i = 0; i < results->count; i++) {
        bool weakest = results->items[i]->analysis->verdict <= needed;
        for (size_t other = 0; other < i; other++)
            weakest &= results->items[other]->analysis->verdict > needed ||
                       !builtin_model_implies(&builtin_models[i], &builtin_models[other]);
        if (weakest) {
            buffer_join(&names, ", ", builtin_models[i].name);
            json_text(json, NULL, builtin_models[i].name);
        }
    }
    return names.length ? names.bytes : "none";
}

static enum verdict worse(enum verdict a, enum verdict b) {
    if (a == VERDICT_ANOMALY || b == VERDICT_ANOMALY)
        return VERDICT_ANOMALY;
    return a > b ? a : b;
}

enum verdict report_models(struct invocation *invocation, const checked_list *results,
                           const char **weakest) {
    struct buffer *out = &invocation->text;
    enum verdict worst =
        results->count < builtin_model_count ? VERDICT_UNKNOWN : VERDICT_SERIALIZABLE;
    bool any_bounded = false;
    buffer_text(out, "model  verdict\n");
    EACH (result, *results) {
        enum verdict verdict = (*result)->analysis->verdict;
        worst = worse(worst, verdict);
        any_bounded |= verdict == VERDICT_BOUNDED;
        buffer_format(out, "%-6s %-13s %s\n", (*result)->request.model->name,
                      verdict_names[verdict], checked_detail(out->arena, *result));
    }
    json_text(invocation->json, "verdict", verdict_names[worst]);
    json_text(invocation->json, "model", "all");
    struct json *models = json_array(invocation->json, "models");
    EACH (result, *results)
        checked_json(json_object(models, NULL), *result);
    *weakest = arena_format(
        out->arena, "Weakest models under which it is proved safe: %s",
        name_weakest(json_array(invocation->json, "weakest"), results, VERDICT_SERIALIZABLE));
    const char *bounded =
        name_weakest(json_array(invocation->json, "weakest_bounded"), results, VERDICT_BOUNDED);
    buffer_format(out, "\n%s\n", *weakest);
    if (any_bounded)
        buffer_format(out, "Weakest with no cycle up to the bound: %s\n", bounded);
    if (results->count)
        unchecked_text(out, &results->items[0]->request.unchecked);
    return worst;
}

#include "cli/report_analysis.h"

#include "cli/interrupt.h"
#include "cli/selection.h"

enum { CANDIDATES_SHOWN = 12 };

const char *verdict_line(struct arena *arena, const struct analysis_request *request,
                         const struct analysis *analysis) {
    const char *model = request->shard.count
                            ? arena_format(arena, "%s in shard %zu/%zu", request->model->name,
                                           request->shard.index + 1, request->shard.count)
                            : request->model->name;
    size_t count = analysis->anomalies.count;
    switch (analysis->verdict) {
    case VERDICT_SERIALIZABLE:
        return arena_format(arena, "serializable: proved under %s for executions of any size",
                            model);
    case VERDICT_BOUNDED:
        return arena_format(
            arena,
            "bounded: no cycle of up to %zu transactions under %s; longer ones are not ruled out",
            request->bound, model);
    case VERDICT_ANOMALY:
        return arena_format(
            arena,
            "anomaly: %zu found under %s, replayed on the store and confirmed by the monitor%s",
            count, model,
            analysis->timed_out && request->all
                ? "; the search did not finish, so there may be more"
                : "");
    default:
        return arena_format(
            arena, "unknown: under %s, %s", model,
            analysis->timed_out
                ? interrupted() ? "the search was interrupted" : "the time limit came first"
            : analysis->candidates.count ? "a possible cycle was neither confirmed nor refuted"
            : analysis->gaps.count       ? "PostgreSQL may do something that the model leaves out"
            : request->unchecked.count
                ? "no anomaly was found, but not every routine could be checked"
                : "see the warning");
    }
}

const char *sketch_text(struct arena *arena, const sketch *steps, bool is_cycle) {
    struct buffer text = {.arena = arena};
    for (size_t i = 0; i < steps->count; i++) {
        const struct sketch_step *step = &steps->items[i];
        buffer_text(&text, step->routine->name);
        if (step->statement)
            buffer_format(&text, " -%s(%s, line %zu)-> ", relation_names[step->type],
                          step->statement->table->name, step->statement->site->where.line);
        else if (is_cycle || i + 1 < steps->count)
            buffer_text(&text, " -> ");
    }
    if (is_cycle && steps->count)
        buffer_format(&text, "the first %s", steps->items[0].routine->name);
    return buffer_string(&text);
}

static const char *routines_text(struct arena *arena, const routine_list *routines) {
    struct buffer text = {.arena = arena};
    EACH (routine, *routines)
        buffer_join(&text, ", ", (*routine)->name);
    return buffer_string(&text);
}

static void proof_text(struct buffer *out, const struct proof *proof) {
    if (proof->scheme == SCHEME_INDUCTION)
        buffer_format(out,
                      "  By induction on ar: no path T1 -> T2 -> T3 of a shortest cycle ends in "
                      "its earliest commit,\n"
                      "  and there is no cycle of up to %zu transactions.\n",
                      proof->cycle_length);
    else
        buffer_format(out,
                      "  By %s: there is no chordless path of %zu edge%s%s,\n  and no cycle of up "
                      "to %zu transactions.\n",
                      proof->scheme == SCHEME_COMBINED ? "shortest path and induction combined"
                                                       : "shortest path",
                      proof->path_length, proof->path_length == 1 ? "" : "s",
                      proof->scheme == SCHEME_COMBINED ? " around a cycle's earliest commit" : "",
                      proof->cycle_length);
    EACH (round, proof->rounds)
        buffer_format(out, "    %s {%s}, whose edges all point forward in ar\n",
                      round == proof->rounds.items ? "Peeled off" : "and then",
                      routines_text(out->arena, round));
    if (proof->remainder.count)
        buffer_format(out,
                      "    {%s} can point backward, but never after an edge from a later commit\n",
                      routines_text(out->arena, &proof->remainder));
}

static const char *obstacle_kind(const struct obstacle *obstacle) {
    if (obstacle->gave_up)
        return "limit";
    if (obstacle->is_cycle)
        return "cycle";
    return obstacle->scheme == SCHEME_INDUCTION ? "dangerous-structure" : "chordless-path";
}

static void obstacle_text(struct buffer *out, const struct obstacle *obstacle) {
    buffer_format(out, "  No proof by scheme %s: ", scheme_names[obstacle->scheme]);
    if (obstacle->gave_up)
        buffer_format(out, "it reached its limit of time or effort%s%s\n",
                      obstacle->steps.count ? ", with this path still open\n    " : "",
                      sketch_text(out->arena, &obstacle->steps, false));
    else
        buffer_format(out, "%s\n    %s\n",
                      obstacle->is_cycle
                          ? "this longer cycle may be possible; raise --bound to look for it"
                      : obstacle->scheme == SCHEME_INDUCTION
                          ? "in this dangerous structure the last call may commit first"
                          : "chordless paths may be this long, or longer",
                      sketch_text(out->arena, &obstacle->steps, obstacle->is_cycle));
}

static const char *assumption_text(struct arena *arena, const struct fact *fact) {
    if (fact->origin == FACT_TRUSTED)
        return arena_format(arena, "in every snapshot (stated at %s:%zu, not proved): %s",
                            fact->where.file, fact->where.line, fact->text);
    return arena_format(arena, "in the initial database (%s %s:%zu, proved preserved): %s",
                        fact->origin == FACT_INFERRED ? "inferred from" : "stated at",
                        fact->where.file, fact->where.line, fact->text);
}

static void candidates_text(struct buffer *out, const struct analysis *analysis) {
    size_t count = analysis->candidates.count;
    if (count)
        buffer_text(out, "  Possible cycles that were neither confirmed nor refuted\n");
    for (size_t i = 0; i < count && i < CANDIDATES_SHOWN; i++)
        buffer_format(out, "    %s\n",
                      sketch_text(out->arena, &analysis->candidates.items[i], true));
    if (count > CANDIDATES_SHOWN)
        buffer_format(out, "    and %zu more, which --json lists\n", count - CANDIDATES_SHOWN);
    if (count && analysis->verdict == VERDICT_UNKNOWN && !analysis->timed_out)
        buffer_text(out, "  Each needs either a larger execution than visar builds, or rows that "
                         "the routines never\n"
                         "  produce. If it is the second, state what is true of the rows with \"-- "
                         "visar: assume\".\n");
}

void analysis_text(struct buffer *out, const struct analysis_request *request,
                   const struct analysis *analysis) {
    if (analysis->verdict == VERDICT_SERIALIZABLE)
        proof_text(out, &analysis->proof);
    EACH (obstacle, analysis->obstacles)
        obstacle_text(out, obstacle);
    candidates_text(out, analysis);
    EACH (gap, analysis->gaps)
        buffer_format(out, "  Outside the model: %s\n", *gap);
    if (analysis->verdict == VERDICT_UNKNOWN && analysis->cleared > 1 && !analysis->has_gaps &&
        !request->shard.count)
        buffer_format(out, "  There is no cycle of up to %zu transactions.\n", analysis->cleared);
    if (analysis->verdict == VERDICT_BOUNDED && request->shard.count)
        buffer_text(
            out, "  This holds of the program only if every other shard finds no cycle either.\n");
    if (analysis->timed_out && !interrupted())
        buffer_format(out, "  The search stopped after %g s; --timeout allows more.\n",
                      request->seconds);
    unchecked_text(out, &request->unchecked);
    EACH (warning, analysis->warnings)
        buffer_format(out, "  Warning: %s\n", *warning);
    EACH (fact, analysis->assumptions)
        buffer_format(out, "  Assumed %s\n", assumption_text(out->arena, fact));
    bool unsure = analysis->verdict == VERDICT_UNKNOWN || analysis->verdict == VERDICT_BOUNDED;
    for (size_t i = 0; i < analysis->unproved.count && unsure; i++)
        buffer_format(out,
                      "  The assumption at %s:%zu was not shown to be preserved, so it only limits "
                      "the initial rows.\n",
                      analysis->unproved.items[i].where.file,
                      analysis->unproved.items[i].where.line);
}

static void sketch_json(struct json *json, const sketch *steps) {
    struct json *transactions = json_array(json, "transactions");
    struct json *edges = json_array(json, "edges");
    for (size_t i = 0; i < steps->count; i++) {
        json_text(json_object(transactions, NULL), "name", steps->items[i].routine->name);
        const struct statement *statement = steps->items[i].statement;
        if (!statement)
            continue;
        struct json *edge = json_object(edges, NULL);
        json_count(edge, "from", i);
        json_count(edge, "to", (i + 1) % steps->count);
        json_text(edge, "type", relation_names[steps->items[i].type]);
        json_text(edge, "table", statement->table->name);
        json_site(edge, "at", statement->site);
    }
}

static void routines_json(struct json *array, const routine_list *routines) {
    EACH (routine, *routines)
        json_text(array, NULL, (*routine)->name);
}

static void proof_json(struct json *json, const struct proof *proof) {
    json_text(json, "scheme", scheme_names[proof->scheme]);
    json_count(json, "path_length", proof->path_length);
    json_count(json, "cycle_length", proof->cycle_length);
    if (proof->scheme != SCHEME_INDUCTION)
        return;
    struct json *rounds = json_array(json, "rounds");
    EACH (round, proof->rounds)
        routines_json(json_array(rounds, NULL), round);
    routines_json(json_array(json, "remainder"), &proof->remainder);
}

void analysis_json(struct json *json, const struct analysis *analysis) {
    struct json *assumptions = json_array(json, "assumptions");
    EACH (fact, analysis->assumptions)
        json_text(assumptions, NULL, assumption_text(json->arena, fact));
    struct json *warnings = json_array(json, "warnings");
    EACH (warning, analysis->warnings)
        json_text(warnings, NULL, *warning);
    struct json *gaps = json_array(json, "gaps");
    EACH (gap, analysis->gaps)
        json_text(gaps, NULL, *gap);
    json_flag(json, "timed_out", analysis->timed_out);
    if (analysis->verdict == VERDICT_SERIALIZABLE)
        proof_json(json_object(json, "proof"), &analysis->proof);
    struct json *obstacles = json_array(json, "obstacles");
    EACH (obstacle, analysis->obstacles) {
        struct json *item = json_object(obstacles, NULL);
        json_text(item, "scheme", scheme_names[obstacle->scheme]);
        json_text(item, "kind", obstacle_kind(obstacle));
        sketch_json(item, &obstacle->steps);
    }
    struct json *candidates = json_array(json, "candidates");
    EACH (candidate, analysis->candidates)
        sketch_json(json_object(candidates, NULL), candidate);
}

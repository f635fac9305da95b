#include "cli/commands.h"

#include "cli/postgres.h"
#include "cli/predictions.h"
#include "cli/report_analysis.h"
#include "cli/report_cycle.h"
#include "cli/report_witness.h"
#include "cli/request.h"
#include "core/file.h"

#include <strings.h>

struct checked {
    const struct analysis *analysis;
    const struct confirmation *first; /* of its anomalies; NULL if none */
};

/* "si-1-write-skew.witness.json" */
static const char *witness_path(struct invocation *invocation,
                                const struct confirmation *confirmation, size_t number) {
    struct arena *arena = invocation->arena;
    return arena_format(
        arena, "%s-%zu-%s.witness.json",
        predictions_stem(arena, invocation->options[OPTION_OUT], confirmation->witness->model),
        number, confirmation->cycle->kind);
}

/* The witness is saved with the ending that it had, which later replays must have too. */
static const char *save_witness(struct invocation *invocation,
                                const struct confirmation *confirmation, size_t number) {
    struct witness witness = *confirmation->witness;
    witness.ending = &confirmation->replayed->ending;
    const char *path = witness_path(invocation, confirmation, number);
    file_write(path, witness_write(invocation->arena, &witness), invocation->error);
    return path;
}

static const struct confirmation *report_anomaly(struct invocation *invocation,
                                                 struct postgres *postgres,
                                                 const struct witness *witness, size_t number,
                                                 struct buffer *text, struct json *json) {
    const struct confirmation *confirmation =
        confirm(invocation->arena, witness, NULL, invocation->error);
    if (confirmation && !confirmation->cycle)
        fail(invocation->error, "a witness was confirmed once but not again: %s",
             confirmation->reason);
    if (!confirmation || !confirmation->cycle)
        return NULL;
    buffer_format(text, "\n%zu. %s of %zu transactions\n", number,
                  kind_title(text->arena, confirmation->cycle->kind),
                  confirmation->cycle->edges.count);
    witness_text(text, confirmation);
    witness_json(json, confirmation);
    const struct reproduction *reproduction =
        postgres_reproduce(postgres, invocation, invocation->arena, witness, POSTGRES_STEP_SECONDS);
    if (reproduction)
        reproduction_report(text, json, reproduction);
    if (invocation->options[OPTION_OUT]) {
        const char *path = save_witness(invocation, confirmation, number);
        buffer_format(text, "  Witness: %s\n", path);
        json_text(json, "witness", path);
    }
    return confirmation;
}

static struct checked check_model(struct invocation *invocation,
                                  const struct analysis_request *request, struct buffer *text,
                                  struct json *json) {
    if (request->export_to && !directory_make(request->export_to, invocation->error))
        return (struct checked){0};
    struct checked checked = {analyze(invocation->arena, request, invocation->error), NULL};
    const struct analysis *analysis = checked.analysis;
    if (!analysis)
        return checked;
    buffer_format(text, "%s\n", verdict_line(text->arena, request, analysis));
    json_text(json, "verdict", verdict_names[analysis->verdict]);
    json_text(json, "model", request->model->name);
    json_count(json, "bound", request->bound);
    analysis_text(text, request, analysis);
    analysis_json(json, analysis);
    struct json *routines = json_array(json, "routines");
    EACH (routine, request->routines)
        json_text(routines, NULL, (*routine)->name);
    unchecked_json(json, &request->unchecked);
    struct json *anomalies = json_array(json, "anomalies");
    word_list paths = {0};
    struct postgres postgres = {0};
    for (size_t i = 0; i < analysis->anomalies.count; i++) {
        const struct confirmation *confirmation =
            report_anomaly(invocation, &postgres, analysis->anomalies.items[i], i + 1, text,
                           json_object(anomalies, NULL));
        checked.first = checked.first ? checked.first : confirmation;
        if (confirmation && invocation->options[OPTION_OUT])
            PUSH(invocation->arena, paths, witness_path(invocation, confirmation, i + 1));
    }
    postgres_close(&postgres);
    if (invocation->options[OPTION_OUT] && !invocation->error->failed)
        predictions_write(invocation, request, analysis, &paths);
    return invocation->error->failed ? (struct checked){0} : checked;
}

static const char *detail(struct arena *arena, const struct analysis_request *request,
                          struct checked checked) {
    const struct analysis *analysis = checked.analysis;
    const char *assuming = analysis->assumptions.count ? ", with assumptions" : "";
    if (checked.first)
        return arena_format(arena, "%s of %zu transactions",
                            kind_title(arena, checked.first->cycle->kind),
                            checked.first->cycle->edges.count);
    if (analysis->verdict == VERDICT_SERIALIZABLE)
        return arena_format(arena, "proof: %s%s", scheme_names[analysis->proof.scheme], assuming);
    if (analysis->verdict == VERDICT_BOUNDED)
        return arena_format(arena, "no cycle of up to %zu%s", request->bound, assuming);
    if (analysis->timed_out)
        return "out of time";
    return analysis->candidates.count ? "a possible cycle is unsettled"
           : request->unchecked.count ? "not every routine could be checked"
                                      : "some routine may never commit";
}

/* Names the models with a verdict at least this good that imply no other such model. */
static void report_weakest(struct invocation *invocation, const enum verdict *verdicts,
                           enum verdict needed, const char *field, const char *title) {
    struct buffer names = {.arena = invocation->arena};
    struct json *json = json_array(invocation->json, field);
    for (size_t i = 0; i < builtin_model_count; i++) {
        bool weakest = verdicts[i] <= needed;
        for (size_t other = 0; other < i; other++)
            weakest &= verdicts[other] > needed ||
                       !builtin_model_implies(&builtin_models[i], &builtin_models[other]);
        if (weakest) {
            buffer_join(&names, ", ", builtin_models[i].name);
            json_text(json, NULL, builtin_models[i].name);
        }
    }
    if (title)
        buffer_format(&invocation->text, "%s: %s\n", title, names.length ? names.bytes : "none");
}

static enum verdict worse(enum verdict a, enum verdict b) {
    if (a == VERDICT_ANOMALY || b == VERDICT_ANOMALY)
        return VERDICT_ANOMALY;
    return a > b ? a : b;
}

static enum exit_code check_every_model(struct invocation *invocation,
                                        struct analysis_request request) {
    struct arena *arena = invocation->arena;
    enum verdict *verdicts = NEW_ARRAY(arena, enum verdict, builtin_model_count);
    enum verdict worst = VERDICT_SERIALIZABLE;
    bool any_bounded = false;
    struct json *verdict = json_value(invocation->json, "verdict", NULL_VALUE);
    json_text(invocation->json, "model", "all");
    struct json *results = json_array(invocation->json, "models");
    buffer_text(&invocation->text, "model  verdict\n");
    for (size_t i = 0; i < builtin_model_count; i++) {
        const char *name = builtin_models[i].name;
        request.model = request_model(invocation, request.program, name);
        if (request.export_to)
            request.export_to = arena_format(arena, "%s/%s", invocation->options[OPTION_SMT], name);
        struct checked checked = check_model(invocation, &request, &(struct buffer){.arena = arena},
                                             json_object(results, NULL));
        if (!checked.analysis)
            return EXIT_ERROR;
        verdicts[i] = checked.analysis->verdict;
        worst = worse(worst, verdicts[i]);
        any_bounded |= verdicts[i] == VERDICT_BOUNDED;
        buffer_format(&invocation->text, "%-6s %-13s %s\n", name, verdict_names[verdicts[i]],
                      detail(arena, &request, checked));
    }
    verdict->scalar = value_text(verdict_names[worst]);
    buffer_text(&invocation->text, "\n");
    report_weakest(invocation, verdicts, VERDICT_SERIALIZABLE, "weakest",
                   "Weakest models under which it is proved safe");
    report_weakest(invocation, verdicts, VERDICT_BOUNDED, "weakest_bounded",
                   any_bounded ? "Weakest with no cycle up to the bound" : NULL);
    unchecked_text(&invocation->text, &request.unchecked);
    return verdict_exit_code(invocation, worst);
}

static enum exit_code run(struct invocation *invocation) {
    struct analysis_request request;
    const char *model = model_option(invocation);
    bool every = strcasecmp(model, "all") == 0;
    if (!postgres_check_option(invocation) || !request_read(invocation, &request) ||
        (!every && !(request.model = request_model(invocation, request.program, model))))
        return EXIT_ERROR;
    if (invocation->options[OPTION_OUT] &&
        !directory_make(invocation->options[OPTION_OUT], invocation->error))
        return EXIT_ERROR;
    request.export_to = invocation->options[OPTION_SMT];
    if (every)
        return check_every_model(invocation, request);
    struct checked checked = check_model(invocation, &request, &invocation->text, invocation->json);
    return checked.analysis ? verdict_exit_code(invocation, checked.analysis->verdict) : EXIT_ERROR;
}

const struct command check_command = {
    "check",
    "FILE...",
    "Find an anomaly in SQL transactions, or prove that there is none",
    "0 serializable or bounded; 1 anomaly; 3 unknown",
    (const struct option_use[]){
        {OPTION_MODEL, MODEL_HELP ", or all (default si)"},
        {OPTION_ALL, "list every distinct anomaly up to the bound, not only a smallest"},
        {OPTION_REQUIRE_PROOF, "exit with 3 if the verdict is only bounded"},
        {OPTION_OUT, "write a witness for each anomaly, and the predictions, into DIR"},
        {OPTION_SMT, "write each may query into DIR as SMT-LIB"},
        {OPTION_POSTGRES, POSTGRES_HELP},
        REQUEST_OPTIONS,
        {0, NULL},
    },
    run,
};

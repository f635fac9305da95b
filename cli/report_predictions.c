#include "cli/report_predictions.h"

#include "cli/report_cycle.h"

static const char *pattern_text(struct arena *arena, const struct pattern *pattern) {
    struct buffer text = {.arena = arena};
    EACH (step, pattern->steps) {
        if (step->table)
            buffer_format(&text, "%s -%s(%s)-> ", step->routine, relation_names[step->type],
                          step->table);
        else
            buffer_format(&text, "%s -> ", step->routine);
    }
    buffer_format(&text, "the first %s", pattern->steps.items[0].routine);
    return text.bytes;
}

static void report_pattern(struct buffer *out, struct json *json, const struct pattern *pattern,
                           bool cut_short) {
    const char *cycle = pattern_text(out->arena, pattern);
    json_text(json, "witness", pattern->confirmed ? pattern->name : NULL);
    json_text(json, "cycle", cycle);
    json_count(json, "size", pattern->steps.count);
    json_count(json, "count", pattern->count);
    json_flag(json, "all_counted", !cut_short);
    buffer_format(out, "  %s: ", pattern->name);
    if (!pattern->count) {
        buffer_format(out, "%s\n    %s\n",
                      cut_short ? "was not found, in a search that was cut short" : "never arose",
                      cycle);
        json_text(json, "first", NULL);
        return;
    }
    struct json *first = json_object(json, "first");
    json_count(first, "id", pattern->first_id);
    location_json(first, pattern->first_at);
    buffer_format(out, "arose %s%zu time%s, first at T%zu", cut_short ? "at least " : "",
                  pattern->count, pattern->count == 1 ? "" : "s", pattern->first_id);
    if (pattern->first_at.file)
        buffer_format(out, " (%s:%zu)", pattern->first_at.file, pattern->first_at.line);
    buffer_format(out, "\n    %s\n", cycle);
}

bool report_predictions(struct invocation *invocation, const struct predictions *predictions,
                        const struct tally *tally, bool in_scope) {
    const struct forecast *forecast = &predictions->forecast;
    struct buffer *out = &invocation->text;
    struct json *json = json_object(invocation->json, "predictions");
    json_text(json, "model", predictions->model->name);
    buffer_format(out, "\nPredictions under %s\n", predictions->model->name);
    struct json *list = json_array(json, "warnings");
    EACH (warning, predictions->warnings) {
        buffer_format(out, "  Warning: %s\n", *warning);
        json_text(list, NULL, *warning);
    }
    list = json_array(json, "predicted");
    EACH (pattern, forecast->patterns)
        report_pattern(out, json_object(list, NULL), pattern,
                       pattern->cut_short || tally->totals.cut_short);
    if (!forecast->patterns.count)
        buffer_text(out, "  No anomaly was predicted.\n");
    size_t unpredicted = in_scope ? forecast->unpredicted : 0;
    size_t beyond = forecast->beyond + forecast->unpredicted - unpredicted;
    json_count(json, "unpredicted", unpredicted);
    json_count(json, "variants", forecast->variants);
    json_count(json, "not_searched", beyond);
    if (forecast->variants)
        buffer_format(out, "  %zu cycle%s the routines of a prediction, and other edges.\n",
                      forecast->variants, forecast->variants == 1 ? " has" : "s have");
    if (beyond)
        buffer_format(out, "  %zu cycle%s outside what check searched%s.\n", beyond,
                      beyond == 1 ? " lies" : "s lie",
                      in_scope ? "; --all and --bound widen that"
                               : ", since the execution broke the model or an assumption");
    if (!unpredicted) {
        buffer_text(out, "  No cycle arose that should have been predicted and was not.\n");
        return false;
    }
    json_copy(json, "first_unpredicted", tally->unpredicted->json);
    buffer_format(
        out,
        "\nANALYZER BUG: %zu cycle%s within the bound %s NOT PREDICTED. Unless the "
        "execution ran other code\nthan was checked, or broke an assumption, please report "
        "this. The first is a %s\n%s",
        unpredicted, unpredicted == 1 ? "" : "s", unpredicted == 1 ? "was" : "were",
        tally->unpredicted->title, tally->unpredicted->text);
    return true;
}

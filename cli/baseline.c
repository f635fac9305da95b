#include "cli/baseline.h"

#include "cli/interrupt.h"
#include "cli/request.h"
#include "core/file.h"

#include <unistd.h>

static struct outline_step read_step(const struct json_reader *reader, const struct json *json,
                                     bool has_edge) {
    struct outline_step step = {.routine =
                                    json_as_text(reader, json_member(reader, json, "routine"))};
    if (!has_edge) {
        step.code = json_as_text(reader, json_member(reader, json, "code"));
        return step;
    }
    const struct json *misses = json_as_array(reader, json_find(json, "misses"));
    EACH (miss, misses->items)
        PUSH(reader->arena, step.misses, json_as_text(reader, *miss));
    const struct json *type = json_member(reader, json, "type");
    step.table = json_as_text(reader, json_member(reader, json, "table"));
    if (!edge_type_find(json_as_text(reader, type), &step.type))
        json_fail(reader, type, "the type of an edge is ww, wr or rw");
    return step;
}

static struct baseline parse(const struct json_reader *reader, const char *model) {
    struct baseline baseline = {0};
    const struct json *json = json_parse(reader);
    if (!json || !json_check_format(reader, json, "visar-baseline", BASELINE_VERSION))
        return baseline;
    const struct json *made_for = json_member(reader, json, "model");
    if (strcmp(json_as_text(reader, made_for), model) != 0)
        json_fail(reader, made_for, "this baseline is for the model %s, and not for %s",
                  json_as_text(reader, made_for), model);
    const struct json *entries = json_as_array(reader, json_member(reader, json, "accepted"));
    struct map seen = {0};
    EACH (entry, entries->items) {
        const struct json *cycle = json_as_array(reader, json_member(reader, *entry, "cycle"));
        bool has_edges =
            strcmp(json_as_text(reader, json_member(reader, *entry, "kind")), "unsettled") != 0;
        outline steps = {0};
        if (cycle->items.count < 2 || cycle->items.count > ANALYSIS_MAX_BOUND)
            json_fail(reader, *entry, "a cycle has from 2 to %d steps", ANALYSIS_MAX_BOUND);
        EACH (step, cycle->items)
            PUSH(reader->arena, steps, read_step(reader, *step, has_edges));
        if (reader->error->failed)
            break;
        const char *text = outline_text(reader->arena, &steps);
        void **slot = map_slot(reader->arena, &seen, text, strlen(text));
        if (*slot)
            continue;
        *slot = &seen;
        PUSH(reader->arena, baseline.accepted, steps);
        PUSH(reader->arena, baseline.entries, *entry);
    }
    return baseline;
}

struct baseline baseline_read(struct invocation *invocation, const struct model *model) {
    const char *path = invocation->options[OPTION_BASELINE];
    bool exists = path && access(path, F_OK) == 0;
    if (path && !exists && !invocation->options[OPTION_ACCEPT])
        fail(invocation->error, "there is no baseline %s; --accept creates it", path);
    struct json_reader reader = {
        invocation->arena,
        exists ? source_read(invocation->arena, path, BASELINE_MEGABYTES, invocation->error) : NULL,
        invocation->error};
    return reader.source ? parse(&reader, file_base_name(model->name)) : (struct baseline){0};
}

struct comparison {
    struct json *kept; /* the entries of the file as it should now be */
    size_t accepted;
    size_t anomalies;  /* that are new */
    size_t candidates; /* that are new */
    index_list gone;
    bool complete;
};

static void add_entry(struct json *entries, const char *kind, const outline *steps) {
    struct json *entry = json_object(entries, NULL);
    json_text(entry, "kind", kind);
    struct json *cycle = json_array(entry, "cycle");
    EACH (step, *steps) {
        struct json *item = json_object(cycle, NULL);
        json_text(item, "routine", step->routine);
        if (step->table) {
            json_text(item, "type", relation_names[step->type]);
            json_text(item, "table", step->table);
        } else {
            json_text(item, "code", step->code);
        }
        struct json *misses = step->misses.count ? json_array(item, "misses") : NULL;
        EACH (miss, step->misses)
            json_text(misses, NULL, *miss);
    }
}

/* Whether this check would have found it. A routine that no longer exists counts as checked. */
static bool was_sought(const struct checked *checked, const outline *steps) {
    const struct analysis_request *request = &checked->request;
    bool sought = steps->count <= request->bound && !request->shard.count;
    EACH (step, *steps) {
        bool selected = !program_routine(request->program, step->routine);
        EACH (routine, request->routines)
            selected |= strcmp((*routine)->name, step->routine) == 0;
        EACH (refusal, request->program->refusals)
            selected &= strcmp((*refusal)->name, step->routine) != 0;
        sought &= selected;
    }
    return sought;
}

static struct comparison compare(struct arena *arena, const struct baseline *baseline,
                                 const struct checked *checked) {
    const struct analysis *analysis = checked->analysis;
    struct json *added = json_root(arena, JSON_ARRAY);
    bool *found = NEW_ARRAY(arena, bool, baseline->accepted.count);
    struct comparison comparison = {json_root(arena, JSON_ARRAY),
                                    .complete = analysis->listed >= checked->request.bound &&
                                                !checked->request.unchecked.count &&
                                                !analysis->has_gaps};
    EACH (anomaly, checked->anomalies) {
        ++*(anomaly->accepted ? &comparison.accepted : &comparison.anomalies);
        if (anomaly->accepted)
            found[analysis->accepted_as.items[anomaly - checked->anomalies.items]] = true;
        else
            add_entry(added, anomaly->confirmation->cycle->kind, &anomaly->steps);
    }
    EACH (candidate, analysis->candidates) {
        size_t place = candidate_accepted_as(arena, checked, candidate);
        outline steps = outline_of_sketch(arena, candidate);
        ++*(place != NOT_FOUND ? &comparison.accepted : &comparison.candidates);
        if (place != NOT_FOUND)
            found[place] = true;
        else
            add_entry(added, "unsettled", &steps);
    }
    for (size_t i = 0; i < baseline->accepted.count; i++) {
        if (!found[i] && comparison.complete && was_sought(checked, &baseline->accepted.items[i]))
            PUSH(arena, comparison.gone, i);
        else
            json_copy(comparison.kept, NULL, baseline->entries.items[i]);
    }
    EACH (entry, added->items)
        json_copy(comparison.kept, NULL, *entry);
    return comparison;
}

static void rewrite(struct invocation *invocation, const struct model *model,
                    const struct json *entries) {
    struct buffer text = {.arena = invocation->arena};
    struct json *json = json_root(invocation->arena, JSON_OBJECT);
    json_text(json, "format", "visar-baseline");
    json_count(json, "version", BASELINE_VERSION);
    json_text(json, "model", file_base_name(model->name));
    json_copy(json, "accepted", entries);
    json_print(&text, json, true);
    file_write(invocation->options[OPTION_BASELINE], text.bytes, invocation->error);
    buffer_format(&invocation->text, "  Wrote %s, which now accepts %zu\n",
                  invocation->options[OPTION_BASELINE], entries->items.count);
}

enum exit_code baseline_report(struct invocation *invocation, const struct baseline *baseline,
                               const struct checked *checked) {
    struct buffer *out = &invocation->text;
    struct comparison comparison = compare(invocation->arena, baseline, checked);
    bool accepts = invocation->options[OPTION_ACCEPT] && !interrupted();
    buffer_format(out, "\nBaseline: %zu new, %zu accepted, %zu gone\n",
                  comparison.anomalies + comparison.candidates, comparison.accepted,
                  comparison.gone.count);
    EACH (place, comparison.gone)
        buffer_format(out, "  Gone: %s\n",
                      outline_text(out->arena, &baseline->accepted.items[*place]));
    if (!comparison.complete)
        buffer_text(out, "  Not everything was searched, so there may be more.\n");
    struct json *json = json_object(invocation->json, "baseline");
    json_count(json, "new", comparison.anomalies + comparison.candidates);
    json_count(json, "accepted", comparison.accepted);
    json_count(json, "gone", comparison.gone.count);
    json_flag(json, "complete", comparison.complete);
    if (accepts)
        rewrite(invocation, checked->request.model, comparison.kept);
    if (!accepts && comparison.anomalies)
        return EXIT_FOUND;
    if (!comparison.complete || (!accepts && comparison.candidates))
        return EXIT_UNSURE;
    bool any = checked->anomalies.count || checked->analysis->candidates.count;
    return verdict_exit_code(invocation, any ? VERDICT_BOUNDED : checked->analysis->verdict);
}

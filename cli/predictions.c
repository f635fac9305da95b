#include "cli/predictions.h"

#include "core/file.h"

#include <ctype.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char ending[] = ".predictions";

/* A model file gives its name without folders or ending. */
const char *predictions_stem(struct arena *arena, const char *directory,
                             const struct model *model) {
    const char *name = file_base_name(model->name);
    char *stem = arena_string(arena, name, strcspn(name, "."));
    for (char *c = stem; *c; c++)
        if (!isalnum((unsigned char)*c) && (*c != '-' || c == stem))
            *c = '_';
    return arena_format(arena, "%s/%.60s", directory, stem);
}

bool predictions_write(struct invocation *invocation, const struct analysis_request *request,
                       const struct analysis *analysis, const word_list *witness_paths) {
    struct arena *arena = invocation->arena;
    struct json *json = json_root(arena, JSON_OBJECT);
    json_text(json, "format", "visar-predictions");
    json_count(json, "version", PREDICTIONS_VERSION);
    struct json *model = json_object(json, "model");
    json_text(model, "name", request->model->name);
    json_text(model, "text", request->model->text);
    if (analysis->verdict == VERDICT_SERIALIZABLE)
        json_text(json, "complete", NULL);
    else
        json_count(json, "complete", analysis->listed);
    struct json *list = json_array(json, "routines");
    EACH (routine, request->routines)
        json_text(list, NULL, (*routine)->name);
    list = json_array(json, "witnesses");
    EACH (path, *witness_paths)
        json_text(list, NULL, file_base_name(*path));
    list = json_array(json, "candidates");
    EACH (candidate, analysis->candidates) {
        struct json *names = json_array(list, NULL);
        EACH (step, *candidate)
            json_text(names, NULL, step->routine->name);
    }
    list = json_array(json, "assumptions");
    EACH (fact, analysis->relied_on)
        json_text(list, NULL, fact->text);
    struct buffer text = {.arena = arena};
    json_print(&text, json, true);
    const char *stem = predictions_stem(arena, invocation->options[OPTION_OUT], request->model);
    return file_write(arena_format(arena, "%s%s", stem, ending), text.bytes, invocation->error);
}

struct document {
    struct json_reader reader;
    const struct json *json; /* NULL after an error */
    const struct model *model;
};

static struct document read_document(struct invocation *invocation, const char *path,
                                     const char *format, size_t version) {
    struct arena *arena = invocation->arena;
    struct document document = {
        {arena, source_read(arena, path, WITNESS_MEGABYTES, invocation->error), invocation->error},
        NULL,
        NULL};
    const struct json_reader *reader = &document.reader;
    const struct json *json = reader->source ? json_parse(reader) : NULL;
    if (!json || !json_check_format(reader, json, format, version))
        return document;
    const struct json *model = json_member(reader, json, "model");
    const char *name = json_as_text(reader, json_member(reader, model, "name"));
    const char *text = json_as_text(reader, json_member(reader, model, "text"));
    struct error inside = {0};
    document.model = model_parse(arena, name, source_of_text(arena, name, text), &inside);
    if (!document.model)
        json_fail(reader, model, "in its copy of %s", inside.message);
    document.json = invocation->error->failed ? NULL : json;
    return document;
}

static const struct json *list_of(const struct document *document, const char *name) {
    return json_as_array(&document->reader, json_member(&document->reader, document->json, name));
}

static void add_pattern(const struct document *document, const struct json *at,
                        struct forecast *forecast, struct pattern pattern) {
    if (pattern.steps.count < 2 || pattern.steps.count > SCENARIO_MAX_CALLS)
        json_fail(&document->reader, at, "a cycle has from 2 to %d edges", SCENARIO_MAX_CALLS);
    PUSH(document->reader.arena, forecast->patterns, pattern);
}

static void add_witness(const struct document *witness, struct forecast *forecast) {
    const struct json_reader *reader = &witness->reader;
    struct pattern pattern = {file_base_name(reader->source->name), .confirmed = true};
    const struct json *calls = list_of(witness, "transactions");
    const struct json *edges = list_of(witness, "cycle");
    EACH (edge, edges->items) {
        size_t from = json_as_count(reader, json_member(reader, *edge, "from"));
        const char *type = json_as_text(reader, json_member(reader, *edge, "type"));
        struct pattern_step step = {.table =
                                        json_as_text(reader, json_member(reader, *edge, "table"))};
        if (from >= calls->items.count || !edge_type_find(type, &step.type)) {
            json_fail(reader, *edge, "an edge is ww, wr or rw, from one of the transactions");
            return;
        }
        step.routine = json_as_text(reader, json_member(reader, calls->items.items[from], "name"));
        PUSH(reader->arena, pattern.steps, step);
    }
    add_pattern(witness, edges, forecast, pattern);
}

static void add_listed(struct invocation *invocation, const struct document *document,
                       struct predictions *predictions) {
    const struct json_reader *reader = &document->reader;
    struct arena *arena = invocation->arena;
    struct forecast *forecast = &predictions->forecast;
    const struct json *complete = json_member(reader, document->json, "complete");
    forecast->complete = complete && complete->scalar.kind == VALUE_NULL
                             ? SIZE_MAX
                             : json_as_count(reader, complete);
    const struct json *lists[] = {list_of(document, "routines"), list_of(document, "assumptions"),
                                  list_of(document, "witnesses"), list_of(document, "candidates")};
    EACH (name, lists[0]->items)
        PUSH(arena, forecast->routines, json_as_text(reader, *name));
    EACH (text, lists[1]->items)
        PUSH(arena, predictions->assumptions, json_as_text(reader, *text));
    EACH (name, lists[2]->items) {
        const char *path = arena_format(arena, "%s/%s", invocation->options[OPTION_PREDICTIONS],
                                        file_base_name(json_as_text(reader, *name)));
        if (access(path, F_OK) != 0) {
            PUSH(arena, predictions->warnings, arena_format(arena, "%s is missing", path));
            continue;
        }
        struct document witness = read_document(invocation, path, "visar-witness", WITNESS_VERSION);
        if (witness.json)
            add_witness(&witness, forecast);
    }
    EACH (candidate, lists[3]->items) {
        struct pattern pattern = {.name = "an unsettled candidate"};
        const struct json *names = json_as_array(reader, *candidate);
        EACH (name, names->items)
            PUSH(arena, pattern.steps,
                 (struct pattern_step){.routine = json_as_text(reader, *name)});
        add_pattern(document, *candidate, forecast, pattern);
    }
}

static bool is_same(const struct model *a, const struct model *b) {
    return strcmp(a->text, b->text) == 0;
}

/* Predictions hold for every model that allows no more than theirs. */
static bool implies(const struct model *strong, const struct model *weak) {
    return is_same(strong, weak) ||
           (model_builtin(strong) && model_builtin(weak) &&
            builtin_model_implies(model_builtin(strong), model_builtin(weak)));
}

typedef LIST(struct document) document_list;

/* Without the files of `check`, the witnesses alone are predictions that claim no completeness. */
static document_list read_folder(struct invocation *invocation, bool *has_lists) {
    const char *folder = invocation->options[OPTION_PREDICTIONS];
    struct stat status;
    path_list paths = {0};
    document_list documents = {0};
    if (stat(folder, &status) != 0 || !S_ISDIR(status.st_mode))
        fail(invocation->error, "--predictions takes a folder that check --out wrote, not %s",
             folder);
    *has_lists = files_named(invocation->arena, folder, ending, &paths, &(struct error){0});
    if (!*has_lists &&
        !files_named(invocation->arena, folder, ".witness.json", &paths, &(struct error){0}))
        fail(invocation->error, "%s holds no predictions; check --out writes them", folder);
    for (size_t i = 0; i < paths.count && !invocation->error->failed; i++)
        PUSH(invocation->arena, documents,
             read_document(invocation, paths.items[i],
                           *has_lists ? "visar-predictions" : "visar-witness",
                           *has_lists ? PREDICTIONS_VERSION : WITNESS_VERSION));
    return invocation->error->failed ? (document_list){0} : documents;
}

static const struct model *choose_model(struct invocation *invocation,
                                        const document_list *documents,
                                        const struct model *wanted) {
    const struct model *first = documents->count ? documents->items[0].model : NULL;
    bool alike = true;
    EACH (document, *documents) {
        if (wanted && is_same(document->model, wanted))
            return document->model;
        alike &= is_same(document->model, first);
    }
    if (!alike)
        fail(invocation->error, "%s holds predictions for several models, %s",
             invocation->options[OPTION_PREDICTIONS],
             wanted ? arena_format(invocation->arena, "and none for %s", wanted->name)
                    : "so --model must choose one");
    return alike ? first : NULL;
}

struct predictions *predictions_read(struct invocation *invocation, const struct model *model) {
    struct predictions *predictions = NEW(invocation->arena, struct predictions);
    bool has_lists = false;
    document_list documents = read_folder(invocation, &has_lists);
    predictions->model = choose_model(invocation, &documents, model);
    if (!predictions->model)
        return NULL;
    EACH (document, documents) {
        if (!is_same(document->model, predictions->model))
            continue;
        if (has_lists) {
            add_listed(invocation, document, predictions);
            break;
        }
        add_witness(document, &predictions->forecast);
    }
    if (model && !implies(model, predictions->model)) {
        predictions->forecast.complete = 0;
        predictions->assumptions.count = 0;
        PUSH(invocation->arena, predictions->warnings,
             arena_format(invocation->arena,
                          "the predictions are for %s, and say nothing of what else %s allows",
                          predictions->model->name, model->name));
    }
    return invocation->error->failed ? NULL : predictions;
}

#include "core/witness.h"

#include "core/json.h"

#include <string.h>

static void add_text_file(struct json *json, const char *name, const char *text) {
    json_text(json, "name", name);
    json_text(json, "text", text);
}

void givens_json(struct json *json, const struct call *call) {
    size_t arity = routine_arity(call->routine);
    struct json *givens = call->routine->givens.count ? json_object(json, "given") : NULL;
    for (size_t i = 0; i < call->routine->givens.count; i++)
        json_value(givens, call->routine->givens.items[i]->name, call->arguments.items[arity + i]);
}

static void add_call(struct json *json, const struct call *call) {
    json_text(json, "name", call->routine->name);
    json_values(json, "args", call->arguments.items, routine_arity(call->routine));
    givens_json(json, call);
    json_counts(json, "sees", &call->sees);
}

static void add_edge(struct json *json, const struct predicted_edge *edge) {
    json_count(json, "from", edge->from);
    json_count(json, "to", edge->to);
    json_text(json, "type", relation_names[edge->type]);
    json_text(json, "table", edge->table);
    if (edge->key.count)
        json_values(json, "key", edge->key.items, edge->key.count);
    if (edge->column)
        json_text(json, "column", edge->column);
}

static void add_ending(struct json *json, const struct ending *ending) {
    struct json *results = json_array(json, "results");
    EACH (outcome, ending->outcomes)
        json_values(results, NULL, outcome->results.items, outcome->results.count);
    json_rows(json, "final", &ending->rows);
}

const char *witness_write(struct arena *arena, const struct witness *witness) {
    struct json *json = json_root(arena, JSON_OBJECT);
    json_text(json, "format", "visar-witness");
    json_count(json, "version", WITNESS_VERSION);
    add_text_file(json_object(json, "model"), witness->model->name, witness->model->text);
    json_rows(json, "initial", &witness->scenario.initial);
    struct json *calls = json_array(json, "transactions");
    EACH (call, witness->scenario.calls)
        add_call(json_object(calls, NULL), call);
    if (witness->scenario.schedule.count)
        json_counts(json, "schedule", &witness->scenario.schedule);
    struct json *cycle = json_array(json, "cycle");
    EACH (edge, witness->cycle)
        add_edge(json_object(cycle, NULL), edge);
    if (witness->ending)
        add_ending(json_object(json, "expected"), witness->ending);
    struct json *sources = json_array(json, "sources");
    EACH (source, witness->program->sources)
        add_text_file(json_object(sources, NULL), (*source)->name, (*source)->text);
    struct buffer out = {.arena = arena};
    json_print(&out, json, true);
    return buffer_string(&out);
}

static const struct source *read_text_file(const struct json_reader *reader,
                                           const struct json *json) {
    const char *name = json_as_text(reader, json_member(reader, json, "name"));
    return source_of_text(reader->arena, name,
                          json_as_text(reader, json_member(reader, json, "text")));
}

static size_t read_index(const struct json_reader *reader, const struct json *json, size_t limit,
                         const char *what) {
    size_t index = json_as_count(reader, json);
    if (index >= limit)
        json_fail(reader, json, "%zu is not the position of %s", index, what);
    return index;
}

static void check_arguments(const struct json_reader *reader, const struct json *json,
                            struct call *call) {
    const struct routine *routine = call->routine;
    if (call->arguments.count != routine_arity(routine)) {
        json_fail(reader, json_find(json, "args"), "%s takes %zu arguments", routine->name,
                  routine_arity(routine));
        return;
    }
    EACH (given, routine->givens)
        PUSH(reader->arena, call->arguments,
             json_as_value(
                 reader, json_member(reader, json_member(reader, json, "given"), (*given)->name)));
    json = json_find(json, "args");
    for (size_t i = 0; i < call->arguments.count; i++)
        if (!json_takes_type(reader->arena, &call->arguments.items[i],
                             routine->variables.items[i].type))
            json_fail(reader, json, "argument %zu of %s must be of type %s", i + 1, routine->name,
                      type_name(reader->arena, routine->variables.items[i].type));
}

static void read_call(const struct json_reader *reader, const struct json *json,
                      struct witness *witness) {
    const char *name = json_as_text(reader, json_member(reader, json, "name"));
    const struct json *arguments = json_member(reader, json, "args");
    struct call call = {.routine = program_routine(witness->program, name),
                        .arguments = json_as_values(reader, arguments)};
    if (call.routine)
        check_arguments(reader, json, &call);
    else
        json_fail(reader, json, "the program has no routine \"%s\"", name);
    const struct json *sees = json_as_array(reader, json_member(reader, json, "sees"));
    EACH (item, sees->items)
        PUSH(reader->arena, call.sees,
             read_index(reader, *item, witness->scenario.calls.count, "an earlier transaction"));
    if (witness->scenario.calls.count == SCENARIO_MAX_CALLS)
        json_fail(reader, json, "a witness may have at most %d transactions", SCENARIO_MAX_CALLS);
    PUSH(reader->arena, witness->scenario.calls, call);
}

static struct predicted_edge read_edge(const struct json_reader *reader, const struct json *json,
                                       size_t calls) {
    struct predicted_edge edge = {0};
    edge.from = read_index(reader, json_member(reader, json, "from"), calls, "a transaction");
    edge.to = read_index(reader, json_member(reader, json, "to"), calls, "a transaction");
    const char *type = json_as_text(reader, json_member(reader, json, "type"));
    while ((int)edge.type < EDGE_TYPE_COUNT && strcmp(relation_names[edge.type], type) != 0)
        edge.type++;
    if ((int)edge.type == EDGE_TYPE_COUNT)
        json_fail(reader, json, "\"type\" must be ww, wr or rw");
    edge.table = json_as_text(reader, json_member(reader, json, "table"));
    edge.key = json_as_values(reader, json_find(json, "key"));
    if (json_find(json, "column"))
        edge.column = json_as_text(reader, json_find(json, "column"));
    return edge;
}

static void read_cycle(const struct json_reader *reader, const struct json *json,
                       struct witness *witness) {
    const struct json *edges = json_as_array(reader, json);
    EACH (item, edges->items)
        PUSH(reader->arena, witness->cycle,
             read_edge(reader, *item, witness->scenario.calls.count));
    size_t size = witness->cycle.count;
    bool closed = size >= 2 && size <= witness->scenario.calls.count;
    for (size_t i = 0; closed && i < size; i++)
        closed = witness->cycle.items[i].to == witness->cycle.items[(i + 1) % size].from;
    if (!closed)
        json_fail(reader, json, "the edges of \"cycle\" do not form a cycle");
}

static const struct ending *read_ending(const struct json_reader *reader, const struct json *json,
                                        const struct witness *witness) {
    struct ending *ending = NEW(reader->arena, struct ending);
    const struct json *results = json_as_array(reader, json_member(reader, json, "results"));
    EACH (item, results->items)
        PUSH(reader->arena, ending->outcomes,
             (struct outcome){.results = json_as_values(reader, *item)});
    ending->rows =
        json_as_rows(reader, json_member(reader, json, "final"), &witness->program->tables);
    return ending;
}

static bool read_program(const struct json_reader *reader, const struct json *json,
                         program_compiler *compile, struct witness *witness) {
    source_list sources = {0};
    const struct json *files = json_as_array(reader, json_member(reader, json, "sources"));
    EACH (item, files->items)
        PUSH(reader->arena, sources, read_text_file(reader, *item));
    const struct source *model = read_text_file(reader, json_member(reader, json, "model"));
    if (reader->error->failed)
        return false;
    struct error inside = {0};
    witness->program = compile(reader->arena, &sources, &inside);
    witness->model = model_parse(reader->arena, model->name, model, &inside);
    if (witness->program && witness->model &&
        model_fits(reader->arena, witness->model, witness->program, &inside))
        return true;
    return fail_at(reader->error, (struct location){.file = reader->source->name},
                   "in its copy of %s", inside.message);
}

const struct witness *witness_read(struct arena *arena, const struct source *source,
                                   program_compiler *compile, struct error *error) {
    const struct json_reader *reader = &(struct json_reader){arena, source, error};
    const struct json *json = json_parse(reader);
    struct witness *witness = NEW(arena, struct witness);
    if (!json || !json_check_format(reader, json, "visar-witness", WITNESS_VERSION) ||
        !read_program(reader, json, compile, witness))
        return NULL;
    const struct json *initial = json_member(reader, json, "initial");
    witness->scenario.initial = json_as_rows(reader, initial, &witness->program->tables);
    if (witness->scenario.initial.count > SCENARIO_MAX_ROWS)
        json_fail(reader, initial, "a witness may have at most %d initial rows", SCENARIO_MAX_ROWS);
    const struct fact *broken =
        error->failed ? NULL : facts_broken(&witness->program->facts, &witness->scenario.initial);
    if (broken)
        json_fail(reader, initial, "the initial rows break %s", broken->text);
    const struct json *calls = json_as_array(reader, json_member(reader, json, "transactions"));
    EACH (item, calls->items)
        read_call(reader, *item, witness);
    const struct json *turns = json_as_array(reader, json_find(json, "schedule"));
    EACH (turn, turns->items)
        PUSH(arena, witness->scenario.schedule,
             read_index(reader, *turn, witness->scenario.calls.count, "a transaction"));
    read_cycle(reader, json_member(reader, json, "cycle"), witness);
    if (json_find(json, "expected"))
        witness->ending = read_ending(reader, json_find(json, "expected"), witness);
    return error->failed ? NULL : witness;
}

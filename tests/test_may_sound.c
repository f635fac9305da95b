/* The may encoding must admit any calls of any valid execution. This takes a few calls of a random
 * execution, fixes their arguments, order, edges and the initial rows, and asks for SAT. It is far
 * more sensitive than comparing verdicts, where one anomaly can hide a missed one. */
#include "tests/support/generate.h"
#include "tests/support/support.h"

#include "analyzer/facts.h"
#include "analyzer/first_miss.h"
#include "analyzer/may.h"
#include "analyzer/traits.h"

enum { LARGEST_KEY = 3 };

struct sample {
    const struct scenario *scenario;
    const struct graph *graph;
    index_list nodes; /* a path of the graph */
};

static index_list random_path(struct arena *arena, struct random *random,
                              const struct graph *graph) {
    index_list path = {0};
    bool *used = NEW_ARRAY(arena, bool, graph->count);
    for (size_t tries = 0; graph->count && tries < 12 && path.count < 3; tries++) {
        size_t node = random_below(random, graph->count);
        if (used[node] || (path.count && !graph_depends(graph, path.items[path.count - 1], node)))
            continue;
        used[node] = true;
        PUSH(arena, path, node);
    }
    return path;
}

static void pin(struct may *may, struct symbol symbol, struct value value, struct type type) {
    smt_assert(&may->query.smt,
               symbol_same(&may->query.smt, symbol, encode_constant(&may->query, value, type)));
}

static void pin_initial_row(struct may *may, const struct table *table, int64_t key,
                            const row_list *rows) {
    const struct row_term *row =
        query_row(&may->query, table, (term[]){smt_integer(&may->query.smt, key)});
    const struct value *values = NULL;
    EACH (initial, *rows)
        if (initial->table == table && initial->values[0].digits == key)
            values = initial->values;
    pin(may, may_initial(may, row, table_alive(table)), value_boolean(values), BOOLEAN_TYPE);
    for (size_t i = 1; values && i < table_alive(table); i++)
        pin(may, may_initial(may, row, i), values[i], table->columns.items[i].type);
}

/* The edge is there, and for a reason of each of its types. */
static void pin_pair(struct may *may, const struct sample *sample, size_t from, size_t to) {
    struct smt *smt = &may->query.smt;
    size_t a = sample->nodes.items[from];
    size_t b = sample->nodes.items[to];
    for (enum relation relation = 0; relation < RELATION_COUNT; relation++) {
        term holds = order_holds(&may->order, relation, from, to);
        if (relation != RELATION_WL || may->query.subject->model->mentions[relation])
            smt_assert(smt, graph_has(sample->graph, relation, a, b) ? holds : smt_not(smt, holds));
        if (relation < RELATION_VIS)
            may_force_edges(may, relation, from, to);
    }
}

static void pin_reason(struct may *may, struct random *random, const struct sample *sample,
                       size_t from) {
    enum relation type = (enum relation)random_below(random, EDGE_TYPE_COUNT);
    while (
        !graph_has(sample->graph, type, sample->nodes.items[from], sample->nodes.items[from + 1]))
        type = (type + 1) % EDGE_TYPE_COUNT;
    term some = may->query.smt.no;
    EACH (reason, may->reasons)
        if (reason->from == from && reason->type == type)
            some = ANY(&may->query.smt, some, reason->holds);
    smt_assert(&may->query.smt, some);
}

static bool admits(struct arena *arena, struct random *random, const struct subject *subject,
                   struct engine *engine, const struct sample *sample) {
    size_t count = sample->nodes.count;
    actor_list actors = {0};
    EACH (node, sample->nodes)
        PUSH(arena, actors,
             &subject->actors
                  .items[program_routine(subject->program,
                                         sample->graph->history->commits.items[*node]->name)
                             ->index]);
    struct may may;
    may_open(&may, subject, engine, &actors, (size_t[]){1, count - 1, 1});
    for (size_t i = 0; i < count; i++)
        pin(&may, may.instances[i].arguments[0],
            sample->graph->history->commits.items[sample->nodes.items[i]]->arguments.items[0],
            INTEGER_TYPE(32));
    for (size_t i = 0; i + 1 < count; i++) {
        may_assert_edge(&may, i, i + 1);
        pin_reason(&may, random, sample, i);
    }
    EACH (table, subject->program->tables)
        for (int64_t key = -1; key <= LARGEST_KEY && !(*table)->hidden; key++)
            pin_initial_row(&may, *table, key, &sample->scenario->initial);
    may_assert_facts(&may);
    for (size_t i = 0; i < count * count; i++)
        if (i / count != i % count)
            pin_pair(&may, sample, i / count, i % count);
    may_finish(&may);
    enum answer answer = may_check(&may, may.query.smt.yes, "sample",
                                   NEW_ARRAY(arena, bool, subject->lasting_facts.count));
    may_close(&may);
    if (answer == ANSWER_UNKNOWN)
        print_error("The solver gave up: ");
    return answer == ANSWER_SAT;
}

static size_t try_model(struct fixture *fixture, struct random *random, struct engine *engine,
                        const struct program *program, const struct model *model) {
    struct arena *arena = &fixture->arena;
    struct subject *subject =
        subject_build(arena, program, model, program->routines.items, program->routines.count);
    derive_traits(subject, engine);
    establish_facts(arena, subject, engine, true);
    derive_unmissing_scans(arena, subject, engine);
    size_t tried = 0;
    for (size_t i = 0; i < 12; i++) {
        struct scenario scenario =
            generate_scenario(arena, random, program, 3 + random_below(random, 6));
        const struct replayed *replayed = run_scenario(fixture, arena, program, model, &scenario);
        struct sample sample = {
            &scenario, graph_build(arena, history_build(arena, &replayed->execution)), {0}};
        sample.nodes = random_path(arena, random, sample.graph);
        if (sample.nodes.count < 2 || facts_broken(&subject->initial_facts, &scenario.initial))
            continue;
        tried++;
        if (admits(arena, random, subject, engine, &sample))
            continue;
        EACH (node, sample.nodes)
            print_error("T%zu ", sample.graph->history->commits.items[*node]->id);
        give_up("is a real path that the encoding refutes\n%s\n%s\n%s",
                program->sources.items[0]->text, model->text, scenario_text(arena, &scenario));
    }
    return tried;
}

static void real_paths_are_admitted(void **state) {
    struct fixture *fixture = *state;
    struct seeds seeds = seeds_to_run(80);
    struct timer timer = {.deadline = clock_now() + 1e6, .lock = PTHREAD_MUTEX_INITIALIZER};
    struct engine engine = {.timer = &timer};
    size_t tried = 0;
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        const struct program *program =
            compile(fixture, generate_program(&fixture->arena, &random, 3,
                                              (enum shape)(seed % SHAPE_COUNT)));
        tried +=
            try_model(fixture, &random, &engine, program, builtin(fixture, seed % ATOMIC_MODELS));
        tried += try_model(fixture, &random, &engine, program,
                           model_of(fixture, generate_model(&fixture->arena, &random, program)));
        arena_free(&fixture->arena);
    }
    engine_close(&engine);
    print_message("%zu paths admitted\n", tried);
    assert_true(tried > seeds.last - seeds.first);
}

int main(void) {
    const struct CMUnitTest tests[] = {FIXTURE_TEST(real_paths_are_admitted)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

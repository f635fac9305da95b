/* Compares `check` with every execution of up to three calls on the store, over keys, values and
 * arguments of 0 and 1, and with long random executions. */
#include "tests/support/generate.h"
#include "tests/support/support.h"

#include "core/axioms.h"

enum { BOUND = 3, ROUTINES = 2, ROW_STATES = 5, LONG_EXECUTIONS = 150, MODELS = 9 };

struct explorer {
    struct fixture *fixture;
    const struct program *program;
    const struct model *models[MODELS];
    size_t smallest[MODELS]; /* the shortest cycle in an exhaustive execution, or NOT_FOUND */
    size_t seen[MODELS];     /* the same, with the long executions */
    struct call calls[BOUND];
    size_t executions;
};

static size_t shortest_cycle(const struct findings *findings) {
    size_t shortest = NOT_FOUND;
    EACH (cycle, findings->cycles)
        shortest = cycle->edges.count < shortest ? cycle->edges.count : shortest;
    return shortest;
}

/* Runs with no model, and credits the cycle to each model whose axioms hold. Returns whether longer
 * executions that start this way can add anything. */
static bool observe(struct explorer *explorer, const struct scenario *scenario) {
    struct arena arena = {0};
    const struct replayed *replayed =
        run_scenario(explorer->fixture, &arena, explorer->program, NULL, scenario);
    const struct findings *findings = monitor_check(&arena, &replayed->execution, NULL);
    size_t cycle = shortest_cycle(findings);
    for (size_t i = 0; i < MODELS; i++)
        if (cycle < explorer->smallest[i] &&
            !find_breaches(&arena, findings->graph, explorer->models[i], 0, findings->committed)
                 .count)
            explorer->smallest[i] = explorer->seen[i] = cycle;
    bool extends = !findings->aborted && cycle == NOT_FOUND;
    explorer->executions++;
    arena_free(&arena);
    return extends;
}

static void extend(struct explorer *explorer, const row_list *initial, size_t depth) {
    for (size_t choice = 0; choice < (size_t)2 * ROUTINES << depth; choice++) {
        struct value argument = value_integer((int64_t)(choice % 2));
        size_t visible = choice / 2 / ROUTINES;
        size_t sees[BOUND];
        struct call *call = &explorer->calls[depth];
        *call = (struct call){explorer->program->routines.items[choice / 2 % ROUTINES],
                              {&argument, 1, 1},
                              {sees, 0, BOUND}};
        for (size_t earlier = 0; earlier < depth; earlier++)
            if (visible >> earlier & 1)
                sees[call->sees.count++] = earlier;
        if (observe(explorer,
                    &(struct scenario){*initial, {explorer->calls, depth + 1, BOUND}, {0}}) &&
            depth + 1 < BOUND)
            extend(explorer, initial, depth + 1);
    }
}

/* Each of two rows is missing, or has one of four pairs of values. */
static void explore_all(struct explorer *explorer) {
    struct arena *arena = &explorer->fixture->arena;
    for (int64_t state = 0; state < (int64_t)ROW_STATES * ROW_STATES; state++) {
        row_list rows = {0};
        for (int64_t key = 0; key < 2; key++) {
            int64_t bits = key ? state / ROW_STATES : state % ROW_STATES;
            const struct value values[] = {value_integer(key), value_integer(bits % 2),
                                           value_integer(bits / 2), value_boolean(true)};
            if (bits < ROW_STATES - 1)
                PUSH(arena, rows,
                     (struct row){explorer->program->tables.items[0],
                                  arena_copy(arena, values, 4, sizeof *values)});
        }
        if (!facts_broken(&explorer->program->facts, &rows))
            extend(explorer, &rows, 0);
    }
}

static void explore_long(struct explorer *explorer, struct random *random, size_t model) {
    for (size_t i = 0; i < LONG_EXECUTIONS && explorer->smallest[model] == NOT_FOUND; i++) {
        struct arena arena = {0};
        struct scenario scenario =
            generate_scenario(&arena, random, explorer->program, 5 + random_below(random, 8));
        const struct replayed *replayed = run_scenario(explorer->fixture, &arena, explorer->program,
                                                       explorer->models[model], &scenario);
        const struct findings *findings =
            monitor_check(&arena, &replayed->execution, explorer->models[model]);
        assert_int_equal(findings->violations.count, 0);
        if (shortest_cycle(findings) < explorer->seen[model])
            explorer->seen[model] = shortest_cycle(findings);
        arena_free(&arena);
    }
}

static enum verdict compare(struct explorer *explorer, size_t model) {
    struct analysis_request request = request_for(explorer->program, explorer->models[model]);
    request.bound = BOUND;
    request.plain = true;
    const struct analysis *analysis = run_analysis(explorer->fixture, &request);
    size_t found =
        analysis->anomalies.count ? analysis->anomalies.items[0]->cycle.count : NOT_FOUND;
    const char *fault = NULL;
    if (explorer->seen[model] != NOT_FOUND && analysis->verdict == VERDICT_SERIALIZABLE)
        fault = "a false proof";
    else if (explorer->seen[model] <= analysis->cleared)
        fault = "a cycle within what was cleared";
    else if (explorer->smallest[model] < found)
        fault = "a missed cycle";
    if (fault)
        give_up("%s: %s, but the store has a cycle of %zu\n%s\n%s", fault,
                verdict_names[analysis->verdict], explorer->seen[model],
                explorer->models[model]->text, explorer->program->sources.items[0]->text);
    if (analysis->verdict == VERDICT_UNKNOWN)
        print_message("unknown under %s\n%s", explorer->models[model]->text,
                      explorer->program->sources.items[0]->text);
    return analysis->verdict;
}

static void check_agrees_with_the_store(void **state) {
    struct fixture *fixture = *state;
    struct seeds seeds = seeds_to_run(8);
    size_t verdicts[VERDICT_UNKNOWN + 1] = {0};
    size_t executions = 0;
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        struct explorer explorer = {
            fixture,
            compile(fixture, generate_program(&fixture->arena, &random, ROUTINES,
                                              seed % 4 ? SHAPE_ONE_TABLE : SHAPE_QUEUE)),
            .executions = 0};
        for (size_t i = 0; i < MODELS; i++) {
            explorer.models[i] =
                i < ATOMIC_MODELS
                    ? builtin(fixture, i)
                    : model_of(fixture, generate_model(&fixture->arena, &random, explorer.program));
            explorer.smallest[i] = explorer.seen[i] = NOT_FOUND;
        }
        explore_all(&explorer);
        for (size_t i = 0; i < MODELS; i++) {
            explore_long(&explorer, &random, i);
            verdicts[compare(&explorer, i)]++;
        }
        executions += explorer.executions;
        arena_free(&fixture->arena);
    }
    print_message(
        "%zu exhaustive executions; %zu anomaly, %zu serializable, %zu bounded, %zu unknown\n",
        executions, verdicts[VERDICT_ANOMALY], verdicts[VERDICT_SERIALIZABLE],
        verdicts[VERDICT_BOUNDED], verdicts[VERDICT_UNKNOWN]);
    assert_true(verdicts[VERDICT_SERIALIZABLE] > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {FIXTURE_TEST(check_agrees_with_the_store)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

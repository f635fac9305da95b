/* The test of the dependency definition: when the graph has no cycle, running the calls one at a
 * time in any topological order gives the same results and the same rows. */
#include "tests/support/generate.h"
#include "tests/support/support.h"

#include "core/log.h"

/* A random topological order of the nodes; shorter than the graph if it has a cycle. */
static index_list topological_order(struct arena *arena, struct random *random,
                                    const struct graph *graph) {
    index_list order = {0};
    bool *placed = NEW_ARRAY(arena, bool, graph->count);
    for (;;) {
        index_list ready = {0};
        for (size_t node = 0; node < graph->count; node++) {
            bool blocked = placed[node];
            for (size_t other = 0; other < graph->count; other++)
                blocked |= !placed[other] && graph_depends(graph, other, node);
            if (!blocked)
                PUSH(arena, ready, node);
        }
        if (!ready.count)
            return order;
        size_t next = ready.items[random_below(random, ready.count)];
        placed[next] = true;
        PUSH(arena, order, next);
    }
}

static bool reruns_alike(struct fixture *fixture, struct arena *arena,
                         const struct program *program, const struct scenario *scenario,
                         const struct ending *ending, const struct findings *findings,
                         const index_list *order) {
    struct scenario serial = {.initial = scenario->initial};
    index_list earlier = {0};
    EACH (node, *order) {
        struct call call = scenario->calls.items[findings_node(findings, *node)->id - 1];
        call.sees = earlier;
        PUSH(arena, earlier, serial.calls.count);
        PUSH(arena, serial.calls, call);
    }
    const struct ending *rerun = &run_scenario(fixture, arena, program, NULL, &serial)->ending;
    bool same = rows_equal(&rerun->rows, &ending->rows);
    for (size_t i = 0; i < order->count; i++)
        same &= outcomes_equal(
            &rerun->outcomes.items[i],
            &ending->outcomes.items[findings_node(findings, order->items[i])->id - 1]);
    return same;
}

/* Returns whether the execution was acyclic and not already serial. */
static bool try_execution(struct fixture *fixture, struct random *random,
                          const struct program *program) {
    struct arena arena = {0};
    struct scenario scenario =
        generate_scenario(&arena, random, program, 2 + random_below(random, 6));
    const struct replayed *replayed = run_scenario(fixture, &arena, program, NULL, &scenario);
    const struct execution *logged =
        log_read(&arena, source_of_text(&arena, "log", log_write(&arena, &replayed->execution)),
                 &fixture->error);
    expect_no_error(&fixture->error);
    const struct findings *findings = monitor_check(&arena, logged, NULL);
    index_list order = topological_order(&arena, random, findings->graph);
    bool acyclic = order.count == findings->committed;
    if (findings->violations.count || acyclic != !findings->cycles.count ||
        (acyclic &&
         !reruns_alike(fixture, &arena, program, &scenario, &replayed->ending, findings, &order)))
        give_up("%s\n%s%s", program->sources.items[0]->text, scenario_text(&arena, &scenario),
                findings->violations.count ? findings->violations.items[0].message
                                           : "the serial re-run differs");
    bool reordered = false;
    for (size_t i = 0; i < order.count; i++)
        reordered |= order.items[i] != i;
    arena_free(&arena);
    return acyclic && reordered;
}

static void generated_programs(void **state) {
    struct fixture *fixture = *state;
    struct seeds seeds = seeds_to_run(240);
    size_t reordered = 0;
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        const struct program *program =
            compile(fixture, generate_program(&fixture->arena, &random, 4,
                                              (enum shape)(seed % SHAPE_COUNT)));
        for (size_t i = 0; i < 40; i++)
            reordered += try_execution(fixture, &random, program);
        arena_free(&fixture->arena);
    }
    print_message("%zu acyclic executions re-run in another order\n", reordered);
    assert_true(reordered > seeds.last - seeds.first);
}

static void workloads(void **state) {
    struct fixture *fixture = *state;
    path_list paths = find_files(fixture, "workloads/{,litmus/}*.sql");
    struct random random = {1};
    EACH (path, paths) {
        const struct program *program = compile_file(fixture, *path);
        size_t reordered = 0;
        for (size_t i = 0; i < 40; i++)
            reordered += try_execution(fixture, &random, program);
        assert_true(reordered > 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {FIXTURE_TEST(generated_programs), FIXTURE_TEST(workloads)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

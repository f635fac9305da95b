/* What the analyzer proves serializable has no cycle in long random executions, and the same
 * executions do find cycles under a weaker model. */
#include "tests/support/generate.h"
#include "tests/support/support.h"

static const struct {
    const char *path;
    const char *model;
} proved[] = {
    {"workloads/bank.sql", "ua"},
    {"workloads/tpcc.sql", "si"},
    {"workloads/courseware.sql", "workloads/courseware-mixed.model"},
    {"workloads/litmus/causality.sql", "psi"},
    {"workloads/litmus/long-fork.sql", "pc"},
    {"tests/cases/unique-name.sql", "si"},
};

static size_t count_cycles(struct fixture *fixture, const struct program *program,
                           const struct model *model) {
    struct random random = {seeds_to_run(1).first};
    size_t cycles = 0;
    for (size_t i = 0; i < 300; i++) {
        struct arena arena = {0};
        struct scenario scenario = generate_scenario(&arena, &random, program, 14);
        cycles +=
            monitor_check(
                &arena, &run_scenario(fixture, &arena, program, model, &scenario)->execution, model)
                ->cycles.count;
        arena_free(&arena);
    }
    return cycles;
}

static void no_cycle_where_there_is_a_proof(void **state) {
    struct fixture *fixture = *state;
    for (size_t i = 0; i < COUNT_OF(proved); i++) {
        const struct program *program = compile_file(fixture, proved[i].path);
        struct analysis_request request =
            request_for(program, model_load(&fixture->arena, proved[i].model, &fixture->error));
        print_message("%s\n", proved[i].path);
        assert_int_equal(run_analysis(fixture, &request)->verdict, VERDICT_SERIALIZABLE);
        assert_int_equal(count_cycles(fixture, program, request.model), 0);
        assert_int_not_equal(count_cycles(fixture, program, model_of(fixture, "use ec")), 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {FIXTURE_TEST(no_cycle_where_there_is_a_proof)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The built-in protocols against their models' axioms. */
#include "tests/support/generate.h"
#include "tests/support/support.h"

#include "store/sim/simulate.h"
#include "visar/store.h"

#include <string.h>

static bool was_refused(const struct replayed *replayed) {
    EACH (outcome, replayed->ending.outcomes)
        if (outcome->aborted && strstr(outcome->aborted, "axiom"))
            return true;
    return false;
}

static bool end_alike(const struct ending *a, const struct ending *b) {
    for (size_t i = 0; i < a->outcomes.count; i++)
        if (!outcomes_equal(&a->outcomes.items[i], &b->outcomes.items[i]))
            return false;
    return rows_equal(&a->rows, &b->rows);
}

/* Returns whether the model allows the scenario. */
static bool compare_with_policy(struct fixture *fixture, struct arena *arena,
                                const struct program *program, size_t index,
                                const struct scenario *scenario) {
    const struct model *model = builtin(fixture, index);
    const char *name = atomic_model(index)->name;
    const struct replayed *generic = run_scenario(fixture, arena, program, model, scenario);
    const struct replayed *real =
        replay_protocol(arena, fixture->cluster, program, visar_builtin_protocol(name), scenario);
    if (!real)
        give_up("%s", fixture->error.message);
    const struct findings *findings = monitor_check(arena, &real->execution, model);
    if (findings->violations.count)
        give_up("%s: %s\n%s", name, findings->violations.items[0].message,
                scenario_text(arena, scenario));
    if (!was_refused(generic) && !end_alike(&generic->ending, &real->ending))
        give_up("protocol %s is stronger than its model:\n%s", name,
                scenario_text(arena, scenario));
    return !was_refused(generic);
}

static void each_protocol_allows_exactly_what_its_model_does(void **state) {
    struct fixture *fixture = *state;
    struct seeds seeds = seeds_to_run(60);
    size_t allowed[2] = {0};
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct arena arena = {0};
        struct random random = {seed};
        const struct program *program =
            compile(fixture, generate_program(&arena, &random, 3, seed % SHAPE_COUNT));
        for (size_t i = 0; i < (size_t)5 * ATOMIC_MODELS; i++) {
            struct scenario scenario =
                generate_scenario(&arena, &random, program, 3 + random_below(&random, 4));
            allowed[compare_with_policy(fixture, &arena, program, i % ATOMIC_MODELS, &scenario)]++;
        }
        arena_free(&arena);
    }
    assert_true(allowed[true] > allowed[false] / 2 && allowed[false] > 0);
}

static void ignore_rows(void *context, const row_list *rows) {
    (void)context, (void)rows;
}

static void ignore_transaction(void *context, const struct transaction *transaction) {
    (void)context, (void)transaction;
}

static void ignore_promise(void *context, const index_list *sees) {
    (void)context, (void)sees;
}

static void refuse_breach(void *context, const char *kind, const char *message) {
    (void)context;
    give_up("%s: %s", kind, message);
}

static const char churn[] =
    "CREATE TABLE next (id integer PRIMARY KEY, n integer NOT NULL);"
    "CREATE TABLE job (id integer PRIMARY KEY, size integer);"
    "CREATE FUNCTION churn(p integer) RETURNS void AS $$ DECLARE v integer; BEGIN"
    "  UPDATE next SET n = n + 1 WHERE id = 1 RETURNING n INTO v;"
    "  DELETE FROM job; INSERT INTO job VALUES (v, p);"
    "END $$ LANGUAGE plpgsql;";

/* Each call deletes a row and inserts another, and the store keeps no trace of most. */
static void old_rows_and_records_are_collected(void **state) {
    struct fixture *fixture = *state;
    const struct workload *workload =
        workload_tuned(&fixture->arena, compile(fixture, churn),
                       (struct workload_options){.weights = (size_t[]){1}}, &fixture->error);
    struct sim_sink sink = {NULL,           ignore_rows,   ignore_transaction,
                            ignore_promise, refuse_breach, NULL};
    for (size_t i = 0; i < ATOMIC_MODELS; i++) {
        struct sim_options options = {workload,
                                      visar_builtin_protocol(atomic_model(i)->name),
                                      builtin(fixture, i),
                                      NULL,
                                      1,
                                      3000,
                                      3,
                                      3,
                                      .faults = 0};
        struct sim_result result;
        assert_true(simulate(&fixture->arena, fixture->cluster, &options, sink, &result));
        assert_true(result.converged && result.committed > 2000);
        entry_list kept = {0};
        disk_forget(fixture->cluster->replicas.items[1]->disk);
        for (enum shelf shelf = 0; shelf < SHELF_COUNT; shelf++)
            disk_scan(fixture->cluster->replicas.items[1]->disk, shelf, (struct visar_bytes){0},
                      (struct visar_bytes){0}, &fixture->arena, &kept);
        assert_in_range(kept.count, 1, 600);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(each_protocol_allows_exactly_what_its_model_does),
        FIXTURE_TEST(old_rows_and_records_are_collected),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

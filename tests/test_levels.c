/* Random interleavings on the store's server, against `check`, both checks of the monitor, and the
 * serial orders. */
#include "tests/support/interleave.h"

#include "monitor/checker.h"
#include "store/serial.h"

#include <string.h>

enum { SEEDS = 14, BOUND = 3, EXECUTIONS = 120 };

static void ignore_violation(void *context, const struct violation *violation) {
    (void)context, (void)violation;
}

static void ignore_cycle(void *context, const struct cycle *cycle) {
    (void)context, (void)cycle;
}

static struct checker_totals check_in_one_pass(struct fixture *fixture,
                                               const struct execution *execution,
                                               const struct model *model) {
    struct checker *checker = checker_open(
        (struct checker_options){model, {NULL, ignore_violation, ignore_cycle}, .forecast = NULL},
        &fixture->error);
    EACH (row, execution->initial)
        checker_initial(checker, *row, (struct location){0});
    EACH (transaction, execution->transactions)
        checker_add(checker, (struct transaction *)*transaction, NULL);
    checker_finish(checker, 0);
    struct checker_totals totals = *checker_totals(checker);
    checker_close(checker);
    expect_no_error(&fixture->error);
    return totals;
}

static void report(struct arena *arena, const struct witness *witness, const char *fault) {
    struct buffer turns = {.arena = arena};
    EACH (call, witness->scenario.schedule)
        buffer_format(&turns, " T%zu", *call + 1);
    give_up("%s\n%s\n%s\n%s\nturns:%s", fault, witness->model->text,
            witness->program->sources.items[0]->text, scenario_text(arena, &witness->scenario),
            buffer_string(&turns));
}

/* A skipped row and a lock that was only tried are no reads, and a serial order has neither. */
static bool ends_serially(struct fixture *fixture, struct arena *arena,
                          const struct witness *witness, const struct replayed *replayed) {
    const char *text = witness->program->sources.items[0]->text;
    EACH (outcome, replayed->ending.outcomes)
        if (outcome->aborted || strstr(text, "SKIP LOCKED") || strstr(text, "pg_try"))
            return true;
    return !serial_observable(serial_compare(arena, fixture->cluster, witness->program,
                                             &witness->scenario, &replayed->ending,
                                             &fixture->error));
}

/* Returns the size of a shortest cycle, or NOT_FOUND. */
static size_t try_execution(struct fixture *fixture, struct random *random,
                            struct witness witness) {
    struct arena arena = {0};
    witness.scenario.initial = generate_rows(&arena, random, witness.program, 1);
    for (size_t count = 2 + random_below(random, 3); count; count--)
        PUSH(&arena, witness.scenario.calls, generate_call(&arena, random, witness.program, 1));
    const struct replayed *replayed = interleave_at_random(fixture, &arena, random, &witness);
    const struct findings *findings = monitor_check(&arena, &replayed->execution, witness.model);
    struct checker_totals totals = check_in_one_pass(fixture, &replayed->execution, witness.model);
    if (findings->violations.count)
        report(&arena, &witness, findings->violations.items[0].message);
    if (totals.violations || totals.cycles != findings->cycles.count)
        report(&arena, &witness, "the two checks disagree");
    if (!findings->cycles.count && !ends_serially(fixture, &arena, &witness, replayed))
        report(&arena, &witness, "there is no cycle, and no serial order ends this way");
    size_t shortest = NOT_FOUND;
    EACH (cycle, findings->cycles)
        shortest = cycle->edges.count < shortest ? cycle->edges.count : shortest;
    arena_free(&arena);
    return shortest;
}

static bool met_both(const size_t *verdicts) {
    return verdicts[VERDICT_SERIALIZABLE] > 0 && verdicts[VERDICT_ANOMALY] > 0;
}

static void check_misses_no_cycle(void **state) {
    struct fixture *fixture = *state;
    struct seeds seeds = seeds_to_run(SEEDS);
    size_t verdicts[VERDICT_UNKNOWN + 1] = {0};
    /* A sample of the seeds goes on until it has met both verdicts. */
    for (uint64_t seed = seeds.first;
         seed <= seeds.last || (!met_both(verdicts) && seed < seeds.first + SEEDS); seed++) {
        struct random random = {seed};
        struct witness witness = generate_server_case(fixture, &random, seed);
        struct analysis_request request = request_for(witness.program, witness.model);
        request.bound = BOUND;
        request.plain = true;
        request.hasty = seed % 12 != 1 && verdicts[VERDICT_ANOMALY] > 0;
        request.bound -= !request.hasty;
        const struct analysis *analysis = run_analysis(fixture, &request);
        verdicts[analysis->verdict]++;
        for (size_t i = 0; i < EXECUTIONS; i++) {
            size_t size = try_execution(fixture, &random, witness);
            if (size <= analysis->cleared ||
                (size != NOT_FOUND && analysis->verdict == VERDICT_SERIALIZABLE))
                report(&fixture->arena, &witness,
                       arena_format(&fixture->arena,
                                    "seed %zu: %s, but the store has a cycle of %zu", (size_t)seed,
                                    verdict_names[analysis->verdict], size));
        }

        arena_free(&fixture->arena);
    }
    print_message("%zu anomaly, %zu serializable, %zu bounded, %zu unknown or not pursued\n",
                  verdicts[VERDICT_ANOMALY], verdicts[VERDICT_SERIALIZABLE],
                  verdicts[VERDICT_BOUNDED], verdicts[VERDICT_UNKNOWN]);
    assert_true(met_both(verdicts));
}

int main(void) {
    const struct CMUnitTest tests[] = {FIXTURE_TEST(check_misses_no_cycle)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* pg-rr against a real PostgreSQL: of random concurrent schedules, both commit the same ones, with
 * the same results. Run it through tests/with-postgres. */
#include "tests/support/generate.h"
#include "tests/support/support.h"

#include "store/postgres/reproduce.h"

#include <stdlib.h>

static bool all_commit(const struct replayed *replayed) {
    EACH (outcome, replayed->ending.outcomes)
        if (outcome->aborted)
            return false;
    return true;
}

/* The case that the model leaves out needs a row to be deleted or a unique value to be changed. */
static bool may_free_a_key(const struct replayed *replayed) {
    EACH (transaction, replayed->execution.transactions) {
        EACH (operation, (*transaction)->operations) {
            struct value alive = operation->values[table_alive(operation->table)];
            if (operation->is_write &&
                (operation->table->hidden || (alive.kind != VALUE_ABSENT && !alive.truth)))
                return true;
        }
    }
    return false;
}

/* Two or three calls that see prefixes, commit if nothing stops them, and conflict or not as asked.
 */
static bool find_scenario(struct fixture *fixture, struct random *random, struct witness *witness,
                          bool conflicts) {
    struct arena *arena = &fixture->arena;
    const struct model *prefix = model_of(fixture, "use pc");
    for (size_t tries = 0; tries < 40; tries++) {
        witness->scenario =
            generate_scenario(arena, random, witness->program, 2 + random_below(random, 2));
        const struct replayed *unstopped =
            run_scenario(fixture, arena, witness->program, prefix, &witness->scenario);
        size_t last = witness->scenario.calls.count - 1;
        witness->ending = &unstopped->ending;
        if (all_commit(unstopped) && witness->scenario.calls.items[last].sees.count < last &&
            !(conflicts && may_free_a_key(unstopped)) &&
            all_commit(run_scenario(fixture, arena, witness->program, witness->model,
                                    &witness->scenario)) != conflicts)
            return true;
    }
    return false;
}

static void both_commit_the_same_schedules(void **state) {
    struct fixture *fixture = *state;
    struct link_options options = {getenv("VISAR_TEST_POSTGRES"), 60, NULL, &fixture->error};
    struct seeds seeds = seeds_to_run(40);
    size_t counts[2] = {0};
    if (!options.conninfo)
        give_up("run this through tests/with-postgres");
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct arena *arena = &fixture->arena;
        struct random random = {seed};
        bool conflicts = seed % 2;
        struct witness witness = {
            compile(fixture, generate_program(arena, &random, 4, SHAPE_ONE_TABLE)),
            model_of(fixture, "use pg-rr"), .ending = NULL};
        if (find_scenario(fixture, &random, &witness, conflicts)) {
            const struct reproduction *real = reproduce(
                arena, options, &witness,
                &(struct rehearsal){.turns = {0},
                                    .ending = witness.ending,
                                    .serial = &(struct serial_comparison){.complete = false}});
            if (!real || real->result != (conflicts ? STOPPED : REPRODUCED))
                give_up("seed %zu: %s\n%s\n%s", (size_t)seed,
                        !real          ? fixture->error.message
                        : real->reason ? real->reason
                                       : "reproduced",
                        witness.program->sources.items[0]->text,
                        scenario_text(arena, &witness.scenario));
            counts[conflicts]++;
        }
        arena_free(arena);
    }
    print_message("%zu reproduced, %zu stopped\n", counts[0], counts[1]);
    assert_true(counts[0] > 0 && counts[1] > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {FIXTURE_TEST(both_commit_the_same_schedules)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

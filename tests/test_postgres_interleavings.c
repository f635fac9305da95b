/* Every interleaving of two calls of a small program, on the store's server and on a real
 * PostgreSQL at READ COMMITTED. Run it through tests/with-postgres. */
#include "tests/support/interleave.h"

#include "store/postgres/director.h"
#include "store/postgres/results.h"
#include "store/postgres/script.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_INTERLEAVINGS = 40 };

struct explorer {
    struct fixture *fixture;
    struct scratch scratch;
    struct witness witness;
    const struct analysis *analysis;
    LIST(index_list) schedules;
    struct outcome outcomes[2];
    size_t waits;
};

static bool note_reply(void *context, const struct move *move, struct reply reply) {
    struct outcome *outcome = &((struct explorer *)context)->outcomes[move->call];
    if (move->kind == MOVE_CALL)
        outcome->results = reply.rows;
    if (reply.code)
        outcome->aborted = reply.message;
    return true;
}

static const char *difference(struct explorer *explorer, struct arena *arena,
                              const struct replayed *ours) {
    const struct witness *witness = &explorer->witness;
    struct link *link = &explorer->scratch.link;
    struct plan plan = plan_of(arena, witness, &ours->turns);
    memset(explorer->outcomes, 0, sizeof explorer->outcomes);
    scratch_define(link, arena, &plan.program.deployment);
    link_run(link, arena, script_rows(arena, witness->program, &witness->scenario.initial),
             "load the rows");
    direct(arena, &explorer->scratch, &plan, 2, note_reply, explorer);
    row_list rows = scratch_rows(link, arena, witness->program);
    link_run(link, arena, witness->program->deployment.undo, "clear up");
    expect_no_error(&explorer->fixture->error);
    for (size_t i = 0; i < 2; i++) {
        const struct outcome *theirs = &explorer->outcomes[i];
        if (!results_match(arena, witness->scenario.calls.items[i].routine,
                           &ours->ending.outcomes.items[i], theirs))
            return arena_format(arena, "T%zu differs; PostgreSQL: %s", i + 1,
                                theirs->aborted ? theirs->aborted
                                                : values_format(arena, theirs->results.items,
                                                                theirs->results.count));
    }
    return rows_mismatch(arena, &ours->ending.rows, &rows) ? "the rows differ" : NULL;
}

/* Of a deadlock PostgreSQL ends the call that has waited longest, and the store the other. */
static void compare(struct explorer *explorer, uint64_t seed) {
    struct arena arena = {0};
    const struct witness *witness = &explorer->witness;
    const struct replayed *ours = NULL;
    struct buffer turns = {.arena = &arena};
    bool deadlock = false;
    ready_calls(explorer->fixture, &arena, witness, &ours);
    EACH (outcome, ours->ending.outcomes)
        deadlock |= outcome->aborted && strstr(outcome->aborted, "deadlock");
    EACH (turn, ours->turns) {
        explorer->waits += turn->waits_for != NOT_FOUND;
        buffer_format(&turns, " T%zu%s", turn->call + 1,
                      turn->fails                    ? "(fails)"
                      : turn->waits_for != NOT_FOUND ? "(waits)"
                                                     : "");
    }
    const char *fault = deadlock ? NULL : difference(explorer, &arena, ours);
    if (monitor_check(&arena, &ours->execution, witness->model)->cycles.count &&
        explorer->analysis->cleared >= 2)
        fault = "check missed this cycle";
    if (fault)
        give_up("seed %zu: %s\n%s\n%s\nturns:%s", (size_t)seed, fault,
                witness->program->sources.items[0]->text, scenario_text(&arena, &witness->scenario),
                turns.bytes);
    arena_free(&arena);
}

/* A call starts just before its first statement, since starting does nothing at this level. */
static void list_schedules(struct explorer *explorer) {
    struct arena *arena = &explorer->fixture->arena;
    index_list *schedule = &explorer->witness.scenario.schedule;
    const struct replayed *replayed = NULL;
    index_list ready = ready_calls(explorer->fixture, arena, &explorer->witness, &replayed);
    const struct turn *last = replayed ? &replayed->turns.items[replayed->turns.count - 1] : NULL;
    if (!ready.count)
        PUSH(arena, explorer->schedules, vector_copy(arena, *schedule));
    EACH (call, ready) {
        if (explorer->schedules.count > MOST_INTERLEAVINGS ||
            (last && last->kind == TURN_START && last->call != *call))
            continue;
        PUSH(arena, *schedule, *call);
        list_schedules(explorer);
        schedule->count--;
    }
}

static size_t explore(struct explorer *explorer, uint64_t seed) {
    struct fixture *fixture = explorer->fixture;
    struct random random = {seed};
    struct witness *witness = &explorer->witness;
    *witness = generate_server_case(fixture, &random, seed);
    witness->model = model_of(fixture, "use pg-rc");
    witness->scenario.initial = generate_rows(&fixture->arena, &random, witness->program, 1);
    for (size_t i = 0; i < 2; i++)
        PUSH(&fixture->arena, witness->scenario.calls,
             generate_call(&fixture->arena, &random, witness->program, 1));
    explorer->schedules.items = NULL;
    explorer->schedules.count = 0;
    list_schedules(explorer);
    if (explorer->schedules.count > MOST_INTERLEAVINGS)
        return 0;
    struct analysis_request request = request_for(witness->program, witness->model);
    request.bound = 2;
    request.hasty = true;
    request.scheme = SCHEME_NONE;
    explorer->analysis = run_analysis(fixture, &request);
    explorer->scratch.program = witness->program;
    EACH (schedule, explorer->schedules) {
        witness->scenario.schedule = *schedule;
        compare(explorer, seed);
    }
    return explorer->schedules.count;
}

static void both_end_every_interleaving_alike(void **state) {
    struct fixture *fixture = *state;
    struct explorer explorer = {.fixture = fixture};
    struct link_options options = {getenv("VISAR_TEST_POSTGRES"), 10, NULL, &fixture->error};
    struct seeds seeds = seeds_to_run(10);
    size_t count = 0;
    if (!options.conninfo)
        give_up("run this through tests/with-postgres");
    scratch_open(&explorer.scratch, &fixture->arena, options,
                 &(struct program){.deployment.settings = "SELECT"});
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++)
        count += explore(&explorer, seed);
    scratch_close(&explorer.scratch);
    print_message("%zu interleavings, with %zu waits\n", count, explorer.waits);
    assert_true(count > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {FIXTURE_TEST(both_end_every_interleaving_alike)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

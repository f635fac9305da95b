/* The one-pass checker against the check of all pairs, on random executions that arrive in a random
 * order, with and without watermarks. */
#include "tests/support/generate.h"
#include "tests/support/generate_execution.h"
#include "tests/support/support.h"

#include "core/log.h"
#include "monitor/checker.h"

#include <string.h>

/* What a check said of each transaction, by id. */
struct verdicts {
    struct arena *arena;
    const struct findings *reference;
    size_t *wrong_reads;
    size_t *breaches;
    size_t *cycle_sizes;
    size_t disorders;
    size_t false_edges;
    struct checker_totals totals;
};

struct experiment {
    struct arena arena;
    struct random random;
    uint64_t seed;
    struct execution *execution;
    const struct model *model;
};

static struct verdicts no_verdicts(struct experiment *trial) {
    size_t count = trial->execution->transactions.count + 1;
    return (struct verdicts){&trial->arena,
                             NULL,
                             NEW_ARRAY(&trial->arena, size_t, count),
                             NEW_ARRAY(&trial->arena, size_t, count),
                             NEW_ARRAY(&trial->arena, size_t, count),
                             .disorders = 0};
}

static void note_violation(void *context, const struct violation *violation) {
    struct verdicts *verdicts = context;
    if (strstr(violation->kind, "read"))
        verdicts->wrong_reads[violation->transaction->id]++;
    else if (strcmp(violation->kind, "order") == 0 || violation->adya)
        verdicts->disorders++;
    else
        verdicts->breaches[violation->transaction->id]++;
}

static size_t node_of(const struct findings *findings, size_t id) {
    size_t node = 0;
    while (findings_node(findings, node)->id != id)
        node++;
    return node;
}

static void note_cycle(void *context, const struct cycle *cycle) {
    struct verdicts *verdicts = context;
    const struct findings *reference = verdicts->reference;
    size_t size = cycle->members.count;
    verdicts->cycle_sizes[cycle->members.items[size - 1]->id] = size;
    for (size_t i = 0; reference && i < size; i++)
        verdicts->false_edges +=
            !graph_has(reference->graph, cycle->edges.items[i].type,
                       node_of(reference, cycle->members.items[i]->id),
                       node_of(reference, cycle->members.items[(i + 1) % size]->id));
}

static struct verdicts check_all_pairs(struct experiment *trial) {
    struct verdicts verdicts = no_verdicts(trial);
    const struct findings *findings = monitor_check(&trial->arena, trial->execution, trial->model);
    EACH (violation, findings->violations)
        note_violation(&verdicts, violation);
    EACH (cycle, findings->cycles)
        note_cycle(&verdicts, cycle);
    verdicts.reference = findings;
    return verdicts;
}

static transaction_list shuffled(struct experiment *trial) {
    transaction_list order = {0};
    size_t reach = random_below(&trial->random, 4) ? 10 : SIZE_MAX;
    EACH (transaction, trial->execution->transactions) {
        PUSH(&trial->arena, order, *transaction);
        size_t back = random_below(&trial->random, order.count < reach ? order.count : reach);
        order.items[order.count - 1] = order.items[order.count - 1 - back];
        order.items[order.count - 1 - back] = *transaction;
    }
    return order;
}

/* `lost` is the id of a commit that is dropped, or 0. */
static struct verdicts check_in_one_pass(struct experiment *trial, const struct findings *reference,
                                         size_t lost) {
    struct verdicts verdicts = no_verdicts(trial);
    struct error error = {0};
    verdicts.reference = reference;
    struct checker *checker =
        checker_open((struct checker_options){trial->model,
                                              {&verdicts, note_violation, note_cycle},
                                              NULL,
                                              true,
                                              random_below(&trial->random, 2)},
                     &error);
    EACH (row, trial->execution->initial)
        checker_initial(checker, *row, (struct location){0});
    transaction_list order = shuffled(trial);
    index_list *floors = NEW_ARRAY(&trial->arena, index_list, order.count);
    for (size_t i = order.count; i-- > 0;) {
        floors[i] = vector_copy(&trial->arena, order.items[i]->sees);
        vector_lower(&floors[i], &floors[i + 1 < order.count ? i + 1 : i]);
    }
    bool promises = random_below(&trial->random, 3);
    for (size_t i = 0; i < order.count; i++) {
        struct transaction *copy = transaction_copy(&trial->arena, order.items[i]);
        if (promises && random_below(&trial->random, 4) == 0)
            checker_watermark(checker, &floors[i]);
        if (copy->id == lost)
            copy->operations.count = copy->sees.count = copy->also.count = 0;
        (copy->id == lost ? checker_add_lost : checker_add)(checker, copy, NULL);
    }
    checker_finish(checker, 0);
    verdicts.totals = *checker_totals(checker);
    checker_close(checker);
    expect_no_error(&error);
    return verdicts;
}

static void expect(struct experiment *trial, bool holds, const char *what, size_t id) {
    if (!holds)
        give_up("%sseed %zu, model %s, T%zu: %s",
                trial->execution->transactions.count < 40
                    ? log_write(&trial->arena, trial->execution)
                    : "",
                (size_t)trial->seed, trial->model->text, id, what);
}

static void compare(struct experiment *trial, const struct verdicts *due,
                    const struct verdicts *got) {
    expect(trial, !due->disorders == !got->disorders, "vis against ar", 0);
    expect(trial, got->totals.committed == due->reference->committed, "commits", 0);
    expect(trial, got->totals.aborted == due->reference->aborted, "aborts", 0);
    if (due->disorders)
        return;
    expect(trial, !got->false_edges, "an edge is not in the graph", 0);
    expect(trial, !got->totals.cut_short, "cut short", 0);
    for (size_t id = 1; id <= trial->execution->transactions.count; id++) {
        expect(trial, due->wrong_reads[id] == got->wrong_reads[id], "wrong reads", id);
        expect(trial, due->breaches[id] == got->breaches[id], "axioms", id);
        expect(trial, due->cycle_sizes[id] == got->cycle_sizes[id], "the cycle that it closes", id);
    }
}

static void compare_models(struct fixture *fixture, struct experiment *trial,
                           const struct checker_totals *totals) {
    for (size_t i = 0; i < ATOMIC_MODELS; i++) {
        const struct model *model = builtin(fixture, i);
        bool holds = !totals->incoherent && !(checker_axioms(model) & totals->broken);
        expect(trial,
               holds == !monitor_check(&trial->arena, trial->execution, model)->violations.count,
               model->name, 0);
    }
}

static struct experiment start_trial(struct fixture *fixture, uint64_t seed, bool is_long) {
    static const char *const custom[] = {"p at si", "use cc\nserialize p, q", "p at pg-rr",
                                         "axiom rows: forall a, b: wl(a, b) -> vis(a, b)",
                                         "axiom mine: forall a, b: rw(a, b) -> ar(a, b)"};
    struct experiment trial = {.random = {seed}, .seed = seed};
    struct random *random = &trial.random;
    struct execution_plan plan = {2 + random_below(random, 14), 1 + random_below(random, 4),
                                  1 + random_below(random, 6), true};
    if (is_long)
        plan = (struct execution_plan){700, 3 + random_below(random, 40), plan.lag, false};
    size_t choice = random_below(random, ATOMIC_MODELS + COUNT_OF(custom));
    trial.model = choice < ATOMIC_MODELS ? builtin(fixture, choice)
                                         : model_of(fixture, custom[choice - ATOMIC_MODELS]);
    trial.execution = generate_execution(&trial.arena, random, plan);
    return trial;
}

static void end_trial(struct fixture *fixture, struct experiment *trial) {
    arena_free(&trial->arena);
    arena_free(&fixture->arena);
}

static void agree_on(struct fixture *fixture, struct seeds seeds, bool is_long) {
    size_t cycles = 0;
    size_t incoherent = 0;
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct experiment trial = start_trial(fixture, seed, is_long);
        if (seed % 2)
            corrupt_execution(&trial.random, trial.execution);
        struct verdicts due = check_all_pairs(&trial);
        struct verdicts got = check_in_one_pass(&trial, due.reference, 0);
        compare(&trial, &due, &got);
        if (!is_long)
            compare_models(fixture, &trial, &got.totals);
        expect(&trial, seed % 2 || !got.totals.incoherent, "a valid execution is refused", 0);
        cycles += got.totals.cycles;
        incoherent += got.totals.incoherent;
        end_trial(fixture, &trial);
    }
    print_message("%zu cycles; %zu executions that no model allows\n", cycles, incoherent);
    assert_true(cycles > 0 && incoherent > 0);
}

static void short_executions(void **state) {
    agree_on(*state, seeds_to_run(6000), false);
}

static void executions_long_enough_to_forget(void **state) {
    agree_on(*state, seeds_to_run(24), true);
}

static void a_lost_commit_raises_no_false_alarm(void **state) {
    struct seeds seeds = seeds_to_run(1500);
    size_t cycles = 0;
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct experiment trial = start_trial(*state, seed, false);
        const transaction_list *all = &trial.execution->transactions;
        const struct transaction *lost = all->items[random_below(&trial.random, all->count)];
        struct verdicts due = check_all_pairs(&trial);
        struct verdicts got = check_in_one_pass(&trial, NULL, lost->sequence ? lost->id : 0);
        for (size_t id = 1; id <= all->count; id++) {
            expect(&trial, !got.wrong_reads[id] && !got.disorders, "a wrong read", id);
            expect(&trial, !got.breaches[id] || due.breaches[id], "axioms", id);
            expect(&trial, !got.cycle_sizes[id] || due.cycle_sizes[id], "a cycle", id);
        }
        cycles += got.totals.cycles;
        end_trial(*state, &trial);
    }
    assert_true(cycles > 0);
}

/* A copy of each reader is added with no place in ar, and for the reference with one of its own. */
static void readers_need_no_place_in_ar(void **state) {
    struct seeds seeds = seeds_to_run(1500);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct experiment trial = start_trial(*state, seed, false);
        transaction_list *all = &trial.execution->transactions;
        size_t count = all->count;
        struct verdicts before = check_in_one_pass(&trial, NULL, 0);
        for (size_t i = 0; i < count; i++) {
            struct transaction *copy = transaction_copy(&trial.arena, all->items[i]);
            copy->id = copy->ar = all->count + 1;
            copy->replica = EXECUTION_REPLICAS;
            copy->sequence = all->count + 1 - count;
            copy->outcome.aborted = NULL;
            if (!transaction_writes(copy))
                PUSH(&trial.arena, *all, copy);
        }
        struct verdicts due = check_all_pairs(&trial);
        for (size_t i = count; i < all->count; i++)
            ((struct transaction *)all->items[i])->sequence =
                ((struct transaction *)all->items[i])->ar = 0;
        struct verdicts got = check_in_one_pass(&trial, NULL, 0);
        expect(&trial, !got.totals.cycles == !due.reference->cycles.count, "cycles", 0);
        expect(&trial, !got.totals.incoherent, "reads", 0);
        expect(&trial, before.totals.aborted || before.totals.broken == got.totals.broken, "models",
               0);
        end_trial(*state, &trial);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(short_executions),
        FIXTURE_TEST(executions_long_enough_to_forget),
        FIXTURE_TEST(a_lost_commit_raises_no_false_alarm),
        FIXTURE_TEST(readers_need_no_place_in_ar),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

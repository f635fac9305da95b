/* The analyzer's baseline: the same may encoding and the same Z3, with one query for each size of
 * cycle, as in the paper. Each place in the cycle has an instance of every routine, and the solver
 * picks. Nothing is pruned beforehand, no witness is built, and no proof is tried.
 *
 *     unpruned FILE MODEL BOUND SECONDS */
#include "analyzer/facts.h"
#include "analyzer/may.h"
#include "analyzer/traits.h"
#include "sql/sql.h"

#include <stdio.h>
#include <stdlib.h>

struct formula_of_size {
    struct may may;
    struct order places;
    struct choice choice;
    size_t routines;
};

static term are_picked(const struct formula_of_size *formula, size_t from, size_t to) {
    return ALL(formula->places.smt, formula->choice.flags[from], formula->choice.flags[to]);
}

/* The model binds the places, and the instances that are picked stand in them. */
static void assert_places(struct formula_of_size *formula) {
    struct smt *smt = formula->places.smt;
    size_t count = formula->may.count;
    for (size_t pair = 0; pair < count * count && !smt->failed; pair++) {
        size_t nodes[] = {pair / count, pair % count};
        size_t places[] = {nodes[0] / formula->routines, nodes[1] / formula->routines};
        for (enum relation relation = 0; relation < RELATION_COUNT && places[0] != places[1];
             relation++)
            smt_assert(
                smt,
                smt_implies(
                    smt, are_picked(formula, nodes[0], nodes[1]),
                    smt_equal(smt, order_holds(&formula->may.order, relation, nodes[0], nodes[1]),
                              order_holds(&formula->places, relation, places[0], places[1]))));
    }
}

static void assert_cycle(struct formula_of_size *formula) {
    struct smt *smt = formula->places.smt;
    for (size_t from = 0; from < formula->may.count && !smt->failed; from++) {
        size_t next = (from / formula->routines + 1) % formula->places.count * formula->routines;
        for (size_t to = next; to < next + formula->routines; to++)
            smt_assert(smt, smt_implies(smt, are_picked(formula, from, to),
                                        may_edge(&formula->may, from, to)));
    }
}

static const char *ask(struct arena *arena, const struct subject *subject, struct engine *engine,
                       size_t size) {
    struct model bare = *subject->model;
    struct subject unbound = *subject;
    struct formula_of_size formula = {.routines = subject->actors.count};
    actor_list actors = {0};
    index_list copies = {0};
    bare.axioms.count = 0;
    unbound.model = &bare;
    for (size_t i = 0; i < size * formula.routines; i++) {
        PUSH(arena, actors, &subject->actors.items[i % formula.routines]);
        PUSH(arena, copies, 2);
    }
    may_open(&formula.may, &unbound, engine, &actors, copies.items);
    struct smt *smt = &formula.may.query.smt;
    smt->effort = 0;
    order_open(&formula.places, smt, size);
    formula.choice = choice_open(smt, subject, size);
    order_assert_model(&formula.places, subject->model, typing_of_choice(&formula.choice));
    assert_places(&formula);
    assert_cycle(&formula);
    may_assert_facts(&formula.may);
    may_finish(&formula.may);
    enum answer answer = may_check(&formula.may, smt->yes, "cycle",
                                   NEW_ARRAY(arena, bool, subject->lasting_facts.count));
    const char *result = answer == ANSWER_UNSAT         ? NULL
                         : answer == ANSWER_SAT         ? "possible cycle"
                         : timer_expired(engine->timer) ? "out of time"
                                                        : "formula too large";
    may_close(&formula.may);
    return result;
}

int main(int count, char **arguments) {
    struct arena arena = {0};
    struct error error = {0};
    if (count != 5) {
        fputs("usage: unpruned FILE MODEL BOUND SECONDS\n", stderr);
        return 2;
    }
    const struct program *program =
        sql_compile_files(&arena, (const char *[]){arguments[1]}, 1, false, &error);
    const struct model *model = model_load(&arena, arguments[2], &error);
    if (!program || !model) {
        fprintf(stderr, "%s\n", error.message);
        return 2;
    }
    struct subject *subject =
        subject_build(&arena, program, model, program->routines.items, program->routines.count);
    struct timer timer;
    timer_open(&timer, strtod(arguments[4], NULL), NULL);
    struct engine engine = {.timer = &timer};
    derive_traits(subject, &engine);
    establish_facts(&arena, subject, &engine, true);
    const char *result = NULL;
    size_t size = 1;
    while (!result && size < strtoul(arguments[3], NULL, 10))
        result = ask(&arena, subject, &engine, ++size);
    printf("{\"result\": \"%s\", \"size\": %zu}\n", result ? result : "no cycle", size);
    engine_close(&engine);
    timer_close(&timer);
    arena_free(&arena);
    return 0;
}

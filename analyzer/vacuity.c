#include "analyzer/vacuity.h"

#include "analyzer/exact.h"
#include "analyzer/may.h"

enum { EFFORT = 5000000 };

/* With one call, of each routine in turn; with two, of any routines. */
static void check_calls(const struct subject *subject, struct engine *engine, size_t count,
                        struct error *error) {
    struct location file = {.file = subject->model->name};
    struct smt smt;
    struct order order;
    smt_open(&smt, engine, EFFORT);
    order_open(&order, &smt, count);
    struct choice choice = choice_open(&smt, subject, count);
    order_assert_model(&order, subject->model, typing_of_choice(&choice));
    if (count == 2 &&
        smt_check(&smt, TERMS(order_holds(&order, RELATION_VIS, 0, 1))) == ANSWER_UNSAT)
        fail_at(error, file,
                "under these axioms no call can ever see another, so any verdict would be empty");
    EACH (actor, subject->actors)
        if (count == 1 && smt_check(&smt, TERMS(choice_is(&choice, 0, actor))) == ANSWER_UNSAT)
            fail_at(error, file,
                    "these axioms forbid even one call of %s; the variables of a forall may be "
                    "equal, so add \"a != b\" where they must differ",
                    actor->routine->name);
    smt_close(&smt);
}

bool check_model_is_possible(const struct subject *subject, struct engine *engine,
                             struct error *error) {
    if (subject->model->level)
        return true;
    check_calls(subject, engine, 1, error);
    check_calls(subject, engine, 2, error);
    return !error->failed;
}

struct commit_survey {
    struct search *search;
    bool *can_commit; /* by actor */
};

static void try_committing(void *context, size_t worker, size_t job) {
    const struct commit_survey *survey = context;
    struct search *search = survey->search;
    const struct actor *actor = &search->subject->actors.items[job];
    struct may may;
    may_open(&may, search->subject, &search->workers[worker].engine, &(actor_list){&actor, 1, 1},
             (size_t[]){1});
    may_assert_facts(&may);
    may_finish(&may);
    survey->can_commit[job] = smt_check(&may.query.smt, NULL, 0) != ANSWER_UNSAT;
    may_close(&may);
}

bool has_initial_database(const struct subject *subject, struct engine *engine) {
    bool asks_for_rows = false;
    EACH (fact, subject->initial_facts)
        asks_for_rows |= fact->needed && !fact->tables.count;
    if (!asks_for_rows)
        return true;
    struct exact exact;
    exact_open(&exact, subject, engine, &(actor_list){0},
               (struct extent){.rows = 6, .fractions = true, .effort = EFFORT});
    enum answer answer = smt_check(&exact.query.smt, NULL, 0);
    exact_close(&exact);
    return answer != ANSWER_UNSAT;
}

static void note_skipping(void *found, const struct statement *statement) {
    if (statement->scan && statement->scan->skips)
        *(const struct statement **)found = statement;
}

static void warn_of_contention(struct search *search, const struct routine *routine) {
    struct arena *arena = search->arena;
    const struct statement *skipping = NULL;
    statements_walk(&routine->body, note_skipping, &skipping);
    if (skipping)
        PUSH(arena, search->analysis->warnings,
             arena_format(arena,
                          "%s:%zu: the verdict lets SKIP LOCKED pass over any row, which no serial "
                          "order would",
                          skipping->site->where.file, skipping->site->where.line));
    if (routine->catches_conflicts)
        PUSH(arena, search->analysis->warnings,
             arena_format(
                 arena,
                 "%s:%zu: %s may catch an error that a concurrent call causes; the verdict lets "
                 "that happen at any time, which no serial order would",
                 routine->where.file, routine->where.line, routine->name));
}

bool warn_of_vacuity(struct search *search) {
    struct arena *arena = search->arena;
    struct commit_survey survey = {search, NEW_ARRAY(arena, bool, search->subject->actors.count)};
    workers_run(search->request->threads, search->subject->actors.count, try_committing, &survey);
    EACH (actor, search->subject->actors) {
        const struct routine *routine = actor->routine;
        if (search->subject->model->mentions[RELATION_WL])
            warn_of_contention(search, routine);
        if (!survey.can_commit[actor->index])
            PUSH(arena, search->analysis->warnings,
                 arena_format(arena,
                              "%s:%zu: %s can never commit, so the verdict says nothing of it",
                              routine->where.file, routine->where.line, routine->name));
    }
    if (has_initial_database(search->subject, &search->main.engine))
        return true;
    PUSH(arena, search->analysis->warnings,
         "no small database satisfies the assumptions; they may contradict each other or the "
         "schema");
    return false;
}

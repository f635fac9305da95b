/* Tells apart the anomalies of one cycle of routines, and lists each once. */
#include "analyzer/realizer.h"

#include <string.h>

enum { MOST_VARIANTS = 16 };

static const struct label *labels_of(struct realizer *realizer, const struct attempt *attempt) {
    struct label *labels = NEW_ARRAY(realizer->arena, struct label, realizer->cycle->count);
    for (size_t step = 0; step < realizer->cycle->count; step++)
        labels[step] =
            (struct label){attempt->causes[step]->type, attempt->causes[step]->slot->row->table};
    return labels;
}

/* The execution has that anomaly, at any rotation that the routines allow. */
static term has_anomaly(struct realizer *realizer, const struct label *labels) {
    struct smt *smt = &realizer->exact.query.smt;
    const actor_list *cycle = realizer->cycle;
    term any = smt->no;
    for (size_t turn = 0; turn < cycle->count; turn++) {
        term all = smt->yes;
        for (size_t i = 0; i < cycle->count; i++) {
            size_t step = (i + turn) % cycle->count;
            all = cycle->items[step] == cycle->items[i]
                      ? ALL(smt, all,
                            exact_has_edge(&realizer->exact, step, labels[i].type, labels[i].table))
                      : smt->no;
        }
        any = ANY(smt, any, all);
    }
    return any;
}

static const char *cell_of(struct arena *arena, const struct cause *cause) {
    const struct table *table = cause->slot->row->table;
    return cause->column >= table_alive(table)
               ? table->name
               : arena_format(arena, "%s.%s", table->name,
                              table->columns.items[cause->column].name);
}

static bool has_miss(const outline *steps, const char *routine, const char *cell) {
    EACH (step, *steps)
        EACH (miss, step->misses)
            if (strcmp(step->routine, routine) == 0 && strcmp(*miss, cell) == 0)
                return true;
    return false;
}

/* Some call has an rw edge on a cell that is, or is not, among those of the outline. Such edges
 * become the preferred ones. */
static term misses_any(struct realizer *realizer, const outline *steps, bool among) {
    struct smt *smt = &realizer->exact.query.smt;
    term_list ways = {0};
    for (size_t step = 0; step < realizer->cycle->count; step++) {
        EACH (cause, realizer->exact.steps[step]) {
            bool counts = cause->type == RELATION_RW &&
                          has_miss(steps, realizer->cycle->items[step]->routine->name,
                                   cell_of(&smt->arena, cause)) == among;
            cause->preferred = counts && !among;
            if (counts)
                PUSH(&smt->arena, ways, cause->holds);
        }
    }
    return smt_any(smt, ways.items, ways.count);
}

outline outline_in_model(struct realizer *realizer, const struct attempt *attempt) {
    outline steps = {0};
    for (size_t i = 0; i < realizer->cycle->count; i++) {
        struct outline_step step = {realizer->cycle->items[i]->routine->name,
                                    attempt->causes[i]->type,
                                    .table = attempt->causes[i]->slot->row->table->name};
        EACH (cause, realizer->exact.steps[i]) {
            const char *cell = cause->preferred ? cell_of(realizer->arena, cause) : NULL;
            if (cell && !has_miss(&(outline){&step, 1, 1}, step.routine, cell) &&
                smt_is_true(&realizer->exact.query.smt, cause->holds))
                PUSH(realizer->arena, step.misses, cell);
        }
        PUSH(realizer->arena, steps, step);
    }
    return steps;
}

void add_finding(struct realizer *realizer, const struct attempt *attempt, size_t accepted_as) {
    PUSH(realizer->arena, realizer->findings,
         (struct finding){
             arena_copy(realizer->arena, &attempt->witness, 1, sizeof attempt->witness),
             attempt->trial.observable, accepted_as,
             accepted_as == NOT_FOUND ? attempt->steps
                                      : realizer->request->accepted.items[accepted_as]});
}

/* NULL unless it has the cycle's routines, and tables of the program. */
static const struct label *labels_of_outline(struct realizer *realizer, const outline *steps) {
    const actor_list *cycle = realizer->cycle;
    struct label *labels = NULL;
    for (size_t turn = 0; steps->count == cycle->count && turn < cycle->count; turn++) {
        size_t i = 0;
        for (; i < cycle->count; i++) {
            const struct outline_step *step = &steps->items[(i + turn) % cycle->count];
            const struct table *table =
                step->table && strcmp(step->routine, cycle->items[i]->routine->name) == 0
                    ? table_find(&realizer->request->program->tables, step->table)
                    : NULL;
            if (!table)
                break;
            labels = labels ? labels : NEW_ARRAY(realizer->arena, struct label, cycle->count);
            labels[i] = (struct label){step->type, table};
        }
        if (i == cycle->count)
            return labels;
    }
    return NULL;
}

static void note_misses(struct realizer *realizer, const outline *steps) {
    EACH (step, *steps)
        if (step->misses.count)
            PUSH(realizer->arena, realizer->missed, *step);
}

/* Returns "the execution has none of them". */
static term find_accepted(struct realizer *realizer) {
    struct smt *smt = &realizer->exact.query.smt;
    const outline_list *accepted = &realizer->request->accepted;
    term none = smt->yes;
    for (size_t i = 0; i < accepted->count; i++) {
        const struct label *labels = labels_of_outline(realizer, &accepted->items[i]);
        if (!labels)
            continue;
        size_t known = realizer->missed.count;
        note_misses(realizer, &accepted->items[i]);
        term goal =
            ALL(smt, has_anomaly(realizer, labels),
                known < realizer->missed.count ? misses_any(realizer, &accepted->items[i], true)
                                               : smt->yes);
        bool wanted = true;
        struct attempt attempt;
        EACH (finding, realizer->findings)
            wanted &= finding->accepted_as != i;
        if (wanted && find_confirmed(realizer, goal, &attempt))
            add_finding(realizer, &attempt, i);
        none = ALL(smt, none, smt_not(smt, has_anomaly(realizer, labels)));
    }
    return none;
}

/* Returns its labels, or NULL if there is none. */
static const struct label *list_next(struct realizer *realizer, term goal) {
    struct smt *smt = &realizer->exact.query.smt;
    struct attempt attempt;
    if (realizer->listed.count >= MOST_VARIANTS || !find_confirmed(realizer, goal, &attempt))
        return NULL;
    polish(realizer, &attempt,
           ALL(smt, goal, has_anomaly(realizer, labels_of(realizer, &attempt))));
    PUSH(realizer->arena, realizer->listed, labels_of(realizer, &attempt));
    note_misses(realizer, &attempt.steps);
    add_finding(realizer, &attempt, NOT_FOUND);
    return realizer->listed.items[realizer->listed.count - 1];
}

/* A new miss counts even in an execution that has a known anomaly too, which would else hide it. */
void list_variants(struct realizer *realizer) {
    struct smt *smt = &realizer->exact.query.smt;
    exact_assert_no_chords(&realizer->exact);
    term none_accepted = find_accepted(realizer);
    while (realizer->request->tells_misses &&
           list_next(realizer, misses_any(realizer, &realizer->missed, false)))
        continue;
    smt_assert(smt, none_accepted);
    EACH (labels, realizer->listed)
        smt_assert(smt, smt_not(smt, has_anomaly(realizer, *labels)));
    for (const struct label *labels; (labels = list_next(realizer, smt->yes));)
        smt_assert(smt, smt_not(smt, has_anomaly(realizer, labels)));
}

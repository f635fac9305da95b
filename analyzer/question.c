#include "analyzer/pivots.h"
#include "analyzer/search.h"

static size_t edge_count(const struct question *question) {
    return question->actors.count - !question->is_cycle;
}

static size_t next_node(const struct question *question, size_t node) {
    return question->is_cycle && node + 1 == question->actors.count ? 0 : node + 1;
}

static void assert_no_pivot(struct may *may, const struct question *question) {
    struct smt *smt = &may->query.smt;
    size_t count = question->actors.count;
    for (size_t c = 0; c < count; c++)
        if (question->is_cycle || (c == question->earliest && c >= 2))
            smt_assert(smt, smt_not(smt, ALL(smt, order_is_first(&may->order, c),
                                             pivot_is_aborted(may, (c + count - 2) % count,
                                                              (c + count - 1) % count, c))));
}

static void pose(struct may *may, const struct subject *subject, struct worker *worker,
                 const struct question *question) {
    size_t count = question->actors.count;
    size_t *copies = NEW_ARRAY(&worker->arena, size_t, count);
    for (size_t i = 0; i < count; i++)
        copies[i] = question->is_cycle || (i > 0 && i + 1 < count) ? 2 : 1;
    may_open(may, subject, &worker->engine, &question->actors, copies);
    if (question->effort)
        may->query.smt.effort = question->effort;
    for (size_t i = 0; i < edge_count(question); i++)
        may_assert_edge(may, i, next_node(question, i));
    assert_no_pivot(may, question);
    may_assert_facts(may);
    /* A chord would make a shorter cycle, and shorter ones have been dealt with. */
    for (size_t from = 0; from < count && question->chordless; from++)
        for (size_t to = 0; to < count; to++)
            if (to != from && to != next_node(question, from))
                may_assert_no_edge(may, from, to);
    may_finish(may);
}

static term lies_in(const struct may *may, unsigned directions, size_t from, size_t to) {
    struct smt *smt = may->order.smt;
    term lies = smt->no;
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
        if (directions >> direction & 1)
            lies = ANY(smt, lies, order_lies(&may->order, direction, from, to));
    return lies;
}

static const char *file_name(struct arena *arena, const struct question *question) {
    static const char *const words[] = {"seen", "forward", "backward"};
    struct buffer name = {.arena = arena};
    buffer_format(&name, "%s-%s",
                  question->is_cycle    ? "cycle"
                  : question->chordless ? "path"
                                        : "edges",
                  actors_slug(arena, &question->actors));
    if (question->earliest != NOT_FOUND)
        buffer_format(&name, "-from%zu", question->earliest);
    for (size_t i = 0; question->directions && i < edge_count(question); i++)
        for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++)
            if (question->directions[i] == 1U << direction)
                buffer_format(&name, "-%s", words[direction]);
    return name.bytes;
}

static enum answer check(struct may *may, struct worker *worker, const struct question *question) {
    struct smt *smt = &may->query.smt;
    term goal = question->earliest == NOT_FOUND ? smt->yes
                                                : order_is_first(&may->order, question->earliest);
    for (size_t i = 0; question->directions && i < edge_count(question); i++)
        goal = ALL(smt, goal, lies_in(may, question->directions[i], i, next_node(question, i)));
    return may_check(may, goal, file_name(&smt->arena, question), worker->used_facts);
}

static struct sketch_step step_in_model(struct may *may, struct arena *arena, size_t node) {
    struct smt *smt = &may->query.smt;
    const struct instance *instance = &may->instances[node];
    struct sketch_step step = {.routine = instance->actor->routine};
    for (size_t i = 0; i < routine_arity(step.routine); i++) {
        struct type type = step.routine->variables.items[i].type;
        bool known = type.base == TYPE_INTEGER && !type.array &&
                     !smt_is_true(smt, instance->arguments[i].null);
        PUSH(arena, step.arguments,
             known ? value_integer(smt_integer_value(smt, instance->arguments[i].value))
                   : (struct value){0});
    }
    EACH (reason, may->reasons) {
        if (reason->from == node && !step.statement && smt_is_true(smt, reason->holds)) {
            step.type = reason->type;
            step.statement = reason->statement;
        }
    }
    return step;
}

enum answer ask(const struct subject *subject, struct worker *worker,
                const struct question *question, sketch *found) {
    struct may may;
    pose(&may, subject, worker, question);
    may.query.smt.answers_only = !found;
    enum answer answer = check(&may, worker, question);
    if (answer == ANSWER_UNKNOWN && !question->effort && !may.query.smt.failed) {
        may_close(&may);
        pose(&may, subject, worker, question);
        may.query.smt.answers_only = !found;
        may.query.smt.second_try = true;
        answer = check(&may, worker, question);
    }
    if (found)
        *found = (sketch){0};
    for (size_t i = 0; found && i < question->actors.count && answer != ANSWER_UNSAT; i++)
        PUSH(&worker->arena, *found,
             answer == ANSWER_SAT
                 ? step_in_model(&may, &worker->arena, i)
                 : (struct sketch_step){.routine = question->actors.items[i]->routine});
    may_close(&may);
    return answer;
}

enum answer ask_cycle(const struct subject *subject, struct worker *worker, const actor_list *cycle,
                      sketch *found) {
    return ask(subject, worker, &(struct question){*cycle, true, true, NOT_FOUND, NULL, 0}, found);
}

unsigned ask_directions(const struct subject *subject, struct worker *worker,
                        const struct actor *from, const struct actor *to) {
    unsigned one = 0;
    struct question question = {
        {(const struct actor *[]){from, to}, 2, 2}, .earliest = NOT_FOUND, .directions = &one};
    struct may may;
    pose(&may, subject, worker, &question);
    unsigned possible = 0;
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        one = 1U << direction;
        if (check(&may, worker, &question) != ANSWER_UNSAT)
            possible |= one;
    }
    may_close(&may);
    return possible;
}

/* A loop stands for any number of iterations. Its body is encoded once for each edge that the
 * instance takes part in, at an arbitrary iteration, with whatever earlier iterations may have
 * changed left unknown. After the loop, all that it may have changed is unknown. */
#include "analyzer/may.h"

#include "analyzer/access.h"
#include "analyzer/walk.h"

/* A loop with a constant number of iterations, up to this many with those around it, is written out
 * instead, which loses nothing. */
enum { MOST_UNROLLED = 4 };

/* What a loop may change. */
struct reach {
    struct arena *arena;
    const struct statement *loop;
    bool *variables;
    bool **columns; /* by table */
    bool *labels;   /* of the blocks outside it that it may leave */
    term *left;     /* by label: it did */
    term any_left;
    bool writes;
};

static void note_reach(void *context, const struct statement *statement) {
    struct reach *reach = context;
    EACH (output, statement->outputs)
        reach->variables[output->target] = true;
    switch (statement->kind) {
    case STATEMENT_TRY:
    case STATEMENT_RANGE:
    case STATEMENT_COUNT:
    case STATEMENT_SUM:
    case STATEMENT_UPDATE:
        reach->variables[statement->target] = true;
        break;
    case STATEMENT_LEAVE:
        reach->labels[statement->label] = true;
        break;
    default:
        break;
    }
    if (statement->kind == STATEMENT_INSERT || statement->kind == STATEMENT_UPDATE) {
        bool **columns = &reach->columns[statement->table->index];
        *columns = *columns ? *columns : table_column_set(reach->arena, statement->table);
        statement_mark_written(statement, *columns);
        reach->writes = true;
    }
}

static void forget_inner_label(void *context, const struct statement *statement) {
    if (statement->kind == STATEMENT_BLOCK || statement->kind == STATEMENT_TRY)
        ((struct reach *)context)->labels[statement->label] = false;
}

static struct reach reach_of(const struct walk *walk, const struct statement *loop, term runs) {
    struct smt *smt = &walk->query->smt;
    const struct routine *routine = walk->instance->actor->routine;
    struct reach reach = {
        &smt->arena,
        loop,
        NEW_ARRAY(&smt->arena, bool, routine->variables.count),
        NEW_ARRAY(&smt->arena, bool *, walk->query->subject->program->tables.count),
        NEW_ARRAY(&smt->arena, bool, routine->label_count),
        NEW_ARRAY(&smt->arena, term, routine->label_count),
        smt->no,
        false};
    statement_list whole = {&loop, 1, 1};
    statements_walk(&whole, note_reach, &reach);
    statements_walk(&whole, forget_inner_label, &reach);
    EACH (label, walk->pitfalls)
        reach.labels[*label] = true;
    for (size_t label = 0; label < routine->label_count; label++) {
        if (!reach.labels[label])
            continue;
        reach.left[label] =
            ALL(smt, runs, smt_flag(smt, "left_loop"), smt_not(smt, reach.any_left));
        reach.any_left = ANY(smt, reach.any_left, reach.left[label]);
    }
    return reach;
}

/* Names an unknown function that every copy of the loop shares. Two copies that stand for the same
 * iteration then agree on all that is unknown. */
static void *const *shared_tag(const struct walk *walk, const struct statement *loop,
                               size_t index) {
    return query_memo(walk->query, &walk->instance->aborts, loop, NULL, index);
}

enum { TAG_ITERATION, TAG_VARIABLES, TAG_TABLES, TAG_KINDS };

static struct symbol unknown_variable(struct walk *walk, const void *tag, size_t index) {
    struct smt *smt = &walk->query->smt;
    const struct variable *variable = &walk->instance->actor->routine->variables.items[index];
    if (variable->type.array)
        return symbol_fresh(smt, variable->name, variable->type);
    return (struct symbol){
        query_function(walk->query, tag, 2 * index, "is_null", &walk->iteration, 1, smt->bool_sort),
        query_function(walk->query, tag, 2 * index + 1, variable->name, &walk->iteration, 1,
                       symbol_sort(smt, variable->type)),
        type_scale(variable->type), NULL};
}

/* Makes unknown what the loop may change: before an iteration, or after the loop, when `ends` are
 * the states that the copies of its body left. */
static void forget(struct walk *walk, const struct reach *reach, const struct effect **const *ends,
                   size_t count) {
    struct smt *smt = &walk->query->smt;
    size_t after = ends != NULL;
    for (size_t i = 0; i < walk->instance->actor->routine->variables.count; i++)
        if (reach->variables[i])
            walk->variables[i] = unknown_variable(
                walk, shared_tag(walk, reach->loop, after * TAG_KINDS + TAG_VARIABLES), i);
    EACH (table, walk->query->subject->program->tables) {
        size_t index = (*table)->index;
        if (!reach->columns[index])
            continue;
        struct effect *effect = NEW(&smt->arena, struct effect);
        *effect = (struct effect){
            EFFECT_UNKNOWN,
            walk->state[index],
            *table,
            walk->place,
            walk->guard,
            .columns = reach->columns[index],
            .tag = shared_tag(walk, reach->loop, (2 * index + after) * TAG_KINDS + TAG_TABLES),
            .iteration = walk->iteration};
        for (size_t i = 0; i < count; i++)
            PUSH(&smt->arena, effect->parts, ends[i][index]);
        walk->state[index] = effect;
    }
}

/* The iteration that a copy stands for: a row of `access`, or else an index from `first` to `last`.
 */
struct loop {
    const struct access *access;
    term first;
    term last;
    bool at_start; /* the first iteration, before which nothing is unknown */
};

/* Loops at one depth share this index wherever it is in their range, so that a loop which reads
 * some keys and a later one which writes them are seen at the same key. */
static term shared_index(struct instance *instance, struct place place) {
    struct query *query = instance->query;
    void **index =
        query_memo(query, &instance->node, NULL, NULL, place.depth * 8 + (size_t)place.copy);
    if (!*index)
        *index = smt_fresh(&query->smt, "iteration", query->smt.int_sort);
    return *index;
}

static void enter_row(struct walk *walk, const struct reach *reach, struct loop loop) {
    struct may *may = (struct may *)walk->query;
    struct smt *smt = &may->query.smt;
    const struct access *access = loop.access;
    const struct row_term *row = access->row;
    if (!loop.at_start) {
        row = query_fresh_row(&may->query, access->scan->table, "iterated", access->key);
        smt_assert(smt, smt_implies(smt, access->found, access_takes(access, row)));
        PUSH(&smt->arena, may->iterations, (struct iteration){access, walk->place, row});
    }
    walk->iteration = query_row_function(walk->query, shared_tag(walk, reach->loop, TAG_ITERATION),
                                         0, "iteration", row, walk->iteration, smt->thing_sort);
    if (!loop.at_start)
        forget(walk, reach, NULL, 0);
    walk_assign_outputs(walk, access, row);
    const struct scan *scan = access->scan;
    if (walk->clock && scan->contention.mode > MODE_FOR_KEY_SHARE && !scan->contention.tentative &&
        !scan->may_not_lock)
        walk_catch_up(walk, reach->loop, TIME_ITERATION, walk->guard,
                      snapshot_time(access->snapshot, row));
}

static term iteration_at(struct walk *walk, const struct statement *loop, term index, term outer) {
    return query_function(walk->query, shared_tag(walk, loop, TAG_ITERATION), 0, "iteration",
                          TERMS(index, outer), walk->query->smt.thing_sort);
}

static void enter_index(struct walk *walk, const struct reach *reach, struct loop loop) {
    struct smt *smt = &walk->query->smt;
    term index = loop.at_start ? loop.first : shared_index(walk->instance, walk->place);
    index = smt_if(smt, smt_between(smt, loop.first, index, loop.last), index, loop.first);
    walk->iteration = iteration_at(walk, reach->loop, index, walk->iteration);
    if (!loop.at_start)
        forget(walk, reach, NULL, 0);
    walk->variables[reach->loop->target] = symbol_of(smt, index);
}

static const struct effect **walk_copy(const struct walk *outer, const struct reach *reach,
                                       int copy, struct loop loop, term *clock) {
    struct smt *smt = &outer->query->smt;
    struct walk walk = walk_branch_off(outer);
    walk.place.copy = copy;
    if (reach->any_left != smt->no && !loop.at_start)
        walk.guard =
            ALL(smt, walk.guard, ANY(smt, smt_not(smt, reach->any_left), smt_flag(smt, "reached")));
    (loop.access ? enter_row : enter_index)(&walk, reach, loop);
    walk.place.depth++;
    walk_statements(&walk, &reach->loop->body);
    EACH (leave, walk.leaves)
        smt_assert(smt, smt_implies(smt, leave->guard, reach->left[leave->label]));
    *clock = walk.clock;
    return walk.state;
}

static void walk_loop(struct walk *walk, const struct statement *statement, term runs,
                      struct loop loop) {
    struct may *may = (struct may *)walk->query;
    struct smt *smt = &may->query.smt;
    struct reach reach = reach_of(walk, statement, runs);
    struct fork fork = walk_enter(walk, runs);
    bool outermost = walk->place.copy == OUTSIDE_LOOPS;
    size_t copies = outermost ? may->copies[walk->instance->node] : 1;
    const struct effect ***ends = NEW_ARRAY(&smt->arena, const struct effect **, copies + 1);
    term *clocks = NEW_ARRAY(&smt->arena, term, copies + 1);
    for (size_t i = 0; i < copies; i++)
        ends[i] = walk_copy(walk, &reach, outermost ? (int)i : walk->place.copy, loop, &clocks[i]);
    /* A loop that may stop early is still certain to make the writes of its first iteration. */
    loop.at_start =
        reach.writes && reach.any_left != smt->no && !(loop.access && loop.access->scan->limit);
    if (loop.at_start)
        ends[copies] =
            walk_copy(walk, &reach, outermost ? 0 : walk->place.copy, loop, &clocks[copies]);
    for (size_t i = 0; walk->clock && i < copies + loop.at_start; i++)
        walk_catch_up(walk, statement, TIME_AFTER_LOOP, smt->yes, clocks[i]);
    forget(walk, &reach, ends, copies + loop.at_start);
    for (size_t label = 0; label < walk->instance->actor->routine->label_count; label++)
        if (reach.labels[label])
            PUSH(&smt->arena, walk->leaves,
                 (struct leave){label, ALL(smt, walk->guard, reach.left[label]),
                                walk_copy_variables(walk)});
    walk_rejoin(walk, &fork);
}

void may_loop_rows(struct walk *walk, struct access *access) {
    struct smt *smt = &walk->query->smt;
    const struct statement *loop = access->statement;
    if (loop->collects) {
        access->collected = symbol_fresh(
            smt, "collected", walk->instance->actor->routine->variables.items[loop->target].type);
        access->collected.null = smt->no;
        smt_assert(smt, smt_less(smt, smt_integer(smt, 0), access->collected.value));
        walk->variables[loop->target] =
            symbol_if(smt, access->found, access->collected, walk->variables[loop->target]);
        return;
    }
    walk_loop(walk, loop, access->found, (struct loop){.access = access});
}

/* Writes out the first `count` iterations. */
static void unroll(struct walk *walk, const struct statement *loop, term first, term last,
                   int64_t count) {
    struct smt *smt = &walk->query->smt;
    struct walk outer = *walk;
    for (int64_t i = 0; i < count && walk->live; i++) {
        term index = smt_add(smt, first, smt_integer(smt, i));
        walk->unrolled = outer.unrolled * (count + loop->endless);
        walk->iteration = iteration_at(walk, loop, index, outer.iteration);
        walk_iteration(walk, loop, index, last);
    }
    walk->unrolled = outer.unrolled;
    walk->iteration = outer.iteration;
}

void may_loop_range(struct walk *walk, const struct statement *loop, term first, term last) {
    struct smt *smt = &walk->query->smt;
    int64_t span = walk->capacity == NOT_FOUND ? INT64_MAX : (int64_t)walk->capacity - 1;
    int64_t known = 0;
    if (smt_get_integer(smt, smt_subtract(smt, last, first), &known))
        span = known;
    if (span < MOST_UNROLLED / walk->unrolled) {
        unroll(walk, loop, first, last, span + 1);
        return;
    }
    /* A loop that retries seldom goes round, so its first iteration is worth having exactly. */
    if (loop->endless && walk->unrolled < MOST_UNROLLED) {
        unroll(walk, loop, first, last, 1);
        first = smt_add(smt, first, smt_integer(smt, 1));
    }
    if (walk->live)
        walk_loop(walk, loop, smt_at_most(smt, first, last),
                  (struct loop){NULL, first, last, false});
}

/* A loop over an array that the access fills or looks in is taken at the row's own place in it. */
static term follow_array(const struct access *access, int copy, const struct row_term *row) {
    struct smt *smt = &access->instance->query->smt;
    struct symbol array = access->collected;
    const struct expr *item = array.array ? access->statement->outputs.items[0].value : NULL;
    expr_list conjuncts = {0};
    expr_conjuncts(&smt->arena, access->scan->filter, &conjuncts);
    EACH (conjunct, conjuncts) {
        if (!item && (*conjunct)->op == EXPR_MEMBER) {
            item = (*conjunct)->operands[0];
            array = access_value(access, row, (*conjunct)->operands[1]);
        }
    }
    if (!item)
        return smt->yes;
    return smt_equal(smt, shared_index(access->instance, (struct place){copy, access->place.depth}),
                     array_place(smt, array, access_value(access, row, item).value));
}

term may_follow(struct may *may, const struct access *access, int copy,
                const struct row_term *row) {
    struct smt *smt = &may->query.smt;
    term follows = follow_array(access, copy, row);
    EACH (iteration, may->iterations)
        if (iteration->access->instance == access->instance && iteration->place.copy == copy &&
            iteration->place.depth >= access->place.depth && iteration->row->table == row->table)
            follows = ALL(smt, follows,
                          smt_implies(smt, access_takes(iteration->access, row),
                                      rows_same(&may->query, iteration->row, row)));
    return follows;
}

static bool writes_any(const struct effect *effect, const bool *columns) {
    for (size_t i = 0; i < effect->table->columns.count; i++)
        if (effect->columns[i] && columns[i])
            return true;
    return false;
}

static term is_last_write(struct instance *instance, const struct effect *effect,
                          const struct row_term *row, const bool *columns, bool with_values) {
    struct smt *smt = &instance->query->smt;
    term last = effect_hits(instance, effect, row);
    for (size_t i = 0; i < row->table->columns.count; i++) {
        if (!columns[i])
            continue;
        last = ALL(smt, last,
                   smt_equal(smt, state_written(instance, effect, row, i),
                             final_written(instance, row, i)));
        if (with_values)
            last = ALL(smt, last,
                       symbol_same(smt, state_value(&instance->snapshot, effect, row, i),
                                   final_value(instance, row, i)));
    }
    return last;
}

term may_last_write(struct may *may, struct instance *instance, int copy,
                    const struct row_term *row, const bool *columns, bool with_values) {
    struct smt *smt = &may->query.smt;
    bool in_loop = false;
    if (smt_has_failed(smt))
        return smt->yes;
    EACH (effect, instance->effects)
        in_loop |= (*effect)->table == row->table && writes_any(*effect, columns) &&
                   (*effect)->place.copy != OUTSIDE_LOOPS;
    term_list ways = {0};
    EACH (effect, instance->effects) {
        int own_copy = (*effect)->place.copy;
        if ((*effect)->table != row->table || !writes_any(*effect, columns) ||
            (own_copy != OUTSIDE_LOOPS && own_copy != copy))
            continue;
        term way = in_loop ? is_last_write(instance, *effect, row, columns, with_values)
                           : effect_hits(instance, *effect, row);
        if ((*effect)->access)
            way = ALL(smt, way, may_follow(may, (*effect)->access, copy, row));
        PUSH(&smt->arena, ways, way);
    }
    return smt_any(smt, ways.items, ways.count);
}

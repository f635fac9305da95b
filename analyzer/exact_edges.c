/* The dependencies of the exact execution. Those on cells are exact. Those on predicates are the
 * plain cases of core/predicate.c, in which one write changes the answer by itself. */
#include "analyzer/exact.h"

#include "analyzer/access.h"
#include "analyzer/locks.h"

static struct instance *instance_at(const struct exact *exact, size_t node) {
    return &exact->instances[node].instance;
}

/* No writer of the cell that the reader sees is later in ar than this one, which writes it too. */
static term unsurpassed(struct exact *exact, struct snapshot *reader, size_t writer,
                        const struct slot *slot, size_t column) {
    struct smt *smt = &exact->query.smt;
    term holds = final_written(instance_at(exact, writer), slot->row, column);
    for (size_t other = 0; other < exact->actors.count && holds != smt->no; other++)
        holds = ALL(smt, holds,
                    smt_not(smt, ALL(smt, exact_sees(exact, reader, slot, other),
                                     order_holds(&exact->order, RELATION_AR, writer, other),
                                     final_written(instance_at(exact, other), slot->row, column))));
    return holds;
}

static struct symbol version_before(struct exact *exact, size_t writer, const struct slot *slot,
                                    size_t column) {
    term *earlier = NEW_ARRAY(&exact->query.smt.arena, term, exact->actors.count);
    for (size_t node = 0; node < exact->actors.count; node++)
        earlier[node] = order_holds(&exact->order, RELATION_AR, node, writer);
    return exact_last_value(exact, slot, column, earlier);
}

/* For wr, the row with the writer's cells undone; for rw, with them applied. */
static term changes_answer(struct exact *exact, enum relation type, const struct access *access,
                           size_t writer, const struct slot *slot) {
    struct smt *smt = &exact->query.smt;
    const struct table *table = slot->row->table;
    bool *tested = table_column_set(&smt->arena, table);
    struct symbol *changed = NEW_ARRAY(&smt->arena, struct symbol, table->columns.count);
    term any = smt->no;
    scan_mark_tested(access->scan, tested);
    for (size_t i = 0; i < table->columns.count; i++) {
        if (!tested[i] || !actor_writes(exact->actors.items[writer], table, i))
            continue;
        term counts =
            ALL(smt, unsurpassed(exact, access->snapshot, writer, slot, i),
                smt_not(smt, state_written(access->instance, access->state, slot->row, i)));
        changed[i] =
            symbol_if(smt, counts,
                      type == RELATION_WR ? version_before(exact, writer, slot, i)
                                          : final_value(instance_at(exact, writer), slot->row, i),
                      state_value(access->snapshot, access->state, slot->row, i));
        any = ANY(smt, any, counts);
    }
    return any == smt->no ? any
                          : ALL(smt, any, access_tests(access, slot->row),
                                access_differs(access, slot->row, changed));
}

static void add_cause(struct exact *exact, cause_list *causes, struct cause cause) {
    struct smt *smt = &exact->query.smt;
    cause.holds = ALL(smt, cause.slot->used, cause.holds);
    if (cause.holds != smt->no)
        PUSH(&smt->arena, *causes, cause);
}

static void add_read_causes(struct exact *exact, enum relation type, size_t reader, size_t writer,
                            const struct slot *slot, cause_list *causes) {
    struct smt *smt = &exact->query.smt;
    const struct table *table = slot->row->table;
    for (size_t column = 0; column < table->columns.count; column++) {
        bool is_predicate = column == table_alive(table);
        if (!is_predicate && !actor_writes(exact->actors.items[writer], table, column))
            continue;
        term_list ways = {0};
        EACH (item, instance_at(exact, reader)->accesses) {
            const struct access *access = *item;
            term reads = access->scan->table != table ? smt->no
                         : is_predicate ? changes_answer(exact, type, access, writer, slot)
                                        : access_reads(access, slot->row, column);
            if (reads == smt->no)
                continue;
            term sees = exact_sees(exact, access->snapshot, slot, writer);
            PUSH(&smt->arena, ways,
                 ALL(smt, reads, type == RELATION_WR ? sees : smt_not(smt, sees),
                     is_predicate ? smt->yes
                                  : unsurpassed(exact, access->snapshot, writer, slot, column)));
        }
        add_cause(exact, causes,
                  (struct cause){type, slot, is_predicate ? NOT_FOUND : column,
                                 smt_any(smt, ways.items, ways.count), false});
    }
}

static void add_write_causes(struct exact *exact, size_t from, size_t to, const struct slot *slot,
                             cause_list *causes) {
    for (size_t column = 0; column < slot->row->table->columns.count; column++)
        add_cause(
            exact, causes,
            (struct cause){RELATION_WW, slot, column,
                           ALL(&exact->query.smt, order_holds(&exact->order, RELATION_AR, from, to),
                               final_written(instance_at(exact, from), slot->row, column),
                               final_written(instance_at(exact, to), slot->row, column)),
                           false});
}

/* Defines one relation between two instances, and appends its causes. */
static void define(struct exact *exact, enum relation type, size_t from, size_t to,
                   cause_list *causes) {
    struct smt *smt = &exact->query.smt;
    const struct subject *subject = exact->query.subject;
    size_t first = causes->count;
    EACH (table, exact->actors.items[from]->tables) {
        if (!actors_conflict(subject, exact->actors.items[from], exact->actors.items[to], type,
                             subject->program->tables.items[*table]))
            continue;
        EACH (slot, exact->slots[*table]) {
            if (type == RELATION_WW)
                add_write_causes(exact, from, to, slot, causes);
            else
                add_read_causes(exact, type, type == RELATION_WR ? to : from,
                                type == RELATION_WR ? from : to, slot, causes);
        }
    }
    term_list ways = {0};
    for (size_t i = first; i < causes->count; i++)
        PUSH(&smt->arena, ways, causes->items[i].holds);
    smt_assert(smt, smt_equal(smt, order_holds(&exact->order, type, from, to),
                              smt_any(smt, ways.items, ways.count)));
}

static void define_row_conflict(struct exact *exact, size_t from, size_t to) {
    struct smt *smt = &exact->query.smt;
    term any = smt->no;
    EACH (table, exact->actors.items[from]->tables)
        EACH (slot, exact->slots[*table])
            any =
                ANY(smt, any,
                    ALL(smt, slot->used,
                        row_conflict(instance_at(exact, from), instance_at(exact, to), slot->row)));
    smt_assert(smt, smt_equal(smt, order_holds(&exact->order, RELATION_WL, from, to),
                              ALL(smt, order_holds(&exact->order, RELATION_AR, from, to), any)));
}

static bool is_step(const struct exact *exact, size_t from, size_t to) {
    return from < exact->cycle_size && to == (from + 1) % exact->cycle_size;
}

/* The model says something of such an edge. */
static bool is_needed(const struct exact *exact, enum relation type, size_t from, size_t to) {
    return exact->query.subject->model->mentions[type] ||
           (type == RELATION_RW && exact->actors.items[from]->level == LEVEL_SERIALIZABLE &&
            exact->actors.items[to]->level == LEVEL_SERIALIZABLE);
}

/* A scenario is easier to follow if no call sees another without need, and if writes show. */
static void wish_for_clarity(struct exact *exact) {
    struct smt *smt = &exact->query.smt;
    for (size_t step = 0; step < exact->cycle_size; step++) {
        size_t next = (step + 1) % exact->cycle_size;
        term shows = smt->no;
        EACH (cause, exact->steps[step]) {
            struct instance *writer = instance_at(exact, cause->type == RELATION_WR ? step : next);
            term same =
                cause->column == NOT_FOUND || cause->column == table_alive(cause->slot->row->table)
                    ? smt->no
                    : symbol_same(smt, final_value(writer, cause->slot->row, cause->column),
                                  cause->slot->initial[cause->column].symbol);
            shows = ANY(smt, shows, ALL(smt, cause->holds, smt_not(smt, same)));
        }
        exact_wish(exact, WISH_MODEST, shows);
    }
}

void exact_assert_cycle(struct exact *exact) {
    struct smt *smt = &exact->query.smt;
    size_t count = exact->actors.count;
    exact->steps = NEW_ARRAY(&smt->arena, cause_list, exact->cycle_size);
    for (size_t i = 0; i < count * count; i++) {
        size_t from = i / count;
        size_t to = i % count;
        for (enum relation type = 0; type < RELATION_VIS && from != to; type++)
            if (is_step(exact, from, to) || is_needed(exact, type, from, to))
                define(exact, type, from, to,
                       is_step(exact, from, to) ? &exact->steps[from] : &(cause_list){0});
        if (from != to && exact->query.subject->model->mentions[RELATION_WL] &&
            exact->actors.items[to]->level != LEVEL_READ_COMMITTED)
            define_row_conflict(exact, from, to);
        if (is_step(exact, from, to))
            smt_assert(smt, order_depends(&exact->order, from, to));
    }
    wish_for_clarity(exact);
}

void exact_assert_no_chords(struct exact *exact) {
    struct smt *smt = &exact->query.smt;
    size_t count = exact->cycle_size;
    for (size_t i = 0; i < count * count; i++) {
        if (i / count == i % count || is_step(exact, i / count, i % count))
            continue;
        for (enum relation type = 0; type < RELATION_VIS; type++)
            if (!is_needed(exact, type, i / count, i % count))
                define(exact, type, i / count, i % count, &(cause_list){0});
        smt_assert(smt, smt_not(smt, order_depends(&exact->order, i / count, i % count)));
    }
}

term exact_has_edge(struct exact *exact, size_t step, enum relation type,
                    const struct table *table) {
    term_list ways = {0};
    EACH (cause, exact->steps[step])
        if (cause->type == type && cause->slot->row->table == table)
            PUSH(&exact->query.smt.arena, ways, cause->holds);
    return smt_any(&exact->query.smt, ways.items, ways.count);
}

static bool holds_on_cell(struct exact *exact, size_t step, const struct cause *wanted) {
    size_t alive = table_alive(wanted->slot->row->table);
    EACH (cause, exact->steps[step])
        if (cause->slot == wanted->slot &&
            (cause->column == NOT_FOUND ? alive : cause->column) ==
                (wanted->column == NOT_FOUND ? alive : wanted->column) &&
            smt_is_true(&exact->query.smt, cause->holds))
            return true;
    return false;
}

/* ww before wr before rw; then a cell that the next step is about too; then the first. */
static const struct cause *best_cause(struct exact *exact, size_t step) {
    const struct cause *best = NULL;
    bool best_shared = false;
    EACH (cause, exact->steps[step])
        if (cause->preferred && smt_is_true(&exact->query.smt, cause->holds))
            return cause;
    EACH (cause, exact->steps[step]) {
        if ((best && (best_shared || cause->type != best->type)) ||
            !smt_is_true(&exact->query.smt, cause->holds))
            continue;
        best_shared = holds_on_cell(exact, (step + 1) % exact->cycle_size, cause);
        if (!best || best_shared)
            best = cause;
    }
    return best;
}

static size_t call_of(const index_list *nodes, size_t node) {
    size_t call = 0;
    while (nodes->items[call] != node)
        call++;
    return call;
}

prediction exact_prediction(struct exact *exact, struct arena *arena, const index_list *nodes,
                            const struct cause **causes) {
    size_t size = exact->cycle_size;
    size_t first = 0;
    for (size_t step = 0; step < size; step++)
        first = call_of(nodes, step) < call_of(nodes, first) ? step : first;
    prediction cycle = {0};
    for (size_t i = 0; i < size; i++) {
        size_t step = (first + i) % size;
        const struct cause *cause = causes[step] = best_cause(exact, step);
        if (!cause)
            return (prediction){0};
        const struct table *table = cause->slot->row->table;
        struct predicted_edge edge = {
            call_of(nodes, step), call_of(nodes, (step + 1) % size), cause->type, table->name,
            .column = cause->column == NOT_FOUND ? NULL : table->columns.items[cause->column].name};
        EACH (column, table->key)
            PUSH(arena, edge.key, exact_value(exact, arena, &cause->slot->initial[*column]));
        EACH (column, table->key)
            if (exact->query.computes_text && table->columns.items[*column].type.base == TYPE_TEXT)
                edge.key.count = 0;
        PUSH(arena, cycle, edge);
    }
    return cycle;
}

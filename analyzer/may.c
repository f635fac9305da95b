#include "analyzer/may.h"

#include "analyzer/access.h"
#include "analyzer/fact_terms.h"
#include "analyzer/locks.h"
#include "analyzer/walk.h"

enum { EFFORT = 50000000 };

/* The rows of a scan are summed up by one that stands for the last taken, or the first. */
static void open_scan(struct walk *walk, struct access *access) {
    struct smt *smt = &walk->query->smt;
    const struct scan *scan = access->scan;
    access->row = query_fresh_row(walk->query, scan->table, "taken", access->key);
    access->found = access_matches(access, access->row);
    if (scan->limit)
        access->full =
            scan_is_single(scan) ? access->found : ALL(smt, access->found, smt_flag(smt, "full"));
}

static struct symbol total(struct walk *walk, struct access *access, const struct expr *addend) {
    struct smt *smt = &walk->query->smt;
    if (addend) {
        struct symbol sum = symbol_fresh(smt, "sum", addend->type);
        sum.null = smt_not(smt, access->found);
        return sum;
    }
    term some = smt_fresh(smt, "count", smt->int_sort);
    smt_assert(smt, smt_less(smt, smt_integer(smt, 0), some));
    access->count = smt_if(smt, access->found, some, smt_integer(smt, 0));
    return symbol_of(smt, access->count);
}

static const struct encoding may_encoding = {may_view, open_scan, total, may_loop_rows,
                                             may_loop_range};

static void add_instance(struct may *may, size_t node, const struct actor *actor) {
    struct smt *smt = &may->query.smt;
    size_t count = actor ? actor->routine->parameter_count : 0;
    struct symbol *arguments = NEW_ARRAY(&smt->arena, struct symbol, count);
    for (size_t i = 0; i < count; i++) {
        const struct variable *parameter = &actor->routine->variables.items[i];
        arguments[i] = symbol_fresh(
            smt, arena_format(&smt->arena, "t%zu.%s", node, parameter->name), parameter->type);
    }
    may->instances[node] = (struct instance){&may->query,
                                             actor,
                                             node,
                                             .arguments = arguments,
                                             .level = actor ? actor->level : LEVEL_NONE,
                                             .position = may->order.positions[node]};
    if (actor && actor->level == LEVEL_READ_COMMITTED)
        may->instances[node].start = smt_fresh(smt, "start", smt->int_sort);
    instance_run(&may->instances[node], smt->yes);
}

void may_open(struct may *may, const struct subject *subject, struct engine *engine,
              const actor_list *actors, const size_t *copies) {
    *may = (struct may){.count = actors->count, .copies = copies};
    query_open(&may->query, subject, engine, &may_encoding, EFFORT);
    struct smt *smt = &may->query.smt;
    smt->answers_only = true;
    order_open(&may->order, smt, may->count);
    may->detected = NEW_ARRAY(&smt->arena, term, may->count);
    may->instances = NEW_ARRAY(&smt->arena, struct instance, may->count);
    for (size_t node = 0; node < may->count; node++) {
        add_instance(may, node, actors->items[node]);
        may->order.present[node] = smt_bool(smt, actors->items[node]);
    }
    order_assert_model(&may->order, subject->model, typing_of_actors(actors));
}

static void assert_scan_facts(struct may *may, const struct access *access,
                              const struct row_term *row) {
    struct smt *smt = &may->query.smt;
    term matches = access_matches(access, row);
    term consequences = access->found;
    if ((scan_is_single(access->scan) || !access->scan->limit) && !access->sorts_early)
        consequences = ALL(smt, consequences,
                           smt_not(smt, access_precedes(access, row, NULL, access->row, false)));
    if (access->count)
        consequences = ALL(smt, consequences,
                           ANY(smt, rows_same(&may->query, row, access->row),
                               smt_less(smt, smt_integer(smt, 1), access->count)));
    smt_assert(smt, smt_implies(smt, matches, consequences));
    if (access->collected.array) {
        struct symbol item = access_value(access, row, access->statement->outputs.items[0].value);
        smt_assert(smt, smt_implies(
                            smt, access_takes(access, row),
                            ANY(smt, item.null, array_member(smt, access->collected, item).value)));
    }
    access_note_aborts(access, row, smt->yes);
}

static void assert_commits(struct may *may, struct instance *instance) {
    struct smt *smt = &may->query.smt;
    EACH (access, instance->accesses) {
        const row_term_list *rows = &may->query.rows[(*access)->scan->table->index];
        for (size_t i = 0;
             i < rows->count && !scan_is_point((*access)->scan) && !(*access)->ahead_of; i++)
            assert_scan_facts(may, *access, rows->items[i]);
    }
    for (size_t i = 0; i < instance->aborts.count && !instance->may_abort; i++)
        smt_assert(smt, smt_not(smt, instance->aborts.items[i]));
}

/* By table, the rows that facts are instantiated with for the instance: those that it asks about,
 * or all that the query knows in a table with no inserts or deletes. */
static row_term_list *rows_of_interest(struct may *may, const struct instance *instance) {
    struct arena *arena = &may->query.smt.arena;
    const struct subject *subject = may->query.subject;
    row_term_list *rows = NEW_ARRAY(arena, row_term_list, subject->program->tables.count);
    EACH (touch, may->values)
        if (touch->snapshot->instance == instance &&
            touch->column == table_alive(touch->row->table))
            PUSH(arena, rows[touch->row->table->index], touch->row);
    EACH (table, subject->program->tables)
        if (!instance->actor || (instance->actor->reads[(*table)->index] &&
                                 !subject_changes(subject, *table, table_alive(*table))))
            rows[(*table)->index] = may->query.rows[(*table)->index];
    return rows;
}

static struct symbol snapshot_cell(void *snapshot, const struct row_term *row, size_t column) {
    return state_value(snapshot, NULL, row, column);
}

/* A snapshot whose rows are of different times is no state that the database ever had. */
static bool is_about(const struct snapshot *snapshot, const struct fact *fact) {
    bool reads = fact->needed && snapshot->reads[fact->needed->index];
    EACH (table, fact->tables)
        reads |= snapshot->reads[(*table)->index] != NULL;
    return reads && !snapshot->first_pass;
}

static bool ever_changes(const struct subject *subject, const struct table *table) {
    for (size_t i = 0; table && i < table->columns.count; i++)
        if (subject_changes(subject, table, i))
            return true;
    return false;
}

static term facts_of_instance(struct may *may, struct instance *instance, const row_term_list *rows,
                              const struct fact *fact) {
    struct smt *smt = &may->query.smt;
    bool relevant =
        !instance->actor || (fact->needed && instance->actor->reads[fact->needed->index]);
    if (!fact->tables.count && !relevant)
        return smt->yes;
    bool changes = ever_changes(may->query.subject, fact->needed);
    EACH (table, fact->tables)
        changes |= ever_changes(may->query.subject, *table);
    term all = fact_term(
        &(struct database){&may->query, snapshot_cell, &instance->snapshot, rows, false}, fact);
    EACH (snapshot, instance->snapshots)
        if (changes && is_about(*snapshot, fact))
            all = ALL(
                smt, all,
                fact_term(&(struct database){&may->query, snapshot_cell, *snapshot, rows, false},
                          fact));
    return all;
}

/* The rows that a fact brings in are not fed back into the facts. */
void may_assert_facts(struct may *may) {
    struct smt *smt = &may->query.smt;
    const fact_list *facts = &may->query.subject->lasting_facts;
    const row_term_list **rows = NEW_ARRAY(&smt->arena, const row_term_list *, may->count);
    for (size_t node = 0; node < may->count; node++)
        rows[node] = rows_of_interest(may, &may->instances[node]);
    may->fact_switches = NEW_ARRAY(&smt->arena, term, facts->count);
    for (size_t i = 0; i < facts->count; i++) {
        term all = smt->yes;
        for (size_t node = 0; node < may->count; node++)
            all = ALL(smt, all,
                      facts_of_instance(may, &may->instances[node], rows[node], &facts->items[i]));
        if (facts->items[i].origin == FACT_SCHEMA)
            smt_assert(smt, all);
        else if (all != smt->yes)
            may->fact_switches[i] = smt_switch(smt, "assumption", all);
    }
}

static void force_row_conflicts(struct may *may, size_t from, size_t to) {
    struct smt *smt = &may->query.smt;
    struct instance *writer = &may->instances[from];
    if (from == to || !writer->actor || !may->instances[to].actor ||
        may->instances[to].level == LEVEL_READ_COMMITTED)
        return;
    term ordered = order_holds(&may->order, RELATION_AR, from, to);
    EACH (table, writer->actor->tables)
        for (size_t i = 0; i < may->query.rows[*table].count; i++)
            smt_assert(smt, smt_implies(smt,
                                        ALL(smt, ordered,
                                            row_conflict(writer, &may->instances[to],
                                                         may->query.rows[*table].items[i])),
                                        order_holds(&may->order, RELATION_WL, from, to)));
}

void may_finish(struct may *may) {
    for (size_t node = 0; node < may->count; node++)
        assert_commits(may, &may->instances[node]);
    const struct model *model = may->query.subject->model;
    for (size_t i = 0; i < may->count * may->count; i++)
        for (enum relation type = 0; type < RELATION_VIS; type++)
            if (model->mentions[type])
                may_force_edges(may, type, i / may->count, i % may->count);
    for (size_t i = 0; i < may->count * may->count && model->mentions[RELATION_WL]; i++)
        force_row_conflicts(may, i / may->count, i % may->count);
    may_assert_exclusion(may);
    may_assert_history(may);
}

static enum answer check_with(struct may *may, term goal, const bool *dropped, term_list *assumed) {
    struct smt *smt = &may->query.smt;
    *assumed = (term_list){0};
    PUSH(&smt->arena, *assumed, goal);
    for (size_t i = 0; i < may->query.subject->lasting_facts.count; i++)
        if (may->fact_switches[i] && !dropped[i])
            PUSH(&smt->arena, *assumed, may->fact_switches[i]);
    return smt_check(smt, assumed->items, assumed->count);
}

/* Drops the facts one at a time, last first, so that stated ones are preferred to inferred ones
 * and the result does not depend on the solver's luck. */
static void find_needed_facts(struct may *may, term goal, bool *dropped, bool *used) {
    term_list assumed;
    for (size_t i = may->query.subject->lasting_facts.count; i-- > 0;) {
        dropped[i] = true;
        if (may->fact_switches[i] && check_with(may, goal, dropped, &assumed) != ANSWER_UNSAT) {
            dropped[i] = false;
            used[i] = true;
        }
    }
}

enum answer may_check(struct may *may, term goal, const char *name, bool *used) {
    struct smt *smt = &may->query.smt;
    bool *dropped = NEW_ARRAY(&smt->arena, bool, may->query.subject->lasting_facts.count);
    for (size_t i = 0; !used && i < may->query.subject->lasting_facts.count; i++)
        dropped[i] = true;
    term_list assumed;
    goal = smt_switch(smt, "goal", goal);
    enum answer answer = check_with(may, goal, dropped, &assumed);
    smt_export(smt, name, assumed.items, assumed.count, answer);
    if (answer == ANSWER_UNSAT && used)
        find_needed_facts(may, goal, dropped, used);
    return answer;
}

void may_close(struct may *may) {
    smt_close(&may->query.smt);
}

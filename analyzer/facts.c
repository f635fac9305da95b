/* A snapshot is the initial database with some set of commits applied in ar order. A fact holds of
 * every such set by induction on the set's last commit: assume all the facts of that commit's own
 * snapshot and of the set without it, and show that its writes keep them.
 *
 * If vis is transitive, only sets closed under vis need be considered. Then the commit's snapshot
 * is part of the set, and if it sees what it overwrites, the two agree on every cell that it
 * writes. */
#include "analyzer/facts.h"

#include "analyzer/fact_terms.h"
#include "analyzer/infer.h"
#include "analyzer/may.h"
#include "analyzer/vacuity.h"

enum { WRITER, STATE };

static size_t row_count(const struct fact *fact) {
    return fact->tables.count + (fact->needed != NULL);
}

static const struct table *table_at(const struct fact *fact, size_t row) {
    return row < fact->tables.count ? fact->tables.items[row] : fact->needed;
}

static bool *columns_mentioned(struct arena *arena, const struct fact *fact, size_t row) {
    const struct table *table = table_at(fact, row);
    bool *columns = table_column_set(arena, table);
    expr_mark_columns(fact->premise, row, columns);
    expr_mark_columns(fact->condition, row, columns);
    columns[table_alive(table)] = true;
    EACH (index, table->key)
        columns[*index] = false;
    return columns;
}

static bool can_disturb(struct arena *arena, const struct actor *actor, const struct fact *fact) {
    for (size_t row = 0; row < row_count(fact); row++) {
        const bool *columns = columns_mentioned(arena, fact, row);
        for (size_t i = 0; i < table_at(fact, row)->columns.count; i++)
            if (columns[i] && actor_writes(actor, table_at(fact, row), i))
                return true;
    }
    return false;
}

/* Every value that a cell ever has passed a CHECK on that cell alone. */
static bool checks_one_cell(struct arena *arena, const struct fact *fact) {
    if (fact->origin != FACT_SCHEMA || fact->tables.count != 1 || fact->needed)
        return false;
    const bool *columns = columns_mentioned(arena, fact, 0);
    size_t count = 0;
    for (size_t i = 0; i < table_alive(fact->tables.items[0]); i++)
        count += columns[i];
    return count <= 1;
}

static bool only_increases(const struct subject *subject, struct engine *engine,
                           const struct actor *actor, const struct table *table, size_t column) {
    struct may may;
    may_open(&may, subject, engine, &(actor_list){&actor, 1, 1}, (size_t[]){1});
    struct smt *smt = &may.query.smt;
    struct instance *writer = &may.instances[WRITER];
    const struct row_term *row = query_fresh_row(&may.query, table, "counter", NULL);
    term falls = ALL(smt, final_written(writer, row, column),
                     smt_less(smt, final_value(writer, row, column).value,
                              state_value(&writer->snapshot, NULL, row, column).value));
    if (subject_column(subject, table, column)->inserted.written)
        falls = ALL(smt, falls, smt_not(smt, final_written(writer, row, table_alive(table))));
    may_finish(&may);
    const char *name = arena_format(&smt->arena, "increases-%zu-%zu-%s", table->index, column,
                                    actors_slug(&smt->arena, &(actor_list){&actor, 1, 1}));
    bool increases = may_check(&may, falls, name, NULL) == ANSWER_UNSAT;
    may_close(&may);
    return increases;
}

static void derive_increasing(struct subject *subject, struct engine *engine,
                              const struct table *table, size_t column) {
    struct column_use *use = &subject->tables[table->index].columns[column];
    const struct column *about = &table->columns.items[column];
    bool increases = use->updated.anything && about->not_null && type_is_number(about->type) &&
                     (!use->inserted.written || subject->tables[table->index].inserted_once);
    for (size_t i = 0; i < subject->actors.count && increases && !use->increasing; i++) {
        const struct actor *actor = &subject->actors.items[i];
        if (actor_writes(actor, table, column))
            increases = actor->traits.sees_overwritten &&
                        only_increases(subject, engine, actor, table, column);
    }
    use->increasing = increases;
}

static bool vis_is_transitive(const struct subject *subject) {
    EACH (actor, subject->actors)
        if (!actor->traits.causal)
            return false;
    return true;
}

static struct symbol cell_after(void *context, const struct row_term *row, size_t column) {
    struct may *may = context;
    struct instance *writer = &may->instances[WRITER];
    return symbol_if(&may->query.smt, final_written(writer, row, column),
                     final_value(writer, row, column),
                     state_value(&may->instances[STATE].snapshot, NULL, row, column));
}

/* The state comes from commits before the writer, and includes the writer's snapshot. */
static void relate_state(struct may *may, const struct row_term *row, size_t column) {
    struct smt *smt = &may->query.smt;
    struct instance *writer = &may->instances[WRITER];
    term held = may_version(may, &may->instances[STATE].snapshot, row, column);
    smt_assert(smt, smt_less(smt, held, may->order.positions[WRITER]));
    if (vis_is_transitive(may->query.subject))
        smt_assert(smt, smt_at_most(smt, may_version(may, &writer->snapshot, row, column), held));
}

static term fails_after(struct may *may, const struct fact *fact) {
    struct smt *smt = &may->query.smt;
    struct instance *writer = &may->instances[WRITER];
    const struct row_term **rows = NEW_ARRAY(&smt->arena, const struct row_term *, row_count(fact));
    for (size_t i = 0; i < fact->tables.count; i++) {
        rows[i] = query_fresh_row(&may->query, fact->tables.items[i], "failing", NULL);
        const bool *columns = columns_mentioned(&smt->arena, fact, i);
        term written = smt->no;
        for (size_t column = 0; column < rows[i]->table->columns.count; column++)
            if (columns[column])
                written = ANY(smt, written, final_written(writer, rows[i], column));
        smt_assert(smt, smt_implies(smt, written,
                                    may_last_write(may, writer, (int)i, rows[i], columns, true)));
    }
    may_assert_facts(may);
    return fact_fails_at(&(struct database){&may->query, cell_after, may, may->query.rows, false},
                         fact, rows);
}

static bool preserves(const struct subject *subject, struct engine *engine,
                      const struct actor *actor, size_t index, bool *used) {
    const struct fact *fact = &subject->lasting_facts.items[index];
    struct may may;
    may_open(&may, subject, engine, &(actor_list){(const struct actor *[]){actor, NULL}, 2, 2},
             (size_t[]){row_count(fact), 0});
    struct smt *smt = &may.query.smt;
    term fails = fails_after(&may, fact);
    for (size_t i = 0; i < may.versions.count; i++)
        relate_state(&may, may.versions.items[i].row, may.versions.items[i].column);
    may_finish(&may);
    const char *name = arena_format(&smt->arena, "preserves-%zu-%s", index,
                                    actors_slug(&smt->arena, &(actor_list){&actor, 1, 1}));
    bool preserved = may_check(&may, fails, name, used) == ANSWER_UNSAT;
    may_close(&may);
    return preserved;
}

static bool lasts(struct arena *arena, const struct subject *subject, struct engine *engine,
                  size_t index, bool *used) {
    const struct fact *fact = &subject->lasting_facts.items[index];
    if (fact->origin == FACT_TRUSTED || checks_one_cell(arena, fact))
        return true;
    EACH (actor, subject->actors)
        if (can_disturb(arena, actor, fact) && !preserves(subject, engine, actor, index, used))
            return false;
    return true;
}

/* Proves each fact from all of them. Returns false, with the failures dropped, if any fails. */
static bool prove_round(struct arena *arena, struct subject *subject, struct engine *engine,
                        struct fact_proofs *proofs) {
    fact_list *facts = &subject->lasting_facts;
    fact_list kept = {0};
    proofs->supports = NEW_ARRAY(arena, bool *, facts->count);
    for (size_t i = 0; i < facts->count; i++) {
        proofs->supports[i] = NEW_ARRAY(arena, bool, facts->count);
        if (lasts(arena, subject, engine, i, proofs->supports[i]))
            PUSH(arena, kept, facts->items[i]);
        else if (facts->items[i].origin == FACT_STATED)
            PUSH(arena, proofs->unproved, facts->items[i]);
    }
    bool all = kept.count == facts->count;
    *facts = kept;
    return all;
}

struct fact_proofs establish_facts(struct arena *arena, struct subject *subject,
                                   struct engine *engine, bool infer) {
    fact_list candidates = {0};
    fact_list guesses = infer ? infer_facts(arena, subject) : (fact_list){0};
    EACH (fact, subject->initial_facts)
        PUSH(arena, candidates, *fact);
    fact_list stated = candidates;
    for (size_t i = 0; i < guesses.count; i++)
        PUSH(arena, candidates, guesses.items[i]);
    /* A guess must not contradict what the file says. */
    struct subject guessing = *subject;
    guessing.initial_facts = candidates;
    if (guesses.count && !has_initial_database(&guessing, engine))
        candidates = stated;
    EACH (fact, candidates) {
        for (size_t row = 0; row < row_count(fact) && fact->origin != FACT_SCHEMA; row++) {
            const bool *columns = columns_mentioned(arena, fact, row);
            for (size_t i = 0; i < table_at(fact, row)->columns.count; i++)
                if (columns[i])
                    derive_increasing(subject, engine, table_at(fact, row), i);
        }
    }
    subject->lasting_facts = candidates;
    struct fact_proofs proofs = {0};
    while (!prove_round(arena, subject, engine, &proofs))
        continue;
    EACH (fact, subject->lasting_facts)
        if (fact->origin == FACT_INFERRED)
            PUSH(arena, subject->initial_facts, *fact);
    return proofs;
}

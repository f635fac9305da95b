#include "analyzer/first_miss.h"

#include "analyzer/access.h"
#include "analyzer/may.h"

enum { READER, WRITER };

/* What the other instance's snapshot has of the row beyond the scan's own leaves its answer alone.
 */
static term adds_nothing(struct may *may, const struct access *access, const struct row_term *row) {
    struct smt *smt = &may->query.smt;
    struct instance *reader = access->instance;
    struct instance *other = &may->instances[1 - reader->node];
    const struct table *table = row->table;
    bool *tested = table_column_set(&smt->arena, table);
    struct symbol *merged = NEW_ARRAY(&smt->arena, struct symbol, table->columns.count);
    term holds = smt->yes;
    scan_mark_tested(access->scan, tested);
    for (size_t i = 0; i < table->columns.count; i++) {
        if ((!tested[i] && !access->scan->reads[i]) ||
            !subject_changes(may->query.subject, table, i))
            continue;
        term newer = ALL(smt,
                         smt_less(smt, may_version(may, &reader->snapshot, row, i),
                                  may_version(may, &other->snapshot, row, i)),
                         smt_not(smt, state_written(reader, access->state, row, i)));
        holds = ALL(smt, holds, smt_not(smt, ALL(smt, newer, access_reads(access, row, i))));
        merged[i] = symbol_if(smt, newer, state_value(&other->snapshot, NULL, row, i),
                              state_value(access->snapshot, access->state, row, i));
    }
    return ALL(
        smt, holds,
        smt_not(smt, ALL(smt, access_tests(access, row), access_differs(access, row, merged))));
}

static void assert_agreement(struct may *may, size_t node, const statement_list *scans) {
    EACH (access, may->instances[node].accesses)
        if (statements_have(scans, (*access)->statement))
            EACH (row, may->query.rows[(*access)->scan->table->index])
                smt_assert(&may->query.smt, adds_nothing(may, *access, *row));
}

static term misses(struct may *may, const struct statement *statement) {
    term some = may->query.smt.no;
    EACH (reason, may->reasons)
        if (reason->type == RELATION_RW && reason->statement == statement)
            some = ANY(&may->query.smt, some, reason->holds);
    return some;
}

/* Takes out of the reader's list the scans whose first miss can be a call of `writer`. */
static bool strike_out(const struct subject *subject, struct engine *engine,
                       const struct actor *reader, const struct actor *writer,
                       statement_list *lists) {
    struct may may;
    actor_list pair = {(const struct actor *[]){reader, writer}, 2, 2};
    statement_list *scans = &lists[reader->index];
    may_open(&may, subject, engine, &pair, (size_t[]){1, 1});
    struct smt *smt = &may.query.smt;
    may_assert_edge(&may, READER, WRITER);
    smt_assert(smt, smt_not(smt, order_holds(&may.order, RELATION_VIS, READER, WRITER)));
    may_assert_facts(&may);
    assert_agreement(&may, READER, scans);
    assert_agreement(&may, WRITER, &lists[writer->index]);
    may_finish(&may);
    size_t count = scans->count;
    scans->count = 0;
    for (size_t i = 0; i < count && !smt->failed; i++) {
        const char *name =
            arena_format(&smt->arena, "first-miss-%s-%zu", actors_slug(&smt->arena, &pair), i);
        term goal = misses(&may, scans->items[i]);
        if (goal == smt->no || may_check(&may, goal, name, NULL) == ANSWER_UNSAT)
            scans->items[scans->count++] = scans->items[i];
    }
    may_close(&may);
    return scans->count < count;
}

struct lister {
    struct arena *arena;
    statement_list scans;
};

/* A point read gains little, since its versions are compared directly. */
static void list_scan(void *context, const struct statement *statement) {
    struct lister *lister = context;
    if (statement->scan && !scan_is_point(statement->scan))
        PUSH(lister->arena, lister->scans, statement);
}

static bool any_conflict(struct arena *arena, const statement_list *scans,
                         const struct actor *writer) {
    EACH (statement, *scans)
        if (scan_conflicts(arena, (*statement)->scan, writer))
            return true;
    return false;
}

void derive_unmissing_scans(struct arena *arena, struct subject *subject, struct engine *engine) {
    EACH (actor, subject->actors)
        if (!actor->traits.causal || !actor->traits.closed || actor->level == LEVEL_READ_COMMITTED)
            return;
    statement_list *lists = NEW_ARRAY(arena, statement_list, subject->actors.count);
    EACH (actor, subject->actors) {
        struct lister lister = {.arena = arena};
        /* What rules a miss out is a ww edge with the reader, so the reader must write. */
        if (actor_can_write(actor))
            statements_walk(&actor->routine->body, list_scan, &lister);
        lists[actor->index] = lister.scans;
    }
    for (bool struck = true; struck;) {
        struck = false;
        EACH (reader, subject->actors)
            EACH (writer, subject->actors)
                if (any_conflict(arena, &lists[reader->index], writer))
                    struck |= strike_out(subject, engine, reader, writer, lists);
    }
    EACH (actor, subject->actors)
        actor->unmissing = lists[actor->index];
}

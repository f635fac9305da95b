/* Dependencies on cells that are read or written outright: the paper's Definition 3. */
#include "analyzer/may.h"

#include "analyzer/access.h"

/* One end of an edge: an instance, and the copy of its loops that serves this edge. */
struct end {
    struct instance *instance;
    int copy;
};

static bool leads_group(const struct may *may, const struct table *table, size_t column) {
    return subject_column(may->query.subject, table, column)->group == column;
}

/* The columns of a group that the scan reads; NULL if there are none. */
static const bool *read_in_group(struct may *may, const struct scan *scan, size_t group,
                                 size_t *first) {
    bool *columns = NULL;
    for (size_t i = scan->table->columns.count; i-- > 0;) {
        if (!scan->reads[i] || subject_column(may->query.subject, scan->table, i)->group != group)
            continue;
        columns = columns ? columns : table_column_set(&may->query.smt.arena, scan->table);
        columns[i] = true;
        *first = i;
    }
    return columns;
}

/* wr: the reader sees this writer's version. rw: it sees an earlier one. */
static term version_relation(struct may *may, enum relation type, struct snapshot *reader,
                             const struct instance *writer, const struct row_term *row,
                             size_t column) {
    term version = may_version(may, reader, row, column);
    return (type == RELATION_WR ? smt_equal : smt_less)(&may->query.smt, version,
                                                        may->order.positions[writer->node]);
}

/* A row that the access may be about, for one edge: its own if it is a point. */
static const struct row_term *row_of(struct may *may, const struct access *access, int copy) {
    if (scan_is_point(access->scan))
        return access->row;
    void **row = query_memo(&may->query, &may->reasons, access, NULL, (size_t)copy);
    if (!*row)
        *row = query_fresh_row(&may->query, access->scan->table, "edge", access->key);
    return *row;
}

static bool serves(struct place place, struct end end) {
    return place.copy == OUTSIDE_LOOPS || place.copy == end.copy;
}

static term both_write_last(struct may *may, struct end from, struct end to,
                            const struct effect *effect) {
    struct smt *smt = &may->query.smt;
    const struct table *table = effect->table;
    term_list ways = {0};
    for (size_t column = 0; column < table->columns.count; column++) {
        if (!leads_group(may, table, column) || !effect->columns[column] ||
            !actor_writes(to.instance->actor, table, column))
            continue;
        const struct row_term *row =
            effect->row ? effect->row : row_of(may, effect->access, from.copy);
        bool *cell = table_column_set(&smt->arena, table);
        cell[column] = true;
        PUSH(&smt->arena, ways,
             ALL(smt, may_last_write(may, from.instance, from.copy, row, cell, false),
                 may_last_write(may, to.instance, to.copy, row, cell, false)));
    }
    return smt_any(smt, ways.items, ways.count);
}

static void add_write_reasons(struct may *may, struct end from, struct end to) {
    struct smt *smt = &may->query.smt;
    size_t node = from.instance->node;
    EACH (effect, from.instance->effects)
        if (serves((*effect)->place, from))
            PUSH(&smt->arena, may->reasons,
                 (struct edge_reason){node, RELATION_WW, (*effect)->statement,
                                      both_write_last(may, from, to, *effect)});
}

static term access_conflict(struct may *may, enum relation type, const struct access *access,
                            struct end writer, const struct row_term *row) {
    struct smt *smt = &may->query.smt;
    term conflict = may_predicate_edge(may, type, access, writer.instance, writer.copy, row);
    for (size_t group = 0; group < row->table->columns.count; group++) {
        size_t column = 0;
        const bool *columns = actor_writes(writer.instance->actor, row->table, group)
                                  ? read_in_group(may, access->scan, group, &column)
                                  : NULL;
        if (columns)
            conflict = ANY(
                smt, conflict,
                ALL(smt, access_reads(access, row, column),
                    may_last_write(may, writer.instance, writer.copy, row, columns,
                                   type == RELATION_WR),
                    version_relation(may, type, access->snapshot, writer.instance, row, column)));
    }
    return conflict;
}

static void add_read_reasons(struct may *may, enum relation type, struct end reader,
                             struct end writer) {
    struct smt *smt = &may->query.smt;
    size_t from = (type == RELATION_RW ? reader : writer).instance->node;
    EACH (item, reader.instance->accesses) {
        const struct access *access = *item;
        if (!serves(access->place, reader) ||
            !scan_conflicts(&smt->arena, access->scan, writer.instance->actor))
            continue;
        const struct row_term *row = row_of(may, access, reader.copy);
        term holds = ALL(smt, access_conflict(may, type, access, writer, row),
                         may_follow(may, access, reader.copy, row));
        if (type == RELATION_RW &&
            statements_have(&reader.instance->actor->unmissing, access->statement))
            holds = ALL(smt, holds,
                        order_holds(&may->order, RELATION_VIS, from, writer.instance->node));
        PUSH(&smt->arena, may->reasons, (struct edge_reason){from, type, access->statement, holds});
    }
}

term may_edge(struct may *may, size_t from, size_t to) {
    struct smt *smt = &may->query.smt;
    struct end source = {&may->instances[from], (int)may->copies[from] - 1};
    struct end target = {&may->instances[to], 0};
    size_t first = may->reasons.count;
    add_write_reasons(may, source, target);
    add_read_reasons(may, RELATION_WR, target, source);
    add_read_reasons(may, RELATION_RW, source, target);
    term_list ways = {0};
    term detectable = smt->no;
    for (size_t i = first; i < may->reasons.count; i++) {
        struct edge_reason *reason = &may->reasons.items[i];
        reason->holds = ALL(smt, order_holds(&may->order, reason->type, from, to), reason->holds);
        if (reason->type == RELATION_RW && source.instance->level == LEVEL_SERIALIZABLE &&
            may->query.subject->tables[reason->statement->table->index].serializable)
            detectable = ANY(smt, detectable, reason->holds);
        else
            PUSH(&smt->arena, ways, reason->holds);
    }
    /* A reason may hold although it is not the real one, so this is only the choice of that one. */
    may->detected[from] = detectable == smt->no ? smt->no : smt_switch(smt, "detected", detectable);
    PUSH(&smt->arena, ways, may->detected[from]);
    return smt_any(smt, ways.items, ways.count);
}

void may_assert_edge(struct may *may, size_t from, size_t to) {
    smt_assert(&may->query.smt, may_edge(may, from, to));
}

static term both_write(struct may *may, struct instance *a, struct instance *b,
                       const struct row_term *row) {
    struct smt *smt = &may->query.smt;
    term shared = smt->no;
    for (size_t column = 0; column < row->table->columns.count; column++)
        if (leads_group(may, row->table, column) && actor_writes(a->actor, row->table, column) &&
            actor_writes(b->actor, row->table, column))
            shared = ANY(smt, shared,
                         ALL(smt, final_written(a, row, column), final_written(b, row, column)));
    return shared;
}

/* The writer inserts or deletes the row after the version that the access saw, and as the writer
 * leaves it, the row gets another answer. Only the store's order of ties is certain to count. */
static term misses_row(struct may *may, const struct access *access, struct instance *writer,
                       const struct row_term *row) {
    struct smt *smt = &may->query.smt;
    const struct table *table = row->table;
    size_t alive = table_alive(table);
    if (!actor_writes(writer->actor, table, alive))
        return smt->no;
    bool *tested = table_column_set(&smt->arena, table);
    struct symbol *left = NEW_ARRAY(&smt->arena, struct symbol, table->columns.count);
    scan_mark_tested(access->scan, tested);
    for (size_t i = 0; i < table->columns.count; i++)
        if (tested[i])
            left[i] = symbol_if(smt, state_written(access->instance, access->state, row, i),
                                state_value(access->snapshot, access->state, row, i),
                                final_value(writer, row, i));
    term certain = ANY(smt, smt_not(smt, access->full), access_takes(access, row));
    return ALL(smt, access_tests(access, row), final_written(writer, row, alive), certain,
               version_relation(may, RELATION_RW, access->snapshot, writer, row, alive),
               access_differs(access, row, left));
}

static term forced_by_access(struct may *may, enum relation type, const struct access *access,
                             struct instance *writer, const struct row_term *row) {
    struct smt *smt = &may->query.smt;
    term forced = type == RELATION_RW ? misses_row(may, access, writer, row) : smt->no;
    for (size_t group = 0; group < row->table->columns.count; group++) {
        size_t column = 0;
        if (actor_writes(writer->actor, row->table, group) &&
            read_in_group(may, access->scan, group, &column))
            forced =
                ANY(smt, forced,
                    ALL(smt, access_reads(access, row, column), final_written(writer, row, column),
                        version_relation(may, type, access->snapshot, writer, row, column)));
    }
    return forced;
}

static void force_read_edges(struct may *may, enum relation type, struct instance *reader,
                             struct instance *writer, term edge) {
    struct smt *smt = &may->query.smt;
    EACH (access, reader->accesses) {
        const row_term_list *rows = &may->query.rows[(*access)->scan->table->index];
        bool conflicts = scan_conflicts(&smt->arena, (*access)->scan, writer->actor);
        for (size_t i = 0; i < rows->count && conflicts; i++)
            if (!scan_is_point((*access)->scan) || rows->items[i] == (*access)->row)
                smt_assert(smt,
                           smt_implies(smt,
                                       forced_by_access(may, type, *access, writer, rows->items[i]),
                                       edge));
    }
}

void may_force_edges(struct may *may, enum relation type, size_t from, size_t to) {
    struct smt *smt = &may->query.smt;
    struct instance *source = &may->instances[from];
    struct instance *target = &may->instances[to];
    if (from == to || !source->actor || !target->actor)
        return;
    void **done = query_memo(&may->query, &may->instances, source, target, type);
    if (*done)
        return;
    *done = may;
    term edge = order_holds(&may->order, type, from, to);
    if (!actors_conflict(may->query.subject, source->actor, target->actor, type, NULL)) {
        smt_assert(smt, smt_not(smt, edge));
    } else if (type == RELATION_WW) {
        term ordered = order_holds(&may->order, RELATION_AR, from, to);
        EACH (table, source->actor->tables)
            EACH (row, may->query.rows[*table])
                smt_assert(
                    smt, smt_implies(smt, ALL(smt, ordered, both_write(may, source, target, *row)),
                                     edge));
    } else {
        force_read_edges(may, type, type == RELATION_WR ? target : source,
                         type == RELATION_WR ? source : target, edge);
    }
}

void may_assert_no_edge(struct may *may, size_t from, size_t to) {
    smt_assert(&may->query.smt, smt_not(&may->query.smt, order_depends(&may->order, from, to)));
    for (enum relation type = 0; type < RELATION_VIS; type++)
        may_force_edges(may, type, from, to);
}

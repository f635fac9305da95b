/* Last-writer-wins, for the cells that a query mentions. Each snapshot has one version of a cell,
 * known by its writer's position in ar. That writer may be any transaction, inside the query or
 * not. The paper's phi_dep follows from comparing versions. */
#include "analyzer/may.h"
#include "analyzer/walk.h"

static const struct column_use *use_of(const struct may *may, const struct row_term *row,
                                       size_t column) {
    return subject_column(may->query.subject, row->table, column);
}

static term version_term(struct snapshot *snapshot, const struct row_term *row, size_t column) {
    struct query *query = snapshot->instance->query;
    const struct table *table = row->table;
    if (!subject_changes(query->subject, table, column))
        return smt_integer(&query->smt, 0);
    size_t group = subject_column(query->subject, table, column)->group;
    return query_row_function(query, &snapshot->reads, table->index << 16 | group, "version", row,
                              NULL, query->smt.int_sort);
}

term may_version(struct may *may, struct snapshot *snapshot, const struct row_term *row,
                 size_t column) {
    size_t group = use_of(may, row, column)->group;
    void **version = query_memo(&may->query, &may->versions, snapshot, row, group);
    if (!*version) {
        *version = version_term(snapshot, row, column);
        if (subject_changes(may->query.subject, row->table, column))
            PUSH(&may->query.smt.arena, may->versions, (struct touch){snapshot, row, group});
    }
    return *version;
}

struct symbol may_initial(struct may *may, const struct row_term *row, size_t column) {
    return query_cell_function(&may->query, row->table, row, column, NULL);
}

static struct symbol seen_value(struct snapshot *snapshot, const struct row_term *row,
                                size_t column) {
    struct query *query = snapshot->instance->query;
    return query_cell_function(query, query_memo(query, &snapshot->iteration, row->table, NULL, 0),
                               row, column, NULL);
}

struct symbol may_view(struct snapshot *snapshot, const struct row_term *row, size_t column) {
    struct may *may = (struct may *)snapshot->instance->query;
    if (!subject_changes(may->query.subject, row->table, column))
        return may_initial(may, row, column);
    PUSH(&may->query.smt.arena, may->values, (struct touch){snapshot, row, column});
    may_version(may, snapshot, row, column);
    return seen_value(snapshot, row, column);
}

struct symbol may_stored(struct may *may, const struct domain *domain, const struct column *column,
                         term pick, struct symbol otherwise) {
    struct smt *smt = &may->query.smt;
    if (!domain->written)
        return otherwise;
    struct symbol stored = symbol_fresh(smt, "stored", column->type);
    for (size_t i = 0; i < domain->constants.count && !domain->anything; i++) {
        struct symbol constant =
            encode_constant(&may->query, domain->constants.items[i]->constant, column->type);
        stored = symbol_if(smt, i ? smt_flag(smt, "constant") : smt->yes, constant, stored);
    }
    if (column->not_null)
        stored.null = smt->no;
    return symbol_if(smt, pick, stored, otherwise);
}

term may_sees(struct may *may, struct snapshot *snapshot, const struct row_term *row,
              const struct instance *writer) {
    if (snapshot->time)
        return smt_at_most(&may->query.smt, writer->position, snapshot_time(snapshot, row));
    return order_holds(&may->order, RELATION_VIS, writer->node, snapshot->instance->node);
}

static struct traits traits_of(const struct instance *instance) {
    return instance->actor ? instance->actor->traits : (struct traits){0};
}

static bool may_write(const struct instance *instance, const struct table *table, size_t column) {
    return instance->actor && actor_writes(instance->actor, table, column);
}

/* `conflicts`: the writer has a ww edge with whoever wrote the version that the reader sees. */
static void assert_ordered_with(struct may *may, struct touch read, struct instance *writer,
                                term conflicts) {
    struct smt *smt = &may->query.smt;
    term version = version_term(read.snapshot, read.row, read.column);
    term later = smt_less(smt, version, writer->position);
    if (traits_of(read.snapshot->instance).closed)
        smt_assert(smt,
                   smt_implies(smt, conflicts,
                               ANY(smt, later, may_sees(may, read.snapshot, read.row, writer))));
    if (traits_of(writer).sees_overwritten)
        smt_assert(
            smt, smt_implies(smt, ALL(smt, conflicts, later),
                             smt_at_most(smt, version,
                                         version_term(&writer->snapshot, read.row, read.column))));
}

static void assert_writer(struct may *may, struct touch read, struct instance *writer) {
    struct smt *smt = &may->query.smt;
    term version = version_term(read.snapshot, read.row, read.column);
    term written = final_written(writer, read.row, read.column);
    term visible = ALL(smt, written, may_sees(may, read.snapshot, read.row, writer));
    smt_assert(smt, smt_implies(smt, visible, smt_at_most(smt, writer->position, version)));
    if (writer->actor)
        smt_assert(smt, smt_implies(smt, smt_equal(smt, version, writer->position), visible));
    assert_ordered_with(may, read, writer, written);
}

/* Under prefix consistency an instance sees exactly the commits up to some position. */
static term start_of(struct may *may, struct instance *instance) {
    struct smt *smt = &may->query.smt;
    void **known = query_memo(&may->query, &may->order, instance, NULL, 0);
    if (!*known) {
        *known = instance->start ? instance->start : smt_fresh(smt, "horizon", smt->int_sort);
        for (size_t node = 0; node < may->count; node++)
            if (may->instances[node].actor)
                smt_assert(smt,
                           smt_equal(smt,
                                     order_holds(&may->order, RELATION_VIS, node, instance->node),
                                     smt_at_most(smt, may->order.positions[node], *known)));
    }
    return *known;
}

static term horizon(struct may *may, struct snapshot *snapshot, const struct row_term *row) {
    term start = start_of(may, snapshot->instance);
    return snapshot->time ? snapshot_time(snapshot, row) : start;
}

/* The version that `first` has comes from a routine whose earlier calls `second` never misses. */
static term from_unmissed(struct may *may, struct touch first, const struct instance *second) {
    struct smt *smt = &may->query.smt;
    const struct table *table = first.row->table;
    bool writers = true;
    bool deleters =
        first.column == table_alive(table) && use_of(may, first.row, first.column)->updated.written;
    EACH (actor, may->query.subject->actors) {
        bool missed = !second->actor->never_misses[actor->index];
        writers &= !(missed && actor_writes(actor, table, first.column));
        deleters &= !(missed && actor->deletes[table->index]);
    }
    if (writers || !deleters)
        return smt_bool(smt, writers);
    return smt_not(smt, state_value(first.snapshot, NULL, first.row, first.column).value);
}

/* What one snapshot has of a cell, the other must have too. */
static void assert_inherits(struct may *may, struct touch first, struct snapshot *second) {
    struct smt *smt = &may->query.smt;
    struct instance *other = second->instance;
    term earlier = version_term(first.snapshot, first.row, first.column);
    term covered = smt->no;
    if (traits_of(other).prefix)
        covered = smt_at_most(smt, earlier, horizon(may, second, first.row));
    else if (traits_of(other).causal && first.snapshot->instance->actor)
        covered = may_sees(may, second, first.row, first.snapshot->instance);
    covered =
        ANY(smt, covered,
            ALL(smt, from_unmissed(may, first, other), smt_less(smt, earlier, other->position)));
    smt_assert(
        smt, smt_implies(smt, covered,
                         smt_at_most(smt, earlier, version_term(second, first.row, first.column))));
}

/* NULL if none. */
static const bool *columns_seen(const struct snapshot *snapshot, const struct table *table) {
    const struct actor *actor = snapshot->instance->actor;
    return snapshot->reads ? snapshot->reads[table->index]
           : actor         ? actor->reads[table->index]
                           : NULL;
}

static bool may_read(const struct may *may, const struct snapshot *snapshot, struct touch cell) {
    const bool *reads = columns_seen(snapshot, cell.row->table);
    for (size_t i = 0; reads && i < cell.row->table->columns.count; i++)
        if (reads[i] && use_of(may, cell.row, i)->group == cell.column)
            return true;
    return false;
}

/* Number 0 is its own. */
static struct snapshot *snapshot_number(struct instance *instance, size_t number) {
    return number ? instance->snapshots.items[number - 1] : &instance->snapshot;
}

/* An insert writes every column of its row at once. */
static void assert_inserts(struct may *may, struct touch read) {
    struct smt *smt = &may->query.smt;
    const struct table *table = read.row->table;
    size_t alive = table_alive(table);
    const struct column_use *use = use_of(may, read.row, read.column);
    term version = version_term(read.snapshot, read.row, read.column);
    if (use->inserted.written && use->group != use_of(may, read.row, alive)->group) {
        term alive_version = may_version(may, read.snapshot, read.row, alive);
        term is_alive = state_value(read.snapshot, NULL, read.row, alive).value;
        smt_assert(smt, smt_implies(smt, is_alive, smt_at_most(smt, alive_version, version)));
        if (!use->updated.written)
            smt_assert(smt, smt_at_most(smt, version, alive_version));
    } else if (use->inserted.written && may->query.subject->tables[table->index].inserted_once) {
        term birth = query_row_function(&may->query, &table->key, 0, "inserted_at", read.row, NULL,
                                        smt->int_sort);
        term is_new = smt_not(smt, may_initial(may, read.row, alive).value);
        smt_assert(smt, ANY(smt, smt_equal(smt, version, smt_integer(smt, 0)),
                            ALL(smt, smt_equal(smt, version, birth), is_new)));
        for (size_t node = 0; node < may->count; node++)
            smt_assert(smt, smt_implies(smt, final_written(&may->instances[node], read.row, alive),
                                        ALL(smt, is_new,
                                            smt_equal(smt, birth, may->order.positions[node]))));
    }
}

static void assert_version(struct may *may, struct touch read) {
    struct smt *smt = &may->query.smt;
    struct instance *reader = read.snapshot->instance;
    term version = version_term(read.snapshot, read.row, read.column);
    smt_assert(smt, smt_at_most(smt, smt_integer(smt, 0), version));
    smt_assert(smt, smt_less(smt, version, reader->position));
    if (traits_of(reader).prefix)
        smt_assert(smt, smt_at_most(smt, version, horizon(may, read.snapshot, read.row)));
    assert_inserts(may, read);
    may_assert_unheld(may, read, version);
    for (size_t node = 0; node < may->count; node++) {
        struct instance *other = &may->instances[node];
        if (other != reader)
            assert_writer(may, read, other);
        for (size_t i = 0; i <= other->snapshots.count; i++)
            if (snapshot_number(other, i) != read.snapshot &&
                may_read(may, snapshot_number(other, i), read))
                assert_inherits(may, read, snapshot_number(other, i));
    }
}

static term in_domain(struct may *may, const struct domain *domain, struct symbol value,
                      struct type type) {
    struct smt *smt = &may->query.smt;
    term listed = smt_bool(smt, domain->anything);
    EACH (constant, domain->constants)
        listed =
            ANY(smt, listed,
                symbol_same(smt, value, encode_constant(&may->query, (*constant)->constant, type)));
    return listed;
}

/* Whether the version of this column's cell comes with the whole of the unique value. */
static bool settles_value(const struct may *may, struct touch read, const struct unique *unique) {
    bool included = false;
    EACH (column, unique->columns) {
        included |= *column == read.column;
        if (!read.row->table->columns.items[*column].is_key &&
            use_of(may, read.row, *column)->group != use_of(may, read.row, read.column)->group)
            return false;
    }
    return included;
}

/* Whoever stored a UNIQUE value claimed it, and so conflicts with every other claimant. */
static void assert_claims(struct may *may, struct touch read, const struct unique *unique) {
    struct smt *smt = &may->query.smt;
    size_t alive = table_alive(unique->claims);
    term_list key = {0};
    term claimed = smt->yes;
    EACH (column, unique->columns) {
        struct symbol part = state_value(read.snapshot, NULL, read.row, *column);
        PUSH(&smt->arena, key, part.value);
        claimed = ALL(smt, claimed, smt_not(smt, part.null));
    }
    const struct row_term *claim = query_row(&may->query, unique->claims, key.items);
    for (size_t node = 0; node < may->count; node++) {
        struct instance *writer = &may->instances[node];
        if (writer != read.snapshot->instance && may_write(writer, unique->claims, alive))
            assert_ordered_with(may, read, writer,
                                ALL(smt, claimed, final_written(writer, claim, alive)));
    }
}

static void assert_same_history(struct may *may, struct touch read, struct snapshot *other) {
    struct smt *smt = &may->query.smt;
    const bool *reads = columns_seen(other, read.row->table);
    bool increasing = use_of(may, read.row, read.column)->increasing;
    if (other == read.snapshot ||
        (other->instance->actor && !(reads && reads[read.column]) && (!increasing || other->reads)))
        return;
    struct symbol value = seen_value(read.snapshot, read.row, read.column);
    struct symbol their_value = seen_value(other, read.row, read.column);
    term ours = version_term(read.snapshot, read.row, read.column);
    term theirs = version_term(other, read.row, read.column);
    smt_assert(
        smt, smt_implies(smt, smt_equal(smt, ours, theirs), symbol_same(smt, value, their_value)));
    if (increasing)
        smt_assert(smt, smt_if(smt, smt_at_most(smt, ours, theirs),
                               smt_at_most(smt, value.value, their_value.value),
                               smt_at_most(smt, their_value.value, value.value)));
}

static void assert_written_value(struct may *may, struct touch read, struct instance *writer) {
    struct smt *smt = &may->query.smt;
    term version = version_term(read.snapshot, read.row, read.column);
    struct symbol value = seen_value(read.snapshot, read.row, read.column);
    struct symbol written = final_value(writer, read.row, read.column);
    smt_assert(smt, smt_implies(smt, smt_equal(smt, version, writer->position),
                                symbol_same(smt, value, written)));
    if (use_of(may, read.row, read.column)->increasing)
        smt_assert(smt, smt_implies(smt,
                                    ALL(smt, final_written(writer, read.row, read.column),
                                        smt_at_most(smt, writer->position, version)),
                                    smt_at_most(smt, written.value, value.value)));
}

static void assert_value(struct may *may, struct touch read) {
    struct smt *smt = &may->query.smt;
    const struct column_use *use = use_of(may, read.row, read.column);
    struct type type = read.row->table->columns.items[read.column].type;
    term version = version_term(read.snapshot, read.row, read.column);
    struct symbol value = seen_value(read.snapshot, read.row, read.column);
    smt_assert(smt, smt_if(smt, smt_equal(smt, version, smt_integer(smt, 0)),
                           symbol_same(smt, value, may_initial(may, read.row, read.column)),
                           ANY(smt, in_domain(may, &use->inserted, value, type),
                               in_domain(may, &use->updated, value, type))));
    EACH (unique, read.row->table->uniques)
        if (unique->plain && settles_value(may, read, unique))
            assert_claims(may, read, unique);
    for (size_t node = 0; node < may->count; node++) {
        struct instance *other = &may->instances[node];
        if (other != read.snapshot->instance && may_write(other, read.row->table, read.column))
            assert_written_value(may, read, other);
        for (size_t i = 0; i <= other->snapshots.count; i++)
            assert_same_history(may, read, snapshot_number(other, i));
    }
}

/* These facts mention further cells, but of no new rows, so the lists stop growing. */
void may_assert_history(struct may *may) {
    size_t values = 0;
    size_t versions = 0;
    while (!may->query.smt.failed &&
           (values < may->values.count || versions < may->versions.count)) {
        if (values < may->values.count)
            assert_value(may, may->values.items[values++]);
        else
            assert_version(may, may->versions.items[versions++]);
    }
}

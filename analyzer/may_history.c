/* Last-writer-wins, for the cells that a query mentions. Each instance sees one version of a cell,
 * known by its writer's position in ar. That writer may be any transaction, inside the query or
 * not. The paper's phi_dep follows from comparing versions. */
#include "analyzer/may.h"

static const struct column_use *use_of(const struct may *may, const struct row_term *row,
                                       size_t column) {
    return subject_column(may->query.subject, row->table, column);
}

static term version_term(struct instance *instance, const struct row_term *row, size_t column) {
    struct query *query = instance->query;
    const struct table *table = row->table;
    if (!subject_changes(query->subject, table, column))
        return smt_integer(&query->smt, 0);
    size_t group = subject_column(query->subject, table, column)->group;
    return query_row_function(query, &instance->final, table->index << 16 | group, "version", row,
                              NULL, query->smt.int_sort);
}

term may_version(struct may *may, struct instance *instance, const struct row_term *row,
                 size_t column) {
    size_t group = use_of(may, row, column)->group;
    void **version = query_memo(&may->query, &may->versions, instance, row, group);
    if (!*version) {
        *version = version_term(instance, row, column);
        if (subject_changes(may->query.subject, row->table, column))
            PUSH(&may->query.smt.arena, may->versions, (struct touch){instance, row, group});
    }
    return *version;
}

struct symbol may_initial(struct may *may, const struct row_term *row, size_t column) {
    return query_cell_function(&may->query, row->table, row, column, NULL);
}

static struct symbol seen_value(struct instance *instance, const struct row_term *row,
                                size_t column) {
    struct query *query = instance->query;
    return query_cell_function(query, query_memo(query, &instance->arguments, row->table, NULL, 0),
                               row, column, NULL);
}

struct symbol may_view(struct instance *instance, const struct row_term *row, size_t column) {
    struct may *may = (struct may *)instance->query;
    if (!subject_changes(may->query.subject, row->table, column))
        return may_initial(may, row, column);
    PUSH(&may->query.smt.arena, may->values, (struct touch){instance, row, column});
    may_version(may, instance, row, column);
    return seen_value(instance, row, column);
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

static term position(const struct may *may, const struct instance *instance) {
    return may->order.positions[instance->node];
}

static term sees(const struct may *may, const struct instance *reader,
                 const struct instance *writer) {
    return order_holds(&may->order, RELATION_VIS, writer->node, reader->node);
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
    term version = version_term(read.instance, read.row, read.column);
    term later = smt_less(smt, version, position(may, writer));
    if (traits_of(read.instance).closed)
        smt_assert(smt,
                   smt_implies(smt, conflicts, ANY(smt, later, sees(may, read.instance, writer))));
    if (traits_of(writer).sees_overwritten)
        smt_assert(smt, smt_implies(smt, ALL(smt, conflicts, later),
                                    smt_at_most(smt, version,
                                                version_term(writer, read.row, read.column))));
}

static void assert_writer(struct may *may, struct touch read, struct instance *writer) {
    struct smt *smt = &may->query.smt;
    term version = version_term(read.instance, read.row, read.column);
    term written = final_written(writer, read.row, read.column);
    term visible = ALL(smt, written, sees(may, read.instance, writer));
    smt_assert(smt, smt_implies(smt, visible, smt_at_most(smt, position(may, writer), version)));
    if (writer->actor)
        smt_assert(smt, smt_implies(smt, smt_equal(smt, version, position(may, writer)), visible));
    assert_ordered_with(may, read, writer, written);
}

/* Under prefix consistency an instance sees exactly the commits up to some position. */
static term horizon(struct may *may, struct instance *instance) {
    struct smt *smt = &may->query.smt;
    void **known = query_memo(&may->query, &may->order, instance, NULL, 0);
    if (!*known) {
        *known = smt_fresh(smt, "horizon", smt->int_sort);
        for (size_t node = 0; node < may->count; node++)
            if (may->instances[node].actor)
                smt_assert(smt, smt_equal(smt, sees(may, instance, &may->instances[node]),
                                          smt_at_most(smt, may->order.positions[node], *known)));
    }
    return *known;
}

/* The version that `first` sees comes from a routine whose earlier calls `second` never misses. */
static term from_unmissed(struct may *may, struct instance *first, const struct instance *second,
                          struct touch cell) {
    struct smt *smt = &may->query.smt;
    const struct table *table = cell.row->table;
    bool writers = true;
    bool deleters =
        cell.column == table_alive(table) && use_of(may, cell.row, cell.column)->updated.written;
    EACH (actor, may->query.subject->actors) {
        bool missed = !second->actor->never_misses[actor->index];
        writers &= !(missed && actor_writes(actor, table, cell.column));
        deleters &= !(missed && actor->deletes[table->index]);
    }
    if (writers || !deleters)
        return smt_bool(smt, writers);
    return smt_not(smt, state_value(first, NULL, cell.row, cell.column).value);
}

/* What one instance saw of a cell, the other must have seen too. */
static void assert_inherits(struct may *may, struct instance *first, struct instance *second,
                            struct touch cell) {
    struct smt *smt = &may->query.smt;
    term earlier = version_term(first, cell.row, cell.column);
    term covered = smt->no;
    if (traits_of(second).prefix)
        covered = smt_at_most(smt, earlier, horizon(may, second));
    else if (traits_of(second).causal && first->actor)
        covered = sees(may, second, first);
    covered = ANY(smt, covered,
                  ALL(smt, from_unmissed(may, first, second, cell),
                      smt_less(smt, earlier, position(may, second))));
    smt_assert(smt,
               smt_implies(smt, covered,
                           smt_at_most(smt, earlier, version_term(second, cell.row, cell.column))));
}

static bool may_read(const struct may *may, const struct instance *instance, struct touch cell) {
    const bool *reads = instance->actor ? instance->actor->reads[cell.row->table->index] : NULL;
    for (size_t i = 0; reads && i < cell.row->table->columns.count; i++)
        if (reads[i] && use_of(may, cell.row, i)->group == cell.column)
            return true;
    return false;
}

/* An insert writes every column of its row at once. */
static void assert_inserts(struct may *may, struct touch read) {
    struct smt *smt = &may->query.smt;
    const struct table *table = read.row->table;
    size_t alive = table_alive(table);
    const struct column_use *use = use_of(may, read.row, read.column);
    term version = version_term(read.instance, read.row, read.column);
    if (use->inserted.written && use->group != use_of(may, read.row, alive)->group) {
        term alive_version = may_version(may, read.instance, read.row, alive);
        term is_alive = state_value(read.instance, NULL, read.row, alive).value;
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
    term version = version_term(read.instance, read.row, read.column);
    smt_assert(smt, smt_at_most(smt, smt_integer(smt, 0), version));
    smt_assert(smt, smt_less(smt, version, position(may, read.instance)));
    if (traits_of(read.instance).prefix)
        smt_assert(smt, smt_at_most(smt, version, horizon(may, read.instance)));
    assert_inserts(may, read);
    for (size_t node = 0; node < may->count; node++) {
        struct instance *other = &may->instances[node];
        if (other == read.instance)
            continue;
        assert_writer(may, read, other);
        if (may_read(may, other, read))
            assert_inherits(may, read.instance, other, read);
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
        struct symbol part = state_value(read.instance, NULL, read.row, *column);
        PUSH(&smt->arena, key, part.value);
        claimed = ALL(smt, claimed, smt_not(smt, part.null));
    }
    const struct row_term *claim = query_row(&may->query, unique->claims, key.items);
    for (size_t node = 0; node < may->count; node++) {
        struct instance *writer = &may->instances[node];
        if (writer != read.instance && may_write(writer, unique->claims, alive))
            assert_ordered_with(may, read, writer,
                                ALL(smt, claimed, final_written(writer, claim, alive)));
    }
}

static void assert_increasing(struct may *may, struct touch read, term value,
                              struct instance *other) {
    struct smt *smt = &may->query.smt;
    term ours = version_term(read.instance, read.row, read.column);
    term theirs = version_term(other, read.row, read.column);
    term their_value = seen_value(other, read.row, read.column).value;
    smt_assert(smt,
               smt_if(smt, smt_at_most(smt, ours, theirs), smt_at_most(smt, value, their_value),
                      smt_at_most(smt, their_value, value)));
    if (may_write(other, read.row->table, read.column))
        smt_assert(
            smt,
            smt_implies(smt,
                        ALL(smt, final_written(other, read.row, read.column),
                            smt_at_most(smt, position(may, other), ours)),
                        smt_at_most(smt, final_value(other, read.row, read.column).value, value)));
}

static void assert_value(struct may *may, struct touch read) {
    struct smt *smt = &may->query.smt;
    const struct column_use *use = use_of(may, read.row, read.column);
    struct type type = read.row->table->columns.items[read.column].type;
    term version = version_term(read.instance, read.row, read.column);
    struct symbol value = seen_value(read.instance, read.row, read.column);
    smt_assert(smt, smt_if(smt, smt_equal(smt, version, smt_integer(smt, 0)),
                           symbol_same(smt, value, may_initial(may, read.row, read.column)),
                           ANY(smt, in_domain(may, &use->inserted, value, type),
                               in_domain(may, &use->updated, value, type))));
    EACH (unique, read.row->table->uniques)
        if (unique->plain && settles_value(may, read, unique))
            assert_claims(may, read, unique);
    for (size_t node = 0; node < may->count; node++) {
        struct instance *other = &may->instances[node];
        if (other == read.instance)
            continue;
        if (may_write(other, read.row->table, read.column))
            smt_assert(smt, smt_implies(smt, smt_equal(smt, version, position(may, other)),
                                        symbol_same(smt, value,
                                                    final_value(other, read.row, read.column))));
        if (!other->actor || actor_reads(other->actor, read.row->table, read.column))
            smt_assert(smt,
                       smt_implies(
                           smt, smt_equal(smt, version, version_term(other, read.row, read.column)),
                           symbol_same(smt, value, seen_value(other, read.row, read.column))));
        if (use->increasing)
            assert_increasing(may, read, value.value, other);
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

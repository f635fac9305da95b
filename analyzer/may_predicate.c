/* Necessary conditions for the edges of core/predicate.c. Each of those rests on some combination
 * of the row's versions getting another answer. The writer's cells are known; the others are
 * ghosts, which may hold any value that a version in that combination could have. */
#include "analyzer/may.h"

#include "analyzer/access.h"

struct test {
    struct may *may;
    struct smt *smt;
    const struct access *access;
    struct instance *writer;
    const struct row_term *row;
    size_t alive;
    index_list cells; /* the tested columns that can change, other than `alive` */
    size_t updatable; /* how many of those an UPDATE writes */
    bool closed;      /* the reader sees every version before one that it sees */
    bool overwrites;  /* the writer sees the version before its own */
};

static const struct column_use *use_of(const struct test *test, size_t column) {
    return subject_column(test->may->query.subject, test->row->table, column);
}

static struct symbol *copy_row(const struct test *test, const struct symbol *row) {
    return arena_copy(&test->smt->arena, row, test->row->table->columns.count, sizeof *row);
}

static term written(const struct test *test, size_t column) {
    return final_written(test->writer, test->row, column);
}

static struct symbol writer_saw(const struct test *test, size_t column) {
    return state_value(&test->writer->snapshot, NULL, test->row, column);
}

/* Any state that the row had at any time. */
static struct symbol *any_state(const struct test *test) {
    struct smt *smt = test->smt;
    const struct table *table = test->row->table;
    struct symbol *row = NEW_ARRAY(&smt->arena, struct symbol, table->columns.count);
    term inserted = smt_flag(smt, "ghost.inserted");
    for (size_t i = 0; i <= test->cells.count; i++) {
        size_t column = i < test->cells.count ? test->cells.items[i] : test->alive;
        const struct column *about = &table->columns.items[column];
        struct symbol first = may_stored(test->may, &use_of(test, column)->inserted, about,
                                         inserted, may_initial(test->may, test->row, column));
        row[column] = may_stored(test->may, &use_of(test, column)->updated, about,
                                 smt_flag(smt, "ghost.updated"), first);
    }
    return row;
}

/* Any live state since the last insert before the writer. */
static struct symbol *nearby_state(const struct test *test) {
    struct symbol *row = any_state(test);
    row[test->alive] = symbol_of(test->smt, test->smt->yes);
    EACH (column, test->cells)
        if (test->overwrites && !use_of(test, *column)->updated.written)
            row[*column] = writer_saw(test, *column);
    return row;
}

/* The reader's own writes stay on top of whatever the versions are. */
static term differs(const struct test *test, const struct symbol *state) {
    const struct access *access = test->access;
    struct symbol *row = copy_row(test, state);
    EACH (column, test->cells)
        if (state_written(access->instance, access->state, test->row, *column) != test->smt->no)
            row[*column] = symbol_if(
                test->smt, state_written(access->instance, access->state, test->row, *column),
                state_value(access->snapshot, access->state, test->row, *column), row[*column]);
    return access_differs(access, test->row, row);
}

/* The reader saw a live row, and may have seen an update of it without the insert before that. */
static term mixture(const struct test *test) {
    if (test->closed || !test->updatable || !use_of(test, test->alive)->inserted.written)
        return test->smt->no;
    return ALL(test->smt, state_value(test->access->snapshot, NULL, test->row, test->alive).value,
               differs(test, any_state(test)));
}

static term is_later(const struct test *test, size_t column) {
    term version = may_version(test->may, test->access->snapshot, test->row, column);
    return ALL(test->smt, written(test, column),
               smt_less(test->smt, version, test->may->order.positions[test->writer->node]));
}

/* With the writer's values the answer differs, and for an update, without them it does not. */
static term anti_dependency(const struct test *test) {
    struct smt *smt = test->smt;
    bool has_inserts = use_of(test, test->alive)->inserted.written;
    term replaces = written(test, test->alive);
    const struct symbol *before = nearby_state(test);
    struct symbol *after = copy_row(test, before);
    term later = is_later(test, test->alive);
    EACH (column, test->cells) {
        term counts = written(test, *column);
        /* A reader that is not closed may have seen a later update of this cell. */
        if (!test->closed && use_of(test, *column)->updated.written)
            counts = ALL(smt, counts,
                         ANY(smt, smt_flag(smt, "counts"),
                             test->updatable > 1 ? smt->no : smt_not(smt, replaces)));
        after[*column] =
            symbol_if(smt, counts, final_value(test->writer, test->row, *column), before[*column]);
        later = ANY(smt, later, is_later(test, *column));
    }
    after[test->alive].value =
        smt_implies(smt, replaces, final_value(test->writer, test->row, test->alive).value);
    /* With three such columns, the versions already passed may make a mixture that differs. */
    term responsible = smt->yes;
    if (test->updatable == 2 && (test->closed || !has_inserts))
        responsible = ANY(smt, replaces, smt_not(smt, differs(test, before)));
    if (!test->closed && has_inserts)
        later = ANY(smt, later, smt_not(smt, replaces));
    return ANY(smt, ALL(smt, later, differs(test, after), responsible),
               ALL(smt, replaces, mixture(test)));
}

static term undoes_insert_or_delete(const struct test *test) {
    if (!test->closed || !test->overwrites)
        return differs(test, any_state(test));
    struct symbol *before = nearby_state(test);
    before[test->alive] = writer_saw(test, test->alive);
    return differs(test, before);
}

static term undoes_update(const struct test *test, size_t column) {
    struct smt *smt = test->smt;
    if (!test->closed) {
        struct symbol *before = any_state(test);
        before[test->alive].value =
            ANY(smt, before[test->alive].value, access_takes(test->access, test->row));
        return ANY(smt, differs(test, before), mixture(test));
    }
    struct symbol *before = nearby_state(test);
    struct symbol *after = copy_row(test, before);
    if (test->overwrites)
        before[column] = writer_saw(test, column);
    after[column] = final_value(test->writer, test->row, column);
    return ALL(smt, differs(test, before), smt_not(smt, differs(test, after)));
}

/* With the version before the writer's, the answer differs. */
static term read_dependency(const struct test *test) {
    struct smt *smt = test->smt;
    term replaces = written(test, test->alive);
    term undone =
        replaces == smt->no ? replaces : ALL(smt, replaces, undoes_insert_or_delete(test));
    EACH (column, test->cells) {
        if (!use_of(test, *column)->updated.written || written(test, *column) == smt->no)
            continue;
        /* An insert is undone as a whole. */
        term updates =
            ALL(smt, written(test, *column),
                smt_not(smt, ALL(smt, replaces,
                                 final_value(test->writer, test->row, test->alive).value)));
        undone = ANY(smt, undone, ALL(smt, updates, undoes_update(test, *column)));
    }
    return undone;
}

term may_predicate_edge(struct may *may, enum relation type, const struct access *access,
                        struct instance *writer, int writer_copy, const struct row_term *row) {
    struct smt *smt = &may->query.smt;
    const struct table *table = row->table;
    struct test test = {may,
                        smt,
                        access,
                        writer,
                        row,
                        table_alive(table),
                        .closed = access->instance->actor->traits.closed,
                        .overwrites = writer->actor->traits.sees_overwritten};
    bool *tested = table_column_set(&smt->arena, table);
    bool conflicts = false;
    scan_mark_tested(access->scan, tested);
    for (size_t column = 0; column < table->columns.count; column++) {
        tested[column] &= subject_changes(may->query.subject, table, column);
        conflicts |= tested[column] && actor_writes(writer->actor, table, column);
        if (!tested[column] || column == test.alive)
            continue;
        PUSH(&smt->arena, test.cells, column);
        test.updatable += use_of(&test, column)->updated.written;
    }
    if (!conflicts)
        return smt->no;
    return ALL(smt, access_tests(access, row),
               type == RELATION_WR && access->snapshot->time
                   ? may_sees(may, access->snapshot, row, writer)
                   : smt->yes,
               may_last_write(may, writer, writer_copy, row, tested, true),
               type == RELATION_RW ? anti_dependency(&test) : read_dependency(&test));
}

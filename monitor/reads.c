/* One transaction's walk through its operations. Its writes become versions as it goes, so that
 * its later reads find them. */
#include "core/eval.h"
#include "monitor/window.h"

#include <string.h>

enum { COST_OF_SOURCE = 24 };

struct walk {
    struct checker *checker;
    struct node *node;
    size_t last_seen;
    const struct operation *read;
    const struct expr *condition; /* of the rows that the read left out */
    bool condition_tests;
    size_t stamp;                /* on the rows that it took */
    struct live_row *recent_row; /* a read is often followed by a write of the same row */
    struct live_row *row;        /* the one whose tested cells are being followed */
};

static struct access *add_access(struct walk *walk, enum access_kind kind, struct live_row *row,
                                 const struct operation *operation, size_t column) {
    if (kind != ACCESS_SCAN)
        row->holds++;
    ENQUEUE(walk->checker->accesses,
            (struct access){kind, (uint32_t)column, row, operation, .node = walk->node});
    return &walk->checker->accesses.items[walk->checker->accesses.count - 1];
}

static void note_back(struct walk *walk, size_t index) {
    if (index < walk->node->back)
        walk->node->back = index;
}

/* The last version that the reader sees, or its own; NULL for the row's own value. */
static const struct cell_version *visible_version(const struct cell *cell,
                                                  const struct walk *walk) {
    const struct node *reader = walk->node;
    size_t last_seen = walk->last_seen;
    if (!cell->versions)
        return NULL;
    const struct cell_version *items = cell->versions->list.items;
    size_t place = cell->versions->list.count;
    if (items[place - 1].node == reader)
        return &items[place - 1];
    if (items[place - 1].index > last_seen)
        place = versions_up_to(cell->versions, last_seen);
    while (place && !operation_sees_commit(reader->transaction, walk->read,
                                           items[place - 1].node->transaction))
        place--;
    return place ? &items[place - 1] : NULL;
}

/* One cell as the reader should find it. */
struct sight {
    const struct cell_version *version;
    struct value value;
    bool own;
    bool doubtful; /* a lost commit may have written it since */
};

static struct sight look(const struct walk *walk, const struct live_row *row, size_t column) {
    const struct cell *cell = &row->cells[column];
    const struct cell_version *version = visible_version(cell, walk);
    return (struct sight){version, (version ? version->write->values : row->values)[column],
                          version && version->node == walk->node,
                          (version ? version->index : cell->folded) < walk->checker->last_loss};
}

static void suspect(struct walk *walk, struct live_row *row, size_t column, struct value value,
                    struct sight sight, char *message) {
    blame_read(walk->checker, (struct suspicion){walk->node, walk->read, row, column, value,
                                                 sight.version ? sight.version->index : 0,
                                                 walk->checker->last, message});
}

static const char *name_of(struct walk *walk, const struct live_row *row) {
    return row_name(&walk->checker->scratch, (struct row){row->table, row->values});
}

static void read_value(struct walk *walk, struct live_row *row, size_t column, struct value value,
                       bool checks) {
    struct sight sight = look(walk, row, column);
    struct arena *arena = &walk->checker->scratch;
    if (sight.doubtful)
        return;
    if (checks && !value_equals(value, sight.value))
        suspect(walk, row, column, value, sight,
                arena_format(arena, "T%zu read %s from %s.%s, but by vis and ar it is %s",
                             walk->node->transaction->id, value_format(arena, value),
                             name_of(walk, row), row->table->columns.items[column].name,
                             value_format(arena, sight.value)));
    if (sight.own)
        return;
    struct access *access = add_access(walk, ACCESS_VALUE, row, walk->read, column);
    access->seen = access->source = sight.version ? sight.version->index : 0;
    const struct versions *versions = row->cells[column].versions;
    if (!versions)
        return;
    const struct cell_version *next = sight.version ? sight.version + 1 : versions->list.items;
    if (next < versions->list.items + versions->list.count)
        note_back(walk, next->index);
}

/* The answer came from the write that last changed `alive`, or the first after it that the reader
 * saw. The first write that it missed and that changes `alive` again is its lowest rw edge. */
static void read_presence(struct walk *walk, struct live_row *row, struct sight alive, bool keeps) {
    size_t column = table_alive(row->table);
    const struct versions *versions = row->cells[column].versions;
    size_t seen = alive.version ? alive.version->index : 0;
    size_t folded = walk->checker->folded;
    size_t source = 0;
    if (alive.version && alive.version->changed > folded) {
        const struct cell_version *first =
            cell_version_of(&row->cells[column], alive.version->changed);
        while (
            !operation_sees_commit(walk->node->transaction, walk->read, first->node->transaction))
            first++;
        source = first->index;
    }
    /* A scan has an edge from the deleter of each row that is still held, which can be very many.
     */
    if (!keeps && source && (walk->checker->credit -= COST_OF_SOURCE) < 0) {
        walk->checker->credit = 0;
        walk->checker->last_blurred = walk->node->index;
    } else if (keeps || source) {
        enum access_kind kind = alive.value.truth ? ACCESS_FOUND : ACCESS_MISSED;
        struct access *access =
            add_access(walk, keeps ? kind : ACCESS_SOURCE, row, walk->read, column);
        access->seen = seen;
        access->source = source;
    }
    const struct cell_version *change =
        versions ? versions_next_change(versions, seen > folded ? seen : folded) : NULL;
    if (change)
        note_back(walk, change->index);
}

static void note_tested(void *context, const struct dependency *dependency) {
    struct walk *walk = context;
    if (dependency->type == RELATION_RW)
        note_back(walk, dependency->to);
    else
        add_access(walk, ACCESS_SOURCE, walk->row, walk->read, dependency->column)->source =
            dependency->from;
}

static const struct value *view_of(const struct walk *walk, const struct live_row *row) {
    if (!row->written)
        return row->values;
    size_t count = row->table->columns.count;
    struct value *view = arena_copy(&walk->checker->brief, row->values, count, sizeof *view);
    for (size_t column = 0; column < count; column++)
        if (row->cells[column].versions)
            view[column] = look(walk, row, column).value;
    return view;
}

static void report_presence(struct walk *walk, struct live_row *row, const struct value *taken,
                            struct sight alive) {
    size_t column = table_alive(row->table);
    struct value value = value_boolean(taken);
    if (alive.value.truth == (taken != NULL))
        value = (struct value){0};
    /* A value tells writers apart better than the row's being there. */
    for (size_t i = column; taken && value.kind != VALUE_ABSENT && i-- > 0;) {
        if (taken[i].kind != VALUE_ABSENT && !row->table->columns.items[i].is_key) {
            column = i;
            value = taken[i];
        }
    }
    suspect(walk, row, column, value, alive,
            arena_format(&walk->checker->scratch, "T%zu %s %s, which by vis and ar it should %s",
                         walk->node->transaction->id, taken ? "found" : "did not find",
                         name_of(walk, row), taken ? "not have" : "have"));
}

/* Checks that the read was right to take the row, or to leave it out. `keeps` says whether the row
 * gets an access of its own, which those that a scan left out do not. */
static bool read_row(struct walk *walk, struct live_row *row, const struct value *taken,
                     bool keeps) {
    struct checker *checker = walk->checker;
    const struct operation *read = walk->read;
    const struct expr *condition = taken ? read->filter : walk->condition;
    bool tests = taken ? tests_values(row->table, condition) : walk->condition_tests;
    struct sight alive = look(walk, row, table_alive(row->table));
    if (alive.doubtful || (tests && checker->last_loss))
        return true;
    if (condition)
        arena_clear(&checker->brief);
    bool has_key = !taken || operation_has_key(read, row->values);
    bool fits = has_key && (!condition || eval_holds(&checker->brief, condition,
                                                     tests ? view_of(walk, row) : row->values));
    bool right = (alive.value.truth && fits) == (taken != NULL);
    if (!right)
        report_presence(walk, row, taken, alive);
    if (alive.own || !has_key)
        return right;
    if (!tests && fits)
        read_presence(walk, row, alive, keeps);
    if (tests && keeps)
        add_access(walk, ACCESS_TESTED, row, read, taken != NULL);
    walk->node->tests |= tests;
    walk->row = row;
    if (tests && row->written)
        scan_dependencies(checker, walk->node, read, row, taken,
                          (struct dependency_sink){note_tested, walk});
    return right;
}

/* The row stays until the walk is over. */
static struct live_row *hold_row(struct walk *walk, const struct table *table,
                                 const struct value *values) {
    struct live_row *row = walk->recent_row;
    if (row && row_has_name(row, (struct row){table, values}))
        return row;
    if (row)
        rows_release(&walk->checker->rows, row);
    return walk->recent_row = rows_hold(&walk->checker->rows, (struct row){table, values});
}

static void read_left_out(void *context, struct live_row *row) {
    struct walk *walk = context;
    if (row->taken != walk->stamp && operation_has_key(walk->read, row->values))
        read_row(walk, row, NULL, false);
}

__attribute__((nonnull)) static void read_taken(struct walk *walk, const struct table *table,
                                                const struct value *taken) {
    struct live_row *row = hold_row(walk, table, taken);
    if (row->taken == walk->stamp)
        suspect(walk, row, 0, (struct value){0}, (struct sight){0},
                arena_format(&walk->checker->scratch, "T%zu found %s twice in one read",
                             walk->node->transaction->id, name_of(walk, row)));
    row->taken = walk->stamp;
    if (walk->read->lock)
        add_access(walk, ACCESS_LOCK, row, walk->read, walk->read->lock);
    bool right = read_row(walk, row, taken, true);
    for (size_t column = 0; column < table_alive(table); column++)
        if (taken[column].kind != VALUE_ABSENT && !table->columns.items[column].is_key)
            read_value(walk, row, column, taken[column], right);
}

static void apply_read(struct walk *walk, const struct operation *read) {
    const struct table *table = read->table;
    walk->read = read;
    walk->stamp = ++walk->checker->row_stamp;
    EACH (values, read->rows)
        read_taken(walk, table, *values);
    bool is_point = operation_is_point(read);
    struct live_row *named = is_point ? hold_row(walk, table, read->values) : NULL;
    if (named ? named->taken == walk->stamp : walk->checker->last_loss != 0)
        return;
    walk->condition = expr_and(&walk->checker->scratch, read->filter, read->scope);
    walk->condition_tests = tests_values(table, walk->condition);
    if (named) {
        read_row(walk, named, NULL, true);
        return;
    }
    rows_scan_range(&walk->checker->rows, read, read_left_out, walk);
    add_access(walk, ACCESS_SCAN, NULL, read, 0);
    walk->node->tests = true;
}

static void apply_write(struct walk *walk, const struct operation *write) {
    const struct table *table = write->table;
    struct live_row *row = hold_row(walk, table, write->values);
    for (size_t column = 0; column < table->columns.count; column++) {
        if (write->values[column].kind == VALUE_ABSENT || table->columns.items[column].is_key)
            continue;
        if (row_add_version(row, column,
                            (struct cell_version){walk->node->index, walk->node, write, 0}))
            add_access(walk, ACCESS_WRITE, row, write, column);
    }
}

static void keep_accesses(struct checker *checker, struct node *node) {
    node->accesses.count = checker->accesses.count;
    node->accesses.items =
        arena_copy(batcher_arena(&checker->access_memory), checker->accesses.items,
                   checker->accesses.count, sizeof(struct access));
    node->memory[2] = batcher_hold(&checker->access_memory);
    if (node->transaction->outcome.aborted)
        return;
    EACH (access, node->accesses) {
        if (access->source >= checker->first) {
            struct node *source = node_at(checker, access->source);
            access->next_reader = source->readers;
            source->readers = access;
        }
    }
}

void reads_apply(struct checker *checker, struct node *node, size_t last_seen) {
    struct walk walk = {checker, node, last_seen, .read = NULL};
    checker->accesses.count = 0;
    EACH (operation, node->transaction->operations) {
        if (operation->is_write)
            apply_write(&walk, operation);
        else if (!node->unchecked)
            apply_read(&walk, operation);
    }
    if (walk.recent_row)
        rows_release(&checker->rows, walk.recent_row);
    keep_accesses(checker, node);
}

/* In a serial order that respects ww, a reader finds each tested cell at some version. Edges must
 * confine it to a box of versions, a range for each cell, in which every combination gives the
 * answer that it got. The box starts as what it saw, grows into the past until a write would
 * change the answer (wr), and then into the future (rw):
 *
 *     cell a:   0   0   W1:1   [1]   1   W3:0        WHERE a = 1 AND b = 1
 *     cell b:   1              [1]            1      W1 -wr-> reader -rw-> W3
 *
 * A write of every tested cell, such as an insert, starts a new epoch: ww orders it against all
 * the others, so no serial order combines cells from its two sides. */
#include "core/predicate.h"

/* Past this many combinations the answer is taken to differ, which can only add an edge. */
enum { MAX_COMBINATIONS = 1 << 16 };

struct range {
    size_t low;
    size_t high;
};

struct box {
    const struct row_read *read;
    predicate_visitor *visit;
    void *context;
    index_list cells; /* the tested columns that the reader has not written; `alive` is first */
    bool matched;
    struct value *candidate;
    size_t budget;
};

static const struct version *version_at(const struct box *box, size_t version) {
    return &box->read->row->versions.items[version];
}

static bool writes(const struct box *box, size_t version, size_t cell) {
    return version_at(box, version)->values[box->cells.items[cell]].kind != VALUE_ABSENT;
}

static bool is_visible(const struct box *box, size_t version) {
    const struct transaction *writer = version_at(box, version)->writer;
    return !writer || (writer != box->read->reader &&
                       operation_sees(box->read->reader, box->read->read, writer));
}

static bool starts_epoch(const struct box *box, size_t version) {
    for (size_t cell = 0; cell < box->cells.count; cell++)
        if (!writes(box, version, cell))
            return false;
    return true;
}

static size_t epoch_of(const struct box *box, size_t version) {
    while (!starts_epoch(box, version))
        version--;
    return version;
}

static size_t version_before(const struct box *box, size_t version, size_t cell) {
    do
        version--;
    while (!writes(box, version, cell));
    return version;
}

static size_t seen(const struct box *box, size_t cell) {
    return box->read->seen[box->cells.items[cell]];
}

static void emit(const struct box *box, size_t version, size_t cell, bool before) {
    box->visit(box->context, box->read, version, box->cells.items[cell], before);
}

static bool differs_from(struct box *box, const struct range *ranges, size_t cell) {
    if (cell == box->cells.count)
        return box->budget-- == 0 || row_read_matches(box->read, box->candidate) != box->matched;
    size_t column = box->cells.items[cell];
    struct value tried = {0};
    for (size_t version = ranges[cell].low; version <= ranges[cell].high; version++) {
        struct value value = version_at(box, version)->values[column];
        if (value.kind == VALUE_ABSENT || value_compare(value, tried) == 0)
            continue;
        box->candidate[column] = tried = value;
        if (differs_from(box, ranges, cell + 1))
            return true;
    }
    return false;
}

/* Whether some combination of versions in the ranges changes the answer. */
static bool differs(struct box *box, const struct range *ranges) {
    box->budget = MAX_COMBINATIONS;
    return differs_from(box, ranges, 0);
}

static struct range *copy_ranges(const struct box *box, const struct range *ranges) {
    return arena_copy(box->read->arena, ranges, box->cells.count, sizeof *ranges);
}

static struct range *same_ranges(const struct box *box, size_t low, size_t high) {
    struct range *ranges = NEW_ARRAY(box->read->arena, struct range, box->cells.count);
    for (size_t cell = 0; cell < box->cells.count; cell++)
        ranges[cell] = (struct range){low, high};
    return ranges;
}

/* Whether the answer changes with one cell at one version, and the others as they range. */
static bool differs_with(struct box *box, struct range *ranges, size_t cell, size_t version) {
    struct range kept = ranges[cell];
    ranges[cell] = (struct range){version, version};
    bool result = differs(box, ranges);
    ranges[cell] = kept;
    return result;
}

/* Widens the ranges towards the start of their epoch, latest write first. `sources` holds for each
 * cell the earliest visible write passed so far, which stands for the unseen ones before it.
 * Returns whether a write stopped it. */
static bool undo_epoch(struct box *box, struct range *ranges, size_t epoch, size_t *sources) {
    size_t latest = epoch;
    bool stopped = false;
    for (size_t cell = 0; cell < box->cells.count; cell++)
        latest = ranges[cell].low > latest ? ranges[cell].low : latest;
    for (size_t version = latest; version > epoch; version--) {
        for (size_t cell = 0; cell < box->cells.count; cell++) {
            if (ranges[cell].low != version)
                continue;
            if (is_visible(box, version))
                sources[cell] = version;
            size_t earlier = version_before(box, version, cell);
            if (differs_with(box, ranges, cell, earlier)) {
                emit(box, sources[cell], cell, true);
                stopped = true;
            } else {
                ranges[cell].low = earlier;
            }
        }
    }
    return stopped;
}

static void extend_past(struct box *box, struct range *ranges, size_t epoch) {
    size_t *sources = NEW_ARRAY(box->read->arena, size_t, box->cells.count);
    sources[0] = seen(box, 0);
    for (;;) {
        bool stopped = undo_epoch(box, ranges, epoch, sources);
        if (epoch == 0 || (stopped && !box->matched))
            return;
        size_t source = is_visible(box, epoch) ? epoch : sources[0];
        ranges = copy_ranges(box, ranges);
        for (size_t cell = 0; cell < box->cells.count; cell++) {
            size_t last = version_before(box, epoch, cell);
            ranges[cell] = (struct range){last, last};
            sources[cell] = source;
        }
        bool changed = differs(box, ranges);
        if (changed)
            emit(box, source, 0, true);
        if (changed || stopped)
            return;
        epoch = epoch_of(box, epoch - 1);
    }
}

/* Tries one write against the ranges. If it keeps the answer it joins them; if not, the reader
 * precedes it, and its cells stop growing. Returns the cell to blame, or NOT_FOUND. */
static size_t try_write(struct box *box, struct range *ranges, bool *closed, size_t version) {
    struct range *trial = copy_ranges(box, ranges);
    size_t blamed = NOT_FOUND;
    bool excluded = version_at(box, version)->writer == box->read->reader;
    for (size_t cell = box->cells.count; cell-- > 0;) {
        if (writes(box, version, cell) && version > ranges[cell].high) {
            trial[cell] = (struct range){version, version};
            blamed = cell;
            excluded |= closed[cell];
        }
    }
    bool changed = blamed != NOT_FOUND && differs(box, trial);
    for (size_t cell = 0; cell < box->cells.count; cell++) {
        if (trial[cell].high > ranges[cell].high && (changed || excluded))
            closed[cell] = true;
        else
            ranges[cell].high = trial[cell].high;
    }
    return changed ? blamed : NOT_FOUND;
}

static void extend_future(struct box *box, struct range *ranges, size_t epoch) {
    bool *closed = NEW_ARRAY(box->read->arena, bool, box->cells.count);
    bool epoch_follows = false; /* the reader is already known to precede this whole epoch */
    for (size_t version = epoch + 1; version < box->read->row->versions.count; version++) {
        if (starts_epoch(box, version)) {
            epoch = version;
            ranges = same_ranges(box, version, version);
            closed = NEW_ARRAY(box->read->arena, bool, box->cells.count);
            epoch_follows = differs(box, ranges);
            if (epoch_follows)
                emit(box, version, 0, false);
            epoch_follows |= version_at(box, version)->writer == box->read->reader;
        } else if (!epoch_follows || writes(box, version, 0)) {
            size_t cell = try_write(box, ranges, closed, version);
            /* The reader can see an update of a row whose insert it missed. */
            if (cell != NOT_FOUND && is_visible(box, version))
                emit(box, epoch, 0, false);
            else if (cell != NOT_FOUND)
                emit(box, version, cell, false);
        }
    }
}

/* A reader that saw a live row, and an update of it but not the insert before that update, saw a
 * mixture that no serial order gives. Both writes are blamed if the row had another answer between
 * what the reader saw of the earlier epoch and that update. */
static void blame_mixture(struct box *box, const struct range *ranges, size_t epoch) {
    for (size_t cell = 1; cell < box->cells.count; cell++) {
        size_t later = epoch_of(box, seen(box, cell));
        if (later <= epoch)
            continue;
        struct range *all = copy_ranges(box, ranges);
        for (size_t other = 0; other < box->cells.count; other++)
            all[other].high =
                seen(box, other) > seen(box, cell) ? seen(box, other) : seen(box, cell);
        if (differs(box, all)) {
            emit(box, seen(box, cell), cell, true);
            emit(box, later, 0, false);
        }
    }
}

/* For each cell, the last version in the epoch that the reader saw, or else the epoch's first. */
static struct range *seen_ranges(const struct box *box, size_t epoch) {
    struct range *ranges = same_ranges(box, epoch, epoch);
    size_t count = box->read->row->versions.count;
    for (size_t version = epoch + 1; version < count && !starts_epoch(box, version); version++)
        for (size_t cell = 0; cell < box->cells.count; cell++)
            if (writes(box, version, cell) && is_visible(box, version))
                ranges[cell] = (struct range){version, version};
    return ranges;
}

void predicate_dependencies(const struct row_read *read, predicate_visitor *visit, void *context) {
    const struct table *table = read->read->table;
    size_t alive = table_alive(table);
    /* After its own insert or delete, no other write can change the reader's answer. */
    if (read->row->versions.count == 1 || read->own[alive].kind != VALUE_ABSENT)
        return;
    struct box box = {.read = read, .visit = visit, .context = context};
    box.matched = row_read_matches(read, read->view);
    box.candidate = arena_copy(read->arena, read->view, table->columns.count, sizeof *read->view);
    bool *tested = table_column_set(read->arena, table);
    expr_mark_columns(read->condition, 0, tested);
    PUSH(read->arena, box.cells, alive);
    for (size_t column = 0; column < alive; column++)
        if (tested[column] && read->own[column].kind == VALUE_ABSENT)
            PUSH(read->arena, box.cells, column);

    size_t epoch = epoch_of(&box, read->seen[alive]);
    struct range *ranges = seen_ranges(&box, epoch);
    if (value_is_true(read->view[alive]))
        blame_mixture(&box, ranges, epoch);
    if (!differs(&box, ranges))
        extend_past(&box, ranges, epoch);
    extend_future(&box, ranges, epoch);
}

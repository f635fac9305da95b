/* A log does not say which write a read took, so the cause of a wrong one is sought by its value,
 * among all the transactions that the checker holds. */
#include "monitor/window.h"

#include <stdlib.h>
#include <string.h>

/* In order of preference, where several transactions wrote the value. */
enum cause { CAUSE_STALE, CAUSE_UNSEEN, CAUSE_INTERMEDIATE, CAUSE_ABORTED, CAUSE_NONE };

struct blame {
    enum cause cause;
    const struct transaction *writer; /* NULL: the value that the row had */
};

/* The last value that the operations before `end` write to a cell; absent if none does. `*writes`
 * becomes true if any of them writes `value`. */
static struct value last_write(const struct transaction *writer, const struct operation *end,
                               struct row row, size_t column, struct value value, bool *writes) {
    struct value last = {0};
    EACH (write, writer->operations) {
        if (write == end)
            break;
        if (write->is_write && write->table == row.table &&
            write->values[column].kind != VALUE_ABSENT &&
            row_compare((struct row){row.table, write->values}, row) == 0) {
            last = write->values[column];
            *writes |= value_equals(last, value);
        }
    }
    return last;
}

static enum cause cause_in(const struct suspicion *suspicion, const struct transaction *writer) {
    const struct transaction *reader = suspicion->reader->transaction;
    bool writes = false;
    struct value last = last_write(writer, suspicion->read,
                                   (struct row){suspicion->row->table, suspicion->row->values},
                                   suspicion->column, suspicion->value, &writes);
    if (!writes)
        return CAUSE_NONE;
    if (writer == reader)
        return CAUSE_STALE;
    if (writer->outcome.aborted)
        return CAUSE_ABORTED;
    if (!value_equals(last, suspicion->value))
        return CAUSE_INTERMEDIATE;
    return operation_sees_commit(reader, suspicion->read, writer) ? CAUSE_STALE : CAUSE_UNSEEN;
}

static struct blame find_cause(const struct checker *checker, const struct suspicion *suspicion) {
    struct blame best = {CAUSE_NONE, NULL};
    if (suspicion->value.kind == VALUE_ABSENT)
        return best;
    if (value_equals(suspicion->row->values[suspicion->column], suspicion->value))
        return (struct blame){CAUSE_STALE, NULL};
    const struct index *held = &checker->arrivals.by_id;
    for (size_t i = 0; i < held->capacity; i++) {
        const struct node *node = held->slots[i].word.pointer;
        enum cause cause = node ? cause_in(suspicion, node->transaction) : CAUSE_NONE;
        if (cause < best.cause ||
            (cause == best.cause && best.writer && node->transaction->id > best.writer->id))
            best = (struct blame){cause, node->transaction};
    }
    return best;
}

/* Whether the reader read, in some cell that the writer wrote, that very value (or another). */
static bool reads_beside(const struct transaction *reader, const struct transaction *writer,
                         bool same) {
    EACH (read, reader->operations) {
        const struct table *table = read->table;
        bool ignored = false;
        if (!read->is_write && !read->rows.count && operation_is_point(read) && !read->filter) {
            struct value alive = last_write(writer, NULL, (struct row){table, read->values},
                                            table_alive(table), NULL_VALUE, &ignored);
            if (alive.kind != VALUE_ABSENT && alive.truth != same)
                return true;
        }
        EACH (values, read->rows) {
            struct row row = {table, *values};
            for (size_t i = 0; i < table_alive(table); i++) {
                if (row.values[i].kind == VALUE_ABSENT || table->columns.items[i].is_key ||
                    last_write(reader, read, row, i, NULL_VALUE, &ignored).kind != VALUE_ABSENT)
                    continue;
                struct value last = last_write(writer, NULL, row, i, NULL_VALUE, &ignored);
                if (last.kind != VALUE_ABSENT && value_equals(last, row.values[i]) == same)
                    return true;
            }
        }
    }
    return false;
}

static void report(struct checker *checker, const struct suspicion *suspicion, struct blame blame) {
    const struct node *node = suspicion->reader;
    const char *message = suspicion->message;
    size_t id = blame.writer ? blame.writer->id : 0;
    const struct transaction *due = suspicion->due > checker->folded && suspicion->due < node->index
                                        ? node_at(checker, suspicion->due)->transaction
                                        : NULL;
    const struct transaction *halved = blame.cause == CAUSE_UNSEEN ? blame.writer : due;
    if (blame.cause <= CAUSE_UNSEEN && halved &&
        reads_beside(node->transaction, halved, blame.cause == CAUSE_STALE))
        checker_report(checker, node, "fractured-read", "G-single",
                       "%s; it read some of the writes of T%zu and not others", message,
                       halved->id);
    else if (blame.cause == CAUSE_STALE)
        checker_report(checker, node, "stale-read", NULL, "%s; that is an older state", message);
    else if (blame.cause == CAUSE_UNSEEN)
        checker_report(checker, node, "unseen-read", NULL,
                       "%s; that comes from T%zu, which it does not see", message, id);
    else if (blame.cause == CAUSE_INTERMEDIATE)
        checker_report(checker, node, "intermediate-read", "G1b",
                       "%s; T%zu wrote that, and replaced it before it committed", message, id);
    else if (blame.cause == CAUSE_ABORTED)
        checker_report(checker, node, "aborted-read", "G1a", "%s; T%zu wrote that, and aborted",
                       message, id);
    else if (suspicion->value.kind == VALUE_ABSENT)
        checker_report(checker, node, "read", NULL, "%s", message);
    else if (checker->folded &&
             (suspicion->row->cells[suspicion->column].folded || checker->last_loss))
        checker_report(checker, node, "read", NULL, "%s; no recent transaction wrote that",
                       message);
    else
        checker_report(checker, node, "unwritten-read", NULL, "%s; no transaction wrote that",
                       message);
}

void blame_read(struct checker *checker, struct suspicion suspicion) {
    checker->totals.incoherent = suspicion.reader->read_wrongly = true;
    if (checker->explained >= MOST_EXPLAINED) {
        checker_report(checker, suspicion.reader, "read", NULL, "%s", suspicion.message);
        return;
    }
    checker->explained++;
    struct blame blame = find_cause(checker, &suspicion);
    if (blame.cause != CAUSE_NONE || suspicion.value.kind == VALUE_ABSENT) {
        report(checker, &suspicion, blame);
        return;
    }
    size_t size = strlen(suspicion.message) + 1;
    suspicion.message = memcpy(checked_malloc(size), suspicion.message, size);
    suspicion.row->holds++;
    ENQUEUE(checker->suspicions, suspicion);
}

void blame_settle(struct checker *checker, size_t before) {
    while (checker->suspicions.count && checker->suspicions.items->taken_at < before) {
        struct suspicion *suspicion = checker->suspicions.items;
        report(checker, suspicion, find_cause(checker, suspicion));
        free(suspicion->message);
        rows_release(&checker->rows, suspicion->row);
        DEQUEUE(checker->suspicions);
    }
}

static bool overwrites(const struct transaction *writer, const struct transaction *other) {
    bool ignored = false;
    EACH (write, writer->operations)
        for (size_t i = 0; write->is_write && i < write->table->columns.count; i++)
            if (write->values[i].kind != VALUE_ABSENT && !write->table->columns.items[i].is_key &&
                last_write(other, NULL, (struct row){write->table, write->values}, i, NULL_VALUE,
                           &ignored)
                        .kind != VALUE_ABSENT)
                return true;
    return false;
}

enum { MOST_FOLLOWED = 200 };

/* Whether reads, and writes in ar order, lead from a commit back to itself. */
static bool flows_back(struct checker *checker, const struct transaction *start,
                       const struct transaction *latest) {
    transaction_list others = {0};
    const struct index *held = &checker->arrivals.by_id;
    PUSH(&checker->scratch, others, start);
    for (size_t i = 0; i < held->capacity && others.count < MOST_FOLLOWED; i++) {
        const struct node *node = held->slots[i].word.pointer;
        if (node && node->transaction->ar > start->ar && node->transaction->ar <= latest->ar)
            PUSH(&checker->scratch, others, node->transaction);
    }
    for (size_t next = 0, reached = 1; next < reached; next++) {
        const struct transaction *from = others.items[next];
        if (next && sees_commit(start, from) && reads_beside(start, from, true))
            return true;
        for (size_t i = reached; i < others.count; i++) {
            const struct transaction *to = others.items[i];
            if ((sees_commit(to, from) && reads_beside(to, from, true)) ||
                (from->ar < to->ar && overwrites(to, from))) {
                others.items[i] = others.items[reached];
                others.items[reached++] = to;
            }
        }
    }
    return false;
}

void blame_order(struct checker *checker, const struct node *node, const struct node *seen) {
    const struct transaction *reader = node->transaction;
    const struct transaction *later = seen->transaction;
    bool explains = checker->explained++ < MOST_EXPLAINED && reader != later;
    const char *message = arena_format(
        &checker->scratch, "T%zu sees T%zu, which is not before it in ar", reader->id, later->id);
    if (explains && flows_back(checker, reader, later))
        checker_report(checker, node, "circular-flow", "G1c",
                       "%s, and it read from a commit that depends on it", message);
    else if (explains && overwrites(reader, later))
        checker_report(checker, node, "write-cycle", "G0",
                       "%s, so each of them overwrote the other", message);
    else
        checker_report(checker, node, "order", NULL, "%s", message);
}

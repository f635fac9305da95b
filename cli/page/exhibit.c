#include "cli/page/exhibit.h"

#include "cli/words.h"
#include "monitor/explain.h"

#include <stdlib.h>

enum { MOST_PLAIN_DEEDS = 4, MOST_DEEDS = 10 };

static const char *write_text(struct arena *arena, const struct operation *write) {
    struct row row = {write->table, write->values};
    struct value alive = write->values[table_alive(write->table)];
    const char *columns = columns_text(arena, row, NULL);
    if (alive.kind != VALUE_ABSENT && !value_is_true(alive))
        return arena_format(arena, "deletes %s", row_name(arena, row));
    return arena_format(arena, "%s %s%s%s", alive.kind == VALUE_ABSENT ? "writes" : "inserts",
                        row_name(arena, row), *columns ? ": " : "", columns);
}

static const char *read_text(struct arena *arena, const struct operation *read) {
    if (!read->rows.count && operation_is_point(read))
        return arena_format(arena, "finds no %s",
                            row_name(arena, (struct row){read->table, read->values}));
    if (read->rows.count != 1)
        return arena_format(arena, "finds %zu rows in %s", read->rows.count, read->table->name);
    struct row row = {read->table, read->rows.items[0]};
    const char *columns = columns_text(arena, row, NULL);
    return arena_format(arena, "%s %s%s%s", *columns ? "reads" : "finds", row_name(arena, row),
                        *columns ? ": " : "", columns);
}

static bool is_end_of(const struct operation *operation, const struct dependency *edge,
                      bool is_start) {
    const struct site *site = is_start ? edge->from_site : edge->to_site;
    bool writes = edge->type != (is_start ? RELATION_RW : RELATION_WR);
    if (operation->is_write != writes || operation->table != edge->row.table ||
        (site && operation->site && site->where.line != operation->site->where.line))
        return false;
    return writes ? row_compare((struct row){operation->table, operation->values}, edge->row) == 0
                  : operation_has_key(operation, edge->row.values);
}

static bool conflicts(const struct cycle *cycle, const struct transaction *transaction,
                      const struct operation *operation) {
    size_t size = cycle->edges.count;
    for (size_t i = 0; i < size && i <= EXHIBIT_MOST_SHOWN; i++)
        if (cycle->members.items[i] == transaction)
            return is_end_of(operation, &cycle->edges.items[i], true) ||
                   is_end_of(operation, &cycle->edges.items[(i + size - 1) % size], false);
    return false;
}

static void add_gap(struct arena *arena, struct lane *lane, size_t *skipped) {
    if (*skipped)
        PUSH(arena, lane->deeds, (struct deed){arena_format(arena, "… %zu more", *skipped), false});
    *skipped = 0;
}

static void add_deeds(struct arena *arena, struct lane *lane, const struct cycle *cycle,
                      const struct transaction *transaction) {
    size_t skipped = 0;
    EACH (operation, transaction->operations) {
        bool marked = conflicts(cycle, transaction, operation);
        if (operation->table->hidden && !marked)
            continue;
        if (lane->deeds.count >= (marked ? MOST_DEEDS : MOST_PLAIN_DEEDS)) {
            skipped++;
            continue;
        }
        add_gap(arena, lane, &skipped);
        const char *text = (operation->is_write ? write_text : read_text)(arena, operation);
        struct deed *last = lane->deeds.count ? &lane->deeds.items[lane->deeds.count - 1] : NULL;
        if (last && strcmp(last->text, text) == 0)
            last->conflicts |= marked;
        else
            PUSH(arena, lane->deeds, (struct deed){text, marked});
    }
    add_gap(arena, lane, &skipped);
}

static size_t place_of(const transaction_list *list, const struct transaction *transaction) {
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i]->id == transaction->id)
            return i;
    return NOT_FOUND;
}

static int by_commit(const void *left, const void *right) {
    return transaction_compare(*(const struct transaction *const *)left,
                               *(const struct transaction *const *)right);
}

static struct arrow_end end_of(struct arena *arena, size_t lane, const struct site *site) {
    struct arrow_end end = {.lane = lane};
    if (site)
        end.site = (struct site){{arena_format(arena, "%s", site->where.file), site->where.line,
                                  .column = site->where.column},
                                 arena_format(arena, "%s", site->text)};
    return end;
}

const struct exhibit *exhibit_of(struct arena *arena, const struct cycle *cycle,
                                 const transaction_list *others) {
    struct exhibit *exhibit = NEW(arena, struct exhibit);
    size_t size = cycle->edges.count;
    size_t arrows = size > EXHIBIT_MOST_SHOWN ? EXHIBIT_MOST_SHOWN - 1 : size;
    transaction_list shown = {0};
    for (size_t i = 0; i < size && i < EXHIBIT_MOST_SHOWN; i++)
        PUSH(arena, shown, cycle->members.items[i]);
    EACH (other, *others)
        if (place_of(&shown, *other) == NOT_FOUND)
            PUSH(arena, shown, *other);
    if (shown.count)
        qsort(shown.items, shown.count, sizeof(const struct transaction *), by_commit);
    for (size_t i = 0; i < shown.count; i++) {
        const struct transaction *transaction = shown.items[i];
        struct lane lane = {transaction->id, transaction->replica,
                            transaction_call(arena, transaction),
                            .outcome = outcome_text(arena, &transaction->outcome)};
        for (size_t earlier = 0; earlier < i; earlier++)
            if (transaction_sees(transaction, shown.items[earlier]))
                PUSH(arena, lane.sees, earlier);
        add_deeds(arena, &lane, cycle, transaction);
        PUSH(arena, exhibit->lanes, lane);
    }
    for (size_t i = 0; i < arrows; i++) {
        const struct dependency *edge = &cycle->edges.items[i];
        PUSH(arena, exhibit->arrows,
             (struct arrow){
                 edge->type,
                 edge_cell(arena, edge),
                 edge_meaning(edge),
                 {end_of(arena, place_of(&shown, cycle->members.items[i]), edge->from_site),
                  end_of(arena, place_of(&shown, cycle->members.items[(i + 1) % size]),
                         edge->to_site)}});
    }
    exhibit->kind = cycle->kind;
    exhibit->title = arena_format(arena, "%s (%s) of %zu transactions",
                                  kind_title(arena, cycle->kind), cycle->adya, size);
    exhibit->arrows_left_out = size - arrows;
    return exhibit;
}

/* Snapshots, scans and loops over the slots. */
#include "analyzer/exact.h"

#include "analyzer/access.h"
#include "analyzer/walk.h"

enum { LONGEST_CONSTANT_LOOP = 128, LONGEST_PURE_LOOP = 16 };

static const slot_list *slots_of(const struct query *query, const struct table *table) {
    return &((const struct exact *)query)->slots[table->index];
}

static struct symbol serial_view(struct exact_instance *call, const struct slot *slot,
                                 size_t column) {
    if (!call->after)
        return slot->initial[column].symbol;
    struct instance *before = &call->after->instance;
    return symbol_if(&before->query->smt, exact_aborts(call->after),
                     state_value(&before->snapshot, NULL, slot->row, column),
                     final_value(before, slot->row, column));
}

static struct symbol slot_view(struct snapshot *snapshot, const struct slot *slot, size_t column) {
    struct exact_instance *call = (struct exact_instance *)snapshot->instance;
    struct exact *exact = (struct exact *)call->instance.query;
    struct smt *smt = &exact->query.smt;
    const struct table *table = slot->row->table;
    if (call->serial)
        return serial_view(call, slot, column);
    bool changes = false;
    for (size_t node = 0; node < exact->actors.count; node++)
        changes |=
            node != call->instance.node && actor_writes(exact->actors.items[node], table, column);
    if (!changes)
        return slot->initial[column].symbol;
    const struct column *about = &table->columns.items[column];
    struct symbol value = symbol_fresh(
        smt, arena_format(&smt->arena, "t%zu.%s", call->instance.node, about->name), about->type);
    if (about->not_null)
        value.null = smt->no;
    PUSH(&smt->arena, exact->undefined, (struct seen_cell){snapshot, slot, column, value});
    return value;
}

static struct symbol view(struct snapshot *snapshot, const struct row_term *row, size_t column) {
    struct instance *instance = snapshot->instance;
    struct smt *smt = &instance->query->smt;
    const slot_list *slots = slots_of(instance->query, row->table);
    if (row->slot != NOT_FOUND)
        return slot_view(snapshot, &slots->items[row->slot], column);
    bool is_alive = column == table_alive(row->table);
    struct symbol value = is_alive ? symbol_of(smt, smt->no)
                                   : symbol_null(smt, row->table->columns.items[column].type);
    EACH (slot, *slots)
        value = symbol_if(smt, ALL(smt, slot->used, rows_same(instance->query, slot->row, row)),
                          state_value(snapshot, NULL, slot->row, column), value);
    return value;
}

void exact_define_views(struct exact *exact) {
    struct smt *smt = &exact->query.smt;
    term *visible = NEW_ARRAY(&smt->arena, term, exact->actors.count);
    while (exact->undefined.count) {
        struct seen_cell cell = exact->undefined.items[--exact->undefined.count];
        for (size_t node = 0; node < exact->actors.count; node++)
            visible[node] = exact_sees(exact, cell.snapshot, cell.slot, node);
        smt_assert(smt, symbol_same(smt, cell.value,
                                    exact_last_value(exact, cell.slot, cell.column, visible)));
    }
}

/* Takes the first of the remaining rows out of them. Returns whether there was one. */
static term take_next(const struct access *access, term *remaining, const struct row_term **row) {
    struct query *query = access->instance->query;
    struct smt *smt = &query->smt;
    const struct table *table = access->scan->table;
    const slot_list *slots = slots_of(query, table);
    term any = smt_any(smt, remaining, slots->count);
    term *first = NEW_ARRAY(&smt->arena, term, slots->count);
    term *key = arena_copy(&smt->arena, slots->items[0].row->key, table->key.count, sizeof(term));
    for (size_t i = 0; i < slots->count; i++) {
        first[i] = remaining[i];
        for (size_t other = 0; other < slots->count; other++)
            if (other != i)
                first[i] = ALL(smt, first[i],
                               smt_not(smt, ALL(smt, remaining[other],
                                                access_precedes(access, slots->items[other].row,
                                                                NULL, slots->items[i].row, true))));
        for (size_t part = 0; part < table->key.count; part++)
            key[part] = smt_if(smt, first[i], slots->items[i].row->key[part], key[part]);
    }
    for (size_t i = 0; i < slots->count; i++)
        remaining[i] = ALL(smt, remaining[i], smt_not(smt, first[i]));
    *row = query_row(query, table, key);
    return any;
}

static term *matching_slots(const struct access *access) {
    struct smt *smt = &access->instance->query->smt;
    const slot_list *slots = slots_of(access->instance->query, access->scan->table);
    term *matching = NEW_ARRAY(&smt->arena, term, slots->count);
    for (size_t i = 0; i < slots->count; i++)
        matching[i] = ALL(smt, slots->items[i].used, access_matches(access, slots->items[i].row));
    return matching;
}

static void find_last_taken(struct walk *walk, struct access *access, term *remaining) {
    struct smt *smt = &walk->query->smt;
    const struct table *table = access->scan->table;
    struct symbol limit = walk_value(walk, access->scan->limit);
    term *key = arena_copy(&smt->arena, access->row->key, table->key.count, sizeof(term));
    access->full =
        ALL(smt, access->found, symbol_same(smt, limit, symbol_of(smt, smt_integer(smt, 1))));
    for (size_t taken = 2;
         taken <= slots_of(walk->query, table)->count && !scan_is_single(access->scan); taken++) {
        const struct row_term *row = NULL;
        term exists = take_next(access, remaining, &row);
        term is_last = ALL(
            smt, exists, symbol_same(smt, limit, symbol_of(smt, smt_integer(smt, (int64_t)taken))));
        access->full = ANY(smt, access->full, is_last);
        for (size_t part = 0; part < table->key.count; part++)
            key[part] = smt_if(smt, is_last, row->key[part], key[part]);
    }
    access->row = query_row(walk->query, table, key);
}

static void open_scan(struct walk *walk, struct access *access) {
    term *remaining = matching_slots(access);
    access->found = take_next(access, remaining, &access->row);
    if (access->scan->limit)
        find_last_taken(walk, access, remaining);
    EACH (slot, *slots_of(walk->query, access->scan->table))
        access_note_aborts(access, slot->row, slot->used);
}

static struct symbol total(struct walk *walk, struct access *access, const struct expr *addend) {
    struct smt *smt = &walk->query->smt;
    const slot_list *slots = slots_of(walk->query, access->scan->table);
    const term *matching = matching_slots(access);
    term zero = smt_integer(smt, 0);
    term sum = zero;
    for (size_t i = 0; i < slots->count; i++) {
        term value =
            addend ? access_value(access, slots->items[i].row, addend).value : smt_integer(smt, 1);
        sum = smt_add(smt, sum,
                      smt_add(smt, smt_if(smt, matching[i], value, zero),
                              crowd_count(access, &slots->items[i])));
    }
    struct symbol result = symbol_of(smt, sum);
    result.null = addend ? smt_not(smt, access->found) : smt->no;
    if (addend && addend->op == EXPR_COLUMN)
        result.scale = type_scale(addend->type);
    return result;
}

static void loop_rows(struct walk *walk, struct access *access) {
    struct smt *smt = &walk->query->smt;
    const slot_list *slots = slots_of(walk->query, access->scan->table);
    term *remaining = matching_slots(access);
    for (size_t i = 0; i < slots->count && access->scan->limit; i++)
        remaining[i] = ALL(smt, remaining[i], access_takes(access, slots->items[i].row));
    for (size_t i = 0; i < slots->count && walk->live; i++) {
        const struct row_term *row = slots->items[i].row;
        struct fork fork = walk_enter(
            walk, access->scan->order.count ? take_next(access, remaining, &row) : remaining[i]);
        walk_assign_outputs(walk, access, row);
        walk_statements(walk, &access->statement->body);
        walk_rejoin(walk, &fork);
    }
}

static void loop_range(struct walk *walk, const struct statement *loop, term first, term last) {
    struct smt *smt = &walk->query->smt;
    struct exact_instance *call = (struct exact_instance *)walk->instance;
    int64_t span = 0;
    struct extent extent = ((struct exact *)walk->query)->extent;
    int64_t count = (int64_t)extent.length;
    size_t most = extent.rows > extent.length ? extent.rows : extent.length;
    if (walk->capacity != NOT_FOUND)
        count = (int64_t)(walk->capacity < most ? walk->capacity : most);
    if (loop->endless)
        count = statements_touch_tables(&loop->body) ? count + 1 : LONGEST_PURE_LOOP;
    else if (smt_get_integer(smt, smt_subtract(smt, last, first), &span))
        count = span < LONGEST_CONSTANT_LOOP ? span + 1 : LONGEST_CONSTANT_LOOP;
    for (int64_t i = 0; i < count && walk->live; i++)
        walk_iteration(walk, loop, smt_add(smt, first, smt_integer(smt, i)), last);
    if (walk->live && count > 0)
        call->misfits =
            ANY(smt, call->misfits,
                ALL(smt, walk->guard,
                    smt_at_most(smt, smt_add(smt, first, smt_integer(smt, count)), last)));
}

const struct encoding exact_encoding = {view, open_scan, total, loop_rows, loop_range};

#include "cli/tally.h"

#include "cli/report_cycle.h"

#include <stdlib.h>
#include <string.h>

enum {
    VIOLATIONS_SHOWN = 20,
    MOST_SHAPES = 80, /* past that, and past the next, cycles are told apart by kind and size */
    LONGEST_SHAPE = 12,
    SHAPES_IN_JSON = 100,
};

void tally_violation(struct tally *tally, struct noted_violation violation) {
    if (tally->first_violations.count == VIOLATIONS_SHOWN)
        return;
    violation.message = arena_format(tally->arena, "%s", violation.message);
    PUSH(tally->arena, tally->first_violations, violation);
}

static void take_violation(void *context, const struct violation *violation) {
    const struct transaction *transaction = violation->transaction;
    tally_violation(context,
                    (struct noted_violation){violation->kind, violation->message, violation->adya,
                                             true, transaction->id, transaction->logged_at});
}

static struct cycle_shape *describe(struct tally *tally, const struct cycle *cycle) {
    struct arena scratch = {0};
    struct buffer text = {.arena = &scratch};
    struct json *json = json_root(&scratch, JSON_OBJECT);
    struct json *transactions = json_array(json, "transactions");
    for (size_t i = 0; i < cycle->members.count && i < CYCLE_MOST_SHOWN; i++)
        transaction_json(json_object(transactions, NULL), cycle->members.items[i]);
    cycle_json(json, cycle, false);
    explain_cycle(&text, cycle);
    struct json *holder = json_root(tally->arena, JSON_ARRAY);
    json_copy(holder, NULL, json);
    size_t title = strcspn(text.bytes, "\n");
    struct cycle_shape shape = {cycle->kind,
                                cycle->edges.count,
                                0,
                                tally->shapes.count,
                                arena_string(tally->arena, text.bytes, title),
                                arena_format(tally->arena, "%s", text.bytes + title + 1),
                                holder->items.items[0],
                                exhibit_of(tally->arena, cycle, &(transaction_list){0})};
    arena_free(&scratch);
    return arena_copy(tally->arena, &shape, 1, sizeof shape);
}

static uint64_t mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * UINT64_C(0x9E3779B97F4A7C15);
    return hash ^ hash >> 29;
}

/* The same at any rotation. */
static uint64_t hash_of_steps(const struct cycle *cycle) {
    uint64_t steps[LONGEST_SHAPE];
    size_t size = cycle->edges.count;
    for (size_t i = 0; i < size; i++) {
        const struct dependency *edge = &cycle->edges.items[i];
        const char *name = cycle->members.items[i]->name;
        steps[i] = mix(mix(map_hash(name, strlen(name)), edge->row.table->index << 2 | edge->type),
                       edge->column);
    }
    uint64_t least = UINT64_MAX;
    for (size_t turn = 0; turn < size; turn++) {
        uint64_t hash = 0;
        for (size_t i = 0; i < size; i++)
            hash = mix(hash, steps[turn + i < size ? turn + i : turn + i - size]);
        least = hash < least ? hash : least;
    }
    return least;
}

static void count_shape(struct tally *tally, const struct cycle *cycle) {
    size_t size = cycle->edges.count;
    uint64_t key[] = {(uintptr_t)cycle->kind, size > LONGEST_SHAPE ? 0 : size,
                      size > LONGEST_SHAPE ? 0 : hash_of_steps(cycle)};
    struct cycle_shape *shape = map_get(&tally->by_shape, key, sizeof key);
    if (!shape) {
        key[2] = tally->shapes.count < MOST_SHAPES ? key[2] : 0;
        void **slot = map_slot(tally->arena, &tally->by_shape, key, sizeof key);
        if (!*slot)
            PUSH(tally->arena, tally->shapes, *slot = describe(tally, cycle));
        shape = *slot;
    }
    shape->count++;
}

static void take_cycle(void *context, const struct cycle *cycle) {
    struct tally *tally = context;
    size_t kind = 0;
    while (kind < tally->kinds.count && strcmp(tally->kinds.items[kind].kind, cycle->kind) != 0)
        kind++;
    if (kind == tally->kinds.count)
        PUSH(tally->arena, tally->kinds, (struct kind_count){cycle->kind, 0});
    tally->kinds.items[kind].count++;
    if (tally->describes)
        count_shape(tally, cycle);
    if (cycle->unpredicted && !tally->unpredicted)
        tally->unpredicted = describe(tally, cycle);
}

struct checker_listener tally_listener(struct tally *tally) {
    return (struct checker_listener){tally, take_violation, take_cycle};
}

bool tally_is_unsure(const struct tally *tally) {
    return tally->totals.cut_short && !tally->totals.cycles;
}

const char *tally_line(const struct tally *tally, const char *model) {
    const struct checker_totals *totals = &tally->totals;
    const char *cycles =
        tally_is_unsure(tally)
            ? "no cycle found, but the search was cut short"
            : arena_format(tally->arena, "%s%zu cycle%s", totals->cut_short ? "at least " : "",
                           totals->cycles, totals->cycles == 1 ? "" : "s");
    return arena_format(tally->arena, "%zu committed, %zu aborted; %s; %zu violation%s of %s",
                        totals->committed, totals->aborted, cycles, totals->violations,
                        totals->violations == 1 ? "" : "s", model);
}

const char *tally_kinds(const struct tally *tally) {
    struct buffer text = {.arena = tally->arena};
    EACH (known, tally->kinds)
        buffer_join(&text, ", ",
                    arena_format(tally->arena, "%zu %s", known->count,
                                 kind_title(tally->arena, known->kind)));
    return text.length ? text.bytes : "none";
}

void tally_violations_text(struct buffer *out, const struct tally *tally) {
    if (tally->totals.violations)
        buffer_text(out, "\nViolations\n");
    EACH (violation, tally->first_violations) {
        buffer_text(out, "  ");
        if (violation->where.file)
            buffer_format(out, "%s:%zu: ", violation->where.file, violation->where.line);
        if (violation->adya)
            buffer_format(out, "%s (%s): ", kind_title(out->arena, violation->kind),
                          violation->adya);
        buffer_format(out, "%s\n", violation->message);
    }
    if (tally->totals.violations > tally->first_violations.count)
        buffer_format(out, "  and %zu more\n",
                      tally->totals.violations - tally->first_violations.count);
}

/* Shorter first, then commoner, then earlier. */
static int by_interest(const void *left, const void *right) {
    const struct cycle_shape *a = *(const struct cycle_shape *const *)left;
    const struct cycle_shape *b = *(const struct cycle_shape *const *)right;
    if (a->size != b->size)
        return a->size < b->size ? -1 : 1;
    if (a->count != b->count)
        return a->count > b->count ? -1 : 1;
    return (a->place > b->place) - (a->place < b->place);
}

static struct cycle_shape *const *sorted_shapes(const struct tally *tally) {
    if (tally->shapes.count)
        qsort(tally->shapes.items, tally->shapes.count, sizeof(struct cycle_shape *), by_interest);
    return tally->shapes.items;
}

shape_list tally_examples(const struct tally *tally, size_t most) {
    struct cycle_shape *const *shapes = sorted_shapes(tally);
    size_t extra = most > tally->kinds.count ? most - tally->kinds.count : 0;
    shape_list examples = {0};
    for (size_t i = 0; i < tally->shapes.count; i++) {
        size_t first = 0;
        while (shapes[first]->kind != shapes[i]->kind)
            first++;
        if (first < i && !extra)
            continue;
        extra -= first < i;
        PUSH(tally->arena, examples, shapes[i]);
    }
    return examples;
}

void tally_cycles_text(struct buffer *out, const struct tally *tally, size_t most) {
    shape_list examples = tally_examples(tally, most);
    size_t shapes_left = tally->shapes.count - examples.count;
    size_t cycles_left = tally->totals.cycles;
    EACH (shape, examples) {
        cycles_left -= (*shape)->count;
        buffer_format(out, "\n%s", (*shape)->title);
        if ((*shape)->count > 1)
            buffer_format(out, ", %zu times; the first:", (*shape)->count);
        buffer_format(out, "\n%s", (*shape)->text);
    }
    if (shapes_left)
        buffer_format(out, "\nand %zu more cycle%s, of %zu other shape%s; see --json\n",
                      cycles_left, cycles_left == 1 ? "" : "s", shapes_left,
                      shapes_left == 1 ? "" : "s");
}

void tally_json(struct json *json, const struct tally *tally) {
    json_count(json, "committed", tally->totals.committed);
    json_count(json, "aborted", tally->totals.aborted);
    json_count(json, "cycles", tally->totals.cycles);
    json_count(json, "violations", tally->totals.violations);
    json_flag(json, "all_cycles_counted", !tally->totals.cut_short);
    struct json *kinds = json_object(json, "cycles_by_kind");
    EACH (known, tally->kinds)
        json_count(kinds, known->kind, known->count);
    struct json *list = json_array(json, "violation_list");
    EACH (violation, tally->first_violations) {
        struct json *item = json_object(list, NULL);
        json_text(item, "kind", violation->kind);
        json_text(item, "adya", violation->adya);
        if (violation->has_id)
            json_count(item, "id", violation->id);
        location_json(item, violation->where);
        json_text(item, "message", violation->message);
    }
    struct cycle_shape *const *shapes = sorted_shapes(tally);
    struct json *anomalies = json_array(json, "anomalies");
    for (size_t i = 0; i < tally->shapes.count && i < SHAPES_IN_JSON; i++) {
        json_copy(anomalies, NULL, shapes[i]->json);
        json_count(anomalies->items.items[i], "count", shapes[i]->count);
    }
}

#include "store/serial.h"

#include "core/map.h"

#include <stdlib.h>

enum { MAX_CALLS_RUN = 20000 };

/* Orders are explored as a tree. Two prefixes that ran the same calls to the same ending have the
 * same futures, so only the first is continued. */
struct explorer {
    struct arena *arena;
    struct cluster *cluster;
    const struct program *program;
    const struct scenario *scenario;
    const struct ending *actual;
    struct error *error;
    struct serial_comparison *comparison;
    struct map visited;
    size_t calls_run;
    size_t *order;
    bool *done;
    struct outcome *outcomes;
};

row_difference_list rows_differences(struct arena *arena, const row_list *left,
                                     const row_list *right) {
    row_difference_list differences = {0};
    for (size_t i = 0, j = 0; i < left->count || j < right->count;) {
        int order = i == left->count    ? 1
                    : j == right->count ? -1
                                        : row_compare(left->items[i], right->items[j]);
        struct row_difference difference = {.table = order <= 0 ? left->items[i].table
                                                                : right->items[j].table};
        if (order <= 0)
            difference.sides[0] = left->items[i++].values;
        if (order >= 0)
            difference.sides[1] = right->items[j++].values;
        if (order ||
            !values_equal(difference.sides[0], difference.sides[1], table_alive(difference.table)))
            PUSH(arena, differences, difference);
    }
    return differences;
}

static bool first_visit(struct explorer *explorer, const row_list *rows) {
    struct arena scratch = {0};
    struct buffer key = {.arena = &scratch};
    for (size_t i = 0; i < explorer->scenario->calls.count; i++) {
        const struct outcome *outcome = &explorer->outcomes[i];
        if (!explorer->done[i] || outcome->aborted)
            buffer_text(&key, explorer->done[i] ? "aborted;" : "waiting;");
        else
            buffer_format(&key, "%s;",
                          values_format(&scratch, outcome->results.items, outcome->results.count));
    }
    EACH (row, *rows)
        buffer_format(&key, "%zu(%s)", row->table->index,
                      values_format(&scratch, row->values, table_alive(row->table)));
    void **slot = map_slot(explorer->arena, &explorer->visited, buffer_string(&key), key.length);
    bool first = !*slot;
    *slot = explorer;
    arena_free(&scratch);
    return first;
}

static void record_run(struct explorer *explorer, const row_list *rows) {
    struct arena *arena = explorer->arena;
    struct serial_run run = {.ending.rows = *rows};
    for (size_t i = 0; i < explorer->scenario->calls.count; i++) {
        PUSH(arena, run.order, explorer->order[i]);
        PUSH(arena, run.ending.outcomes, explorer->outcomes[i]);
        run.different_outcomes +=
            !outcomes_equal(&explorer->outcomes[i], &explorer->actual->outcomes.items[i]);
    }
    run.different_rows = rows_differences(arena, rows, &explorer->actual->rows).count;
    PUSH(arena, explorer->comparison->runs, run);
}

static void explore(struct explorer *explorer, const row_list *rows, size_t depth) {
    size_t count = explorer->scenario->calls.count;
    if (depth == count)
        record_run(explorer, rows);
    for (size_t i = 0; i < count && !explorer->error->failed; i++) {
        if (explorer->done[i])
            continue;
        if (explorer->calls_run++ >= MAX_CALLS_RUN) {
            explorer->comparison->complete = false;
            return;
        }
        struct call call = explorer->scenario->calls.items[i];
        call.sees.count = 0;
        struct scenario step = {.initial = *rows, .calls = {&call, 1, 1}};
        struct arena arena = {0};
        const struct replayed *after =
            replay(&arena, explorer->cluster, explorer->program, NULL, &step);
        explorer->order[depth] = i;
        explorer->done[i] = true;
        if (after)
            explorer->outcomes[i] = after->ending.outcomes.items[0];
        if (after && first_visit(explorer, &after->ending.rows)) {
            arena_adopt(explorer->arena, &arena);
            explore(explorer, &after->ending.rows, depth + 1);
        }
        arena_free(&arena);
        explorer->done[i] = false;
    }
}

static int by_closeness(const void *left, const void *right) {
    const struct serial_run *a = left;
    const struct serial_run *b = right;
    if (!a->different_rows != !b->different_rows)
        return a->different_rows ? 1 : -1;
    size_t a_total = a->different_rows + a->different_outcomes;
    size_t b_total = b->different_rows + b->different_outcomes;
    for (size_t i = 0; i < a->order.count && a_total == b_total; i++) {
        a_total = a->order.items[i];
        b_total = b->order.items[i];
    }
    return (a_total > b_total) - (a_total < b_total);
}

const struct serial_comparison *serial_compare(struct arena *arena, struct cluster *cluster,
                                               const struct program *program,
                                               const struct scenario *scenario,
                                               const struct ending *ending, struct error *error) {
    size_t count = scenario->calls.count;
    struct serial_comparison *comparison = NEW(arena, struct serial_comparison);
    comparison->complete = true;
    struct explorer explorer = {arena,
                                cluster,
                                program,
                                scenario,
                                ending,
                                error,
                                comparison,
                                .order = NEW_ARRAY(arena, size_t, count),
                                .done = NEW_ARRAY(arena, bool, count),
                                .outcomes = NEW_ARRAY(arena, struct outcome, count)};
    explore(&explorer, &scenario->initial, 0);
    if (error->failed)
        return NULL;
    qsort(comparison->runs.items, comparison->runs.count, sizeof(struct serial_run), by_closeness);
    return comparison;
}

bool serial_state_matches(const struct serial_comparison *comparison) {
    return comparison->runs.items[0].different_rows == 0;
}

bool serial_observable(const struct serial_comparison *comparison) {
    return comparison->complete &&
           (!serial_state_matches(comparison) || comparison->runs.items[0].different_outcomes > 0);
}

#include "store/sim/populate.h"

#include "core/eval.h"
#include "core/key.h"
#include "core/map.h"

#include "store/cluster.h"
#include "store/interpreter.h"
#include "store/rows.h"
#include "store/sim/integrity.h"
#include "store/sim/values.h"

#include <string.h>

enum {
    LARGE_CELL = 1000000,
    STYLED_TRIES = 8,
    ROWS_PER_KEY = 10,
    TRIES_PER_ROW = 200,
    TRIES_PER_DATABASE = 40
};

struct populator {
    struct arena *arena;
    const struct program *program;
    const struct domains *domains;
    size_t *sizes; /* by domain */
    unsigned *const *styles;
    struct population *population;
    struct random random;
    struct map unique_values;
    bool careful; /* test the assumptions row by row, which is slow */
};

static const struct domain *domain_at(const struct populator *populator, const struct table *table,
                                      size_t column) {
    return populator->domains->columns[table->index][column];
}

static size_t *size_at(const struct populator *populator, const struct table *table,
                       size_t column) {
    return &populator->sizes[domain_at(populator, table, column)->index];
}

static void set_sizes(struct populator *populator, const struct table *table, size_t keys) {
    for (size_t i = 0; i < table_alive(table); i++) {
        const struct domain *domain = domain_at(populator, table, i);
        bool fixed = domain->constants.count && !domain->has_parameter && !domain->is_inserted;
        *size_at(populator, table, i) = table->columns.items[i].type.base == TYPE_BOOLEAN ? 2
                                        : fixed ? domain->constants.count
                                                : keys;
    }
}

/* Shrinks the largest key domain until every combination fits in the table. */
static void limit_sizes(struct populator *populator, const struct table *table, size_t keys) {
    for (;;) {
        double rows = 1;
        size_t *largest = size_at(populator, table, table->key.items[0]);
        EACH (column, table->key) {
            size_t *size = size_at(populator, table, *column);
            rows *= (double)*size;
            largest = *size > *largest ? size : largest;
        }
        if (rows <= (double)(ROWS_PER_KEY * keys))
            return;
        *largest -= 1 + *largest / 16;
    }
}

/* Whether no CHECK on that column alone rejects the value. */
static bool passes_checks(struct arena *arena, const struct table *table, size_t column,
                          struct value value) {
    struct value *values = NEW_ARRAY(arena, struct value, table->columns.count);
    for (size_t i = 0; i < table->columns.count; i++)
        values[i] = i == column ? value : NULL_VALUE;
    EACH (check, table->checks) {
        bool *tested = table_column_set(arena, table);
        expr_mark_columns(check->violated, 0, tested);
        tested[column] = false;
        if (!memchr(tested, true, table->columns.count) &&
            eval_holds(arena, check->violated, values))
            return false;
    }
    return true;
}

/* Key number `number`, moved to the right side of a bound if a CHECK wants that. */
static struct value key_value(struct populator *populator, const struct table *table, size_t column,
                              int64_t number) {
    struct type type = table->columns.items[column].type;
    const value_list *bounds = &domain_at(populator, table, column)->bounds;
    struct value plain = numbered_value(populator->arena, type, number);
    if (!bounds->count || passes_checks(populator->arena, table, column, plain))
        return plain;
    int64_t step = type.base == TYPE_TEXT ? 1 : number;
    for (size_t i = 0; i < 3 * bounds->count; i++) {
        struct value near = value_near_bound(populator->arena, type, bounds->items[i / 3],
                                             (int64_t[]){step, -step, 0}[i % 3], number);
        if (passes_checks(populator->arena, table, column, near))
            return near;
    }
    return plain;
}

/* The program's constants, and then numbered values. */
static void list_keys(struct populator *populator, const struct table *table, size_t column) {
    const struct domain *domain = domain_at(populator, table, column);
    value_list *keys = &populator->population->keys[domain->index];
    size_t size = populator->sizes[domain->index];
    if (!domain->is_key || keys->count)
        return;
    for (size_t i = 0; !domain->has_counter && i < domain->constants.count; i++)
        PUSH(populator->arena, *keys, domain->constants.items[i]);
    size_t constants = keys->count;
    for (size_t number = 1; keys->count < size && number <= size + constants; number++) {
        struct value value = key_value(populator, table, column, (int64_t)number);
        bool known = false;
        for (size_t i = 0; i < constants; i++)
            known |= value_compare(keys->items[i], value) == 0;
        if (!known)
            PUSH(populator->arena, *keys, value);
    }
}

static struct value draw_cell(struct populator *populator, const struct table *table, size_t column,
                              size_t row, size_t attempt) {
    static const int64_t ranges[] = {100, 10, 2, 1000, 100000, -100};
    const struct domain *domain = domain_at(populator, table, column);
    const value_list *keys = &populator->population->keys[domain->index];
    const struct column *about = &table->columns.items[column];
    struct random *random = &populator->random;
    if (domain->is_key && populator->domains->counters[table->index][column] && !attempt)
        return value_integer((int64_t)keys->count + 1);
    unsigned style =
        attempt < STYLED_TRIES ? populator->styles[table->index][column] : CELLS_MODEST;
    if (style == CELLS_NULL && !about->not_null)
        return NULL_VALUE;
    if (style == CELLS_LARGE || style == CELLS_ZERO)
        return numbered_value(populator->arena, about->type,
                              style == CELLS_LARGE ? LARGE_CELL >> 2 * attempt : 0);
    if (keys->count && (!attempt || random_chance(random, 500)))
        return keys->items[(attempt ? random_below(random, keys->count) : row) % keys->count];
    if (domain->constants.count && random_chance(random, 500))
        return domain->constants.items[random_below(random, domain->constants.count)];
    if (domain->bounds.count && attempt && random_chance(random, 500))
        return draw_near_bounds(populator->arena, random, about->type, &domain->bounds, 100);
    if (attempt && !about->not_null && random_chance(random, 100))
        return NULL_VALUE;
    int64_t range = ranges[attempt ? random_below(random, COUNT_OF(ranges)) : 0];
    int64_t number = (int64_t)random_below(random, (size_t)(range < 0 ? -range : range));
    return numbered_value(populator->arena, about->type, range < 0 ? -number : number);
}

static void **unique_slot(struct populator *populator, const struct unique *unique,
                          const struct value *values) {
    struct buffer key = {.arena = populator->arena};
    key_add_table(&key, unique->claims);
    EACH (column, unique->columns)
        key_add_value(&key, values[*column]);
    return map_slot(populator->arena, &populator->unique_values, key.bytes, key.length);
}

/* The row is the last of the population. */
static bool is_allowed(struct populator *populator, struct row row) {
    bool allowed = true;
    EACH (check, row.table->checks)
        allowed &= !eval_holds(populator->arena, check->violated, row.values);
    EACH (unique, row.table->uniques)
        allowed &= !*unique_slot(populator, unique, row.values);
    EACH (fact, populator->program->facts)
        if (allowed && populator->careful && fact->origin != FACT_SCHEMA && !fact->needed)
            allowed = fact_holds(fact, &populator->population->rows);
    return allowed;
}

static void add_row(struct populator *populator, const struct table *table, struct value *values,
                    size_t number) {
    row_list *rows = &populator->population->rows;
    PUSH(populator->arena, *rows, (struct row){table, values});
    for (size_t attempt = 0; attempt < (populator->careful ? 2 * STYLED_TRIES : TRIES_PER_ROW);
         attempt++) {
        bool fits = true;
        for (size_t i = 0; i < table_alive(table); i++) {
            if (!table->columns.items[i].is_key)
                values[i] = draw_cell(populator, table, i, number, attempt);
            fits &= adapt_value(populator->arena, &values[i], table->columns.items[i].type);
        }
        generate_columns(populator->arena, table, values);
        if (fits && is_allowed(populator, (struct row){table, values})) {
            EACH (unique, table->uniques)
                *unique_slot(populator, unique, values) = values;
            return;
        }
    }
    rows->count--;
}

/* Where callers choose the keys to insert, a third of them are left free. */
static void fill(struct populator *populator, const struct table *table, bool gaps) {
    size_t count = 1;
    EACH (column, table->key) {
        const struct domain *domain = domain_at(populator, table, *column);
        count *= populator->population->keys[domain->index].count;
        gaps &=
            populator->domains->grows[table->index] && !domain->has_counter && !table->fresh_keys;
    }
    for (size_t number = 0; number < count; number++) {
        struct value *values = NEW_ARRAY(populator->arena, struct value, table->columns.count);
        size_t rest = number;
        size_t sum = 0;
        for (size_t i = table->key.count; i-- > 0;) {
            size_t column = table->key.items[i];
            value_list keys =
                populator->population->keys[domain_at(populator, table, column)->index];
            values[column] = keys.items[rest % keys.count];
            sum += rest % keys.count;
            rest /= keys.count;
        }
        values[table_alive(table)] = value_boolean(true);
        if (!gaps || sum % 3 != 2)
            add_row(populator, table, values, number);
    }
}

static const struct fact *broken_assumption(const struct program *program, const row_list *rows) {
    EACH (fact, program->facts)
        if (fact->origin != FACT_SCHEMA && !fact_holds(fact, rows))
            return fact;
    return NULL;
}

/* A narrow type, such as char(1), may give two numbers one key. */
static void drop_repeats(row_list *rows) {
    rows_sort(rows);
    size_t kept = 0;
    for (size_t i = 0; i < rows->count; i++)
        if (!kept || row_compare(rows->items[kept - 1], rows->items[i]) != 0)
            rows->items[kept++] = rows->items[i];
    rows->count = kept;
}

bool populate(struct arena *arena, const struct program *program, const struct domains *domains,
              size_t keys, unsigned *const *styles, struct population *population,
              struct error *error) {
    *population = (struct population){.keys = NEW_ARRAY(arena, value_list, domains->count)};
    struct populator populator = {arena,   program,
                                  domains, NEW_ARRAY(arena, size_t, domains->count),
                                  styles,  .population = population};
    table_list tables = {0};
    EACH (table, program->tables)
        if (!(*table)->hidden)
            PUSH(arena, tables, *table);
    EACH (table, tables)
        set_sizes(&populator, *table, keys);
    EACH (table, tables)
        limit_sizes(&populator, *table, keys);
    EACH (table, tables)
        for (size_t i = 0; i < table_alive(*table); i++)
            list_keys(&populator, *table, i);
    const struct fact *broken = NULL;
    for (size_t attempt = 0; attempt < TRIES_PER_DATABASE; attempt++) {
        population->rows.count = 0;
        populator.unique_values = (struct map){0};
        populator.careful = attempt > 1;
        EACH (table, tables)
            fill(&populator, *table, attempt % 2 == 0);
        drop_repeats(&population->rows);
        drop_orphans(arena, program, &population->rows);
        broken = broken_assumption(program, &population->rows);
        if (!broken)
            return true;
    }
    return fail_at(error, broken->where,
                   "no generated rows met this assumption; give the rows as INSERT statements");
}

/* Later INSERTs may count on the ids that earlier ones were given. */
static void count_drawn(const struct map *counters, const struct transaction *record) {
    EACH (write, record->operations) {
        for (size_t i = 0; write->is_write && i < table_alive(write->table); i++) {
            const struct given *given = write->table->columns.items[i].drawn_from;
            int64_t *last = given ? map_get(counters, given->name, strlen(given->name)) : NULL;
            if (last && value_is_between(write->values[i], *last, INT64_MAX / 2))
                *last = write->values[i].digits;
        }
    }
}

bool populate_as_given(struct arena *arena, const struct program *program,
                       struct population *population, struct error *error) {
    struct cluster *cluster = cluster_open(error);
    struct map counters = {0};
    cluster_reset(cluster, 1, &(entry_list){0});
    for (size_t i = 0; i < program->setup.count && !error->failed; i++) {
        struct arena scratch = {0};
        struct transaction record = {0};
        EACH (given, program->setup.items[i]->givens) {
            void **slot = map_slot(arena, &counters, (*given)->name, strlen((*given)->name));
            *slot = *slot ? *slot : NEW(arena, int64_t);
            PUSH(&scratch, record.arguments, given_value(*given, 0, 1 + *(int64_t *)*slot));
        }
        struct session session;
        session_begin(&session, cluster->replicas.items[0], &scratch);
        if (interpret(&session, program->setup.items[i], &record) && record.outcome.aborted)
            fail_at(error, program->setup.items[i]->where, "%s", record.outcome.aborted);
        session_end(&session);
        count_drawn(&counters, &record);
        struct visar_commit commit = session_commit(&session, 0);
        replica_apply(cluster->replicas.items[0], &commit);
        arena_free(&scratch);
    }
    *population = (struct population){0};
    if (!error->failed)
        population->rows = rows_of_replica(arena, cluster->replicas.items[0], &program->tables);
    cluster_close(cluster);
    const struct fact *broken =
        error->failed ? NULL : broken_assumption(program, &population->rows);
    if (broken)
        fail_at(error, broken->where, "the rows that the files insert break this assumption");
    return !error->failed;
}

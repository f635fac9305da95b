#include "store/sim/workload.h"

#include "store/sim/populate.h"
#include "store/sim/values.h"

#include <math.h>

enum { SMALL = 10, LARGE = 1000, FRESH = 1000000000, LONGEST_ARRAY = 3, PLAIN_ATTEMPTS = 3 };

/* The values that arguments of one domain are drawn from. */
struct pool {
    value_list values;
    double *up_to; /* the chance of each value and those before it; NULL if all are equal */
};

static void add_cells(struct arena *arena, const struct workload *workload, struct row row) {
    for (size_t i = 0; i < table_alive(row.table); i++) {
        const struct domain *domain = workload->domains->columns[row.table->index][i];
        if (domain->has_parameter &&
            !(domain->is_key && workload->domains->counters[row.table->index][i]))
            PUSH(arena, workload->pools[domain->index].values, row.values[i]);
    }
}

static void finish_pool(struct arena *arena, struct pool *pool, const struct domain *domain,
                        struct workload_options options, bool given) {
    for (size_t i = 0; pool->values.count && i < domain->constants.count; i++)
        PUSH(arena, pool->values, domain->constants.items[i]);
    values_make_set(&pool->values);
    if (given && domain->is_key && options.keys && pool->values.count > options.keys)
        pool->values.count = options.keys;
    if (!domain->is_key || options.skew <= 0)
        return;
    pool->up_to = NEW_ARRAY(arena, double, pool->values.count);
    for (size_t i = 0; i < pool->values.count; i++)
        pool->up_to[i] = (i ? pool->up_to[i - 1] : 0) + pow((double)i + 1, -options.skew);
}

const struct workload *workload_build(struct arena *arena, const struct program *program,
                                      const struct domains *domains, struct styles styles,
                                      struct workload_options options, struct error *error) {
    struct population population;
    bool given = program->setup.count;
    if (given ? !populate_as_given(arena, program, &population, error)
              : !populate(arena, program, domains,
                          options.keys ? options.keys : WORKLOAD_DEFAULT_KEYS, styles.cells,
                          &population, error))
        return NULL;
    struct workload *workload = NEW(arena, struct workload);
    *workload = (struct workload){program,
                                  domains,
                                  population.rows,
                                  options.weights,
                                  .pools = NEW_ARRAY(arena, struct pool, domains->count),
                                  styles.arguments};
    for (size_t i = 0; !given && i < domains->count; i++)
        workload->pools[i].values = population.keys[i];
    EACH (row, population.rows)
        add_cells(arena, workload, *row);
    bool *finished = NEW_ARRAY(arena, bool, domains->count);
    EACH (routine, program->routines) {
        workload->total_weight += options.weights[(*routine)->index];
        for (size_t i = 0; i < (*routine)->parameter_count; i++) {
            const struct domain *domain = domains->variables[(*routine)->index][i];
            if (!finished[domain->index])
                finish_pool(arena, &workload->pools[domain->index], domain, options, given);
            finished[domain->index] = true;
        }
    }
    return workload;
}

const struct routine *workload_routine(const struct workload *workload, struct random *random) {
    size_t index = 0;
    for (size_t left = random_below(random, workload->total_weight);
         left >= workload->weights[index];)
        left -= workload->weights[index++];
    return workload->program->routines.items[index];
}

static struct value pick(const struct pool *pool, struct random *random) {
    if (!pool->up_to)
        return pool->values.items[random_below(random, pool->values.count)];
    size_t low = 0;
    size_t high = pool->values.count - 1;
    double point = pool->up_to[high] * (double)random_below(random, FRESH) / FRESH;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (pool->up_to[middle] <= point)
            low = middle + 1;
        else
            high = middle;
    }
    return pool->values.items[low];
}

static struct value draw(const struct workload *workload, struct arena *arena,
                         struct random *random, const struct domain *domain, struct type type,
                         bool strays) {
    const struct pool *pool = &workload->pools[domain->index];
    const value_list *constants = &domain->constants;
    unsigned style = workload->styles[domain->index];
    strays = strays && (domain->is_inserted || !domain->is_key) && random_chance(random, 500);
    size_t numbers = domain->bounds_loop ? SMALL : domain->is_key ? FRESH : LARGE;
    if (domain->bounds.count && !(type.base == TYPE_TEXT && type.flavor) &&
        (style == ARGUMENTS_NEAR_BOUNDS || (strays && random_chance(random, 500))))
        return draw_near_bounds(arena, random, type, &domain->bounds, numbers);
    if (strays || style == ARGUMENTS_WIDE)
        return numbered_value(arena, type, (int64_t)random_below(random, numbers));
    const value_list *known = style == ARGUMENTS_SMALL                         ? NULL
                              : pool->values.count                             ? &pool->values
                              : constants->count && random_chance(random, 500) ? constants
                                                                               : NULL;
    if (known) {
        struct value value = known == constants
                                 ? constants->items[random_below(random, constants->count)]
                                 : pick(pool, random);
        if (adapt_value(arena, &value, type))
            return value;
    }
    return numbered_value(arena, type, 1 + (int64_t)random_below(random, SMALL));
}

value_list workload_arguments(const struct workload *workload, struct arena *arena,
                              struct random *random, const struct routine *routine, size_t attempt,
                              struct moment moment) {
    value_list arguments = {0};
    size_t length = 1 + random_below(random, LONGEST_ARRAY); /* arrays often run in parallel */
    for (size_t i = 0; i < routine_arity(routine); i++) {
        struct type type = routine->variables.items[i].type;
        size_t count = type.array ? length : 1;
        struct value *items = NEW_ARRAY(arena, struct value, count);
        for (size_t item = 0; item < count; item++)
            items[item] =
                draw(workload, arena, random, workload->domains->variables[routine->index][i],
                     type_element(type), attempt >= PLAIN_ATTEMPTS);
        PUSH(arena, arguments, type.array ? value_array(items, count) : items[0]);
    }
    for (size_t i = 0; i < routine->givens.count; i++) {
        const struct given *given = routine->givens.items[i];
        PUSH(arena, arguments,
             given->kind == GIVEN_SETTING
                 ? draw(workload, arena, random,
                        workload->domains->variables[routine->index][arguments.count], given->type,
                        false)
                 : given_value(given, moment.seconds, moment.next_number));
    }
    return arguments;
}

#include "tests/support/generate.h"
#include "tests/support/support.h"

#include "core/number.h"
#include "store/sim/integrity.h"
#include "store/sim/values.h"

#include <stdlib.h>

struct seeds seeds_to_run(uint64_t usual) {
    const char *text = getenv("VISAR_SEEDS");
    const char *every = getenv("VISAR_EVERY");
    if (!text || !*text)
        return (struct seeds){1, every && *every ? usual / strtoull(every, NULL, 10) + 1 : usual};
    char *end = NULL;
    uint64_t first = strtoull(text, &end, 10);
    return (struct seeds){first, *end ? strtoull(end + 1, NULL, 10) : first};
}

static struct value generate_value(struct arena *arena, struct random *random, struct type type,
                                   size_t largest) {
    static const char *const words[] = {"a", "BC", "b", ""};
    if (type.array) {
        size_t count = 1 + (random_below(random, 4) == 0);
        struct value *items = NEW_ARRAY(arena, struct value, count);
        for (size_t i = 0; i < count; i++)
            items[i] = generate_value(arena, random, type_element(type), largest);
        return value_array(items, count);
    }
    if (type.flavor)
        return numbered_value(arena, type, (int64_t)random_below(random, largest + 1));
    if (type.base == TYPE_BOOLEAN)
        return value_boolean(random_below(random, 2));
    if (type.base == TYPE_TEXT)
        return value_text(
            words[random_below(random, largest < COUNT_OF(words) ? largest + 1 : COUNT_OF(words))]);
    struct value number = value_integer((int64_t)random_below(random, largest + 1));
    if (type.base == TYPE_NUMERIC)
        number = (struct value){
            VALUE_NUMBER, 3, {.digits = (int64_t)random_below(random, 1000 * largest)}};
    if (type.base == TYPE_NUMERIC && type.size)
        number = number_round(arena, number, type.scale);
    return value_fits(number, type) ? number : number_round(arena, value_integer(0), type.scale);
}

static bool may_add(const struct program *program, const row_list *rows) {
    for (size_t i = 0; i + 1 < rows->count; i++)
        if (row_compare(rows->items[i], rows->items[rows->count - 1]) == 0)
            return false;
    EACH (fact, program->facts)
        if (!fact->needed && !fact_holds(fact, rows))
            return false;
    return true;
}

static row_list try_rows(struct arena *arena, struct random *random, const struct program *program,
                         size_t largest) {
    row_list rows = {0};
    EACH (item, program->tables) {
        const struct table *table = *item;
        size_t tries =
            table->hidden ? 0 : (size_t)1 << (random_below(random, 4) + table->key.count - 1);
        for (; tries > 0; tries--) {
            struct value *values = NEW_ARRAY(arena, struct value, table->columns.count);
            for (size_t i = 0; i < table_alive(table); i++)
                values[i] =
                    !table->columns.items[i].not_null && random_below(random, 6) == 0
                        ? NULL_VALUE
                        : generate_value(arena, random, table->columns.items[i].type, largest);
            values[table_alive(table)] = value_boolean(true);
            generate_columns(arena, table, values);
            PUSH(arena, rows, (struct row){table, values});
            rows.count -= !may_add(program, &rows);
        }
    }
    drop_orphans(arena, program, &rows);
    rows_sort(&rows);
    return rows;
}

row_list generate_rows(struct arena *arena, struct random *random, const struct program *program,
                       size_t largest) {
    row_list rows = try_rows(arena, random, program, largest);
    for (size_t tries = 1; tries < 100 && facts_broken(&program->facts, &rows); tries++)
        rows = try_rows(arena, random, program, largest);
    return rows;
}

/* No two calls of a scenario draw the same number. */
static size_t calls_made;

struct call generate_call(struct arena *arena, struct random *random, const struct program *program,
                          size_t largest) {
    struct call call = {.routine =
                            program->routines.items[random_below(random, program->routines.count)]};
    for (size_t i = 0; i < routine_arity(call.routine); i++)
        PUSH(arena, call.arguments,
             random_below(random, 30)
                 ? generate_value(arena, random, call.routine->variables.items[i].type, largest)
                 : NULL_VALUE);
    enum { COUNTER_START = 100, COUNTER_ROOM = 50, COUNTER_BLOCKS = 600 };
    EACH (given, call.routine->givens)
        PUSH(arena, call.arguments,
             given_value(*given, (int64_t)random_below(random, largest + 1),
                         COUNTER_START + COUNTER_ROOM * (int64_t)(++calls_made % COUNTER_BLOCKS)));
    return call;
}

struct scenario generate_scenario(struct arena *arena, struct random *random,
                                  const struct program *program, size_t calls) {
    enum { ARBITRARY, CAUSAL, PREFIX, STYLES };
    size_t largest = 1 + (random_below(random, 4) == 0);
    struct scenario scenario = {.initial = generate_rows(arena, random, program, largest)};
    size_t style = random_below(random, STYLES);
    size_t odds = 2 + random_below(random, 3);
    for (size_t i = 0; i < calls; i++) {
        struct call call = generate_call(arena, random, program, largest);
        bool *sees = NEW_ARRAY(arena, bool, i + 1);
        for (size_t earlier = i; earlier-- > 0;) {
            sees[earlier] |=
                random_below(random, odds) > 0 || (style == PREFIX && sees[earlier + 1]);
            if (sees[earlier] && style == CAUSAL)
                EACH (further, scenario.calls.items[earlier].sees)
                    sees[*further] = true;
        }
        for (size_t earlier = 0; earlier < i; earlier++)
            if (sees[earlier])
                PUSH(arena, call.sees, earlier);
        PUSH(arena, scenario.calls, call);
    }
    return scenario;
}

const char *generate_model(struct arena *arena, struct random *random,
                           const struct program *program) {
    struct buffer text = {.arena = arena};
    size_t count = program->routines.count;
    buffer_format(&text, "use %s\n", atomic_model(random_below(random, ATOMIC_MODELS - 2))->name);
    for (size_t i = 0; i < count; i++)
        if (random_below(random, 2))
            buffer_format(&text, "%s at %s\n", program->routines.items[i]->name,
                          atomic_model(random_below(random, ATOMIC_MODELS))->name);
    const char *first = program->routines.items[random_below(random, count)]->name;
    if (random_below(random, 2))
        buffer_format(&text, "serialize %s, %s\n", first,
                      program->routines.items[random_below(random, count)]->name);
    if (random_below(random, 4) == 0)
        buffer_text(
            &text,
            "axiom no_pivot: forall a, b, c: rw(a, b) and rw(b, c) -> vis(a, b) or vis(b, c)\n");
    return text.bytes;
}

const char *scenario_text(struct arena *arena, const struct scenario *scenario) {
    struct buffer text = {.arena = arena};
    EACH (row, scenario->initial)
        buffer_format(&text, "%s(%s)\n", row->table->name,
                      values_format(arena, row->values, table_alive(row->table)));
    EACH (call, scenario->calls) {
        buffer_format(&text, "T%td %s(%s) sees", call - scenario->calls.items + 1,
                      call->routine->name,
                      values_format(arena, call->arguments.items, call->arguments.count));
        EACH (seen, call->sees)
            buffer_format(&text, " T%zu", *seen + 1);
        buffer_text(&text, "\n");
    }
    return buffer_string(&text);
}

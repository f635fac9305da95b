/* The values that a scenario gives, the wishes that keep them small, and reading them off a model.
 */
#include "analyzer/exact.h"

#include "analyzer/arithmetic.h"
#include "analyzer/words.h"
#include "core/number.h"

#include <string.h>

enum { DEFAULT_SCALE = 2, MAX_SCALE = 6, ONE_AT_A_TIME = 24, SAMPLES = 59, LATEST_DAY = 2000000 };

void exact_wish(struct exact *exact, enum wish_strength strength, term wish) {
    struct smt *smt = &exact->query.smt;
    if (wish != smt->yes && wish != smt->no)
        PUSH(&smt->arena, exact->wishes, (struct wish){smt_switch(smt, "wish", wish), strength});
}

static void wish_between(struct exact *exact, enum wish_strength strength, int64_t low, term value,
                         int64_t high) {
    struct smt *smt = &exact->query.smt;
    exact_wish(exact, strength,
               smt_between(smt, smt_integer(smt, low), value, smt_integer(smt, high)));
}

static void make_number(struct exact *exact, struct input *input, const char *name) {
    struct smt *smt = &exact->query.smt;
    struct type type = input->type;
    term whole = smt_fresh(smt, name, smt->int_sort);
    input->units = whole;
    input->symbol.value = type.base == TYPE_NUMERIC ? smt_to_real(smt, whole) : whole;
    input->symbol.scale = 0;
    int scale = type.size ? (int)(type.scale < MAX_SCALE ? type.scale : MAX_SCALE) : DEFAULT_SCALE;
    if (type.base == TYPE_NUMERIC && exact->extent.fractions && scale) {
        term fraction = smt_fresh(smt, "fraction", smt->int_sort);
        term unit = smt_floor(smt, power_of_ten(smt, scale));
        smt_assert(smt, ALL(smt, smt_at_most(smt, smt_integer(smt, 0), fraction),
                            smt_less(smt, fraction, unit)));
        exact_wish(exact, WISH_MODEST, smt_equal(smt, fraction, smt_integer(smt, 0)));
        input->units = smt_add(smt, smt_multiply(smt, whole, unit), fraction);
        input->symbol.value = smt_multiply(smt, input->units, power_of_ten(smt, -scale));
        input->symbol.scale = scale;
    }
    smt_assert(smt, encode_fits(&exact->query, input->units, INTEGER_TYPE(64)));
    if (type.flavor == FLAVOR_UUID || type.flavor == FLAVOR_OPAQUE)
        smt_assert(smt,
                   smt_between(smt, smt_integer(smt, 1), whole,
                               smt_integer(smt, type.flavor == FLAVOR_UUID ? INT32_MAX : SAMPLES)));
    else if (type.flavor > FLAVOR_FLOAT)
        smt_assert(smt,
                   smt_between(
                       smt,
                       smt_integer(smt, type.flavor == FLAVOR_DATE ? -LATEST_DAY / 4
                                                                   : -LATEST_DAY * INT64_C(20000)),
                       whole,
                       smt_integer(smt, type.flavor == FLAVOR_DATE ? LATEST_DAY
                                                                   : LATEST_DAY * INT64_C(86400))));
    if (type.base == TYPE_NUMERIC && type.size && type.size <= type.scale)
        return;
    wish_between(exact, WISH_SMALL, 1, whole, 9);
    wish_between(exact, WISH_MODEST, 0, whole, 100);
    wish_between(exact, WISH_PLAIN, -1000, whole, 10000);
}

static void make_text(struct exact *exact, struct input *input) {
    struct smt *smt = &exact->query.smt;
    const struct subject *subject = exact->query.subject;
    term word = input->symbol.value;
    term_list letters = {0};
    for (size_t i = 0; i < subject->words.count; i++) {
        const char *text = subject->words.items[i];
        term is_word = smt_equal(smt, word, smt_integer(smt, (int64_t)i));
        if (strlen(text) == 1 && *text >= 'a' && *text <= 'd')
            PUSH(&smt->arena, letters, is_word);
        if ((input->type.padded && *text && text[strlen(text) - 1] == ' ') ||
            (input->type.flavor && !subject_spells(subject, &smt->arena, i, input->type)))
            smt_assert(smt, smt_not(smt, is_word));
    }
    smt_assert(smt, smt_between(smt, smt_integer(smt, 0), word,
                                smt_integer(smt, (int64_t)subject->words.count - 1)));
    if (!input->type.flavor)
        exact_wish(exact, WISH_SMALL, smt_any(smt, letters.items, letters.count));
}

static void make_array(struct exact *exact, struct input *input, const char *name) {
    struct smt *smt = &exact->query.smt;
    size_t count = exact->extent.length;
    struct symbol *symbols = NEW_ARRAY(&smt->arena, struct symbol, count);
    input->items = NEW_ARRAY(&smt->arena, struct input, count);
    input->item_count = count;
    for (size_t i = 0; i < count; i++) {
        input->items[i] = exact_input(exact, name, type_element(input->type), true);
        symbols[i] = input->items[i].symbol;
    }
    term length = smt_fresh(smt, "length", smt->int_sort);
    smt_assert(smt,
               smt_between(smt, smt_integer(smt, 0), length, smt_integer(smt, (int64_t)count)));
    wish_between(exact, WISH_SMALL, 1, length, 1);
    wish_between(exact, WISH_MODEST, 1, length, 2);
    input->symbol = array_of(smt, symbols, count, length);
}

struct input exact_input(struct exact *exact, const char *name, struct type type, bool nullable) {
    struct smt *smt = &exact->query.smt;
    struct input input = {.type = type, .symbol = symbol_fresh(smt, name, type_element(type))};
    term null = nullable ? input.symbol.null : smt->no;
    if (type.array)
        make_array(exact, &input, name);
    else if (type_is_number(type))
        make_number(exact, &input, name);
    else if (type.base == TYPE_TEXT)
        make_text(exact, &input);
    smt_assert(smt, encode_fits(&exact->query, input.symbol.value, type));
    input.symbol.null = null;
    exact_wish(exact, WISH_PLAIN, smt_not(smt, null));
    return input;
}

static bool has_term(const term_list *terms, term wanted) {
    EACH (item, *terms)
        if (*item == wanted)
            return true;
    return false;
}

/* Gives up the weakest wish in the core, or with `all` every wish that is as weak. */
static bool give_up(struct exact *exact, bool *granted, bool all) {
    term_list core = smt_core(&exact->query.smt);
    for (enum wish_strength strength = WISH_SMALL; strength <= WISH_FAITHFUL; strength++) {
        bool any = false;
        for (size_t i = exact->wishes.count; i-- > 0 && (all || !any);) {
            if (granted[i] && exact->wishes.items[i].strength == strength &&
                has_term(&core, exact->wishes.items[i].flag)) {
                granted[i] = false;
                any = true;
            }
        }
        if (any)
            return true;
    }
    return false;
}

enum answer exact_solve(struct exact *exact, term goal) {
    struct smt *smt = &exact->query.smt;
    exact_define_views(exact);
    EACH (preference, exact->query.preferences)
        exact_wish(exact, WISH_FAITHFUL, *preference);
    exact->query.preferences.count = 0;
    goal = smt_switch(smt, "goal", goal);
    enum answer answer = smt_check(smt, &goal, 1);
    bool *granted = NEW_ARRAY(&smt->arena, bool, exact->wishes.count);
    memset(granted, true, exact->wishes.count);
    /* If the wishes prove too hard, the model without them stands. */
    for (size_t round = 0; answer == ANSWER_SAT; round++) {
        term_list assumed = {0};
        PUSH(&smt->arena, assumed, goal);
        for (size_t i = 0; i < exact->wishes.count; i++)
            if (granted[i])
                PUSH(&smt->arena, assumed, exact->wishes.items[i].flag);
        if (smt_check(smt, assumed.items, assumed.count) != ANSWER_UNSAT ||
            !give_up(exact, granted, round >= ONE_AT_A_TIME))
            break;
    }
    return answer;
}

struct value exact_value(struct exact *exact, struct arena *arena, const struct input *input) {
    struct smt *smt = &exact->query.smt;
    if (smt_is_true(smt, input->symbol.null))
        return NULL_VALUE;
    if (input->type.array) {
        struct value *items = NEW_ARRAY(arena, struct value, input->item_count);
        for (size_t i = 0; i < input->item_count; i++)
            items[i] = exact_value(exact, arena, &input->items[i]);
        return value_array(items, (size_t)smt_integer_value(smt, input->symbol.value));
    }
    if (input->type.base == TYPE_BOOLEAN)
        return value_boolean(smt_is_true(smt, input->symbol.value));
    if (input->type.base == TYPE_TEXT)
        return value_text(
            exact->query.subject->words.items[smt_integer_value(smt, input->symbol.value)]);
    struct value number = value_integer(smt_integer_value(smt, input->units));
    for (number.size = (uint32_t)input->symbol.scale; number.size && number.digits % 10 == 0;
         number.size--)
        number.digits /= 10;
    return input->type.base == TYPE_NUMERIC && input->type.size
               ? number_round(arena, number, input->type.scale)
               : number;
}

static index_list present_in_order(struct exact *exact, struct arena *arena) {
    struct smt *smt = &exact->query.smt;
    index_list nodes = {0};
    for (size_t node = 0; node < exact->actors.count; node++) {
        if (!smt_is_true(smt, exact->order.present[node]))
            continue;
        PUSH(arena, nodes, node);
        for (size_t i = nodes.count - 1;
             i &&
             smt_is_true(smt, order_holds(&exact->order, RELATION_AR, node, nodes.items[i - 1]));
             i--) {
            nodes.items[i] = nodes.items[i - 1];
            nodes.items[i - 1] = node;
        }
    }
    return nodes;
}

static row_list initial_rows(struct exact *exact, struct arena *arena) {
    row_list rows = {0};
    EACH (table, exact->query.subject->program->tables) {
        EACH (slot, exact->slots[(*table)->index]) {
            struct value *values = NEW_ARRAY(arena, struct value, (*table)->columns.count);
            for (size_t i = 0; i < (*table)->columns.count; i++)
                values[i] = exact_value(exact, arena, &slot->initial[i]);
            if (!value_is_true(values[table_alive(*table)]))
                continue;
            PUSH(arena, rows, (struct row){*table, values});
            crowd_rows(exact, arena, slot, (struct row){*table, values}, &rows);
        }
    }
    rows_sort(&rows);
    return rows;
}

struct scenario exact_scenario(struct exact *exact, struct arena *arena, index_list *nodes) {
    struct scenario scenario = {.initial = initial_rows(exact, arena)};
    *nodes = present_in_order(exact, arena);
    EACH (node, *nodes) {
        struct call call = {.routine = exact->actors.items[*node]->routine};
        for (size_t i = 0; i < call.routine->parameter_count; i++)
            PUSH(arena, call.arguments,
                 exact_value(exact, arena, &exact->instances[*node].inputs[i]));
        for (size_t i = 0; i < scenario.calls.count; i++)
            if (smt_is_true(&exact->query.smt,
                            order_holds(&exact->order, RELATION_VIS, nodes->items[i], *node)))
                PUSH(arena, call.sees, i);
        PUSH(arena, scenario.calls, call);
    }
    if (exact->query.subject->model->level)
        scenario.schedule = exact_schedule(exact, arena, nodes);
    return scenario;
}

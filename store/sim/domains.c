#include "store/sim/domains.h"

#include <stdlib.h>

/* A column or a variable, in a union-find forest. */
struct slot {
    struct slot *parent;
    enum type_base base;
    struct domain domain;
};

struct inference {
    struct arena *arena;
    struct domains *domains;
    struct slot **columns;
    struct slot *variables;          /* of the current routine */
    const struct table *const *rows; /* the tables of the rows in scope */
    size_t row_count;
};

static struct slot *root_of(struct slot *slot) {
    while (slot->parent)
        slot = slot->parent = slot->parent->parent ? slot->parent->parent : slot->parent;
    return slot;
}

static bool is_number(enum type_base base) {
    return base == TYPE_INTEGER || base == TYPE_NUMERIC;
}

static bool adds_constant(const struct expr *expr) {
    return (expr->op == EXPR_ADD || expr->op == EXPR_SUBTRACT) &&
           expr->operands[1]->op == EXPR_CONSTANT;
}

static const struct expr *unwrapped(const struct expr *expr) {
    while (expr->op == EXPR_FIT || expr->op == EXPR_TRIM || expr->op == EXPR_ROUND ||
           expr->op == EXPR_ELEMENT)
        expr = expr->operands[0];
    return expr;
}

static struct slot *slot_of(const struct inference *inference, const struct expr *expr) {
    expr = unwrapped(expr);
    if (adds_constant(expr))
        return slot_of(inference, expr->operands[0]);
    if (expr->op == EXPR_COLUMN && expr->row < inference->row_count)
        return &inference->columns[inference->rows[expr->row]->index][expr->index];
    return expr->op == EXPR_VARIABLE ? &inference->variables[expr->index] : NULL;
}

static void add_constant(struct arena *arena, struct slot *slot, struct value value) {
    for (size_t i = 0; value.kind == VALUE_ARRAY && i < value.size; i++)
        add_constant(arena, slot, value.items[i]);
    if (value.kind != VALUE_ARRAY)
        PUSH(arena, slot->domain.constants, value);
}

static void relate(struct inference *inference, struct slot *slot, const struct expr *expr) {
    if (!slot || !expr)
        return;
    expr = unwrapped(expr);
    struct slot *other = slot_of(inference, expr);
    if (expr->op == EXPR_CONSTANT)
        add_constant(inference->arena, slot, expr->constant);
    if (expr->op == EXPR_REPLACE) {
        relate(inference, slot, expr->operands[0]);
        relate(inference, slot, expr->operands[2]);
    }
    if (expr->op == EXPR_IF || expr->op == EXPR_ARRAY || expr->op == EXPR_APPEND)
        for (size_t i = expr->op == EXPR_IF; i < expr->count; i++)
            relate(inference, slot, expr->operands[i]);
    if (other && root_of(other) != root_of(slot) &&
        (other->base == slot->base || (is_number(other->base) && is_number(slot->base))))
        root_of(other)->parent = root_of(slot);
}

static void note_bound(struct inference *inference, const struct expr *tested,
                       const struct expr *bound) {
    struct slot *slot =
        slot_of(inference, tested->op == EXPR_LENGTH ? tested->operands[0] : tested);
    if (slot && bound->op == EXPR_CONSTANT && value_is_number(bound->constant))
        PUSH(inference->arena, slot->domain.bounds, bound->constant);
}

static void relate_tests(void *context, const struct expr *expr) {
    if (!expr)
        return;
    for (size_t side = 0; side < 2 && (expr->op == EXPR_EQUAL || expr->op == EXPR_MEMBER); side++)
        relate(context, slot_of(context, expr->operands[side]), expr->operands[1 - side]);
    for (size_t side = 0; side < 2 && expr->count == 2; side++)
        if (expr->op == EXPR_LESS || expr->op == EXPR_AT_MOST ||
            (expr->op == EXPR_EQUAL && expr->operands[side]->op == EXPR_LENGTH))
            note_bound(context, expr->operands[side], unwrapped(expr->operands[1 - side]));
    for (size_t i = 0; i < expr->count; i++)
        relate_tests(context, expr->operands[i]);
}

static void relate_writes(struct inference *inference, const struct statement *statement,
                          const struct table *table) {
    struct slot *columns = inference->columns[table->index];
    inference->domains->grows[table->index] |= statement->kind == STATEMENT_INSERT;
    for (size_t i = 0; statement->kind == STATEMENT_INSERT && i < table_alive(table); i++) {
        relate(inference, &columns[i], statement->values.items[i]);
        columns[i].domain.is_inserted |= columns[i].domain.is_key;
    }
    EACH (change, statement->changes) {
        const struct expr *value = unwrapped(change->value);
        relate(inference, &columns[change->target], value);
        inference->domains->counters[table->index][change->target] |=
            adds_constant(value) && value->op == EXPR_ADD;
    }
}

static void note_loop_bound(void *context, const struct expr *expr) {
    struct inference *inference = context;
    if (expr && expr->op == EXPR_VARIABLE)
        inference->variables[expr->index].domain.bounds_loop = true;
    for (size_t i = 0; expr && expr->op != EXPR_CARDINALITY && i < expr->count; i++)
        note_loop_bound(context, expr->operands[i]);
}

static void relate_statement(void *context, const struct statement *statement) {
    struct inference *inference = context;
    const struct scan *scan = statement->scan;
    const struct table *table = scan ? scan->table : statement->table;
    if ((table && table->hidden) || statement->kind == STATEMENT_CHOOSE)
        return;
    inference->rows = &table;
    inference->row_count = table != NULL;
    statement_expressions(statement, relate_tests, inference);
    if (statement->kind == STATEMENT_RANGE)
        statement_expressions(statement, note_loop_bound, inference);
    for (size_t i = 0; scan && i < table->key.count; i++)
        relate(inference, &inference->columns[table->index][table->key.items[i]], scan->key[i]);
    EACH (output, statement->outputs)
        relate(inference, &inference->variables[output->target], output->value);
    if (table)
        relate_writes(inference, statement, table);
    inference->rows = NULL;
}

static void relate_fact(struct inference *inference, const struct fact *fact) {
    const struct table **rows =
        NEW_ARRAY(inference->arena, const struct table *, fact->tables.count + 1);
    for (size_t i = 0; i <= fact->tables.count; i++)
        rows[i] = i < fact->tables.count ? fact->tables.items[i] : fact->needed;
    inference->rows = rows;
    inference->row_count = fact->tables.count + (fact->needed != NULL);
    relate_tests(inference, fact->premise);
    relate_tests(inference, fact->condition);
}

static void relate_checks(struct inference *inference, const struct table *table) {
    inference->rows = &table;
    inference->row_count = 1;
    EACH (check, table->checks)
        relate_tests(inference, check->violated);
    inference->rows = NULL;
}

static struct slot *column_slots(struct arena *arena, const struct table *table) {
    struct slot *slots = NEW_ARRAY(arena, struct slot, table->columns.count);
    for (size_t i = 0; i < table->columns.count; i++)
        slots[i] = (struct slot){.base = table->columns.items[i].type.base,
                                 .domain.is_key = table->columns.items[i].is_key};
    EACH (unique, table->uniques)
        EACH (column, unique->columns)
            slots[*column].domain.is_key = true;
    return slots;
}

/* Moves what is known of each slot to its root. */
static struct domain **resolve(struct inference *inference, struct slot *slots, size_t count) {
    struct domain **domains = NEW_ARRAY(inference->arena, struct domain *, count);
    for (size_t i = 0; i < count; i++) {
        const struct domain *own = &slots[i].domain;
        struct domain *shared = domains[i] = &root_of(&slots[i])->domain;
        if (own == shared) {
            shared->index = inference->domains->count++;
        } else {
            EACH (constant, own->constants)
                PUSH(inference->arena, shared->constants, *constant);
            EACH (bound, own->bounds)
                PUSH(inference->arena, shared->bounds, *bound);
        }
        values_make_set(&shared->constants);
        values_make_set(&shared->bounds);
        shared->is_key |= own->is_key;
        shared->is_inserted |= own->is_inserted;
        shared->has_parameter |= own->has_parameter;
        shared->has_counter |= own->has_counter;
        shared->bounds_loop |= own->bounds_loop;
    }
    return domains;
}

static struct slot *relate_routine(struct inference *inference, const struct routine *routine) {
    struct slot *slots = NEW_ARRAY(inference->arena, struct slot, routine->variables.count);
    for (size_t i = 0; i < routine->variables.count; i++)
        slots[i] = (struct slot){.base = routine->variables.items[i].type.base,
                                 .domain.has_parameter = i < routine->parameter_count};
    inference->variables = slots;
    statements_walk(&routine->body, relate_statement, inference);
    return slots;
}

const struct domains *domains_infer(struct arena *arena, const struct program *program) {
    size_t tables = program->tables.count;
    struct domains *domains = NEW(arena, struct domains);
    *domains = (struct domains){0, NEW_ARRAY(arena, struct domain **, tables),
                                NEW_ARRAY(arena, struct domain **, program->routines.count),
                                NEW_ARRAY(arena, bool, tables), NEW_ARRAY(arena, bool *, tables)};
    struct inference inference = {arena, domains,
                                  .columns = NEW_ARRAY(arena, struct slot *, tables)};
    struct slot **variables = NEW_ARRAY(arena, struct slot *, program->routines.count);
    for (size_t i = 0; i < tables; i++) {
        inference.columns[i] = column_slots(arena, program->tables.items[i]);
        domains->counters[i] = table_column_set(arena, program->tables.items[i]);
        relate_checks(&inference, program->tables.items[i]);
    }
    for (size_t i = 0; i < program->routines.count; i++)
        variables[i] = relate_routine(&inference, program->routines.items[i]);
    EACH (fact, program->facts)
        relate_fact(&inference, fact);
    for (size_t i = 0; i < tables; i++) {
        size_t count = program->tables.items[i]->columns.count;
        for (size_t column = 0; column < count; column++)
            inference.columns[i][column].domain.has_counter = domains->counters[i][column];
        domains->columns[i] = resolve(&inference, inference.columns[i], count);
    }
    for (size_t i = 0; i < program->routines.count; i++)
        domains->variables[i] =
            resolve(&inference, variables[i], program->routines.items[i]->variables.count);
    return domains;
}

static int by_value(const void *a, const void *b) {
    return value_compare(*(const struct value *)a, *(const struct value *)b);
}

void values_make_set(value_list *values) {
    if (!values->count)
        return;
    qsort(values->items, values->count, sizeof *values->items, by_value);
    size_t kept = 0;
    for (size_t i = 0; i < values->count; i++)
        if (values->items[i].kind != VALUE_NULL &&
            (!kept || value_compare(values->items[kept - 1], values->items[i]) != 0))
            values->items[kept++] = values->items[i];
    values->count = kept;
}

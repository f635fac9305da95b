#include "analyzer/infer.h"

#include <string.h>

enum { MAX_HOPS = 32 };

/* The one assignment that gives a variable a value other than NULL. */
struct definition {
    const struct statement *statement;
    const struct expr *value;
    size_t count;
};

/* A value as "something + offset", where the something is a variable or a cell that a scan read. */
struct origin {
    const struct expr *leaf;
    const struct scan *scan;
    int64_t offset;
};

struct guesser {
    struct arena *arena;
    const struct subject *subject;
    const struct actor *actor;
    struct definition *definitions;
    fact_list facts;
};

static void note_definitions(void *context, const struct statement *statement) {
    struct guesser *guesser = context;
    EACH (output, statement->outputs) {
        struct definition *definition = &guesser->definitions[output->target];
        definition->count += statement->kind == STATEMENT_CHOOSE;
        if (output->value->op != EXPR_CONSTANT || output->value->constant.kind != VALUE_NULL)
            *definition = (struct definition){statement, output->value, definition->count + 1};
    }
}

static bool is_small_integer(const struct expr *expr) {
    return expr->op == EXPR_CONSTANT && expr->constant.kind == VALUE_NUMBER &&
           value_fits(expr->constant, INTEGER_TYPE(16));
}

static struct origin trace(const struct guesser *guesser, const struct expr *expr) {
    struct origin origin = {expr, NULL, 0};
    for (size_t hop = 0; hop < MAX_HOPS; hop++) {
        expr = origin.leaf;
        if (expr->op == EXPR_FIT) {
            origin.leaf = expr->operands[0];
        } else if ((expr->op == EXPR_ADD || expr->op == EXPR_SUBTRACT) &&
                   is_small_integer(expr->operands[1])) {
            int64_t step = expr->operands[1]->constant.digits;
            origin.offset += expr->op == EXPR_ADD ? step : -step;
            origin.leaf = expr->operands[0];
        } else if (expr->op == EXPR_VARIABLE && guesser->definitions[expr->index].count == 1) {
            origin.scan = guesser->definitions[expr->index].statement->scan;
            origin.leaf = guesser->definitions[expr->index].value;
        }
    }
    return origin;
}

static bool same_origin(struct origin a, struct origin b) {
    if (a.leaf->op == EXPR_VARIABLE && b.leaf->op == EXPR_VARIABLE)
        return a.leaf->index == b.leaf->index && a.offset == b.offset;
    return a.leaf == b.leaf && a.offset == b.offset;
}

static const struct expr *column_at(struct arena *arena, const struct table *table, size_t row,
                                    size_t column) {
    return expr_column(arena, row, column, table->columns.items[column].type);
}

/* Says which counter row (b) governs an inserted row (a), for one of the counter's key columns. */
static const struct expr *link_key(const struct guesser *guesser, const struct statement *insert,
                                   const struct scan *counter, size_t part, struct buffer *text) {
    struct arena *arena = guesser->arena;
    size_t column = counter->table->key.items[part];
    const struct expr *key = column_at(arena, counter->table, 1, column);
    const char *name = counter->table->columns.items[column].spelling;
    struct origin wanted = trace(guesser, counter->key[part]);
    if (wanted.leaf->op == EXPR_CONSTANT && wanted.offset == 0) {
        buffer_format(text, "b.%s = %s AND ", name, value_format(arena, wanted.leaf->constant));
        return expr_test(arena, EXPR_EQUAL, key, wanted.leaf);
    }
    for (size_t i = 0; i < insert->values.count; i++) {
        if (!name || !insert->table->columns.items[i].spelling ||
            !same_origin(trace(guesser, insert->values.items[i]), wanted))
            continue;
        buffer_format(text, "a.%s = b.%s AND ", insert->table->columns.items[i].spelling, name);
        return expr_test(arena, EXPR_EQUAL, column_at(arena, insert->table, 0, i), key);
    }
    return NULL;
}

static void add_guess(struct guesser *guesser, struct fact fact) {
    EACH (known, guesser->facts)
        if (strcmp(known->text, fact.text) == 0)
            return;
    PUSH(guesser->arena, guesser->facts, fact);
}

static void guess(struct guesser *guesser, const struct statement *insert, size_t column,
                  struct origin origin) {
    struct arena *arena = guesser->arena;
    const struct table *counters = origin.scan->table;
    struct fact fact = {.origin = FACT_INFERRED, .where = insert->site->where};
    struct buffer text = {.arena = arena};
    buffer_format(&text, "NOT EXISTS (SELECT FROM %s a, %s b WHERE ", insert->table->spelling,
                  counters->spelling);
    for (size_t part = 0; part < counters->key.count; part++) {
        const struct expr *link = link_key(guesser, insert, origin.scan, part, &text);
        if (!link)
            return;
        fact.premise = expr_and(arena, fact.premise, link);
    }
    /* The counter holds either the next key to hand out, or the last one handed out. */
    fact.premise = expr_and(arena, fact.premise,
                            expr_test(arena, origin.offset ? EXPR_LESS : EXPR_AT_MOST,
                                      column_at(arena, counters, 1, origin.leaf->index),
                                      column_at(arena, insert->table, 0, column)));
    buffer_format(&text, "a.%s %s b.%s)", insert->table->columns.items[column].spelling,
                  origin.offset ? ">" : ">=", counters->columns.items[origin.leaf->index].spelling);
    fact.text = text.bytes;
    PUSH(arena, fact.tables, insert->table);
    PUSH(arena, fact.tables, counters);
    /* What the file says of these two tables takes the place of a guess. */
    EACH (stated, guesser->subject->initial_facts)
        if (stated->origin != FACT_SCHEMA && stated->tables.count == 2 &&
            stated->tables.items[0] == insert->table && stated->tables.items[1] == counters &&
            !stated->needed)
            return;
    add_guess(guesser, fact);
}

static bool identifies_rows(const struct table *table, size_t column) {
    EACH (unique, table->uniques)
        EACH (part, unique->columns)
            if (*part == column)
                return true;
    return table->columns.items[column].is_key;
}

/* Rows that are numbered by max() + 1 have no negative numbers. With one snapshot for a call,
 * first_miss.c gets as far with no guess. */
static void note_maximum(void *context, const struct statement *statement) {
    struct guesser *guesser = context;
    struct arena *arena = guesser->arena;
    const struct scan *scan = statement->scan;
    if (!scan || scan->need != NEED_EXTREME || scan->order.count != 1 ||
        !scan->order.items->descending)
        return;
    const struct table *table = scan->table;
    const struct expr *column = scan->order.items->value;
    if (column->op != EXPR_COLUMN || column->type.base != TYPE_INTEGER || column->type.flavor ||
        !identifies_rows(table, column->index) ||
        !actor_writes(guesser->actor, table, table_alive(table)))
        return;
    struct fact fact = {FACT_INFERRED,
                        arena_format(arena, "NOT EXISTS (SELECT FROM %s WHERE %s < 0)",
                                     table->spelling, table->columns.items[column->index].spelling),
                        statement->site->where,
                        .premise = expr_test(arena, EXPR_LESS, column, expr_integer(arena, 0))};
    PUSH(arena, fact.tables, table);
    add_guess(guesser, fact);
}

static void note_insert(void *context, const struct statement *statement) {
    struct guesser *guesser = context;
    if (statement->kind != STATEMENT_INSERT || statement->table->hidden)
        return;
    EACH (column, statement->table->key) {
        struct origin origin = trace(guesser, statement->values.items[*column]);
        if (origin.leaf->op == EXPR_COLUMN && origin.leaf->type.base == TYPE_INTEGER &&
            origin.scan && scan_is_point(origin.scan) &&
            (origin.offset == 0 || origin.offset == 1) &&
            subject_column(guesser->subject, origin.scan->table, origin.leaf->index)
                ->updated.anything)
            guess(guesser, statement, *column, origin);
    }
}

fact_list infer_facts(struct arena *arena, const struct subject *subject) {
    struct guesser guesser = {.arena = arena, .subject = subject};
    EACH (actor, subject->actors) {
        guesser.definitions = NEW_ARRAY(arena, struct definition, actor->routine->variables.count);
        statements_walk(&actor->routine->body, note_definitions, &guesser);
        statements_walk(&actor->routine->body, note_insert, &guesser);
        guesser.actor = actor;
        if (actor->level == LEVEL_READ_COMMITTED)
            statements_walk(&actor->routine->body, note_maximum, &guesser);
    }
    return guesser.facts;
}

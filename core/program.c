#include "core/program.h"

#include "core/eval.h"

#include <string.h>

const char *const lock_names[LOCK_COUNT] = {"none", "key", "row", "reference"};

const struct routine *program_routine(const struct program *program, const char *name) {
    EACH (routine, program->routines)
        if (strcmp((*routine)->name, name) == 0)
            return *routine;
    return NULL;
}

bool statements_have(const statement_list *statements, const struct statement *wanted) {
    EACH (statement, *statements)
        if (*statement == wanted)
            return true;
    return false;
}

bool statements_touch_tables(const statement_list *statements) {
    EACH (statement, *statements)
        if ((*statement)->table || statements_touch_tables(&(*statement)->body) ||
            statements_touch_tables(&(*statement)->otherwise))
            return true;
    return false;
}

void statements_walk(const statement_list *statements,
                     void (*visit)(void *context, const struct statement *statement),
                     void *context) {
    EACH (statement, *statements) {
        visit(context, *statement);
        statements_walk(&(*statement)->body, visit, context);
        statements_walk(&(*statement)->otherwise, visit, context);
    }
}

void statement_expressions(const struct statement *statement,
                           void (*visit)(void *context, const struct expr *expr), void *context) {
    EACH (value, statement->values)
        visit(context, *value);
    EACH (output, statement->outputs)
        visit(context, output->value);
    EACH (change, statement->changes)
        visit(context, change->value);
    EACH (check, statement->checks)
        visit(context, check->violated);
    const struct scan *scan = statement->scan;
    if (!scan)
        return;
    for (size_t i = 0; i < scan->table->key.count; i++)
        if (scan->key[i])
            visit(context, scan->key[i]);
    EACH (key, scan->order)
        visit(context, key->value);
    if (scan->filter)
        visit(context, scan->filter);
    if (scan->limit)
        visit(context, scan->limit);
}

enum mode statement_table_mode(const struct statement *statement) {
    if (statement->kind == STATEMENT_INSERT || statement->kind == STATEMENT_UPDATE ||
        statement->scan->contention.writes || statement->scan->contention.guards_key)
        return MODE_ROW_EXCLUSIVE;
    return statement->scan->contention.mode ? MODE_ROW_SHARE : MODE_ACCESS_SHARE;
}

bool scan_is_point(const struct scan *scan) {
    for (size_t i = 0; i < scan->table->key.count; i++)
        if (!scan->key[i])
            return false;
    return true;
}

bool scan_is_single(const struct scan *scan) {
    if (!scan->limit)
        return scan_is_point(scan);
    return scan->limit->op == EXPR_CONSTANT &&
           value_compare(scan->limit->constant, value_integer(1)) == 0;
}

struct fact_search {
    const struct fact *fact;
    const row_list *rows;
    const struct value **chosen;
    struct evaluation evaluation;
};

static bool is_true(struct fact_search *search, const struct expr *condition) {
    return !condition || value_is_true(eval(&search->evaluation, condition));
}

static bool has_needed_row(struct fact_search *search) {
    EACH (row, *search->rows) {
        search->chosen[search->fact->tables.count] = row->values;
        if (row->table == search->fact->needed && is_true(search, search->fact->condition))
            return true;
    }
    return false;
}

static bool holds_from(struct fact_search *search, size_t depth) {
    if (depth == search->fact->tables.count)
        return !is_true(search, search->fact->premise) || has_needed_row(search);
    EACH (row, *search->rows) {
        search->chosen[depth] = row->values;
        if (row->table == search->fact->tables.items[depth] && !holds_from(search, depth + 1))
            return false;
    }
    return true;
}

bool fact_holds(const struct fact *fact, const row_list *rows) {
    struct arena arena = {0};
    const struct value **chosen = NEW_ARRAY(&arena, const struct value *, fact->tables.count + 1);
    struct fact_search search = {fact, rows, chosen, {.arena = &arena, .rows = chosen}};
    bool holds = holds_from(&search, 0);
    arena_free(&arena);
    return holds;
}

const struct fact *facts_broken(const fact_list *facts, const row_list *rows) {
    EACH (fact, *facts)
        if (!fact_holds(fact, rows))
            return fact;
    return NULL;
}

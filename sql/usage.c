/* Which variables and tables a piece of the IR uses. */
#include "sql/lower.h"

bool expr_uses(const struct expr *expr, struct interval variables) {
    for (size_t i = 0; expr && i < expr->count; i++)
        if (expr_uses(expr->operands[i], variables))
            return true;
    return expr && expr->op == EXPR_VARIABLE && expr->index >= variables.first &&
           expr->index < variables.end;
}

struct inquiry {
    struct interval variables;
    bool uses;
    bool writes;
    bool chooses;
    bool locks;
    bool looks;
};

static void note_expression(void *context, const struct expr *expr) {
    struct inquiry *inquiry = context;
    inquiry->uses |= expr_uses(expr, inquiry->variables);
}

static void note_statement(void *context, const struct statement *statement) {
    struct inquiry *inquiry = context;
    if (inquiry->variables.end && !inquiry->uses)
        statement_expressions(statement, note_expression, inquiry);
    inquiry->writes |= statement->kind == STATEMENT_INSERT || statement->kind == STATEMENT_UPDATE;
    inquiry->chooses |= statement->kind == STATEMENT_CHOOSE;
    inquiry->locks |= statement->kind == STATEMENT_LOCK;
    inquiry->looks |= statement->kind == STATEMENT_SNAPSHOT && statement->label;
}

static struct inquiry inquire(const statement_list *code, struct interval variables) {
    struct inquiry inquiry = {.variables = variables};
    statements_walk(code, note_statement, &inquiry);
    return inquiry;
}

bool code_uses(const statement_list *code, struct interval variables) {
    return inquire(code, variables).uses;
}

bool code_writes(const statement_list *code) {
    return inquire(code, (struct interval){0}).writes;
}

bool code_is_volatile(const statement_list *code) {
    struct inquiry inquiry = inquire(code, (struct interval){0});
    return inquiry.writes || inquiry.chooses || inquiry.locks;
}

bool code_has_effects(const statement_list *code) {
    struct inquiry inquiry = inquire(code, (struct interval){0});
    return inquiry.writes || inquiry.locks;
}

bool reads_afresh(const node *tree, const statement_list *code) {
    return code->count && tree_has_call(tree) && inquire(code, (struct interval){0}).looks;
}

bool *new_marks(struct lowering *lowering) {
    return NEW_ARRAY(lowering->arena, bool, variable_count(lowering));
}

void mark_used(void *marks, const struct expr *expr) {
    for (size_t i = 0; expr && i < expr->count; i++)
        mark_used(marks, expr->operands[i]);
    if (expr && expr->op == EXPR_VARIABLE)
        ((bool *)marks)[expr->index] = true;
}

bool has_target(const struct statement *statement) {
    enum statement_kind kind = statement->kind;
    return kind == STATEMENT_RANGE || kind == STATEMENT_COUNT || kind == STATEMENT_SUM ||
           kind == STATEMENT_UPDATE || kind == STATEMENT_TRY || statement->collects ||
           (kind == STATEMENT_LOCK && statement->uncertain);
}

void mark_code(const statement_list *code, const struct statement *skipped, bool *used,
               bool *assigned) {
    EACH (item, *code) {
        const struct statement *statement = *item;
        if (statement == skipped)
            continue;
        if (used)
            statement_expressions(statement, mark_used, used);
        for (size_t i = 0; assigned && i < statement->outputs.count; i++)
            assigned[statement->outputs.items[i].target] = true;
        if (assigned && has_target(statement))
            assigned[statement->target] = true;
        mark_code(&statement->body, skipped, used, assigned);
        mark_code(&statement->otherwise, skipped, used, assigned);
    }
}

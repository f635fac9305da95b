/* "-- visar: assume [always] CONDITION", where the condition is one of
 *
 *     EXISTS (SELECT FROM t WHERE ...)
 *     NOT EXISTS (SELECT FROM t, u WHERE ... [AND NOT EXISTS (SELECT FROM v WHERE ...)]) */
#include "sql/lower.h"

#include <string.h>
#include <strings.h>

enum { MAX_FACT_TABLES = 3 };

/* The length of "-- visar:" at the start of a comment, or 0. */
static size_t marker_length(const struct passage *passage, const struct token *comment) {
    const char *text = passage->text + comment->start;
    size_t length = 2 + strspn(text + 2, " \t");
    bool marked = comment->kind == PG_QUERY__TOKEN__SQL_COMMENT &&
                  strncasecmp(text + length, "visar:", 6) == 0;
    return marked ? length + 6 : 0;
}

void refuse_directives(struct lowering *lowering, const struct passage *body) {
    EACH (comment, body->comments)
        if (marker_length(body, comment))
            fail_at(lowering->error,
                    source_locate(body->source, passage_offset(body, comment->start)),
                    "a \"visar:\" comment belongs outside the routines");
}

static const PgQuery__SelectStmt *exists_of(const node *tree) {
    bool exists = NODE_IS(tree, SUB_LINK) &&
                  tree->sub_link->sub_link_type == PG_QUERY__SUB_LINK_TYPE__EXISTS_SUBLINK;
    const PgQuery__SelectStmt *select = exists ? tree->sub_link->subselect->select_stmt : NULL;
    if (!select || !select->n_from_clause || select->n_group_clause || select->having_clause ||
        select->limit_count || select->limit_offset || select->with_clause)
        return NULL;
    for (size_t i = 0; i < select->n_from_clause; i++)
        if (!NODE_IS(select->from_clause[i], RANGE_VAR))
            return NULL;
    for (size_t i = 0; i < select->n_target_list; i++) {
        const node *value = select->target_list[i]->res_target->val;
        if (!NODE_IS(value, A_CONST) && !NODE_IS(value, COLUMN_REF))
            return NULL;
    }
    return select;
}

static const PgQuery__SelectStmt *not_exists_of(const node *tree) {
    bool negated =
        NODE_IS(tree, BOOL_EXPR) && tree->bool_expr->boolop == PG_QUERY__BOOL_EXPR_TYPE__NOT_EXPR;
    return negated ? exists_of(tree->bool_expr->args[0]) : NULL;
}

/* Brings a table into scope as row `row`. NULL on error. */
static const struct table *enter_table(struct lowering *lowering, const PgQuery__RangeVar *name,
                                       size_t row) {
    const struct relation *relation = find_relation(lowering, name);
    if (relation && relation->view)
        refuse(lowering, name->location, "a view in an assumption");
    if (!relation || relation->view)
        return NULL;
    add_row_range(lowering, relation, name->alias ? name->alias->aliasname : name->relname,
                  columns_of(lowering, relation->table, row));
    return relation->table;
}

static void lower_needed(struct lowering *lowering, const PgQuery__SelectStmt *select,
                         struct fact *fact) {
    struct lowering inside = *lowering;
    const PgQuery__RangeVar *from = select->from_clause[0]->range_var;
    if (select->n_from_clause > 1 || fact->needed)
        refuse(lowering, from->location, "an assumption that asks for more than one row to exist");
    inside.level++;
    fact->needed = enter_table(&inside, from, fact->tables.count);
    fact->condition = lower_condition(&inside, select->where_clause);
}

static void lower_premise(struct lowering *lowering, const node *tree, struct fact *fact) {
    if (NODE_IS(tree, BOOL_EXPR) && tree->bool_expr->boolop == PG_QUERY__BOOL_EXPR_TYPE__AND_EXPR) {
        for (size_t i = 0; i < tree->bool_expr->n_args; i++)
            lower_premise(lowering, tree->bool_expr->args[i], fact);
    } else if (not_exists_of(tree)) {
        lower_needed(lowering, not_exists_of(tree), fact);
    } else {
        fact->premise = expr_and(lowering->arena, fact->premise, lower_condition(lowering, tree));
    }
}

static void lower_fact(struct lowering *lowering, const node *tree, struct fact *fact) {
    const PgQuery__SelectStmt *forbidden = not_exists_of(tree);
    if (exists_of(tree)) {
        lower_needed(lowering, exists_of(tree), fact);
    } else if (!forbidden || forbidden->n_from_clause > MAX_FACT_TABLES) {
        reject(lowering, -1,
               "an assumption is EXISTS (SELECT FROM table WHERE ...) or NOT EXISTS (SELECT FROM "
               "table, ... WHERE ...), over at most %d tables",
               MAX_FACT_TABLES);
    } else {
        for (size_t i = 0; i < forbidden->n_from_clause; i++) {
            const struct table *table =
                enter_table(lowering, forbidden->from_clause[i]->range_var, i);
            if (table)
                PUSH(lowering->arena, fact->tables, table);
        }
        lower_premise(lowering, forbidden->where_clause, fact);
    }
}

static void lower_directive(struct lowering *outer, struct passage *passage) {
    if (!passage_scan(outer->arena, passage, outer->error))
        return;
    bool always = token_is(passage, 1, "always");
    struct span span = {always ? 2 : 1, passage->tokens.count};
    span.end -= token_is(passage, span.end - 1, ";");
    if (!token_is(passage, 0, "assume") || span.first >= span.end) {
        fail_at(outer->error, passage_locate(passage, 0),
                "expected \"assume CONDITION\" or \"assume always CONDITION\" after \"visar:\"");
        return;
    }
    struct lowering lowering = lowering_open(outer->catalog, NULL, outer->error);
    lowering.parsed =
        passage_parse(outer->arena, passage, "SELECT WHERE ", span, (struct span){0}, outer->error);
    if (!lowering.parsed)
        return;
    struct fact fact = {.origin = always ? FACT_TRUSTED : FACT_STATED,
                        .text = span_text(outer->arena, passage, span),
                        .where = passage_locate(passage, 0)};
    lower_fact(&lowering, lowering.parsed->tree->select_stmt->where_clause, &fact);
    if (lowering.out->count || variable_count(&lowering))
        refuse(&lowering, -1,
               "an assumption with a further subquery, or a call that is no plain expression");
    PUSH(outer->arena, outer->catalog->program->facts, fact);
}

static int open_brackets(const char *text) {
    int open = 0;
    bool quoted = false;
    for (; *text; text++) {
        quoted ^= *text == '\'';
        open += quoted ? 0 : (*text == '(') - (*text == ')');
    }
    return open;
}

/* Whether the comment stands alone on the line after `end`. */
static bool follows(const struct passage *file, size_t end, const struct token *comment) {
    return comment->kind == PG_QUERY__TOKEN__SQL_COMMENT && !marker_length(file, comment) &&
           end + 1 + strspn(file->text + end + 1, " \t") == comment->start;
}

void lower_directives(struct lowering *lowering, const struct passage *file) {
    enum { MAX_DIRECTIVES = 1000 };
    const struct token *comments = file->comments.items;
    for (size_t i = 0, count = 0; i < file->comments.count && !lowering->error->failed; i++) {
        size_t marker = marker_length(file, &comments[i]);
        if (!marker)
            continue;
        size_t start = comments[i].start + marker;
        struct buffer text = {.arena = lowering->arena};
        buffer_add(&text, file->text + start, comments[i].end - start);
        /* It goes on in the next comment lines while a bracket is open. */
        for (int open = open_brackets(text.bytes);
             open > 0 && i + 1 < file->comments.count &&
             follows(file, comments[i].end, &comments[i + 1]);) {
            size_t from = comments[++i].start + 2;
            size_t kept = text.length;
            buffer_format(&text, "\n%*s", (int)(from - start - kept - 1), "");
            buffer_add(&text, file->text + from, comments[i].end - from);
            open += open_brackets(text.bytes + kept);
        }
        struct passage *passage = NEW(lowering->arena, struct passage);
        *passage = (struct passage){.source = file->source, .text = text.bytes, .base = start};
        if (++count > MAX_DIRECTIVES)
            fail_at(lowering->error, source_locate(file->source, start),
                    "a file may have at most %d assumptions", MAX_DIRECTIVES);
        else
            lower_directive(lowering, passage);
    }
}

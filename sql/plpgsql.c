/* Blocks, branches and simple statements. */
#include "sql/plpgsql.h"

#include <string.h>

enum { MAX_DEPTH = 100 };

void parse_end_label(struct body *body, const char *label) {
    const char *repeated = token_name(body->lowering->arena, body->passage, body->at);
    if (repeated && (!label || strcmp(label, repeated) != 0))
        body_reject(body, "syntax error: expected ;");
    body->at += repeated != NULL;
}

static void parse_block(struct body *body, const char *label) {
    struct lowering *lowering = body->lowering;
    struct scope scope = {
        .outer = lowering->scope, .label = label, .exit_label = new_label(lowering)};
    lowering->scope = &scope;
    if (body_accept(body, "declare"))
        parse_declarations(body);
    body_expect(body, "BEGIN");
    struct statement *block = emit(lowering, STATEMENT_BLOCK);
    block->label = scope.exit_label;
    parse_statements(body, &block->body);
    if (body_at(body, "exception"))
        body_reject(body, "not supported: an EXCEPTION block");
    body_expect(body, "END");
    parse_end_label(body, label);
    lowering->scope = scope.outer;
}

static bool descend(struct body *body) {
    if (++body->depth > MAX_DEPTH)
        body_reject(body, "statements nest deeper than the limit of %d", MAX_DEPTH);
    return !body_failed(body);
}

static void parse_if(struct body *body) {
    struct lowering *lowering = body->lowering;
    statement_list *outer = lowering->out;
    size_t depth = body->depth;
    for (;;) {
        body_start_site(body, body->at - 1, WORDS("THEN"));
        struct statement *branch =
            emit_if(lowering, body_expression(body, WORDS("THEN"), &BOOLEAN_TYPE));
        body_expect(body, "THEN");
        parse_statements(body, &branch->body);
        lowering->out = &branch->otherwise;
        lowering->patch_token = NOT_FOUND;
        if ((!body_accept(body, "elsif") && !body_accept(body, "elseif")) || !descend(body))
            break;
    }
    if (body_accept(body, "else"))
        parse_statements(body, lowering->out);
    body_expect(body, "END");
    body_expect(body, "IF");
    lowering->out = outer;
    body->depth = depth;
}

static void parse_return_query(struct body *body) {
    struct lowering *lowering = body->lowering;
    if (body_at(body, "execute"))
        body_reject(body, "not supported: dynamic SQL (EXECUTE)");
    const node *tree = body_parse(body, "", body_until(body, WORDS(";")), (struct span){0});
    if (!tree)
        return;
    struct query query = lower_query(lowering, tree);
    if (query.columns.values.count != body->returns.columns.count)
        reject(lowering, -1, "this query has %zu columns, but the routine returns %zu",
               query.columns.values.count, body->returns.columns.count);
    const struct expr *any = new_variable(lowering, "any", BOOLEAN_TYPE);
    emit_assign(lowering, any, expr_boolean(lowering->arena, false));
    statement_list *outer = lowering->out;
    struct columns row;
    lowering->out = emit_each(lowering, &query, &row);
    emit(lowering, STATEMENT_EMIT)->values = row.values;
    emit_assign(lowering, any, expr_boolean(lowering->arena, true));
    lowering->out = outer;
    set_found(body, any);
}

static void parse_returned_record(struct body *body) {
    struct lowering *lowering = body->lowering;
    const expr_list *columns = &body->returns.columns;
    const char *name = token_name(lowering->arena, body->passage, body->at);
    struct declared *record = name ? find_declared(lowering, &name, 1) : NULL;
    if (!body_at(body, "null") && (!record || record->fields.count != columns->count))
        body_reject(body,
                    "not supported: returning a row other than a record with the table's columns");
    else if (record)
        use_whole_record(lowering, record, -1);
    for (size_t i = 0; i < columns->count && !body_failed(body); i++)
        assign_value(body, &(struct declared){.variable = columns->items[i]},
                     record ? record->fields.items[i].variable
                            : null_of(lowering, columns->items[i]->type));
    body->at++;
}

static void parse_return(struct body *body) {
    const struct returns *returns = &body->returns;
    bool adds_rows = returns->set && (body_at(body, "next") || body_at(body, "query"));
    if (adds_rows && body_accept(body, "query")) {
        parse_return_query(body);
        return;
    }
    body->at += adds_rows;
    if (returns->is_row && adds_rows == returns->set) {
        parse_returned_record(body);
    } else if (returns->needs_value && adds_rows == returns->set) {
        const struct expr *result = returns->columns.items[0];
        emit_assign(body->lowering, result, body_expression(body, WORDS(";"), &result->type));
    } else if (!body_at(body, ";")) {
        body_reject(body, "this RETURN takes no value");
    }
    if (adds_rows)
        emit(body->lowering, STATEMENT_EMIT)->values = returns->columns;
    else
        emit_leave(body->lowering, NULL, returns->label);
}

/* A notice's arguments are not evaluated, so they must not read or write any table. */
static void refuse_effects(struct body *body, struct span span) {
    for (size_t i = span.first; i < span.end && !body_failed(body); i++) {
        PgQuery__KeywordKind kind = body->passage->tokens.items[i].keyword;
        const char *name = token_name(body->lowering->arena, body->passage, i);
        if (token_is(body->passage, i, "select") || token_is(body->passage, i, "table")) {
            body->at = i;
            body_reject(body, "not supported: a query in a message; read into a variable first");
        }
        if (body_failed(body) || !name || kind > PG_QUERY__KEYWORD_KIND__UNRESERVED_KEYWORD ||
            !token_is(body->passage, i + 1, "(") || is_builtin_function(body->lowering, name))
            continue;
        body->at = i;
        body_reject(body, "not supported: function %s()", name);
    }
}

static void parse_raise(struct body *body) {
    bool aborts = true;
    for (const char *const *level = WORDS("debug", "log", "info", "notice", "warning"); *level;
         level++)
        aborts &= !body_at(body, *level);
    struct span span = body_until(body, WORDS(";"));
    if (aborts)
        emit_abort(body->lowering, NULL, body->lowering->site->text);
    else
        refuse_effects(body, span);
}

static void parse_assert(struct body *body) {
    const struct expr *condition = body_expression(body, WORDS(";", ","), &BOOLEAN_TYPE);
    body_until(body, WORDS(";"));
    emit_abort(body->lowering, is_not_true(body->lowering, condition), body->lowering->site->text);
}

static void parse_null(struct body *body) {
    (void)body;
}

static void parse_perform(struct body *body) {
    struct lowering *lowering = body->lowering;
    lowering->patch_token = body->at - 1;
    const node *tree = body_parse(body, "SELECT ", body_until(body, WORDS(";")), (struct span){0});
    if (!tree)
        return;
    struct query query = lower_query(lowering, tree);
    bool visits_rows = !query.scan || query.scan->lock;
    EACH (value, query.columns.values)
        visits_rows |= expr_contains(*value, EXPR_COLUMN);
    if (visits_rows)
        emit_each(lowering, &query, &(struct columns){0});
    if (query.scan) {
        query.scan = copy_scan(lowering, query.scan);
        query.scan->lock = LOCK_NONE;
    }
    if (!visits_rows || body->found)
        set_found(body, emit_exists(lowering, &query));
}

static const char *statement_name(struct body *body, size_t first) {
    return span_text(body->lowering->arena, body->passage, (struct span){first, first + 1});
}

/* SELECT, INSERT, UPDATE or DELETE. PL/pgSQL takes the INTO clause out before SQL sees it. */
static void parse_sql(struct body *body) {
    struct lowering *lowering = body->lowering;
    struct span span = body_until(body, WORDS(";"));
    struct span into = {span.first, span.first};
    do
        into.first =
            span_find(body->passage, (struct span){into.first + 1, span.end}, WORDS("into"));
    while (into.first < span.end && (token_is(body->passage, into.first - 1, "insert") ||
                                     token_is(body->passage, into.first - 1, "merge")));
    target_list targets = {0};
    bool strict = false;
    body->at = into.first;
    if (body_accept(body, "into")) {
        strict = body_accept(body, "strict");
        targets = parse_targets(body);
    }
    into.end = body->at;
    body->at = span.end;
    const node *tree = body_parse(body, "", span, into);
    struct fetched fetched;
    if (NODE_IS(tree, SELECT_STMT)) {
        lowering->patch_token = span.first;
        struct query query = lower_query(lowering, tree);
        fetched = emit_first(lowering, &query, strict);
    } else if (NODE_IS(tree, INSERT_STMT) || NODE_IS(tree, UPDATE_STMT) ||
               NODE_IS(tree, DELETE_STMT)) {
        fetched = lower_modify(lowering, tree);
    } else {
        if (tree)
            refuse(
                lowering, -1,
                arena_format(lowering->arena, "%s in a routine", statement_name(body, span.first)));
        return;
    }
    if (!targets.count != !fetched.columns.values.count)
        reject(lowering, -1,
               targets.count ? "INTO needs a statement that returns rows"
                             : "this query's result goes nowhere; use INTO or PERFORM");
    if (strict)
        emit_abort(lowering, expr_not(lowering->arena, fetched.found), "query returned no rows");
    set_found(body, fetched.found);
    assign_row(body, &targets, &fetched.columns);
}

static bool at_assignment(const struct body *body) {
    size_t token = body->at + 1;
    while (token_is(body->passage, token, "."))
        token += 2;
    return token_is(body->passage, token, ":=") || token_is(body->passage, token, "=") ||
           token_is(body->passage, token, "[");
}

static void parse_assignment(struct body *body) {
    target_list targets = parse_targets(body);
    body->at++;
    const struct expr *value = body_expression(body, WORDS(";"), NULL);
    EACH (target, targets)
        assign_value(body, *target, value);
}

static const struct {
    const char *word;
    void (*parse)(struct body *body); /* called after the word; NULL: refused as `construct` */
    const char *construct;
} statements[] = {
    {"if", parse_if, NULL},
    {"return", parse_return, NULL},
    {"raise", parse_raise, NULL},
    {"assert", parse_assert, NULL},
    {"perform", parse_perform, NULL},
    {"exit", parse_exit, NULL},
    {"continue", parse_exit, NULL},
    {"null", parse_null, NULL},
    {"while", NULL, "WHILE"},
    {"loop", NULL, "LOOP with no FOR"},
    {"case", NULL, "CASE as a statement"},
    {"execute", NULL, "dynamic SQL (EXECUTE)"},
    {"call", NULL, "CALL of another routine"},
    {"get", NULL, "GET DIAGNOSTICS"},
    {"open", NULL, "a cursor (OPEN)"},
    {"fetch", NULL, "a cursor (FETCH)"},
    {"move", NULL, "a cursor (MOVE)"},
    {"close", NULL, "a cursor (CLOSE)"},
    {"commit", NULL, "COMMIT inside a routine"},
    {"rollback", NULL, "ROLLBACK inside a routine"},
};

static void parse_simple(struct body *body) {
    for (size_t i = 0; i < COUNT_OF(statements); i++) {
        if (!body_at(body, statements[i].word))
            continue;
        if (!statements[i].parse) {
            body_reject(body, "not supported: %s", statements[i].construct);
            return;
        }
        body->at++;
        statements[i].parse(body);
        return;
    }
    parse_sql(body);
}

static const char *parse_label(struct body *body) {
    if (!body_accept(body, "<<"))
        return NULL;
    const char *label = body_name(body);
    body_expect(body, ">>");
    return label;
}

static void parse_statement(struct body *body) {
    /* An UPDATE put before the statement would change FOUND, unless the statement sets it anew. */
    body->lowering->patch_token = body->found ? NOT_FOUND : body->at;
    const char *label = parse_label(body);
    body_start_site(body, body->at, WORDS(";", "loop"));
    if (at_assignment(body))
        parse_assignment(body);
    else if (body_at(body, "declare") || body_at(body, "begin"))
        parse_block(body, label);
    else if (body_accept(body, "for"))
        parse_for(body, label);
    else if (body_accept(body, "foreach"))
        parse_foreach(body, label);
    else
        parse_simple(body);
    body_expect(body, ";");
}

static bool at_statement(const struct body *body) {
    for (const char *const *end = WORDS("end", "else", "elsif", "elseif", "exception"); *end; end++)
        if (body_at(body, *end))
            return false;
    return !body_failed(body) && body->at < body->passage->tokens.count;
}

void parse_statements(struct body *body, statement_list *out) {
    statement_list *outer = body->lowering->out;
    body->lowering->out = out;
    for (descend(body); at_statement(body);)
        parse_statement(body);
    body->depth--;
    body->lowering->out = outer;
}

static void parse_options(struct body *body) {
    while (body_accept(body, "#")) {
        body_expect(body, "variable_conflict");
        if (body_accept(body, "use_variable"))
            body->lowering->conflict = CONFLICT_USE_VARIABLE;
        else if (body_accept(body, "use_column"))
            body->lowering->conflict = CONFLICT_USE_COLUMN;
        else
            body_expect(body, "error");
    }
}

void parse_body(struct body *body) {
    parse_options(body);
    parse_block(body, parse_label(body));
    body_accept(body, ";");
    if (body->at < body->passage->tokens.count)
        body_reject(body, "syntax error: the body goes on after its last END");
}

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
    statement_list *outer = lowering->out;
    struct scope scope = {.outer = lowering->scope, .label = label};
    lowering->scope = &scope;
    if (body_accept(body, "declare"))
        parse_declarations(body);
    body_expect(body, "BEGIN");
    scope.exit_label = enter_block(lowering);
    if (token_is(body->passage, body_end_of_statements(body), "exception"))
        parse_protected(body);
    else
        parse_statements(body, lowering->out);
    body_expect(body, "END");
    parse_end_label(body, label);
    lowering->scope = scope.outer;
    lowering->out = outer;
}

static bool descend(struct body *body) {
    if (++body->depth > MAX_DEPTH)
        body_reject(body, "statements nest deeper than the limit of %d", MAX_DEPTH);
    return !body_failed(body);
}

/* Takes "THEN statements", and moves to where the other case goes. A branch that a constant rules
 * out is not read: in a trigger, it may be meant for another table. Returns whether the condition
 * is always true. */
static bool parse_branch(struct body *body, const struct expr *condition, bool *plain) {
    struct lowering *lowering = body->lowering;
    body_expect(body, "THEN");
    condition = condition ? folded(lowering, condition) : NULL;
    if (!condition || (condition->op == EXPR_CONSTANT && !value_is_true(condition->constant))) {
        body->at = body_end_of_statements(body);
        return !condition;
    }
    if (condition->op == EXPR_CONSTANT) {
        *plain &= parse_statements(body, lowering->out);
        return true;
    }
    struct statement *branch = emit_if(lowering, condition);
    parse_statements(body, &branch->body);
    lowering->out = &branch->otherwise;
    *plain = false;
    return false;
}

/* Takes "condition" or, with a subject, "value, ...". */
static const struct expr *parse_test(struct body *body, const struct expr *subject) {
    struct lowering *lowering = body->lowering;
    body_start_site(body, body->at - 1, WORDS("THEN"));
    if (!subject)
        return body_expression(body, WORDS("THEN"), &BOOLEAN_TYPE);
    const struct expr *any = NULL;
    do {
        const struct expr *test = apply_operator(
            lowering, "=", subject, body_expression(body, WORDS("THEN", ","), NULL), -1);
        any = any ? expr_test(lowering->arena, EXPR_OR, any, test) : test;
    } while (body_accept(body, ","));
    return any;
}

static void parse_branches(struct body *body, bool is_case, const struct expr *subject) {
    struct lowering *lowering = body->lowering;
    statement_list *outer = lowering->out;
    size_t depth = body->depth;
    bool settled = false;
    bool leaves = true; /* by constants alone */
    do {
        if (settled)
            body_until(body, WORDS("THEN"));
        settled = parse_branch(body, settled ? NULL : parse_test(body, subject), &leaves);
        lowering->patch_token = NOT_FOUND;
    } while ((is_case ? body_accept(body, "when")
                      : body_accept(body, "elsif") || body_accept(body, "elseif")) &&
             descend(body));
    if (body_accept(body, "else")) {
        if (settled)
            body->at = body_end_of_statements(body);
        else
            leaves &= parse_statements(body, lowering->out);
    } else if (!settled) {
        leaves = false;
        if (is_case)
            emit_abort(lowering, NULL, "20000", "case not found");
    }
    body_expect(body, "END");
    body_expect(body, is_case ? "CASE" : "IF");
    lowering->out = outer;
    body->depth = depth;
    body->left = leaves;
    if (leaves && body_at(body, ";")) {
        body->at++;
        body->at = body_end_of_statements(body) - 1;
    }
}

static void parse_if(struct body *body) {
    parse_branches(body, false, NULL);
}

static void parse_case(struct body *body) {
    const struct expr *subject =
        body_at(body, "when")
            ? NULL
            : emit_kept(body->lowering, body_expression(body, WORDS("WHEN"), NULL));
    body_expect(body, "WHEN");
    parse_branches(body, true, subject);
}

static void parse_null(struct body *body) {
    (void)body;
}

static bool at_assignment(const struct body *body) {
    size_t token = body->at + 1;
    while (token_is(body->passage, token, "."))
        token += 2;
    return token_is(body->passage, token, ":=") || token_is(body->passage, token, "=") ||
           token_is(body->passage, token, "[");
}

static void parse_assignment(struct body *body) {
    struct target target = parse_target(body);
    if (!body_accept(body, "="))
        body_expect(body, ":=");
    assign_value(body, target, body_expression(body, WORDS(";"), NULL));
}

static const struct {
    const char *word;
    void (*parse)(struct body *body);
} statements[] = {
    {"if", parse_if},           {"case", parse_case},     {"return", parse_return},
    {"raise", parse_raise},     {"assert", parse_assert}, {"perform", parse_perform},
    {"exit", parse_exit},       {"continue", parse_exit}, {"null", parse_null},
    {"execute", parse_execute}, {"call", parse_call},     {"get", parse_get},
    {"open", parse_open},       {"fetch", parse_fetch},   {"move", parse_fetch},
    {"close", parse_close},
};

static void parse_simple(struct body *body) {
    for (size_t i = 0; i < COUNT_OF(statements); i++) {
        if (body_accept(body, statements[i].word)) {
            statements[i].parse(body);
            return;
        }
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
    body->lowering->patch_token = body->found || body->row_count ? NOT_FOUND : body->at;
    size_t first = body->at;
    const char *label = parse_label(body);
    body_start_site(body, body->at, WORDS(";", "loop"));
    start_step(body->lowering, body->passage, first, false);
    if (at_assignment(body))
        parse_assignment(body);
    else if (body_at(body, "declare") || body_at(body, "begin"))
        parse_block(body, label);
    else if (body_accept(body, "for"))
        parse_for(body, label);
    else if (body_accept(body, "foreach"))
        parse_foreach(body, label);
    else if (body_at(body, "while") || body_at(body, "loop"))
        parse_while(body, label);
    else
        parse_simple(body);
    body_expect(body, ";");
}

static bool at_statement(const struct body *body) {
    for (const char *const *end = WORDS("end", "else", "elsif", "elseif", "when", "exception");
         *end; end++)
        if (body_at(body, *end))
            return false;
    return !body_failed(body) && body->at < body->passage->tokens.count;
}

bool parse_statements(struct body *body, statement_list *out) {
    statement_list *outer = body->lowering->out;
    bool leaves = false;
    body->lowering->out = out;
    for (descend(body); at_statement(body); body->left = false) {
        parse_statement(body);
        leaves |= body->left;
    }
    body->depth--;
    body->lowering->out = outer;
    return leaves;
}

static void parse_options(struct body *body) {
    while (body_accept(body, "#")) {
        if (!body_accept(body, "variable_conflict")) {
            body->at += 2;
            continue;
        }
        if (body_accept(body, "use_variable"))
            body->lowering->conflict = CONFLICT_USE_VARIABLE;
        else if (body_accept(body, "use_column"))
            body->lowering->conflict = CONFLICT_USE_COLUMN;
        else
            body_expect(body, "error");
    }
}

static const struct expr *variable_if_named(struct body *body, const char *name, struct value value,
                                            struct type type) {
    struct lowering *lowering = body->lowering;
    const struct function *function = body->frame->function;
    if (!body_mentions(function, name) &&
        !body_mentions(function, arena_format(lowering->arena, "\"%s\"", name)))
        return NULL;
    return emit_variable(lowering, expr_constant(lowering->arena, value, type));
}

const struct expr *lower_plpgsql_body(struct frame *frame, const struct expr *runs) {
    struct lowering *lowering = &frame->lowering;
    struct body body = {frame, lowering, frame->function->body, .outermost = lowering->scope};
    statement_list *outer = lowering->out;
    body.found = variable_if_named(&body, "found", value_boolean(false), BOOLEAN_TYPE);
    body.row_count = variable_if_named(&body, "row_count", value_integer(0), INTEGER_TYPE(64));
    if (body.found)
        declare(lowering, "found", body.found);
    runs = runs ? emit_kept(lowering, runs) : NULL;
    enter_if(lowering, runs);
    body.label = enter_block(lowering);
    parse_options(&body);
    parse_block(&body, parse_label(&body));
    body_accept(&body, ";");
    if (body.at < body.passage->tokens.count)
        body_reject(&body, "syntax error: the body goes on after its last END");
    if (frame->takes_value && !frame->set)
        emit_abort(lowering, NULL, "2F005",
                   "control reached the end of the function without RETURN");
    lowering->out = outer;
    if (!frame->result)
        return NULL;
    return frame->takes_value
               ? frame->result
               : pick(lowering, runs, frame->result, null_of(lowering, frame->result->type));
}

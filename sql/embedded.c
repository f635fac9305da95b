/* SQL statements within PL/pgSQL. */
#include "sql/plpgsql.h"

struct into {
    target_list targets;
    bool strict;
};

static struct into parse_into(struct body *body) {
    struct into into = {0};
    if (body_accept(body, "into")) {
        into.strict = body_accept(body, "strict");
        into.targets = parse_targets(body);
    }
    return into;
}

/* Runs a query for its effects, and returns its number of rows or whether it had one. */
static const struct expr *run_through(struct body *body, struct lowering *context,
                                      const node *tree) {
    struct query query = lower_query(context, tree);
    if (!body->row_count)
        return emit_perform(context, &query, body->found);
    const struct expr *count =
        emit_variable(context, expr_constant(context->arena, value_integer(0), INTEGER_TYPE(64)));
    struct lowering inside = *context;
    enter_rows(&inside, &query);
    emit_increment(&inside, count);
    return count;
}

/* Returns the number of rows or whether there was one; or NULL if that does not apply. */
static const struct expr *run_statement(struct body *body, struct lowering *context,
                                        const node *tree, struct into into, bool discards) {
    struct fetched fetched = {0};
    const struct expr *count = NULL;
    if (NODE_IS(tree, SELECT_STMT) && discards && !into.targets.count)
        return run_through(body, context, tree);
    if (NODE_IS(tree, SELECT_STMT)) {
        struct query query = lower_query(context, tree);
        fetched = emit_first(context, &query, into.strict);
        count = fetched.found;
    } else if (is_modification(tree)) {
        struct modified modified = lower_modify(context, tree, discards && !into.targets.count);
        fetched = modified.rows && (into.targets.count || !discards) ? modified.rows->row : fetched;
        count = modified.count;
    } else {
        lower_utility(context, tree);
    }
    if (!into.targets.count != !fetched.found)
        reject(context, -1,
               into.targets.count ? "INTO needs a statement that returns rows"
                                  : "this query's result goes nowhere; use INTO or PERFORM");
    if (into.strict && fetched.found)
        emit_abort(context, expr_not(context->arena, fetched.found), "P0002",
                   "query returned no rows");
    assign_row(body, &into.targets, &fetched.columns);
    return count;
}

/* PL/pgSQL takes the INTO clause out before SQL sees it. */
void parse_sql(struct body *body) {
    struct span span = body_until(body, WORDS(";"));
    struct span hole = {span.first, span.first};
    do
        hole.first =
            span_find(body->passage, (struct span){hole.first + 1, span.end}, WORDS("into"));
    while (hole.first < span.end && (token_is(body->passage, hole.first - 1, "insert") ||
                                     token_is(body->passage, hole.first - 1, "merge")));
    body->at = hole.first;
    struct into into = parse_into(body);
    hole.end = body->at;
    body->at = span.end;
    const node *tree = body_parse(body, "", span, hole);
    if (NODE_IS(tree, SELECT_STMT) && !body->row_count)
        body->lowering->patch_token = span.first;
    const struct expr *count = tree ? run_statement(body, body->lowering, tree, into, false) : NULL;
    /* FOUND is set before the targets are, and may be one of them. */
    struct body counting = *body;
    EACH (target, into.targets)
        counting.found =
            target->declared && target->declared->variable == body->found ? NULL : counting.found;
    if (count)
        set_count(&counting, count);
}

void parse_perform(struct body *body) {
    body->lowering->patch_token = body->at - 1;
    const node *tree = body_parse(body, "SELECT ", body_until(body, WORDS(";")), (struct span){0});
    const struct expr *count = tree ? run_through(body, body->lowering, tree) : NULL;
    if (count)
        set_count(body, count);
}

void parse_call(struct body *body) {
    struct lowering *lowering = body->lowering;
    body->at--;
    const node *tree = body_parse(body, "", body_until(body, WORDS(";")), (struct span){0});
    struct callee callee = {0};
    const struct expr *outputs =
        tree ? lower_procedure_call(lowering, tree->call_stmt, &callee) : NULL;
    size_t next = 0;
    for (size_t i = 0; outputs && !body_failed(body) && i < callee.function->tree->n_parameters;
         i++) {
        if (!parameter_is_output(callee.function->tree->parameters[i]->function_parameter))
            continue;
        const node *argument = callee.places[i] == NOT_FOUND
                                   ? NULL
                                   : tree->call_stmt->funccall->args[callee.places[i]];
        const struct expr *variable = argument ? lower_expr(lowering, argument) : NULL;
        if (variable && (variable->op == EXPR_VARIABLE || variable->op == EXPR_ROW))
            assign_value(body, target_of(&(struct declared){.variable = variable}),
                         outputs->operands[next++]);
        else
            reject(lowering, node_location(argument), "an OUT parameter needs a variable");
    }
}

static void parse_using(struct body *body, const char *end, struct lowering *context) {
    for (const char *word = "using"; body_accept(body, word); word = ",")
        PUSH(context->arena, context->parameters,
             body_expression(body, WORDS(end, ",", "into"), NULL));
}

static const node *parse_text(struct body *body, const char *end, struct lowering *context) {
    const struct passage *passage = body->passage;
    bool constant = body->at < passage->tokens.count &&
                    passage->tokens.items[body->at].kind == PG_QUERY__TOKEN__SCONST &&
                    span_find(passage, (struct span){body->at + 1, body->at + 2},
                              WORDS(end, "into", "using")) == body->at + 1;
    body->at -= !constant;
    if (!constant)
        body_reject(body, "not supported: dynamic SQL (EXECUTE)");
    passage =
        constant ? passage_of_string(context->arena, passage, body->at++, context->error) : NULL;
    if (!passage)
        return NULL;
    struct span span = {0, passage->tokens.count};
    span.end -= token_is(passage, span.end - 1, ";");
    context->scope = NEW(context->arena, struct scope);
    context->parameters = (expr_list){0};
    context->patch_token = NOT_FOUND;
    const struct parsed *parsed =
        passage_parse(context->arena, passage, "", span, (struct span){0}, context->error);
    context->parsed = parsed ? parsed : context->parsed;
    return parsed ? parsed->tree : NULL;
}

const node *parse_constant_sql(struct body *body, const char *const *ends,
                               struct lowering *context) {
    const node *tree = parse_text(body, ends[0], context);
    parse_using(body, ends[0], context);
    take_snapshot(context);
    return tree;
}

/* It leaves FOUND alone. */
void parse_execute(struct body *body) {
    struct lowering context = *body->lowering;
    const node *tree = parse_constant_sql(body, WORDS(";"), &context);
    struct into into = parse_into(body);
    parse_using(body, ";", &context);
    take_snapshot(&context);
    const struct expr *count = tree ? run_statement(body, &context, tree, into, true) : NULL;
    struct body counting = *body;
    counting.found = NULL;
    if (count)
        set_count(&counting, count);
}

void parse_get(struct body *body) {
    struct lowering *lowering = body->lowering;
    body->at += body_at(body, "current") || body_at(body, "stacked");
    body_expect(body, "DIAGNOSTICS");
    do {
        struct target target = parse_target(body);
        if (!body_accept(body, ":="))
            body_expect(body, "=");
        const char *item = body_name(body);
        assign_value(body, target,
                     strcmp(item, "row_count") == 0 && body->row_count ? body->row_count
                     : strcmp(item, "returned_sqlstate") == 0 && body->caught
                         ? body->caught
                         : emit_choice(lowering,
                                       opaque_of(lowering, item, TEXT_TYPE, NULL, 0, false), true));
    } while (body_accept(body, ","));
}

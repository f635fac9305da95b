/* FOR, FOREACH, WHILE, LOOP, EXIT and CONTINUE. */
#include "sql/plpgsql.h"

#include <string.h>

struct loop {
    struct scope scope;
    statement_list *outer;
    const struct expr *ran; /* whether it has had an iteration */
};

/* Opens the block that EXIT leaves. The loop's own statement goes inside it. */
static void open_loop(struct body *body, struct loop *loop, const char *label, bool sets_found) {
    struct lowering *lowering = body->lowering;
    *loop = (struct loop){.scope = {.outer = lowering->scope,
                                    .label = label,
                                    .is_loop = true,
                                    .sets_found = sets_found},
                          .outer = lowering->out};
    loop->ran = sets_found ? emit_variable(lowering, expr_boolean(lowering->arena, false)) : NULL;
    loop->scope.exit_label = enter_block(lowering);
    lowering->scope = &loop->scope;
}

/* Takes "LOOP ... END LOOP" into the loop's body, which is the list being filled. */
static void parse_loop_body(struct body *body, struct loop *loop) {
    struct lowering *lowering = body->lowering;
    if (loop->ran)
        emit_assign(lowering, loop->ran, expr_boolean(lowering->arena, true));
    struct statement *block = emit(lowering, STATEMENT_BLOCK);
    loop->scope.continue_label = block->label;
    body_expect(body, "LOOP");
    parse_statements(body, &block->body);
    body_expect(body, "END");
    body_expect(body, "LOOP");
    parse_end_label(body, loop->scope.label);
    lowering->scope = loop->scope.outer;
}

static void close_loop(struct body *body, struct loop *loop) {
    parse_loop_body(body, loop);
    body->lowering->out = loop->outer;
    set_found(body, loop->ran);
}

/* Emits a loop over the integers, moves into its body, and returns its variable. */
static const struct expr *enter_counted(struct lowering *lowering, const struct expr *first,
                                        const struct expr *last) {
    const struct expr *index = new_variable(lowering, "index", INTEGER_TYPE(32));
    enter_range(lowering, index, first, last);
    return index;
}

static const struct expr *parse_bound(struct body *body, const char *const *ends) {
    struct lowering *lowering = body->lowering;
    const struct expr *bound = emit_kept(lowering, body_expression(body, ends, &INTEGER_TYPE(32)));
    emit_abort(lowering, expr_is_null(lowering->arena, bound), "22004",
               "a bound of a FOR loop is null");
    return bound;
}

/* With REVERSE or BY, the loop counts its steps and the variable is computed from the count. */
static const struct expr *enter_stepped(struct lowering *lowering, const struct expr *from,
                                        const struct expr *to, const struct expr *step,
                                        bool reverse) {
    struct arena *arena = lowering->arena;
    struct type wide = INTEGER_TYPE(64);
    const struct expr *zero = expr_integer(arena, 0);
    emit_abort(lowering, expr_test(arena, EXPR_AT_MOST, step, zero), "22023",
               "BY must be greater than zero");
    const struct expr *span =
        expr_binary(arena, EXPR_SUBTRACT, wide, reverse ? from : to, reverse ? to : from);
    const struct expr *steps =
        expr_if(arena, expr_test(arena, EXPR_LESS, span, zero), expr_integer(arena, -1),
                expr_binary(arena, EXPR_QUOTIENT, wide, span, step));
    const struct expr *distance =
        expr_binary(arena, EXPR_MULTIPLY, wide, enter_counted(lowering, zero, steps), step);
    return emit_kept(lowering, expr_binary(arena, reverse ? EXPR_SUBTRACT : EXPR_ADD,
                                           INTEGER_TYPE(32), from, distance));
}

static void parse_integer_loop(struct body *body, const char *label) {
    struct lowering *lowering = body->lowering;
    const char *name = body_name(body);
    body_expect(body, "IN");
    bool reverse = body_accept(body, "reverse");
    const struct expr *from = parse_bound(body, WORDS(".."));
    body_expect(body, "..");
    const struct expr *to = parse_bound(body, WORDS("LOOP", "by"));
    const struct expr *step = body_accept(body, "by") ? parse_bound(body, WORDS("LOOP")) : NULL;
    struct loop loop;
    open_loop(body, &loop, label, true);
    if (reverse && !step)
        step = expr_integer(lowering->arena, 1);
    declare(lowering, name,
            step ? enter_stepped(lowering, from, to, step, reverse)
                 : enter_counted(lowering, from, to));
    close_loop(body, &loop);
}

static void parse_query_loop(struct body *body, const char *label) {
    struct lowering *lowering = body->lowering;
    size_t first = body->at;
    struct query query;
    body_until(body, WORDS("IN"));
    body->at++;
    bool of_cursor = parse_cursor_query(body, &query);
    if (!of_cursor)
        query = body_query(body, WORDS("LOOP"));
    size_t end = body->at;
    struct loop loop;
    open_loop(body, &loop, label, true);
    body->at = first;
    if (of_cursor)
        declare(lowering, token_name(lowering->arena, body->passage, first),
                row_of(lowering, &(struct columns){0}))
            ->open = true;
    target_list targets = parse_targets(body);
    body_expect(body, "IN");
    body->at = end;
    struct columns row = enter_rows(lowering, &query);
    assign_row(body, &targets, &row);
    close_loop(body, &loop);
    /* With no rows, PL/pgSQL sets the targets to NULL. */
    struct columns none = {.names = row.names};
    EACH (value, row.values)
        PUSH(lowering->arena, none.values, null_of(lowering, (*value)->type));
    enter_if(lowering, expr_not(lowering->arena, loop.ran));
    assign_row(body, &targets, &none);
    lowering->out = loop.outer;
}

void parse_for(struct body *body, const char *label) {
    size_t first = body->at;
    body_until(body, WORDS("LOOP", ".."));
    bool counts = body_at(body, "..");
    body->at = first;
    (counts ? parse_integer_loop : parse_query_loop)(body, label);
}

void parse_foreach(struct body *body, const char *label) {
    struct lowering *lowering = body->lowering;
    target_list targets = parse_targets(body);
    if (body_at(body, "slice"))
        body_reject(body, "not supported: FOREACH with SLICE");
    body_expect(body, "IN");
    body_expect(body, "ARRAY");
    const struct expr *array = emit_kept(lowering, body_expression(body, WORDS("LOOP"), NULL));
    if (!array->type.array)
        reject(lowering, -1, "FOREACH needs an array");
    if (body_failed(body) || !targets.count)
        return;
    emit_abort(lowering, null_test(lowering, array, false), "22004",
               "FOREACH expression must not be null");
    struct loop loop;
    open_loop(body, &loop, label, true);
    const struct expr *item = array_item(
        lowering, array,
        enter_counted(lowering, expr_integer(lowering->arena, 1), array_size(lowering, array)));
    if (targets.count == 1)
        assign_value(body, targets.items[0], item);
    else
        assign_row(body, &targets, (struct columns[]){fields_of(lowering, item, "")});
    close_loop(body, &loop);
}

/* Leaves the loop unless the condition at that token holds. */
static void test_condition(struct body *body, const struct loop *loop, size_t token) {
    body->at = token;
    body->lowering->patch_token = NOT_FOUND;
    body_start_site(body, token - 1, WORDS("LOOP"));
    emit_leave(body->lowering,
               is_not_true(body->lowering, body_expression(body, WORDS("LOOP"), &BOOLEAN_TYPE)),
               loop->scope.exit_label);
}

/* The condition is tested ahead of the loop and after each round, so no round is only a test. */
void parse_while(struct body *body, const char *label) {
    struct lowering *lowering = body->lowering;
    size_t condition = body_accept(body, "while") ? body->at : 0;
    struct loop loop;
    open_loop(body, &loop, label, false);
    if (condition)
        test_condition(body, &loop, condition);
    struct lowering after = *lowering;
    enter_range(lowering, new_variable(lowering, "round", INTEGER_TYPE(32)),
                expr_integer(lowering->arena, 1), expr_integer(lowering->arena, INT32_MAX))
        ->endless = true;
    parse_loop_body(body, &loop);
    size_t end = body->at;
    if (condition)
        test_condition(body, &loop, condition);
    body->at = end;
    emit(&after, STATEMENT_ABORT)->message = "a loop does not end";
    lowering->out = loop.outer;
}

void parse_exit(struct body *body) {
    bool continues = token_is(body->passage, body->at - 1, "continue");
    const char *label = body_at(body, "when") || body_at(body, ";") ? NULL : body_name(body);
    struct lowering *lowering = body->lowering;
    const struct scope *scope = lowering->scope;
    bool leaves_inner_loop = false;
    while (scope != body->outermost &&
           !(label ? scope->label && strcmp(scope->label, label) == 0 : scope->is_loop)) {
        leaves_inner_loop |= scope->sets_found;
        scope = scope->outer;
    }
    if (scope == body->outermost || (continues && !scope->is_loop))
        body_reject(body, label ? "no enclosing loop has this label" : "this is not inside a loop");
    statement_list *outer = lowering->out;
    if (body_accept(body, "when"))
        lowering->out = &emit_if(lowering, body_expression(body, WORDS(";"), &BOOLEAN_TYPE))->body;
    /* A loop sets FOUND however it ends. */
    if (leaves_inner_loop)
        set_found(body, expr_boolean(lowering->arena, true));
    emit_leave(lowering, NULL, continues ? scope->continue_label : scope->exit_label);
    lowering->out = outer;
}

/* FOR, FOREACH, EXIT and CONTINUE. */
#include "sql/plpgsql.h"

#include <string.h>

struct loop {
    struct scope scope;
    statement_list *outer;
    const struct expr *ran; /* whether it has had an iteration */
};

/* Opens the block that EXIT leaves. The loop's own statement goes inside it. */
static void open_loop(struct body *body, struct loop *loop, const char *label) {
    struct lowering *lowering = body->lowering;
    *loop = (struct loop){.scope = {.outer = lowering->scope, .label = label, .is_loop = true},
                          .outer = lowering->out};
    loop->scope.exit_label = new_label(lowering);
    loop->scope.continue_label = new_label(lowering);
    loop->ran = new_variable(lowering, "ran", BOOLEAN_TYPE);
    emit_assign(lowering, loop->ran, expr_boolean(lowering->arena, false));
    struct statement *block = emit(lowering, STATEMENT_BLOCK);
    block->label = loop->scope.exit_label;
    lowering->out = &block->body;
    lowering->scope = &loop->scope;
}

/* Takes "LOOP ... END LOOP" into the loop's body, which is the list being filled. */
static void close_loop(struct body *body, const struct loop *loop) {
    struct lowering *lowering = body->lowering;
    emit_assign(lowering, loop->ran, expr_boolean(lowering->arena, true));
    struct statement *block = emit(lowering, STATEMENT_BLOCK);
    block->label = loop->scope.continue_label;
    body_expect(body, "LOOP");
    parse_statements(body, &block->body);
    body_expect(body, "END");
    body_expect(body, "LOOP");
    parse_end_label(body, loop->scope.label);
    lowering->scope = loop->scope.outer;
    lowering->out = loop->outer;
    set_found(body, loop->ran);
}

/* Emits a loop over the integers, moves into its body, and returns its variable. */
static const struct expr *enter_range(struct lowering *lowering, const struct expr *first,
                                      const struct expr *last) {
    const struct expr *index = new_variable(lowering, "index", INTEGER_TYPE(32));
    struct statement *range = emit(lowering, STATEMENT_RANGE);
    range->target = index->index;
    PUSH(lowering->arena, range->values, first);
    PUSH(lowering->arena, range->values, last);
    lowering->out = &range->body;
    return index;
}

static const struct expr *parse_bound(struct body *body, const char *const *ends) {
    struct lowering *lowering = body->lowering;
    const struct expr *bound = emit_kept(lowering, body_expression(body, ends, &INTEGER_TYPE(32)));
    emit_abort(lowering, expr_is_null(lowering->arena, bound), "a bound of a FOR loop is null");
    return bound;
}

/* With REVERSE or BY, the loop counts its steps and the variable is computed from the count. */
static const struct expr *enter_stepped(struct lowering *lowering, const struct expr *from,
                                        const struct expr *to, const struct expr *step,
                                        bool reverse) {
    struct arena *arena = lowering->arena;
    struct type wide = INTEGER_TYPE(64);
    const struct expr *zero = expr_integer(arena, 0);
    emit_abort(lowering, expr_test(arena, EXPR_AT_MOST, step, zero),
               "BY must be greater than zero");
    const struct expr *span =
        expr_binary(arena, EXPR_SUBTRACT, wide, reverse ? from : to, reverse ? to : from);
    const struct expr *steps =
        expr_if(arena, expr_test(arena, EXPR_LESS, span, zero), expr_integer(arena, -1),
                expr_binary(arena, EXPR_QUOTIENT, wide, span, step));
    const struct expr *distance =
        expr_binary(arena, EXPR_MULTIPLY, wide, enter_range(lowering, zero, steps), step);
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
    open_loop(body, &loop, label);
    if (reverse && !step)
        step = expr_integer(lowering->arena, 1);
    declare(lowering, name,
            step ? enter_stepped(lowering, from, to, step, reverse)
                 : enter_range(lowering, from, to));
    close_loop(body, &loop);
}

static void parse_query_loop(struct body *body, const char *label) {
    struct lowering *lowering = body->lowering;
    target_list targets = parse_targets(body);
    body_expect(body, "IN");
    if (body_at(body, "execute"))
        body_reject(body, "not supported: dynamic SQL (EXECUTE)");
    const node *tree = body_parse(body, "", body_until(body, WORDS("LOOP")), (struct span){0});
    if (!tree)
        return;
    struct query query = lower_query(lowering, tree);
    struct loop loop;
    open_loop(body, &loop, label);
    struct columns row;
    lowering->out = emit_each(lowering, &query, &row);
    assign_row(body, &targets, &row);
    close_loop(body, &loop);
    /* With no rows, PL/pgSQL sets the targets to NULL. */
    EACH (value, row.values)
        *value = null_of(lowering, (*value)->type);
    lowering->out = &emit_if(lowering, expr_not(lowering->arena, loop.ran))->body;
    assign_row(body, &targets, &row);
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
    struct arena *arena = lowering->arena;
    target_list targets = parse_targets(body);
    if (body_at(body, "slice") || targets.count != 1)
        body_reject(body, "not supported: FOREACH with SLICE or several variables");
    body_expect(body, "IN");
    body_expect(body, "ARRAY");
    const struct expr *array = emit_kept(lowering, body_expression(body, WORDS("LOOP"), NULL));
    if (!array->type.array)
        reject(lowering, -1, "FOREACH needs an array");
    if (body_failed(body) || !targets.count)
        return;
    emit_abort(lowering, expr_is_null(arena, array), "FOREACH expression must not be null");
    struct loop loop;
    open_loop(body, &loop, label);
    const struct expr *index =
        enter_range(lowering, expr_integer(arena, 1),
                    expr_unary(arena, EXPR_CARDINALITY, INTEGER_TYPE(32), array));
    assign_value(body, targets.items[0],
                 expr_binary(arena, EXPR_ELEMENT, type_element(array->type), array, index));
    close_loop(body, &loop);
}

void parse_exit(struct body *body) {
    bool continues = token_is(body->passage, body->at - 1, "continue");
    const char *label = body_at(body, "when") || body_at(body, ";") ? NULL : body_name(body);
    struct lowering *lowering = body->lowering;
    const struct scope *scope = lowering->scope;
    bool leaves_inner_loop = false;
    while (scope->outer &&
           !(label ? scope->label && strcmp(scope->label, label) == 0 : scope->is_loop)) {
        leaves_inner_loop |= scope->is_loop;
        scope = scope->outer;
    }
    if (!scope->outer || (continues && !scope->is_loop))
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

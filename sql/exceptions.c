/* Blocks with an EXCEPTION clause. */
#include "sql/plpgsql.h"

#include <strings.h>

static const char *const conditions[][2] = {
    {"feature_not_supported", "0A000"},
    {"case_not_found", "20000"},
    {"cardinality_violation", "21000"},
    {"data_exception", "22000"},
    {"string_data_right_truncation", "22001"},
    {"numeric_value_out_of_range", "22003"},
    {"null_value_not_allowed", "22004"},
    {"invalid_datetime_format", "22007"},
    {"datetime_field_overflow", "22008"},
    {"division_by_zero", "22012"},
    {"invalid_parameter_value", "22023"},
    {"invalid_text_representation", "22P02"},
    {"integrity_constraint_violation", "23000"},
    {"restrict_violation", "23001"},
    {"not_null_violation", "23502"},
    {"foreign_key_violation", "23503"},
    {"unique_violation", "23505"},
    {"check_violation", "23514"},
    {"exclusion_violation", "23P01"},
    {"function_executed_no_return_statement", "2F005"},
    {"transaction_rollback", "40000"},
    {"serialization_failure", "40001"},
    {"deadlock_detected", "40P01"},
    {"insufficient_privilege", "42501"},
    {"undefined_object", "42704"},
    {"lock_not_available", "55P03"},
    {"query_canceled", "57014"},
    {"plpgsql_error", "P0000"},
    {"raise_exception", "P0001"},
    {"no_data_found", "P0002"},
    {"too_many_rows", "P0003"},
    {"assert_failure", "P0004"},
};

/* Only a statement of the IR raises these, and never an expression. */
#define EXPLICIT_CODES                                                                             \
    "20000 23001 23502 23503 23505 2F005 P0000 P0001 P0002 P0003 P0004 40000 40001 40P01 55P03"
/* A concurrent call can cause these. */
#define CONTESTED_CODES "others 23000 23503 23505 40000 40001 40P01 55P03"

const char *condition_code(const char *name) {
    for (size_t i = 0; i < COUNT_OF(conditions); i++)
        if (strcasecmp(name, conditions[i][0]) == 0)
            return conditions[i][1];
    return name;
}

const char *parse_condition(struct body *body) {
    if (!body_accept(body, "sqlstate"))
        return condition_code(body_name(body));
    const node *tree =
        body_parse(body, "SELECT ", (struct span){body->at, body->at + 1}, (struct span){0});
    const char *code = tree && tree->select_stmt->n_target_list
                           ? tree_text(tree->select_stmt->target_list[0]->res_target->val)
                           : NULL;
    if (!code || strlen(code) != 5)
        body_reject(body, "syntax error: expected an SQLSTATE of five characters");
    body->at++;
    return code ? code : "";
}

static const struct expr *matches(struct lowering *lowering, const struct expr *state,
                                  const char *code) {
    struct arena *arena = lowering->arena;
    if (strcmp(code, "others") == 0)
        return expr_not(arena,
                        expr_test(arena, EXPR_EQUAL, state, text_constant(lowering, "P0004")));
    if (strlen(code) != 5 || strcmp(code + 2, "000") != 0)
        return expr_test(arena, EXPR_EQUAL, state, text_constant(lowering, code));
    return expr_test(arena, EXPR_EQUAL,
                     expr_binary(arena, EXPR_LEFT, TEXT_TYPE, state, expr_integer(arena, 2)),
                     text_constant(lowering, arena_string(arena, code, 2)));
}

static void note_leave(void *leaves, const struct statement *statement) {
    *(bool *)leaves |= statement->kind == STATEMENT_LEAVE;
}

static bool always_aborts(const statement_list *code) {
    bool leaves = false;
    statements_walk(code, note_leave, &leaves);
    return !leaves && code->count && code->items[code->count - 1]->kind == STATEMENT_ABORT;
}

static void parse_handler(struct body *body, struct statement *block) {
    struct lowering *lowering = body->lowering;
    const struct expr *any = NULL;
    bool uncertain = false;
    bool contested = false;
    do {
        const char *code = parse_condition(body);
        const struct expr *test = matches(lowering, body->caught, code);
        any = any ? expr_test(lowering->arena, EXPR_OR, any, test) : test;
        uncertain |= !is_listed(code, EXPLICIT_CODES) &&
                     (strcmp(code, "23514") != 0 || lowering->catalog->has_domain_checks);
        contested |= is_listed(code, CONTESTED_CODES);
    } while (body_accept(body, "or"));
    body_expect(body, "THEN");
    struct statement *branch = emit_if(lowering, any);
    parse_statements(body, &branch->body);
    lowering->out = &branch->otherwise;
    if (always_aborts(&branch->body))
        return;
    block->uncertain |= uncertain;
    block->contested |= contested && code_writes(&block->body);
    block->contested |= contested && !uncertain;
    lowering->unit->routine->catches_conflicts |= block->contested;
}

void parse_protected(struct body *body) {
    struct lowering *lowering = body->lowering;
    const struct handler *outer = lowering->handler;
    const struct expr *caught = body->caught;
    const struct expr *state = emit_variable(lowering, null_of(lowering, TEXT_TYPE));
    struct statement *block = emit(lowering, STATEMENT_TRY);
    block->target = state->index;
    lowering->handler = arena_copy(lowering->arena, &(struct handler){block->label, state}, 1,
                                   sizeof(struct handler));
    parse_statements(body, &block->body);
    lowering->handler = outer;
    body_expect(body, "EXCEPTION");
    enter_if(lowering, null_test(lowering, state, true));
    body->caught = state;
    declare(lowering, "sqlstate", state)->constant = true;
    declare(
        lowering, "sqlerrm",
        emit_choice(lowering, opaque_of(lowering, "sqlerrm", TEXT_TYPE, EXPRS(state), true), true))
        ->constant = true;
    body_expect(body, "WHEN");
    do
        parse_handler(body, block);
    while (body_accept(body, "when"));
    emit_raise(lowering, NULL, state, "an error that no handler takes");
    body->caught = caught;
}

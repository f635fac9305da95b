/* Expressions, other than operators, function calls and subqueries. */
#include "sql/lower.h"

#include "core/eval.h"
#include "core/number.h"
#include "core/opaque.h"

#include <string.h>

enum { MAX_SIZE = 50000, MAX_DEPTH = 400 };

const struct expr *within_limits(struct lowering *lowering, const struct expr *expr, int location) {
    if (expr->size <= MAX_SIZE && expr->depth <= MAX_DEPTH)
        return expr;
    return reject(lowering, location,
                  "written out, this expression passes the limit of %d terms or %d levels",
                  MAX_SIZE, MAX_DEPTH);
}

const struct expr *folded(struct lowering *lowering, const struct expr *expr) {
    if (expr->op == EXPR_CONSTANT || expr_contains(expr, EXPR_VARIABLE) ||
        expr_contains(expr, EXPR_COLUMN) || expr_contains(expr, EXPR_ROW))
        return expr;
    struct evaluation evaluation = {.arena = lowering->arena};
    struct value value = eval(&evaluation, expr);
    return evaluation.error || opaque_within(value)
               ? expr
               : expr_constant(lowering->arena, value, expr->type);
}

static const struct expr *lower_number(struct lowering *lowering, const char *text, int location) {
    struct value number;
    if (!number_parse(lowering->arena, text, strlen(text), &number))
        return refuse(lowering, location, "a number of more than 1000 digits");
    if (number.kind == VALUE_NUMBER && !strpbrk(text, ".eE"))
        return expr_integer(lowering->arena, number.digits);
    return expr_constant(lowering->arena, number, NUMERIC_TYPE);
}

static const struct expr *lower_constant(struct lowering *lowering, const PgQuery__AConst *tree) {
    switch (tree->val_case) {
    case PG_QUERY__A__CONST__VAL_IVAL:
        return expr_integer(lowering->arena, tree->ival->ival);
    case PG_QUERY__A__CONST__VAL_FVAL:
        return lower_number(lowering, tree->fval->fval, tree->location);
    case PG_QUERY__A__CONST__VAL_BOOLVAL:
        return expr_boolean(lowering->arena, tree->boolval->boolval);
    case PG_QUERY__A__CONST__VAL_SVAL:
        return expr_constant(lowering->arena, value_text(tree->sval->sval), (struct type){0});
    default:
        return tree->isnull ? null_of(lowering, (struct type){0})
                            : opaque_of(lowering, "bits", TEXT_TYPE,
                                        EXPRS(text_constant(lowering, tree->bsval->bsval)), true);
    }
}

static const struct expr *lower_parameter(struct lowering *lowering,
                                          const PgQuery__ParamRef *tree) {
    if (tree->number < 1 || (size_t)tree->number > lowering->parameters.count)
        return reject(lowering, tree->location, "there is no parameter $%d", tree->number);
    return lowering->parameters.items[tree->number - 1];
}

static const struct expr *as_condition(struct lowering *lowering, const struct expr *value,
                                       int location) {
    if (value->type.array || (value->type.base != TYPE_BOOLEAN && value->type.base != TYPE_UNKNOWN))
        return reject(lowering, location, "a condition must be boolean, not %s",
                      type_name(lowering->arena, value->type));
    return coerce(lowering, value, BOOLEAN_TYPE, COERCE_ASSIGN, location);
}

const struct expr *lower_condition(struct lowering *lowering, const node *tree) {
    return tree ? as_condition(lowering, lower_expr(lowering, tree), node_location(tree)) : NULL;
}

const struct expr *lower_as(struct lowering *lowering, const node *tree, struct type type) {
    return coerce(lowering, lower_expr(lowering, tree), type, COERCE_ASSIGN, node_location(tree));
}

const struct expr *is_not_true(struct lowering *lowering, const struct expr *condition) {
    struct arena *arena = lowering->arena;
    return expr_if(arena, condition, expr_boolean(arena, false), expr_boolean(arena, true));
}

/* Narrows the guard of later operands. */
static void add_guard(struct lowering *lowering, const struct expr *condition) {
    if (condition)
        lowering->guard = lowering->guard
                              ? expr_test(lowering->arena, EXPR_AND, lowering->guard, condition)
                              : condition;
}

const struct expr *lower_guarded(struct lowering *lowering, const node *tree,
                                 const struct expr *condition) {
    const struct expr *guard = lowering->guard;
    add_guard(lowering, condition);
    const struct expr *value = lower_expr(lowering, tree);
    lowering->guard = guard;
    return value;
}

const struct expr *lower_repeated(struct lowering *lowering, const node *tree,
                                  const char *construct) {
    statement_list code = {0};
    struct lowering inside = *lowering;
    inside.out = &code;
    const struct expr *value = lower_expr(&inside, tree);
    if (reads_afresh(tree, &code) || code_writes(&code))
        return refuse(lowering, node_location(tree), construct);
    emit_code(lowering, &code);
    return value;
}

/* Code that only reads, and not from the current rows, stays free of them. It can then run once,
 * ahead of the query. */
static void emit_guarded(struct lowering *lowering, const statement_list *code) {
    bool bound = code_is_volatile(code);
    for (const struct range *range = lowering->ranges; range; range = range->outer)
        bound |= code_uses(code, range->variables);
    expr_list conjuncts = {0};
    expr_list kept = {0};
    expr_conjuncts(lowering->arena, lowering->guard, &conjuncts);
    EACH (conjunct, conjuncts) {
        bool on_row = false;
        for (const struct range *range = lowering->ranges; range && !bound; range = range->outer)
            on_row |= expr_uses(*conjunct, range->variables);
        if (!on_row)
            PUSH(lowering->arena, kept, *conjunct);
    }
    struct lowering inside = *lowering;
    if (kept.count)
        enter_if(&inside, within_limits(lowering,
                                        expr_apply(lowering->arena, EXPR_AND, BOOLEAN_TYPE,
                                                   kept.items, kept.count),
                                        -1));
    emit_code(&inside, code);
}

static const struct expr *lower_logic(struct lowering *lowering, const PgQuery__BoolExpr *tree) {
    struct arena *arena = lowering->arena;
    if (tree->boolop == PG_QUERY__BOOL_EXPR_TYPE__NOT_EXPR)
        return expr_not(arena, lower_condition(lowering, tree->args[0]));
    bool is_and = tree->boolop == PG_QUERY__BOOL_EXPR_TYPE__AND_EXPR;
    const struct expr *guard = lowering->guard;
    expr_list operands = {0};
    for (size_t i = 0; i < tree->n_args; i++) {
        const struct expr *operand = lower_condition(lowering, tree->args[i]);
        PUSH(arena, operands, operand);
        add_guard(lowering, is_not_true(lowering, is_and ? expr_not(arena, operand) : operand));
    }
    lowering->guard = guard;
    return expr_apply(arena, is_and ? EXPR_AND : EXPR_OR, BOOLEAN_TYPE, operands.items,
                      operands.count);
}

static const struct expr *lower_truth_test(struct lowering *lowering,
                                           const PgQuery__BooleanTest *tree) {
    struct arena *arena = lowering->arena;
    const struct expr *operand = lower_condition(lowering, tree->arg);
    switch (tree->booltesttype) {
    case PG_QUERY__BOOL_TEST_TYPE__IS_TRUE:
        return expr_not(arena, is_not_true(lowering, operand));
    case PG_QUERY__BOOL_TEST_TYPE__IS_NOT_TRUE:
        return is_not_true(lowering, operand);
    case PG_QUERY__BOOL_TEST_TYPE__IS_FALSE:
        return expr_not(arena, is_not_true(lowering, expr_not(arena, operand)));
    case PG_QUERY__BOOL_TEST_TYPE__IS_NOT_FALSE:
        return is_not_true(lowering, expr_not(arena, operand));
    case PG_QUERY__BOOL_TEST_TYPE__IS_UNKNOWN:
        return expr_is_null(arena, operand);
    default:
        return expr_not(arena, expr_is_null(arena, operand));
    }
}

/* The first result whose condition holds; the last result has none. */
static const struct expr *choose(struct lowering *lowering, const expr_list *conditions,
                                 const expr_list *results, int location) {
    unify(lowering, results->items, results->count, true, location);
    const struct expr *chosen = results->items[conditions->count];
    for (size_t i = conditions->count; i-- > 0;)
        chosen = pick(lowering, conditions->items[i], results->items[i], chosen);
    return chosen;
}

static const struct expr *lower_case(struct lowering *lowering, const PgQuery__CaseExpr *tree) {
    const struct expr *subject = tree->arg ? lower_expr(lowering, tree->arg) : NULL;
    const struct expr *guard = lowering->guard;
    expr_list conditions = {0};
    expr_list results = {0};
    for (size_t i = 0; i < tree->n_args; i++) {
        const PgQuery__CaseWhen *arm = tree->args[i]->case_when;
        const struct expr *condition =
            subject ? apply_operator(lowering, "=", subject, lower_expr(lowering, arm->expr),
                                     arm->location)
                    : lower_condition(lowering, arm->expr);
        PUSH(lowering->arena, conditions, condition);
        PUSH(lowering->arena, results, lower_guarded(lowering, arm->result, condition));
        add_guard(lowering, is_not_true(lowering, condition));
    }
    PUSH(lowering->arena, results,
         tree->defresult ? lower_expr(lowering, tree->defresult)
                         : null_of(lowering, (struct type){0}));
    lowering->guard = guard;
    return choose(lowering, &conditions, &results, tree->location);
}

static const struct expr *lower_coalesce(struct lowering *lowering,
                                         const PgQuery__CoalesceExpr *tree) {
    struct arena *arena = lowering->arena;
    const struct expr *guard = lowering->guard;
    expr_list conditions = {0};
    expr_list results = {0};
    for (size_t i = 0; i + 1 < tree->n_args; i++) {
        const struct expr *value = lower_expr(lowering, tree->args[i]);
        PUSH(arena, results, value);
        PUSH(arena, conditions, expr_not(arena, null_test(lowering, value, false)));
        add_guard(lowering, null_test(lowering, value, false));
    }
    PUSH(arena, results, lower_expr(lowering, tree->args[tree->n_args - 1]));
    lowering->guard = guard;
    return choose(lowering, &conditions, &results, tree->location);
}

expr_list lower_all(struct lowering *lowering, node *const *trees, size_t count) {
    expr_list values = {0};
    for (size_t i = 0; i < count; i++)
        PUSH(lowering->arena, values, lower_expr(lowering, trees[i]));
    return values;
}

/* GREATEST and LEAST pass over NULLs. */
static const struct expr *lower_extreme(struct lowering *lowering,
                                        const PgQuery__MinMaxExpr *tree) {
    struct arena *arena = lowering->arena;
    expr_list values = lower_all(lowering, tree->args, tree->n_args);
    unify(lowering, values.items, values.count, true, tree->location);
    const char *beats = tree->op == PG_QUERY__MIN_MAX_OP__IS_GREATEST ? ">" : "<";
    const struct expr *best = NULL;
    EACH (value, values) {
        if (!best) {
            best = *value;
            continue;
        }
        const struct expr *better =
            expr_test(arena, EXPR_OR, expr_is_null(arena, best),
                      apply_operator(lowering, beats, *value, best, tree->location));
        best = within_limits(lowering, expr_if(arena, better, *value, best), tree->location);
    }
    return best ? best : null_of(lowering, TEXT_TYPE);
}

static const struct expr *lower_array(struct lowering *lowering, const PgQuery__AArrayExpr *tree,
                                      const struct type *wanted) {
    expr_list items = lower_all(lowering, tree->elements, tree->n_elements);
    struct type type = wanted ? type_element(*wanted)
                              : unify(lowering, items.items, items.count, true, tree->location);
    EACH (item, items) {
        if ((*item)->type.array)
            return refuse(lowering, tree->location, "an array of more than one dimension");
        *item = coerce(lowering, *item, type, COERCE_EXPLICIT, tree->location);
    }
    return apply_to_leaves(lowering, EXPR_ARRAY, type_array(type), items.items, items.count);
}

static const struct expr *lower_cast(struct lowering *lowering, const PgQuery__TypeCast *tree) {
    struct type type = lower_type(lowering, tree->type_name);
    if (type.array && NODE_IS(tree->arg, A_ARRAY_EXPR))
        return lower_array(lowering, tree->arg->a_array_expr, &type);
    return coerce(lowering, lower_expr(lowering, tree->arg), type, COERCE_EXPLICIT, tree->location);
}

static const struct expr *lower_subscript(struct lowering *lowering, const struct expr *value,
                                          const PgQuery__AIndices *indices, int location) {
    if (is_json(value->type))
        return apply_operator(lowering, "->", value, lower_expr(lowering, indices->uidx), location);
    if (value->type.array && !indices->is_slice) {
        const struct expr *index = lower_as(lowering, indices->uidx, INTEGER_TYPE(32));
        if (value->op == EXPR_CONSTANT && value->row == FROM_ZERO)
            index =
                apply_operator(lowering, "+", index, expr_integer(lowering->arena, 1), location);
        return folded(lowering, array_item(lowering, value, index));
    }
    if (!value->type.array && value->type.flavor != FLAVOR_OPAQUE)
        return reject(lowering, location, "only an array takes a subscript");
    const struct expr *ends[] = {expr_integer(lowering->arena, 1),
                                 expr_integer(lowering->arena, INT32_MAX)};
    for (size_t i = 0; i < 2; i++)
        if (i ? indices->uidx : indices->lidx)
            ends[i] = lower_as(lowering, i ? indices->uidx : indices->lidx, INTEGER_TYPE(32));
    return opaque_of(lowering, "slice", value->type, EXPRS(value, ends[0], ends[1]), true);
}

/* A row or an array that a cell holds as one opaque value can still be taken apart. */
static const struct expr *opened(struct lowering *lowering, const struct expr *value) {
    bool holds = value->type.flavor == FLAVOR_OPAQUE && !value->type.array &&
                 value->type.named->members.count;
    return holds ? opaque_of(lowering, "cast", value->type.named->members.items[0], EXPRS(value),
                             true)
                 : value;
}

static const struct expr *lower_indirection(struct lowering *lowering,
                                            const PgQuery__AIndirection *tree) {
    int location = node_location(tree->arg);
    const struct expr *value = NODE_IS(tree->indirection[tree->n_indirection - 1], A_STAR)
                                   ? lower_repeated(lowering, tree->arg,
                                                    "(f()).* of a VOLATILE function, which is "
                                                    "called once for each field; call it in FROM")
                                   : lower_expr(lowering, tree->arg);
    for (size_t i = 0; i < tree->n_indirection; i++) {
        const node *step = tree->indirection[i];
        value = opened(lowering, value);
        if (NODE_IS(step, A_INDICES))
            value = lower_subscript(lowering, value, step->a_indices, location);
        else if (NODE_IS(step, STRING) && !(value = field_of(value, node_string(step))))
            return reject(lowering, location, "this value has no field \"%s\"", node_string(step));
    }
    return value;
}

static const struct expr *refuse_node(struct lowering *lowering, const node *tree) {
    const struct parsed *parsed = lowering->parsed;
    int location = node_location(tree);
    size_t token = parsed_token(parsed, location);
    if (NODE_IS(tree, CURRENT_OF_EXPR)) {
        refuse_keyword(lowering, -1, "current", "WHERE CURRENT OF");
        return null_of(lowering, BOOLEAN_TYPE);
    }
    return refuse(lowering, location,
                  span_text(lowering->arena, parsed->passage,
                            (struct span){token, token + (token < parsed->span.end)}));
}

void add_list_item(struct lowering *lowering, struct columns *list, const node *tree) {
    if (NODE_IS(tree, COLUMN_REF) &&
        !*last_name(tree->column_ref->fields, tree->column_ref->n_fields))
        expand_star(lowering, tree->column_ref, list);
    else
        add_column(lowering, list, "", lower_expr(lowering, tree));
}

static const struct expr *lower_row(struct lowering *lowering, const PgQuery__RowExpr *tree) {
    struct columns fields = {0};
    for (size_t i = 0; i < tree->n_args; i++)
        add_list_item(lowering, &fields, tree->args[i]);
    fields.names.count = 0;
    return row_of(lowering, &fields);
}

static const struct expr *lower_node(struct lowering *lowering, const node *tree) {
    switch (tree->node_case) {
    case PG_QUERY__NODE__NODE_A_CONST:
        return lower_constant(lowering, tree->a_const);
    case PG_QUERY__NODE__NODE_COLUMN_REF:
        return lower_name(lowering, tree->column_ref);
    case PG_QUERY__NODE__NODE_PARAM_REF:
        return lower_parameter(lowering, tree->param_ref);
    case PG_QUERY__NODE__NODE_A_EXPR:
        return lower_operator(lowering, tree->a_expr);
    case PG_QUERY__NODE__NODE_BOOL_EXPR:
        return lower_logic(lowering, tree->bool_expr);
    case PG_QUERY__NODE__NODE_NULL_TEST:
        return null_test(lowering, lower_expr(lowering, tree->null_test->arg),
                         tree->null_test->nulltesttype != PG_QUERY__NULL_TEST_TYPE__IS_NULL);
    case PG_QUERY__NODE__NODE_BOOLEAN_TEST:
        return lower_truth_test(lowering, tree->boolean_test);
    case PG_QUERY__NODE__NODE_CASE_EXPR:
        return lower_case(lowering, tree->case_expr);
    case PG_QUERY__NODE__NODE_COALESCE_EXPR:
        return lower_coalesce(lowering, tree->coalesce_expr);
    case PG_QUERY__NODE__NODE_MIN_MAX_EXPR:
        return lower_extreme(lowering, tree->min_max_expr);
    case PG_QUERY__NODE__NODE_A_ARRAY_EXPR:
        return lower_array(lowering, tree->a_array_expr, NULL);
    case PG_QUERY__NODE__NODE_TYPE_CAST:
        return lower_cast(lowering, tree->type_cast);
    case PG_QUERY__NODE__NODE_A_INDIRECTION:
        return lower_indirection(lowering, tree->a_indirection);
    case PG_QUERY__NODE__NODE_ROW_EXPR:
        return lower_row(lowering, tree->row_expr);
    case PG_QUERY__NODE__NODE_COLLATE_CLAUSE:
        return lower_expr(lowering, tree->collate_clause->arg);
    case PG_QUERY__NODE__NODE_NAMED_ARG_EXPR:
        return lower_expr(lowering, tree->named_arg_expr->arg);
    case PG_QUERY__NODE__NODE_SQLVALUE_FUNCTION:
        return lower_value_function(lowering, tree->sqlvalue_function);
    case PG_QUERY__NODE__NODE_FUNC_CALL:
        return lower_call(lowering, tree->func_call);
    case PG_QUERY__NODE__NODE_SUB_LINK:
        return lower_subquery(lowering, tree->sub_link);
    default:
        return refuse_node(lowering, tree);
    }
}

const struct expr *lower_expr(struct lowering *lowering, const node *tree) {
    if (lowering->error->failed)
        return null_of(lowering, (struct type){0});
    /* These may emit code of their own. */
    bool emits = NODE_IS(tree, FUNC_CALL) || NODE_IS(tree, SUB_LINK) || NODE_IS(tree, A_EXPR) ||
                 NODE_IS(tree, TYPE_CAST);
    if (!emits || !lowering->guard)
        return within_limits(lowering, lower_node(lowering, tree), node_location(tree));
    statement_list code = {0};
    struct lowering inside = *lowering;
    inside.out = &code;
    inside.guard = NULL;
    const struct expr *value = lower_node(&inside, tree);
    if (code.count)
        emit_guarded(lowering, &code);
    return within_limits(lowering, value, node_location(tree));
}

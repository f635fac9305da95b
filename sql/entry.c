/* A routine as a transaction: its parameters, and the SQL that calls it. */
#include "sql/routine.h"

struct caller {
    struct lowering *lowering;
    struct buffer text; /* since the last parameter */
};

static void add_part(struct caller *caller, size_t parameter) {
    PUSH(caller->lowering->arena, caller->lowering->unit->routine->call,
         (struct call_part){buffer_string(&caller->text), parameter});
    caller->text = (struct buffer){.arena = caller->lowering->arena};
}

static void spell_argument(struct caller *caller, const struct expr *value) {
    if (value->op != EXPR_ROW) {
        add_part(caller, value->index);
        return;
    }
    const char *type = value->type.named->name;
    if (value->type.array && value->count) {
        buffer_text(&caller->text, "CASE WHEN ");
        spell_argument(caller, leaves_of(caller->lowering, value).items[0]);
        buffer_format(&caller->text,
                      " IS NOT NULL THEN ARRAY(SELECT CAST(ROW(item.*) AS %s) FROM unnest(", type);
    } else {
        buffer_text(&caller->text, "CAST(ROW(");
    }
    for (size_t i = 0; i < value->count; i++) {
        if (value->type.array && value->operands[i]->op == EXPR_ROW)
            refuse(caller->lowering, -1, "a parameter that is an array of rows within rows");
        buffer_text(&caller->text, i ? ", " : "");
        spell_argument(caller, value->operands[i]);
    }
    buffer_text(&caller->text, value->type.array
                                   ? ") AS item) END"
                                   : arena_format(caller->text.arena, ") AS %s)", type));
}

static void spell_call(struct lowering *lowering, const struct callee *callee) {
    const struct function *function = callee->function;
    const PgQuery__CreateFunctionStmt *tree = function->tree;
    struct caller caller = {lowering, {.arena = lowering->arena}};
    bool has_outputs = false;
    for (size_t i = 0; i < tree->n_parameters; i++)
        has_outputs |= parameter_is_output(tree->parameters[i]->function_parameter);
    buffer_format(&caller.text, "%s %s(",
                  tree->is_procedure                                     ? "CALL"
                  : function_returns(function, "record") && !has_outputs ? "SELECT"
                                                                         : "SELECT * FROM",
                  object_spelling(lowering->arena, &function->object));
    const char *separator = "";
    for (size_t i = 0; i < tree->n_parameters; i++) {
        bool variadic = tree->parameters[i]->function_parameter->mode ==
                        PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_VARIADIC;
        if (!callee->arguments[i] && !tree->is_procedure)
            continue;
        buffer_format(&caller.text, "%s%s", separator,
                      variadic               ? "VARIADIC "
                      : callee->arguments[i] ? ""
                                             : "NULL");
        separator = ", ";
        if (callee->arguments[i])
            spell_argument(&caller, callee->arguments[i]);
    }
    buffer_text(&caller.text, ")");
    add_part(&caller, NOT_FOUND);
}

/* What the types of the arguments promise, and their values alone do not. */
static void check_argument(struct lowering *lowering, const struct expr *argument) {
    expr_list leaves = leaves_of(lowering, argument);
    EACH (leaf, leaves) {
        const struct expr *violated = domain_violated(lowering, *leaf, (*leaf)->type);
        if (violated)
            emit_abort(lowering, violated, "23514", "a value breaks its domain");
        if (argument->type.array && leaf != leaves.items)
            emit_abort(
                lowering,
                expr_not(lowering->arena, expr_same(lowering->arena, array_size(lowering, *leaf),
                                                    array_size(lowering, leaves.items[0]))),
                "22023", "the fields of an array of rows differ in length");
    }
}

struct routine *lower_entry(struct catalog *catalog, struct function *function,
                            struct error *error) {
    const PgQuery__CreateFunctionStmt *tree = function->tree;
    struct lowering lowering = lowering_open(catalog, function->object.parsed, error);
    struct routine *routine = lowering.unit->routine;
    struct callee callee = {function,
                            NEW_ARRAY(lowering.arena, const struct expr *, tree->n_parameters),
                            .location = -1};
    lowering.path = function->object.path;
    for (size_t i = 0; i < tree->n_parameters; i++) {
        const PgQuery__FunctionParameter *parameter = tree->parameters[i]->function_parameter;
        if (parameter_is_input(parameter))
            callee.arguments[i] =
                new_variable(&lowering, parameter->name,
                             type_for_parameter(lower_type(&lowering, parameter->arg_type)));
    }
    routine->parameter_count = variable_count(&lowering);
    spell_call(&lowering, &callee);
    for (size_t i = 0; i < tree->n_parameters; i++)
        if (callee.arguments[i])
            check_argument(&lowering, callee.arguments[i]);
    take_snapshot(&lowering);
    inline_entry(&lowering, &callee);
    finish_routine(&lowering);
    return error->failed ? NULL : routine;
}

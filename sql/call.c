/* Calls of the routines that the files define. */
#include "sql/routine.h"

/* A trigger often stops its own recursion with a test that is constant where it fires. */
enum { MAX_TRIGGER_REENTRY = 3 };

const char *sole_output(const struct function *function) {
    const char *name = "";
    size_t count = 0;
    for (size_t i = 0; function && i < function->tree->n_parameters; i++) {
        const PgQuery__FunctionParameter *parameter =
            function->tree->parameters[i]->function_parameter;
        count += parameter_is_output(parameter);
        name = parameter_is_output(parameter) ? parameter->name : name;
    }
    return count == 1 && *name ? name : NULL;
}

static struct frame open_frame(struct lowering *outer, struct function *function) {
    struct frame frame = {lowering_within(outer, &function->object, function->object.parsed),
                          function, .trigger = NULL};
    const PgQuery__DefElem *volatility = function_option(function, "volatility");
    frame.lowering.read_only = volatility && strcmp(node_string(volatility->arg), "volatile") != 0;
    if (function->sets_path)
        frame.lowering.set_path = function->object.path;
    else if (outer->set_path.count && !function->tree->sql_body)
        frame.lowering.path = outer->set_path;
    frame.lowering.scope->label = function->object.name.name;
    frame.set = function->tree->return_type && function->tree->return_type->setof;
    return frame;
}

/* `element` is what the polymorphic types stand for, if that is known. */
static struct type declared_type(struct lowering *lowering, const PgQuery__TypeName *name,
                                 struct type element) {
    if (!is_polymorphic(name) || element.base == TYPE_UNKNOWN)
        return type_for_parameter(lower_type(lowering, name));
    return is_listed(last_name(name->names, name->n_names), "anyarray anycompatiblearray")
               ? type_array(element)
               : element;
}

static struct type polymorphic_element(const struct callee *callee) {
    const PgQuery__CreateFunctionStmt *tree = callee->function->tree;
    struct type element = {0};
    for (size_t i = 0; i < tree->n_parameters && element.base == TYPE_UNKNOWN; i++) {
        const PgQuery__TypeName *name = tree->parameters[i]->function_parameter->arg_type;
        if (!callee->arguments[i] || !is_polymorphic(name))
            continue;
        element = type_unlimited(callee->arguments[i]->type);
        element.array &=
            !is_listed(last_name(name->names, name->n_names), "anyarray anycompatiblearray");
    }
    return element;
}

/* Gives each parameter's value, and shapes the result. Returns whether no input is NULL. */
static const struct expr *bind_parameters(struct frame *frame, const struct callee *callee,
                                          expr_list *inputs) {
    struct lowering *lowering = &frame->lowering;
    const PgQuery__CreateFunctionStmt *tree = callee->function->tree;
    bool assignable = strcmp(function_language(callee->function), "plpgsql") == 0;
    struct type element = polymorphic_element(callee);
    struct columns outputs = {0};
    const struct expr *present = NULL;
    for (size_t i = 0; i < tree->n_parameters; i++) {
        const PgQuery__FunctionParameter *parameter = tree->parameters[i]->function_parameter;
        struct type type = declared_type(lowering, parameter->arg_type, element);
        const struct expr *value = callee->arguments[i] ? callee->arguments[i]
                                   : parameter->defexpr ? lower_expr(lowering, parameter->defexpr)
                                                        : null_of(lowering, type);
        value = coerce(lowering, value, type, COERCE_ASSIGN, -1);
        if (parameter_is_input(parameter)) {
            PUSH(lowering->arena, *inputs, value);
            present = is_row(type)
                          ? present
                          : expr_and(lowering->arena, present, null_test(lowering, value, true));
        }
        /* An entry's arguments are variables of its own already. */
        if ((assignable || parameter_is_output(parameter)) &&
            !(frame->is_entry && callee->arguments[i])) {
            const struct expr *variable = new_variable(lowering, parameter->name, type);
            emit_assign(lowering, variable, value);
            value = variable;
        }
        if (assignable || parameter_is_input(parameter)) {
            PUSH(lowering->arena, lowering->parameters, value);
            declare(lowering, parameter->name, value);
        }
        if (parameter_is_output(parameter))
            add_column(lowering, &outputs,
                       *parameter->name
                           ? parameter->name
                           : arena_format(lowering->arena, "column%zu", outputs.values.count + 1),
                       value);
    }
    frame->start = emit(lowering, STATEMENT_BLOCK);
    frame->takes_value =
        !outputs.values.count && tree->return_type && !function_returns(callee->function, "void");
    if (outputs.values.count) {
        frame->result = outputs.values.count == 1 && !tree->is_procedure
                            ? outputs.values.items[0]
                            : row_of(lowering, &outputs);
        shape_result(frame, frame->result->type);
    } else if (callee->shape ||
               (frame->takes_value && !function_returns(callee->function, "record"))) {
        shape_result(frame, callee->shape ? callee->shape->type
                                          : declared_type(lowering, tree->return_type, element));
    }
    return present;
}

static bool is_strict(const struct function *function) {
    const PgQuery__DefElem *strict = function_option(function, "strict");
    return strict && strict->arg->boolean->boolval;
}

static const struct expr *lower_body(struct frame *frame, const struct expr *runs) {
    struct lowering *lowering = &frame->lowering;
    struct function *function = frame->function;
    if (!inherit_error(lowering, function->object.refusal) ||
        !function_scan(lowering->arena, function, lowering->error))
        return NULL;
    if (function->body != function->object.parsed->passage)
        refuse_directives(lowering, function->body);
    function->entered++;
    const struct expr *result = strcmp(function_language(function), "sql") == 0
                                    ? lower_sql_body(frame, runs)
                                    : lower_plpgsql_body(frame, runs);
    function->entered--;
    return result;
}

static const struct expr *run_call(struct lowering *outer, struct frame *frame,
                                   const struct callee *callee) {
    expr_list inputs = {0};
    if (callee->function->entered)
        reject(outer, callee->location, "not supported: a recursive call of %s()",
               callee->function->object.name.name);
    if (outer->error->failed)
        return NULL;
    const struct expr *present = bind_parameters(frame, callee, &inputs);
    return lower_body(frame, is_strict(callee->function) ? present : NULL);
}

/* For a function that touches no table. NULL if its result has no known type. */
static const struct expr *opaque_result(struct lowering *outer, const struct callee *callee,
                                        enum purity purity) {
    struct frame frame = open_frame(outer, callee->function);
    struct lowering *lowering = &frame.lowering;
    const char *name = callee->function->object.name.name;
    expr_list inputs = {0};
    statement_list code = {0};
    lowering->out = &code;
    frame.set = false;
    bind_parameters(&frame, callee, &inputs);
    if (frame.takes_value && !frame.result)
        return NULL;
    if (purity != PURE || code_is_volatile(&code))
        emit_code(outer, &code);
    if (body_mentions(callee->function, "raise") || body_mentions(callee->function, "assert")) {
        const struct expr *state = opaque_of(outer, arena_format(outer->arena, "%s.sqlstate", name),
                                             TEXT_TYPE, inputs.items, inputs.count, false);
        state = purity == PURE ? state : emit_choice(outer, state, false);
        emit_raise(outer, null_test(outer, state, true), state,
                   arena_format(outer->arena, "%s() raises an error", name));
    }
    if (!frame.result)
        return text_constant(outer, "");
    struct type type = frame.result->type;
    type.array |= callee->function->tree->return_type && callee->function->tree->return_type->setof;
    name = arena_format(outer->arena, "%s%s", name, callee->function->overload);
    if (purity == PURE && !code_is_volatile(&code))
        return opaque_of(outer, name, type, inputs.items, inputs.count,
                         is_strict(callee->function));
    return draw_opaque(outer, name, type, purity == PURE_FRESH);
}

/* A function that touches no table is one opaque value if it cannot be computed anyway. */
const struct expr *inline_call(struct lowering *lowering, const struct callee *callee) {
    struct error error = *lowering->error;
    statement_list code = {0};
    struct lowering attempt = *lowering;
    attempt.error = &error;
    attempt.out = &code;
    size_t opaque_calls = lowering->unit->opaque_calls;
    struct frame frame = open_frame(&attempt, callee->function);
    const struct expr *result = run_call(&attempt, &frame, callee);
    bool raises =
        body_mentions(callee->function, "raise") || body_mentions(callee->function, "assert");
    bool murky = lowering->unit->opaque_calls > opaque_calls && !raises && result &&
                 result->op != EXPR_ROW && strcmp(function_language(callee->function), "sql") != 0;
    enum purity purity = (error.failed || murky) && !lowering->error->failed
                             ? function_purity(lowering->catalog, callee->function)
                             : IMPURE;
    const struct expr *opaque = purity == IMPURE ? NULL : opaque_result(lowering, callee, purity);
    if (opaque)
        return opaque;
    inherit_error(lowering, error.failed ? &error : NULL);
    emit_code(lowering, &code);
    return result && !error.failed ? result : text_constant(lowering, "");
}

const struct gathered *inline_set_call(struct lowering *lowering, const struct callee *callee) {
    struct frame frame = open_frame(lowering, callee->function);
    bool is_set = frame.set;
    const struct expr *value =
        is_set ? run_call(lowering, &frame, callee) : inline_call(lowering, callee);
    if (frame.rows)
        return frame.rows;
    struct columns column = {0};
    add_column(lowering, &column, "result", value ? value : text_constant(lowering, ""));
    const struct gathered *rows = gather_open(lowering, &column, false);
    if (!is_set)
        gather_add(lowering, rows, &column.values);
    return rows;
}

void inline_entry(struct lowering *lowering, const struct callee *callee) {
    struct frame frame = open_frame(lowering, callee->function);
    frame.is_entry = true;
    const struct expr *result = run_call(lowering, &frame, callee);
    if (result && !frame.set)
        emit_result(&frame, lowering, result);
}

void inline_trigger(struct lowering *lowering, struct function *function,
                    const struct trigger_call *call) {
    if (function->entered == MAX_TRIGGER_REENTRY) {
        reject(lowering, -1, "not supported: trigger function %s() firing itself",
               function->object.name.name);
        return;
    }
    struct frame frame = open_frame(lowering, function);
    frame.trigger = call;
    frame.takes_value = true;
    frame.lowering.scope->outer = lowering->scope;
    frame.start = emit(lowering, STATEMENT_BLOCK);
    struct statement *block = emit(lowering, STATEMENT_BLOCK);
    frame.lowering.out = &block->body;
    lower_body(&frame, NULL);
    /* Its changes to the rows are its own, but for those to a NEW that it decides on. */
    bool *assigned = new_marks(lowering);
    mark_code(&block->body, NULL, NULL, assigned);
    expr_list fields = leaves_of(lowering, call->old_row);
    if (!call->decides)
        add_leaves(lowering, call->new_row, &fields);
    frame.lowering.out = &frame.start->body;
    EACH (field, fields)
        if (assigned[(*field)->index])
            emit_assign(lowering, *field, emit_variable(&frame.lowering, *field));
}

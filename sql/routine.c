/* CREATE FUNCTION and CREATE PROCEDURE: the signature, and what surrounds the body. */
#include "sql/plpgsql.h"

#include <string.h>
#include <strings.h>

static const PgQuery__DefElem *find_option(const PgQuery__CreateFunctionStmt *create,
                                           const char *name) {
    for (size_t i = 0; i < create->n_options; i++)
        if (strcmp(create->options[i]->def_elem->defname, name) == 0)
            return create->options[i]->def_elem;
    return NULL;
}

static bool is_input(const PgQuery__FunctionParameter *parameter) {
    return parameter->mode != PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_OUT &&
           parameter->mode != PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_TABLE;
}

static const struct expr *parameter_variable(struct lowering *lowering,
                                             const PgQuery__FunctionParameter *parameter) {
    return new_variable(lowering, parameter->name,
                        type_unlimited(lower_type(lowering, parameter->arg_type)));
}

static void declare_parameters(struct body *body, const PgQuery__CreateFunctionStmt *create) {
    struct lowering *lowering = body->lowering;
    for (size_t i = 0; i < create->n_parameters; i++) {
        const PgQuery__FunctionParameter *parameter = create->parameters[i]->function_parameter;
        PUSH(lowering->arena, lowering->parameters,
             is_input(parameter) ? parameter_variable(lowering, parameter) : NULL);
    }
    lowering->routine->parameter_count = lowering->routine->variables.count;
    for (size_t i = 0; i < lowering->parameters.count; i++) {
        const PgQuery__FunctionParameter *parameter = create->parameters[i]->function_parameter;
        const struct expr **variable = &lowering->parameters.items[i];
        if (*variable || create->is_procedure)
            PUSH(lowering->arena, lowering->routine->signature,
                 *variable ? (*variable)->index : NOT_FOUND);
        if (!*variable)
            *variable = parameter_variable(lowering, parameter);
        declare(lowering, parameter->name, *variable);
        if (!is_input(parameter) ||
            parameter->mode == PG_QUERY__FUNCTION_PARAMETER_MODE__FUNC_PARAM_INOUT)
            PUSH(lowering->arena, body->returns.columns, *variable);
    }
}

static void declare_result(struct body *body, const PgQuery__TypeName *type) {
    struct lowering *lowering = body->lowering;
    body->returns.set = type && type->setof;
    if (!type || body->returns.columns.count ||
        strcmp(node_string(type->names[type->n_names - 1]), "void") == 0)
        return;
    body->returns.needs_value = true;
    const struct table *table =
        table_find(&lowering->program->tables, node_string(type->names[type->n_names - 1]));
    body->returns.is_row = table && !table->hidden && !type->pct_type && !type->n_array_bounds;
    for (size_t i = 0; body->returns.is_row && i < table_alive(table); i++)
        PUSH(lowering->arena, body->returns.columns,
             new_variable(lowering, "result", table->columns.items[i].type));
    if (!body->returns.is_row)
        PUSH(lowering->arena, body->returns.columns,
             new_variable(lowering, "result", type_unlimited(lower_type(lowering, type))));
}

static void declare_found(struct body *body) {
    struct lowering *lowering = body->lowering;
    for (size_t i = 0; i < body->passage->tokens.count && !body->found; i++)
        if (token_is(body->passage, i, "found") || token_is(body->passage, i, "\"found\""))
            body->found = new_variable(lowering, "found", BOOLEAN_TYPE);
    if (body->found)
        declare(lowering, "found", body->found);
    set_found(body, expr_boolean(lowering->arena, false));
}

/* A STRICT function returns NULL, without running, if an argument is NULL. */
static void return_if_null(struct body *body) {
    struct lowering *lowering = body->lowering;
    const struct routine *routine = lowering->routine;
    for (size_t i = 0; i < routine->parameter_count; i++) {
        const struct expr *argument =
            expr_variable(lowering->arena, i, routine->variables.items[i].type);
        emit_leave(lowering, expr_is_null(lowering->arena, argument), body->returns.label);
    }
}

static const struct passage *find_body(struct lowering *lowering,
                                       const PgQuery__CreateFunctionStmt *create) {
    const PgQuery__DefElem *language = find_option(create, "language");
    const PgQuery__DefElem *as = find_option(create, "as");
    if (language && strcasecmp(node_string(language->arg), "plpgsql") != 0)
        refuse(lowering, language->location,
               arena_format(lowering->arena, "LANGUAGE %s", node_string(language->arg)));
    if (!language || !as)
        reject(lowering, -1, "a routine needs LANGUAGE plpgsql and a body after AS");
    if (lowering->error->failed || !as)
        return NULL;
    const struct parsed *parsed = lowering->parsed;
    return passage_of_string(lowering->arena, parsed->passage,
                             parsed_token(parsed, as->location) + 1, lowering->error);
}

void lower_routine(struct lowering *lowering, const PgQuery__CreateFunctionStmt *create) {
    struct routine *routine = lowering->routine;
    struct scope scope = {.label = routine->name};
    struct body body = {.lowering = lowering, .passage = find_body(lowering, create)};
    if (!body.passage)
        return;
    refuse_directives(lowering, body.passage);
    const PgQuery__DefElem *volatility = find_option(create, "volatility");
    lowering->read_only = volatility && strcmp(node_string(volatility->arg), "volatile") != 0;
    lowering->scope = &scope;
    lowering->out = &routine->body;
    declare_parameters(&body, create);
    declare_result(&body, create->return_type);
    declare_found(&body);
    struct statement *block = emit(lowering, STATEMENT_BLOCK);
    block->label = body.returns.label = new_label(lowering);
    if (!body.returns.set && body.returns.columns.count)
        emit(lowering, STATEMENT_EMIT)->values = body.returns.columns;
    lowering->out = &block->body;
    const PgQuery__DefElem *strict = find_option(create, "strict");
    if (strict && strict->arg->boolean->boolval)
        return_if_null(&body);
    parse_body(&body);
    if (body.returns.needs_value && !body.returns.set)
        emit_abort(lowering, NULL, "control reached the end of the function without RETURN");
    lowering->scope = NULL;
}

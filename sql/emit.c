#include "sql/lower.h"

const struct expr *null_of(struct lowering *lowering, struct type type) {
    return expr_constant(lowering->arena, NULL_VALUE, type);
}

const struct expr *reject(struct lowering *lowering, int location, const char *format, ...) {
    if (!lowering->error->failed) {
        const struct parsed *parsed = lowering->parsed;
        va_list arguments;
        va_start(arguments, format);
        vfail_at(lowering->error, passage_locate(parsed->passage, parsed_token(parsed, location)),
                 format, arguments);
        va_end(arguments);
    }
    return null_of(lowering, (struct type){0});
}

const struct expr *refuse(struct lowering *lowering, int location, const char *construct) {
    return reject(lowering, location, "not supported: %s", construct);
}

void refuse_keyword(struct lowering *lowering, int location, const char *keyword,
                    const char *construct) {
    const struct parsed *parsed = lowering->parsed;
    size_t token = parsed_token(parsed, location);
    for (size_t i = token; i < parsed->span.end; i++) {
        if (token_is(parsed->passage, i, keyword)) {
            token = i;
            break;
        }
    }
    fail_at(lowering->error, passage_locate(parsed->passage, token), "not supported: %s",
            construct);
}

const struct expr *new_variable(struct lowering *lowering, const char *name, struct type type) {
    PUSH(lowering->arena, lowering->routine->variables, (struct variable){name, type});
    return expr_variable(lowering->arena, lowering->routine->variables.count - 1, type);
}

size_t new_label(struct lowering *lowering) {
    return lowering->routine->label_count++;
}

static struct statement *add(struct lowering *lowering, statement_list *list,
                             enum statement_kind kind) {
    struct statement *statement = NEW(lowering->arena, struct statement);
    statement->kind = kind;
    PUSH(lowering->arena, *list, statement);
    return statement;
}

struct statement *emit(struct lowering *lowering, enum statement_kind kind) {
    return add(lowering, lowering->out, kind);
}

void emit_assign(struct lowering *lowering, const struct expr *variable, const struct expr *value) {
    struct statement *assign = emit(lowering, STATEMENT_ASSIGN);
    PUSH(lowering->arena, assign->outputs, (struct binding){variable->index, value});
}

const struct expr *emit_kept(struct lowering *lowering, const struct expr *value) {
    if (value->op == EXPR_CONSTANT)
        return value;
    const struct expr *variable = new_variable(lowering, "value", value->type);
    emit_assign(lowering, variable, value);
    return variable;
}

struct statement *emit_if(struct lowering *lowering, const struct expr *condition) {
    struct statement *branch = emit(lowering, STATEMENT_IF);
    PUSH(lowering->arena, branch->values,
         condition ? condition : expr_boolean(lowering->arena, true));
    return branch;
}

static struct statement *emit_when(struct lowering *lowering, const struct expr *condition,
                                   enum statement_kind kind) {
    return add(lowering, condition ? &emit_if(lowering, condition)->body : lowering->out, kind);
}

void emit_abort(struct lowering *lowering, const struct expr *condition, const char *message) {
    struct statement *abort = emit_when(lowering, condition, STATEMENT_ABORT);
    abort->message = message;
    abort->uncertain = lowering->lazy;
}

void emit_leave(struct lowering *lowering, const struct expr *condition, size_t label) {
    emit_when(lowering, condition, STATEMENT_LEAVE)->label = label;
}

#include "sql/lower.h"

#include "core/utf8.h"

enum { SITE_WIDTH = 96, MAX_STATEMENTS = 50000, MAX_DEPTH = 40 };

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

void warn(struct lowering *lowering, int location, const char *text) {
    const struct parsed *parsed = lowering->parsed;
    struct location where = passage_locate(parsed->passage, parsed_token(parsed, location));
    struct program *program = lowering->catalog->program;
    text = warning_at(lowering->arena, where, text);
    if (!names_have(&program->warnings, text))
        PUSH(lowering->arena, program->warnings, text);
}

bool inherit_error(struct lowering *lowering, const struct error *error) {
    if (error && !lowering->error->failed)
        *lowering->error = *error;
    return !lowering->error->failed;
}

struct lowering lowering_open(struct catalog *catalog, const struct parsed *parsed,
                              struct error *error) {
    struct arena *arena = catalog->arena;
    struct unit *unit = NEW(arena, struct unit);
    unit->routine = NEW(arena, struct routine);
    struct lowering lowering = {arena,
                                error,
                                catalog,
                                parsed,
                                catalog->path,
                                unit,
                                &unit->routine->body,
                                .scope = NEW(arena, struct scope),
                                .patch_token = NOT_FOUND};
    unit->whole = enter_stage(&lowering);
    return lowering;
}

struct lowering lowering_within(struct lowering *outer, const struct object *object,
                                const struct parsed *parsed) {
    if (outer->depth == MAX_DEPTH)
        reject(outer, -1, "calls, triggers and views nest deeper than the limit of %d", MAX_DEPTH);
    return (struct lowering){outer->arena,
                             outer->error,
                             outer->catalog,
                             parsed,
                             object->path,
                             outer->unit,
                             outer->out,
                             outer->handler,
                             outer->depth + 1,
                             outer->triggers,
                             NEW(outer->arena, struct scope),
                             .site = outer->site,
                             .step = outer->step,
                             .snapshot = outer->snapshot,
                             .patch_token = NOT_FOUND,
                             .lazy = outer->lazy,
                             .optional = outer->optional,
                             .in_subquery = outer->in_subquery || outer->level > 1,
                             .set_path = outer->set_path};
}

void start_site(struct lowering *lowering, const struct passage *passage, struct span span) {
    const char *text = span_text(lowering->arena, passage, span);
    size_t shown = utf8_offset(text, SITE_WIDTH);
    char *line =
        arena_format(lowering->arena, "%.*s%s", (int)shown, text, text[shown] ? " ..." : "");
    for (char *c = line; *c; c++)
        if ((unsigned char)*c < ' ')
            *c = ' ';
    struct site *site = NEW(lowering->arena, struct site);
    *site = (struct site){passage_locate(passage, span.first), line};
    lowering->site = site;
}

/* A row of whatever `make` gives for each field. */
static const struct expr *build(struct lowering *lowering, const char *name, struct type type,
                                const struct expr *(*make)(struct lowering *, const char *,
                                                           struct type)) {
    if (type.base != TYPE_ROW)
        return make(lowering, name, type);
    expr_list fields = {0};
    for (size_t i = 0; i < type.named->members.count; i++) {
        if (type.array && type.named->members.items[i].array && !lowering->error->failed)
            refuse(lowering, -1, "an array of rows that hold arrays");
        PUSH(lowering->arena, fields,
             build(lowering, type.named->labels.items[i], member_type(type, i), make));
    }
    return expr_apply(lowering->arena, EXPR_ROW, type, fields.items, fields.count);
}

static const struct expr *make_null(struct lowering *lowering, const char *name, struct type type) {
    (void)name;
    return expr_constant(lowering->arena, NULL_VALUE, type);
}

const struct expr *null_of(struct lowering *lowering, struct type type) {
    return build(lowering, NULL, type, make_null);
}

const struct expr *text_constant(struct lowering *lowering, const char *text) {
    return expr_constant(lowering->arena, value_text(text), TEXT_TYPE);
}

/* Every use of a variable is this one node, so that finish_routine can number it anew. */
static const struct expr *make_variable(struct lowering *lowering, const char *name,
                                        struct type type) {
    struct unit *unit = lowering->unit;
    struct expr *variable =
        (struct expr *)expr_variable(lowering->arena, unit->variables.count, type);
    PUSH(lowering->arena, unit->routine->variables, (struct variable){name, type});
    PUSH(lowering->arena, unit->variables, variable);
    return variable;
}

const struct expr *new_variable(struct lowering *lowering, const char *name, struct type type) {
    return build(lowering, name, type, make_variable);
}

size_t variable_count(const struct lowering *lowering) {
    return lowering->unit->variables.count;
}

size_t new_label(struct lowering *lowering) {
    return lowering->unit->routine->label_count++;
}

struct statement *emit(struct lowering *lowering, enum statement_kind kind) {
    struct statement *statement = NEW(lowering->arena, struct statement);
    statement->kind = kind;
    if (kind == STATEMENT_BLOCK || kind == STATEMENT_TRY)
        statement->label = new_label(lowering);
    if (++lowering->unit->statements == MAX_STATEMENTS)
        reject(lowering, -1, "with all that it calls, this routine passes the limit of %d steps",
               MAX_STATEMENTS);
    catalog_fits(lowering->catalog, lowering->unit->routine->where, lowering->error);
    PUSH(lowering->arena, *lowering->out, statement);
    return statement;
}

void emit_code(struct lowering *lowering, const statement_list *code) {
    EACH (statement, *code)
        PUSH(lowering->arena, *lowering->out, *statement);
}

void add_output(struct lowering *lowering, struct statement *statement, const struct expr *variable,
                const struct expr *value) {
    for (size_t i = 0; variable->op == EXPR_ROW && value->op == EXPR_ROW && i < variable->count &&
                       i < value->count;
         i++)
        add_output(lowering, statement, variable->operands[i], value->operands[i]);
    if (variable->op == EXPR_VARIABLE)
        PUSH(lowering->arena, statement->outputs, (struct binding){variable->index, value});
}

void emit_assign(struct lowering *lowering, const struct expr *variable, const struct expr *value) {
    add_output(lowering, emit(lowering, STATEMENT_ASSIGN), variable, value);
}

const struct expr *emit_variable(struct lowering *lowering, const struct expr *value) {
    unify(lowering, &value, 1, false, -1);
    const struct expr *variable = new_variable(lowering, "value", value->type);
    emit_assign(lowering, variable, value);
    return variable;
}

const struct expr *emit_kept(struct lowering *lowering, const struct expr *value) {
    return value->op == EXPR_CONSTANT ? value : emit_variable(lowering, value);
}

const struct expr *emit_choice(struct lowering *lowering, const struct expr *value, bool not_null) {
    const struct expr *variable = new_variable(lowering, "chosen", value->type);
    expr_list variables = leaves_of(lowering, variable);
    expr_list values = leaves_of(lowering, value);
    for (size_t i = 0; i < variables.count && i < values.count; i++) {
        struct statement *choice = emit(lowering, STATEMENT_CHOOSE);
        choice->not_null = not_null;
        add_output(lowering, choice, variables.items[i], values.items[i]);
    }
    return variable;
}

void emit_increment(struct lowering *lowering, const struct expr *variable) {
    emit_assign(lowering, variable,
                expr_binary(lowering->arena, EXPR_ADD, variable->type, variable,
                            expr_integer(lowering->arena, 1)));
}

struct statement *emit_if(struct lowering *lowering, const struct expr *condition) {
    struct statement *branch = emit(lowering, STATEMENT_IF);
    PUSH(lowering->arena, branch->values,
         condition ? condition : expr_boolean(lowering->arena, true));
    return branch;
}

size_t enter_block(struct lowering *lowering) {
    struct statement *block = emit(lowering, STATEMENT_BLOCK);
    lowering->out = &block->body;
    return block->label;
}

void enter_if(struct lowering *lowering, const struct expr *condition) {
    if (condition)
        lowering->out = &emit_if(lowering, condition)->body;
}

struct statement *enter_range(struct lowering *lowering, const struct expr *index,
                              const struct expr *first, const struct expr *last) {
    struct statement *range = emit(lowering, STATEMENT_RANGE);
    range->target = index->index;
    PUSH(lowering->arena, range->values, first);
    PUSH(lowering->arena, range->values, last);
    lowering->out = &range->body;
    return range;
}

struct stage enter_stage(struct lowering *lowering) {
    struct stage stage = {.before = emit(lowering, STATEMENT_BLOCK)};
    stage.code = emit(lowering, STATEMENT_BLOCK);
    stage.after = emit(lowering, STATEMENT_BLOCK);
    lowering->out = &stage.code->body;
    return stage;
}

void enter_deferred(struct lowering *lowering, struct stage stage, bool always) {
    struct statement *body = emit(lowering, STATEMENT_BLOCK);
    PUSH(lowering->arena, lowering->unit->deferrals, (struct deferral){stage, body, always});
    lowering->out = &body->body;
}

void emit_raise(struct lowering *lowering, const struct expr *condition, const struct expr *code,
                const char *message) {
    struct lowering inside = *lowering;
    enter_if(&inside, condition);
    if (!lowering->handler) {
        struct statement *abort = emit(&inside, STATEMENT_ABORT);
        abort->message = message;
        abort->uncertain = lowering->lazy;
        return;
    }
    if (lowering->lazy)
        enter_if(&inside, emit_choice(&inside, expr_boolean(lowering->arena, true), true));
    emit_assign(&inside, lowering->handler->state, code);
    emit_leave(&inside, NULL, lowering->handler->label);
}

void emit_abort(struct lowering *lowering, const struct expr *condition, const char *code,
                const char *message) {
    emit_raise(lowering, condition, text_constant(lowering, code), message);
}

void emit_leave(struct lowering *lowering, const struct expr *condition, size_t label) {
    struct lowering inside = *lowering;
    enter_if(&inside, condition);
    emit(&inside, STATEMENT_LEAVE)->label = label;
}

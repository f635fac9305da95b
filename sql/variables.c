/* Declarations. */
#include "sql/plpgsql.h"

size_t parse_dotted(struct body *body, const char **parts) {
    size_t count = 0;
    do
        parts[count++] = body_name(body);
    while (count < MAX_PARTS && body_accept(body, "."));
    return count;
}

static struct name name_of_words(const char *const *parts, size_t count) {
    return (struct name){count > 1 ? parts[count - 2] : "", count ? parts[count - 1] : ""};
}

/* Takes "name%TYPE" or "name%ROWTYPE". */
static struct type parse_copied_type(struct body *body, struct span span) {
    struct lowering *lowering = body->lowering;
    const char *parts[MAX_PARTS];
    size_t count = parse_dotted(body, parts);
    struct type type = TEXT_TYPE;
    body_expect(body, "%");
    bool whole = body_accept(body, "rowtype");
    if (!whole)
        body_expect(body, "TYPE");
    const struct declared *variable = whole ? NULL : find_declared(lowering, parts, count);
    const struct expr *like = variable ? variable->variable : NULL;
    if (!like && find_type(lowering, name_of_words(parts, count - !whole), &type))
        like =
            whole ? null_of(lowering, type) : field_of(null_of(lowering, type), parts[count - 1]);
    type = like ? like->type : type;
    type.array |= body->at < span.end;
    body->at = span.first;
    if (!like)
        body_reject(body,
                    whole ? "table \"%s\" does not exist in these files"
                          : "no column or variable is named \"%s\"",
                    parts[count - 1]);
    return type;
}

static struct type parse_named_type(struct body *body, struct span span) {
    const node *tree = body_parse(body, "SELECT NULL::", span, (struct span){0});
    const node *cast = tree && tree->select_stmt->n_target_list
                           ? tree->select_stmt->target_list[0]->res_target->val
                           : NULL;
    if (NODE_IS(cast, TYPE_CAST))
        return lower_type(body->lowering, cast->type_cast->type_name);
    body_reject(body, "syntax error: expected a type");
    return TEXT_TYPE;
}

void parse_type(struct body *body, struct declared *declared, const char *const *ends) {
    struct lowering *lowering = body->lowering;
    struct span span = body_until(body, ends);
    body->at = span.first;
    declared->open = span.end == span.first + 1 && body_at(body, "record");
    if (declared->open)
        declared->variable = row_of(lowering, &(struct columns){0});
    else
        declared->variable = new_variable(lowering, declared->name,
                                          span_find(body->passage, span, WORDS("%")) < span.end
                                              ? parse_copied_type(body, span)
                                              : parse_named_type(body, span));
    body->at = span.end;
}

static void parse_alias(struct body *body, const char *name) {
    body_expect(body, "FOR");
    const struct expr *variable = body_expression(body, WORDS(";"), NULL);
    if (variable->op != EXPR_VARIABLE && variable->op != EXPR_ROW && variable->op != EXPR_CONSTANT)
        body_reject(body, "ALIAS FOR needs a variable or a parameter");
    declare(body->lowering, name, variable)->constant = variable->op == EXPR_CONSTANT;
}

static void parse_declaration(struct body *body) {
    struct lowering *lowering = body->lowering;
    body_start_site(body, body->at, WORDS(";"));
    lowering->patch_token = NOT_FOUND;
    struct declared declared = {.name = body_name(body)};
    if (body_accept(body, "alias")) {
        parse_alias(body, declared.name);
        return;
    }
    if (body_at(body, "cursor") || body_at(body, "scroll") || body_at(body, "no")) {
        parse_cursor_declaration(body, declare(lowering, declared.name, NULL));
        return;
    }
    bool constant = body_accept(body, "constant");
    parse_type(body, &declared, WORDS(";", ":=", "=", "default", "not", "collate"));
    if (body_accept(body, "collate"))
        parse_dotted(body, (const char *[MAX_PARTS]){0});
    declared.not_null = body_accept(body, "not");
    if (declared.not_null)
        body_expect(body, "NULL");
    /* A block inside a loop starts afresh on each entry. */
    declared.reset = emit(lowering, STATEMENT_ASSIGN);
    if (body_accept(body, ":=") || body_accept(body, "=") || body_accept(body, "default")) {
        const struct expr *value = body_expression(body, WORDS(";"), NULL);
        assign_value(body, target_of(&declared), value);
        if (constant && value->op == EXPR_CONSTANT)
            declared.variable = coerce(lowering, value, declared.variable->type, COERCE_ASSIGN, -1);
    } else {
        add_output(lowering, declared.reset, declared.variable,
                   null_of(lowering, declared.variable->type));
    }
    declared.constant = constant;
    *declare(lowering, declared.name, NULL) = declared;
}

void parse_declarations(struct body *body) {
    while (!body_failed(body) && !body_at(body, "begin")) {
        if (body_accept(body, "declare"))
            continue;
        parse_declaration(body);
        body_expect(body, ";");
    }
}

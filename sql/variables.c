#include "sql/plpgsql.h"

#include <string.h>

enum { MAX_PARTS = 3 };

static size_t parse_dotted(struct body *body, const char **parts) {
    size_t count = 0;
    do
        parts[count++] = body_name(body);
    while (count < MAX_PARTS && body_accept(body, "."));
    return count;
}

static const struct table *find_table(const struct body *body, const char *const *parts,
                                      size_t count) {
    bool plain = count == 1 || (count == 2 && strcmp(parts[0], "public") == 0);
    const struct table *table =
        plain ? table_find(&body->lowering->program->tables, parts[count - 1]) : NULL;
    return table && !table->hidden ? table : NULL;
}

static void add_field(struct lowering *lowering, struct declared *record, const char *name,
                      struct type type) {
    PUSH(lowering->arena, record->fields,
         (struct field){name, new_variable(lowering, name, type), false});
}

static struct type copied_type(struct body *body, const char *const *parts, size_t count) {
    const struct declared *variable = find_declared(body->lowering, parts, count);
    const struct table *table = find_table(body, parts, count - 1);
    if (variable && variable->variable)
        return variable->variable->type;
    if (table && table_column(table, parts[count - 1]) != NOT_FOUND)
        return table->columns.items[table_column(table, parts[count - 1])].type;
    body_reject(body, "no column or scalar variable is named \"%s\"", parts[count - 1]);
    return TEXT_TYPE;
}

static void parse_type(struct body *body, struct declared *declared) {
    struct lowering *lowering = body->lowering;
    struct span span = body_until(body, WORDS(";", ":=", "=", "default", "not", "collate"));
    body->at = span.first;
    const char *parts[MAX_PARTS];
    size_t count = parse_dotted(body, parts);
    bool bare = body->at == span.end;
    bool percent = body_accept(body, "%");
    const struct table *table = find_table(body, parts, count);
    if (percent && body_at(body, "type")) {
        declared->variable =
            new_variable(lowering, declared->name, copied_type(body, parts, count));
    } else if (table && (bare || (percent && body_at(body, "rowtype")))) {
        for (size_t i = 0; i < table_alive(table); i++)
            add_field(lowering, declared, table->columns.items[i].name,
                      table->columns.items[i].type);
    } else if (percent) {
        body_reject(body, "expected TYPE after a column, or ROWTYPE after a table");
    } else if (bare && strcmp(parts[0], "record") == 0) {
        declared->open = true;
    } else {
        const node *tree = body_parse(body, "SELECT NULL::", span, (struct span){0});
        const node *cast = tree && tree->select_stmt->n_target_list
                               ? tree->select_stmt->target_list[0]->res_target->val
                               : NULL;
        if (NODE_IS(cast, TYPE_CAST))
            declared->variable = new_variable(lowering, declared->name,
                                              lower_type(lowering, cast->type_cast->type_name));
        else
            body_reject(body, "syntax error: expected a type");
    }
    body->at = span.end;
}

static void parse_alias(struct body *body, const char *name) {
    body_expect(body, "FOR");
    const struct expr *variable = body_expression(body, WORDS(";"), NULL);
    if (variable->op != EXPR_VARIABLE)
        body_reject(body, "ALIAS FOR needs a variable or a parameter");
    declare(body->lowering, name, variable);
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
    if (body_at(body, "cursor") || body_at(body, "scroll") || body_at(body, "no"))
        body_reject(body, "not supported: a cursor");
    bool constant = body_accept(body, "constant");
    parse_type(body, &declared);
    if (body_at(body, "collate"))
        body_reject(body, "not supported: COLLATE");
    declared.not_null = body_accept(body, "not");
    if (declared.not_null)
        body_expect(body, "NULL");
    /* A block inside a loop starts afresh on each entry. */
    EACH (field, declared.fields)
        emit_assign(lowering, field->variable, null_of(lowering, field->variable->type));
    if (body_accept(body, ":=") || body_accept(body, "=") || body_accept(body, "default"))
        assign_value(body, &declared, body_expression(body, WORDS(";"), NULL));
    else if (declared.variable)
        assign_value(body, &declared, null_of(lowering, declared.variable->type));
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

target_list parse_targets(struct body *body) {
    target_list targets = {0};
    do {
        size_t first = body->at;
        const char *parts[MAX_PARTS];
        size_t count = parse_dotted(body, parts);
        struct declared *target = find_declared(body->lowering, parts, count);
        if (body_at(body, "["))
            body_reject(body, "not supported: assignment to an array element");
        if (target && !target->constant) {
            PUSH(body->lowering->arena, targets, target);
        } else {
            body->at = first;
            body_reject(body,
                        target && count > 1 ? "not supported: assignment to \"%s\", a RECORD's "
                                              "field with a length or precision"
                                            : "\"%s\" is not a variable that can be assigned",
                        parts[count - 1]);
        }
    } while (body_accept(body, ","));
    return targets;
}

void assign_value(struct body *body, const struct declared *target, const struct expr *value) {
    struct lowering *lowering = body->lowering;
    if (!target->variable) {
        body_reject(body, "not supported: assignment to the whole of record \"%s\"", target->name);
        return;
    }
    emit_assign(lowering, target->variable,
                coerce(lowering, value, target->variable->type, COERCE_ASSIGN, -1));
    if (target->not_null)
        emit_abort(lowering, expr_is_null(lowering->arena, target->variable),
                   arena_format(lowering->arena, "null assigned to \"%s\"", target->name));
}

/* A RECORD keeps one variable for each field name, whichever query gave it. */
static struct field *open_field(struct body *body, struct declared *record, const char *name,
                                struct type type) {
    EACH (field, record->fields) {
        struct type known = field->variable->type;
        if (strcmp(field->name, name) != 0)
            continue;
        if (known.base != type.base || known.array != type.array || known.size < type.size ||
            known.padded != type.padded || known.varying != type.varying)
            reject(body->lowering, -1,
                   "not supported: field \"%s\" of record \"%s\" changing its type", name,
                   record->name);
        return field;
    }
    add_field(body->lowering, record, name, type);
    return &record->fields.items[record->fields.count - 1];
}

static void assign_open(struct body *body, struct declared *record, const struct columns *row) {
    size_t count = row->values.count;
    record->reshaped |= record->fields.count && record->fields.count != count;
    for (size_t i = 0; i < count; i++) {
        const struct expr *value = row->values.items[i];
        struct type type = unify(body->lowering, &value, 1, false, -1);
        struct field *field = open_field(body, record, row->names.items[i], type);
        field->read_only |= type.size != value->type.size;
        record->reshaped |= field != &record->fields.items[i];
    }
    if (record->used_whole)
        use_whole_record(body->lowering, record, -1);
    /* Of two columns with one name, the first is the field, so it is assigned last. */
    for (size_t i = count; i-- > 0;)
        EACH (field, record->fields)
            if (strcmp(field->name, row->names.items[i]) == 0)
                assign_value(body, &(struct declared){.variable = field->variable},
                             row->values.items[i]);
}

void assign_row(struct body *body, const target_list *targets, const struct columns *row) {
    struct declared *record =
        targets->count == 1 && !targets->items[0]->variable ? targets->items[0] : NULL;
    if (record && record->open) {
        assign_open(body, record, row);
        return;
    }
    for (size_t i = 0; i < (record ? record->fields.count : targets->count); i++) {
        struct declared target =
            record ? (struct declared){.variable = record->fields.items[i].variable}
                   : *targets->items[i];
        assign_value(body, &target,
                     i < row->values.count ? row->values.items[i]
                                           : null_of(body->lowering, (struct type){0}));
    }
}

void set_found(struct body *body, const struct expr *value) {
    if (body->found)
        emit_assign(body->lowering, body->found, value);
}

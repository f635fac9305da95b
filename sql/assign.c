/* Assignment to variables, to their fields and to their items. */
#include "sql/plpgsql.h"

struct target target_of(struct declared *declared) {
    return (struct target){declared, declared->variable->type, NULL, NULL};
}

/* A RECORD's field has no limits, so that it can hold any query's column. Its row has them. */
static struct type field_type(struct body *body, const char *const *parts, size_t count,
                              struct type type) {
    const struct declared *record =
        count > 1 ? find_declared(body->lowering, parts, count - 1) : NULL;
    const struct expr *field =
        record && record->open
            ? field_of(null_of(body->lowering, record->variable->type), parts[count - 1])
            : NULL;
    return field ? field->type : type;
}

struct target parse_target(struct body *body) {
    struct lowering *lowering = body->lowering;
    size_t first = body->at;
    const char *parts[MAX_PARTS];
    size_t count = parse_dotted(body, parts);
    struct declared *declared = find_declared(lowering, parts, count);
    if (!declared || declared->constant) {
        body->at = first;
        body_reject(body, "\"%s\" is not a variable that can be assigned", parts[count - 1]);
        declared = declare(lowering, "", new_variable(lowering, "", TEXT_TYPE));
    }
    struct target target = target_of(declared);
    target.type = field_type(body, parts, count, target.type);
    if (body_accept(body, "[")) {
        target.index =
            body_expression(body, WORDS("]"), target.type.array ? &INTEGER_TYPE(32) : NULL);
        body_expect(body, "]");
        target.field = body_accept(body, ".") ? body_name(body) : NULL;
    }
    if (body_at(body, "["))
        body_reject(body, "not supported: assignment with a second subscript");
    return target;
}

target_list parse_targets(struct body *body) {
    target_list targets = {0};
    do
        PUSH(body->lowering->arena, targets, parse_target(body));
    while (body_accept(body, ","));
    return targets;
}

static bool can_hold(struct type field, struct type value) {
    return field.base == value.base && field.flavor == value.flavor && field.array == value.array &&
           field.padded == value.padded && (field.base != TYPE_INTEGER || field.size >= value.size);
}

/* A RECORD keeps one variable for each field name, whichever query gave it. */
static void shape_record(struct body *body, struct declared *record, const struct columns *row) {
    struct lowering *lowering = body->lowering;
    struct columns fields = fields_of(lowering, record->variable, "");
    record->reshaped |= fields.values.count && fields.values.count != row->values.count;
    struct named_type *named = NEW(lowering->arena, struct named_type);
    EACH (member, record->variable->type.named->members)
        PUSH(lowering->arena, named->members, *member);
    for (size_t i = 0; i < row->values.count; i++) {
        const struct expr *value = row->values.items[i];
        struct type type = unify(lowering, &value, 1, false, -1);
        size_t place = 0;
        while (place < fields.names.count &&
               strcmp(fields.names.items[place], row->names.items[i]) != 0)
            place++;
        if (place == fields.names.count ||
            (place < i &&
             strcmp(row->names.items[place < i ? place : i], row->names.items[i]) == 0 &&
             i == fields.names.count)) {
            place = fields.names.count;
            add_column(lowering, &fields, row->names.items[i],
                       new_variable(lowering, row->names.items[i], type));
            PUSH(lowering->arena, named->members, value->type);
            if (record->reset)
                add_output(lowering, record->reset, fields.values.items[place],
                           null_of(lowering, type));
        } else if (i < fields.names.count &&
                   strcmp(fields.names.items[i], row->names.items[i]) == 0) {
            place = i;
        }
        if (row->values.items[i]->constant.kind != VALUE_NULL &&
            !can_hold(fields.values.items[place]->type, type))
            reject(lowering, -1, "not supported: field \"%s\" of record \"%s\" changing its type",
                   row->names.items[i], record->name);
        record->reshaped |= place != i;
    }
    named->labels = fields.names;
    record->variable =
        expr_apply(lowering->arena, EXPR_ROW, (struct type){TYPE_ROW, .named = named},
                   fields.values.items, fields.values.count);
}

static void assign_record(struct body *body, struct declared *record, const struct columns *row) {
    struct lowering *lowering = body->lowering;
    shape_record(body, record, row);
    if (record->used_whole)
        use_whole_record(lowering, record, -1);
    struct columns variables = {0};
    struct columns values = {0};
    /* Of two columns with one name, the first is the field, so it is assigned last. */
    for (size_t i = row->values.count; i-- > 0 && !body_failed(body);) {
        const struct expr *field = record->reshaped
                                       ? field_of(record->variable, row->names.items[i])
                                       : record->variable->operands[i];
        PUSH(lowering->arena, variables.values, field);
        PUSH(lowering->arena, values.values,
             coerce(lowering, row->values.items[i], field->type, COERCE_ASSIGN, -1));
    }
    emit_assign(lowering, row_of(lowering, &variables), row_of(lowering, &values));
}

static const struct expr *with_item(struct body *body, struct target target,
                                    const struct expr *value) {
    struct lowering *lowering = body->lowering;
    const struct expr *array = target.declared->variable;
    if (!array->type.array)
        return opaque_of(lowering, "replace", array->type, EXPRS(array, target.index, value),
                         false);
    if (target.field) {
        const struct expr *item =
            emit_variable(lowering, array_item(lowering, array, target.index));
        const struct expr *field = field_of(item, target.field);
        if (!field)
            return reject(lowering, -1, "this value has no field \"%s\"", target.field);
        emit_assign(lowering, field, coerce(lowering, value, field->type, COERCE_ASSIGN, -1));
        value = item;
    }
    return apply_to_leaves(
        lowering, EXPR_REPLACE, array->type,
        EXPRS(array, target.index,
              coerce(lowering, value, type_element(target.type), COERCE_ASSIGN, -1)));
}

void assign_value(struct body *body, struct target target, const struct expr *value) {
    struct lowering *lowering = body->lowering;
    struct declared *declared = target.declared;
    if (declared->open && value->constant.kind != VALUE_NULL) {
        assign_record(body, declared, (struct columns[]){fields_of(lowering, value, "?column?")});
        return;
    }
    /* A variable of a script takes the type of its first value. */
    if (declared->variable->type.base == TYPE_UNKNOWN)
        target.type = ((struct expr *)declared->variable)->type =
            unify(lowering, &value, 1, true, -1);
    emit_assign(lowering, declared->variable,
                target.index ? with_item(body, target, value)
                             : coerce(lowering, value, target.type, COERCE_ASSIGN, -1));
    if (declared->not_null)
        emit_abort(lowering, null_test(lowering, declared->variable, false), "22004",
                   arena_format(lowering->arena, "null assigned to \"%s\"", declared->name));
}

void assign_row(struct body *body, const target_list *targets, const struct columns *row) {
    struct lowering *lowering = body->lowering;
    const struct target *whole =
        targets->count == 1 && is_row(targets->items->type) ? targets->items : NULL;
    if (whole && whole->declared->open) {
        assign_record(body, whole->declared, row);
        return;
    }
    for (size_t i = 0; i < (whole ? whole->declared->variable->count : targets->count); i++)
        assign_value(
            body,
            whole
                ? target_of(&(struct declared){.variable = whole->declared->variable->operands[i]})
                : targets->items[i],
            i < row->values.count ? row->values.items[i] : null_of(lowering, (struct type){0}));
}

void set_found(struct body *body, const struct expr *value) {
    if (body->found && value)
        emit_assign(body->lowering, body->found, value);
}

void set_count(struct body *body, const struct expr *count) {
    struct arena *arena = body->lowering->arena;
    bool counted = count->type.base != TYPE_BOOLEAN;
    set_found(body, counted ? expr_test(arena, EXPR_LESS, expr_integer(arena, 0), count) : count);
    if (body->row_count)
        emit_assign(body->lowering, body->row_count,
                    counted
                        ? count
                        : expr_if(arena, count, expr_integer(arena, 1), expr_integer(arena, 0)));
}

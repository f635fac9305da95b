/* Triggers, which are lowered where they fire. */
#include "sql/routine.h"

enum { TIMING_BEFORE = 2 };

/* A generated column counts as set if one that it is made from is, or a trigger might set one. */
static bool is_set(struct firing firing, const struct column_definition *column) {
    bool set = firing.set[column->index];
    if (!column->generated)
        return set;
    EACH (other, firing.relation->columns)
        set |= firing.set[(*other)->index] && fragment_mentions(column->value.tree, *other);
    EACH (trigger, firing.relation->triggers) {
        const PgQuery__CreateTrigStmt *tree = (*trigger)->tree;
        set |= tree->row && tree->timing == TIMING_BEFORE && (tree->events & EVENT_UPDATE);
    }
    return set;
}

static bool fires(struct firing firing, const struct trigger *trigger) {
    const PgQuery__CreateTrigStmt *tree = trigger->tree;
    bool named = !tree->n_columns || firing.event != EVENT_UPDATE || !firing.set;
    for (size_t i = 0; !named && i < tree->n_columns; i++)
        EACH (column, firing.relation->columns)
            named |= column_answers_to(*column, node_string(tree->columns[i])) &&
                     is_set(firing, *column);
    return named && !trigger->disabled && (tree->events & (int)firing.event) &&
           !tree->row == !firing.of_rows && (tree->timing == TIMING_BEFORE) == firing.before;
}

bool has_triggers(struct firing firing) {
    EACH (trigger, firing.relation->triggers)
        if (fires(firing, *trigger))
            return true;
    return false;
}

static bool sets_partition_key(struct firing firing, const PgQuery__PartitionSpec *key) {
    for (size_t i = 0; key && i < key->n_part_params; i++) {
        const PgQuery__PartitionElem *part = key->part_params[i]->partition_elem;
        EACH (column, firing.relation->columns)
            if (firing.set[(*column)->index] &&
                (column_answers_to(*column, part->name) || fragment_mentions(part->expr, *column)))
                return true;
    }
    return false;
}

void refuse_moving_rows(struct lowering *lowering, struct firing firing) {
    bool watched = false;
    EACH (trigger, firing.relation->triggers)
        watched |= (*trigger)->tree->row && !(*trigger)->disabled;
    if (!watched || !firing.set || !firing.relation->partitioning)
        return;
    EACH (object, lowering->catalog->objects) {
        const struct relation *member =
            (*object)->kind == OBJECT_TABLE ? (const struct relation *)*object : NULL;
        if (member && (member == firing.relation || member->partition_of) &&
            sets_partition_key(firing, member->partitioning))
            refuse(lowering, -1, "an UPDATE of the partition key of a table with row triggers");
    }
}

/* NEW or OLD. A field gets its value only if the triggers turn out to use it, since that is a read.
 */
struct lazy_row {
    const struct expr *variable;
    const struct expr *const *cells; /* NULL: a row of NULLs */
};

static struct lazy_row open_row(struct lowering *lowering, const struct relation *relation,
                                const struct expr *const *cells) {
    return (struct lazy_row){
        new_variable(lowering, "row", relation_row_type(lowering, (struct relation *)relation)),
        cells};
}

static void fill_row(struct lowering *lowering, struct statement *assign, struct lazy_row row,
                     const bool *used, const bool *assigned) {
    for (size_t i = 0; i < row.variable->count; i++) {
        const struct expr *field = row.variable->operands[i];
        if (used[field->index] || assigned[field->index])
            add_output(lowering, assign, field,
                       row.cells ? cell_value(lowering, row.cells[i])
                                 : null_of(lowering, field->type));
    }
}

static void declare_context(struct lowering *lowering, const struct trigger *trigger,
                            struct firing firing) {
    struct arena *arena = lowering->arena;
    const struct name *table = &firing.relation->object.name;
    const char *const texts[][2] = {
        {"tg_op", firing.event == EVENT_INSERT   ? "INSERT"
                  : firing.event == EVENT_UPDATE ? "UPDATE"
                                                 : "DELETE"},
        {"tg_when", firing.before ? "BEFORE" : "AFTER"},
        {"tg_level", firing.of_rows ? "ROW" : "STATEMENT"},
        {"tg_name", trigger->name},
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        declare(lowering, texts[i][0], text_constant(lowering, texts[i][1]))->constant = true;
    const struct expr *place[] = {text_constant(lowering, table->name),
                                  text_constant(lowering, table->schema)};
    /* They are those of the row's partition. */
    for (size_t i = 0; firing.of_rows && firing.relation->partitioning && i < COUNT_OF(place); i++)
        place[i] = emit_choice(lowering, place[i], true);
    declare(lowering, "tg_table_name", place[0])->constant = true;
    declare(lowering, "tg_relname", place[0])->constant = true;
    declare(lowering, "tg_table_schema", place[1])->constant = true;
    value_list arguments = {0};
    for (size_t i = 0; i < trigger->tree->n_args; i++)
        PUSH(arena, arguments, value_text(node_string(trigger->tree->args[i])));
    struct expr *vector = (struct expr *)expr_constant(
        arena, value_array(arguments.items, arguments.count), type_array(TEXT_TYPE));
    vector->row = FROM_ZERO;
    declare(lowering, "tg_argv", vector)->constant = true;
    declare(lowering, "tg_nargs", expr_integer(arena, (int64_t)arguments.count))->constant = true;
    struct type oid;
    find_type(lowering, (struct name){"", "oid"}, &oid);
    declare(lowering, "tg_relid", opaque_of(lowering, "oid", oid, EXPRS(place[0]), true))
        ->constant = true;
}

static void fire(struct lowering *outer, const struct trigger *trigger, struct firing firing,
                 struct trigger_call *call) {
    struct lowering lowering = lowering_within(outer, &firing.relation->object, trigger->parsed);
    const PgQuery__CreateTrigStmt *tree = trigger->tree;
    struct name name = name_of_parts(tree->funcname, tree->n_funcname);
    struct function *function =
        trigger->function && trigger->function->object.kind
            ? trigger->function
            : catalog_find(lowering.catalog, OBJECT_FUNCTION, name, &lowering.path);
    declare(&lowering, "new", call->new_row);
    declare(&lowering, "old", call->old_row);
    const struct expr *condition =
        tree->when_clause ? folded(&lowering, lower_condition(&lowering, tree->when_clause)) : NULL;
    if (condition && condition->op == EXPR_CONSTANT && !value_is_true(condition->constant))
        return;
    if (!function)
        reject(&lowering, -1, "not supported: trigger function %s(), which the files do not define",
               name.name);
    if (tree->n_transition_rels)
        refuse_keyword(&lowering, -1, "referencing", "a trigger with a transition table");
    if (tree->initdeferred && lowering.handler)
        refuse_keyword(&lowering, -1, "deferred", "a deferred trigger within an EXCEPTION block");
    enter_if(&lowering, condition);
    if (tree->initdeferred) {
        enter_deferred(&lowering, lowering.unit->whole, true);
        lowering.lazy = lowering.optional = false;
    }
    lowering.triggers++;
    declare_context(&lowering, trigger, firing);
    if (function && !lowering.error->failed)
        inline_trigger(&lowering, function, call);
}

void fire_triggers(struct lowering *lowering, struct firing firing, const struct expr *const *old,
                   row_values values, size_t skip) {
    if (!has_triggers(firing) || lowering->error->failed)
        return;
    const struct table *table = firing.relation->table;
    struct lazy_row rows[] = {open_row(lowering, firing.relation, old),
                              open_row(lowering, firing.relation,
                                       values ? overlaid(lowering, table, old, values) : NULL)};
    struct statement *start = emit(lowering, STATEMENT_ASSIGN);
    struct statement *block = emit(lowering, STATEMENT_BLOCK);
    struct lowering inside = *lowering;
    inside.out = &block->body;
    struct trigger_call call = {rows[0].variable, rows[1].variable, firing.before && firing.of_rows,
                                firing.event, skip};
    EACH (trigger, firing.relation->triggers)
        if (fires(firing, *trigger))
            fire(&inside, *trigger, firing, &call);
    bool *used = new_marks(lowering);
    bool *assigned = new_marks(lowering);
    mark_code(&block->body, NULL, used, assigned);
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        fill_row(lowering, start, rows[i], used, assigned);
    for (size_t i = 0; call.decides && values && i < rows[1].variable->count; i++)
        if (assigned[rows[1].variable->operands[i]->index])
            values[i] =
                emit_kept(lowering, coerce(lowering, rows[1].variable->operands[i],
                                           table->columns.items[i].type, COERCE_ASSIGN, -1));
}

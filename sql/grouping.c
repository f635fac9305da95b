/* GROUP BY, and queries whose aggregates make all rows one group. */
#include "sql/aggregate.h"

static bool is_aggregate_node(const void *lowering, const node *tree) {
    return NODE_IS(tree, FUNC_CALL) && is_aggregate_call(lowering, tree->func_call);
}

bool is_grouped(const struct lowering *lowering, const PgQuery__SelectStmt *select) {
    bool grouped = select->n_group_clause || select->having_clause;
    for (size_t i = 0; i < select->n_target_list; i++)
        grouped |= tree_any(select->target_list[i], is_aggregate_node, lowering);
    return grouped;
}

/* A number is that of a result column. So is a name, unless the input has it. */
static const node *group_expression(struct lowering *lowering, const PgQuery__SelectStmt *select,
                                    const node *tree) {
    if (NODE_IS(tree, A_CONST) && tree->a_const->val_case == PG_QUERY__A__CONST__VAL_IVAL &&
        (size_t)tree->a_const->ival->ival - 1 < select->n_target_list)
        return select->target_list[tree->a_const->ival->ival - 1]->res_target->val;
    if (!NODE_IS(tree, COLUMN_REF) || tree->column_ref->n_fields != 1)
        return tree;
    const char *name = node_string(tree->column_ref->fields[0]);
    for (const struct range *range = lowering->ranges; range && range->level == lowering->level;
         range = range->outer)
        if (names_have(&range->columns.names, name))
            return tree;
    for (size_t i = 0; i < select->n_target_list; i++)
        if (strcmp(target_name(select->target_list[i]->res_target), name) == 0)
            return select->target_list[i]->res_target->val;
    return tree;
}

struct query open_groups(struct lowering *lowering, const struct query *input,
                         const PgQuery__SelectStmt *select) {
    struct aggregation *aggregation = NEW(lowering->arena, struct aggregation);
    *aggregation = (struct aggregation){*input, *lowering, variable_count(lowering), .keys = {0}};
    EACH (source, input->sources)
        if (source->variables.first < aggregation->first_variable)
            aggregation->first_variable = source->variables.first;
    for (size_t i = 0; i < select->n_group_clause; i++) {
        if (NODE_IS(select->group_clause[i], GROUPING_SET))
            refuse_keyword(lowering, -1, "group", "GROUPING SETS, ROLLUP or CUBE");
        PUSH(lowering->arena, aggregation->keys,
             lower_for_rows(lowering, &aggregation->input,
                            group_expression(lowering, select, select->group_clause[i])));
    }
    lowering->aggregate = aggregation;
    return (struct query){.grouped = true};
}

/* The variables of the input that the groups' own clauses use. A group takes them from its first
 * row. */
static struct columns carried_variables(struct lowering *lowering, const struct query *groups) {
    bool *used = new_marks(lowering);
    mark_code(&groups->compute, NULL, used, NULL);
    mark_used(used, row_of(lowering, &groups->columns));
    EACH (test, groups->tests) {
        mark_used(used, test->condition);
        mark_code(&test->code, NULL, used, NULL);
    }
    EACH (key, groups->order)
        mark_used(used, key->value);
    EACH (value, groups->distinct)
        mark_used(used, *value);
    struct columns carried = {0};
    for (size_t i = 0; i < variable_count(lowering); i++)
        if (used[i] &&
            query_uses(&lowering->aggregate->input, lowering->unit->variables.items[i], NULL))
            add_column(lowering, &carried, "carried", lowering->unit->variables.items[i]);
    return carried;
}

static bool same_expr(const struct expr *a, const struct expr *b) {
    bool same = a->op == b->op && a->index == b->index && a->count == b->count &&
                value_equals(a->constant, b->constant);
    for (size_t i = 0; same && i < a->count; i++)
        same = same_expr(a->operands[i], b->operands[i]);
    return same;
}

/* The rows are folded in one order, so the aggregates that ask for one must agree. */
static void sort_input(struct lowering *lowering, struct aggregation *aggregation) {
    struct query *input = &aggregation->input;
    EACH (call, aggregation->calls) {
        const struct query *own = &call->sorted;
        for (size_t i = 0; i < own->order.count && i < input->order.count; i++)
            if (!same_expr(own->order.items[i].value, input->order.items[i].value) ||
                own->order.items[i].descending != input->order.items[i].descending)
                refuse(lowering, -1, "aggregates of one query that sort its rows differently");
        if (own->order.count > input->order.count)
            input->order = own->order;
    }
}

/* Each call's filter, and then its arguments. */
static void add_inputs(struct lowering *lowering, struct aggregation *aggregation) {
    EACH (call, aggregation->calls) {
        add_column(lowering, &aggregation->input.columns, "filter",
                   call->filter ? call->filter : expr_boolean(lowering->arena, true));
        EACH (argument, call->arguments)
            add_column(lowering, &aggregation->input.columns, "argument", *argument);
    }
}

struct folding {
    struct aggregation *aggregation;
    struct columns starts;
    const struct gathered **seen; /* by call: for DISTINCT, the keys and arguments so far */
};

static struct folding open_folding(struct lowering *lowering, struct aggregation *aggregation) {
    struct folding folding = {
        aggregation,
        .seen = NEW_ARRAY(lowering->arena, const struct gathered *, aggregation->calls.count)};
    for (size_t i = 0; i < aggregation->calls.count; i++) {
        const struct aggregate_call *call = &aggregation->calls.items[i];
        add_column(lowering, &folding.starts, call->name, aggregate_start(lowering, call));
        struct columns like = {.values = {aggregation->keys.items, aggregation->keys.count, 0}};
        PUSH(lowering->arena, like.values, call->arguments.items[0]);
        if (call->distinct)
            folding.seen[i] = gather_open(lowering, &like, false);
    }
    sort_input(lowering, aggregation);
    add_inputs(lowering, aggregation);
    return folding;
}

static void emit_steps(struct lowering *lowering, const struct folding *folding,
                       const struct expr *states, expr_list keys,
                       const struct expr *const *inputs) {
    for (size_t i = 0; i < folding->aggregation->calls.count; i++) {
        const struct aggregate_call *call = &folding->aggregation->calls.items[i];
        struct lowering inside = *lowering;
        enter_if(&inside, call->filter ? inputs[0] : NULL);
        if (call->distinct) {
            expr_list row = {keys.items, keys.count, 0};
            PUSH(lowering->arena, row, inputs[1]);
            enter_if(&inside,
                     null_test(&inside, gather_find(&inside, folding->seen[i], &row), false));
            gather_add(&inside, folding->seen[i], &row);
        }
        emit_assign(&inside, states->operands[i],
                    aggregate_step(&inside, call, states->operands[i], inputs + 1));
        inputs += 1 + call->arguments.count;
    }
}

static void emit_results(struct lowering *lowering, const struct aggregation *aggregation,
                         const struct expr *states) {
    for (size_t i = 0; i < aggregation->calls.count; i++)
        emit_assign(lowering, aggregation->calls.items[i].result,
                    aggregate_finish(lowering, &aggregation->calls.items[i], states->operands[i]));
}

static void emit_one_group(struct lowering *lowering, struct aggregation *aggregation) {
    bool scans = scan_of(lowering, &aggregation->input) && !aggregation->input.compute.count;
    EACH (call, aggregation->calls)
        scans &= aggregate_can_scan(call);
    if (scans) {
        EACH (call, aggregation->calls)
            emit_assign(lowering, call->result, aggregate_scan(lowering, call, aggregation->input));
        return;
    }
    struct folding folding = open_folding(lowering, aggregation);
    const struct expr *states = emit_variable(lowering, row_of(lowering, &folding.starts));
    struct lowering inside = *lowering;
    struct columns row = enter_rows(&inside, &aggregation->input);
    emit_steps(&inside, &folding, states, (expr_list){0}, row.values.items);
    emit_results(lowering, aggregation, states);
}

static void emit_groups(struct lowering *lowering, struct aggregation *aggregation,
                        const struct columns *carried, struct query *groups) {
    struct columns *columns = &aggregation->input.columns;
    EACH (key, aggregation->keys)
        add_column(lowering, columns, "key", *key);
    EACH (variable, carried->values)
        add_column(lowering, columns, "carried", *variable);
    size_t head = columns->values.count;
    const struct gathered *heads = gather_open(lowering, columns, false);
    struct folding folding = open_folding(lowering, aggregation);
    const struct gathered *totals = gather_open(lowering, &folding.starts, false);
    struct lowering inside = *lowering;
    expr_list row = enter_rows(&inside, &aggregation->input).values;
    expr_list keys = {row.items, aggregation->keys.count, 0};
    const struct expr *index = emit_variable(&inside, gather_find(&inside, heads, &keys));
    struct lowering first = inside;
    enter_if(&first, null_test(&first, index, false));
    gather_add(&first, heads, &(expr_list){row.items, head, 0});
    gather_add(&first, totals, &folding.starts.values);
    emit_assign(&first, index, gather_count(&first, heads));
    struct columns held = gather_at(&inside, totals, index);
    const struct expr *states = emit_variable(&inside, row_of(&inside, &held));
    emit_steps(&inside, &folding, states, keys, row.items + head);
    held = fields_of(&inside, states, "");
    gather_set(&inside, totals, index, &held.values);

    struct source_of_rows source;
    inside = open_source(lowering, &source);
    source.variables.first = aggregation->first_variable;
    index = new_variable(&inside, "group", INTEGER_TYPE(32));
    enter_range(&inside, index, expr_integer(inside.arena, 1), gather_count(&inside, heads));
    row = gather_at(&inside, heads, index).values;
    emit_assign(&inside, row_of(&inside, carried),
                row_of(&inside, &(struct columns){
                                    .values = {row.items + keys.count, head - keys.count, 0}}));
    held = gather_at(&inside, totals, index);
    emit_results(&inside, aggregation, row_of(&inside, &held));
    close_source(&inside, &source, groups);
}

void close_groups(struct lowering *lowering, struct query *groups) {
    struct aggregation *aggregation = lowering->aggregate;
    struct columns carried = carried_variables(lowering, groups);
    groups->grouped = false;
    if (!aggregation->keys.count && carried.values.count)
        reject(lowering, -1, "a column beside an aggregate needs GROUP BY");
    if (lowering->error->failed)
        return;
    if (aggregation->keys.count) {
        emit_groups(lowering, aggregation, &carried, groups);
        return;
    }
    emit_one_group(lowering, aggregation);
    if (!groups->tests.count) {
        emit_code(lowering, &groups->compute);
        groups->compute = (statement_list){0};
    }
}

/* What INSERT, UPDATE and DELETE share: the target, RETURNING and defaults. */
#include "sql/modify.h"

bool is_modification(const node *tree) {
    return NODE_IS(tree, INSERT_STMT) || NODE_IS(tree, UPDATE_STMT) || NODE_IS(tree, DELETE_STMT);
}

row_values no_values(struct lowering *lowering, const struct table *table) {
    return NEW_ARRAY(lowering->arena, const struct expr *, table->columns.count);
}

static struct fragment domain_default(struct type type) {
    const struct type_definition *domain = type.named ? type.named->domain : NULL;
    for (size_t i = domain ? domain->constraints.count : 0; i-- > 0;) {
        struct fragment fragment = domain->constraints.items[i];
        if (fragment.tree->constraint->contype == PG_QUERY__CONSTR_TYPE__CONSTR_DEFAULT)
            return (struct fragment){fragment.parsed, fragment.tree->constraint->raw_expr};
    }
    return (struct fragment){0};
}

const struct expr *default_of(struct lowering *lowering, const struct relation *relation,
                              size_t index) {
    const struct column *column = &relation->table->columns.items[index];
    if (column->drawn_from)
        return relabel(lowering, draw_number(lowering, column->drawn_from), column->type);
    struct fragment value = relation->columns.items[index]->value;
    value = column->generated ? (struct fragment){0}
            : value.tree      ? value
                              : domain_default(column->type);
    struct lowering inside = lowering_within(lowering, &relation->object, value.parsed);
    return value.tree ? lower_as(&inside, value.tree, column->type)
                      : null_of(lowering, column->type);
}

size_t target_column(struct lowering *lowering, const struct relation *relation,
                     const PgQuery__ResTarget *target, bool *named) {
    const struct column_definition *column = relation_column(relation, target->name);
    if (!column)
        reject(lowering, target->location, "%s",
               no_such_column(lowering->arena, relation->table, target->name));
    else if (named[column->index])
        reject(lowering, target->location, "column \"%s\" is named twice", target->name);
    else
        named[column->index] = true;
    return column && !lowering->error->failed ? column->index : NOT_FOUND;
}

const char *target_alias(const PgQuery__RangeVar *name) {
    return name->alias ? name->alias->aliasname : name->relname;
}

bool open_change(struct lowering *lowering, struct change *change, struct relation *relation,
                 int location) {
    if (relation->view)
        refuse(lowering, location, "writing to a view");
    if (!inherit_error(lowering, relation->object.refusal) ||
        !inherit_error(lowering, relation->write_refusal))
        return false;
    *change = (struct change){relation, relation->table, .result.relation = relation};
    change->result.count =
        emit_variable(lowering, expr_constant(lowering->arena, value_integer(0), INTEGER_TYPE(64)));
    return true;
}

void lower_returning(struct lowering *lowering, struct change *change, const char *alias,
                     node *const *targets, size_t count) {
    if (!count)
        return;
    struct lowering inside = *lowering;
    struct query *returning = &change->returning;
    change->after = add_table(&inside, returning, change->relation, alias);
    /* The target comes first, for the sake of "*". */
    const struct range *others = inside.ranges;
    while (inside.ranges && inside.ranges->level == inside.level)
        inside.ranges = inside.ranges->outer;
    const struct range *outer = inside.ranges;
    add_row_range(&inside, change->relation, alias, change->after.cells)->variables =
        change->after.variables;
    const struct range **link = &inside.ranges;
    for (; others != outer; others = others->outer) {
        if (others->relation == change->relation && strcmp(others->alias, alias) == 0)
            continue;
        struct range *copy = arena_copy(inside.arena, others, 1, sizeof *others);
        copy->outer = *link;
        *link = copy;
        link = &copy->outer;
    }
    returning->grouped = true;
    lower_targets(&inside, returning, targets, count);
    change->context = inside;
    change->targets = targets;
    change->target_count = count;
}

void start_rows(struct lowering *lowering, struct change *change, bool many) {
    if (change->after.cells)
        change->result.rows =
            gather_open(lowering, &change->returning.columns, change->single || !many);
    change->stage = enter_stage(lowering);
}

static void lower_update(struct lowering *lowering, struct change *change, const node *tree,
                         bool many) {
    const PgQuery__UpdateStmt *update = NODE_IS(tree, UPDATE_STMT) ? tree->update_stmt : NULL;
    const PgQuery__DeleteStmt *delete = tree->delete_stmt;
    const PgQuery__RangeVar *name = update ? update->relation : delete->relation;
    struct query query = {0};
    struct source_of_rows target =
        add_table(lowering, &query, change->relation, target_alias(name));
    refuse_changed(lowering, change->relation, name->location);
    add_row_range(lowering, change->relation, target.alias, target.cells)->variables =
        target.variables;
    lower_from(lowering, &query, update ? update->from_clause : delete->using_clause,
               update ? update->n_from_clause : delete->n_using_clause);
    lower_tests(lowering, &query, update ? update->where_clause : delete->where_clause);
    query.target = target.cells;
    narrow_query(lowering, &query);
    row_values values = update ? lower_settings(lowering, change, &query, update->target_list,
                                                update->n_target_list)
                               : NULL;
    lower_returning(lowering, change, target.alias,
                    update ? update->returning_list : delete->returning_list,
                    update ? update->n_returning_list : delete->n_returning_list);
    if (!lowering->error->failed)
        change_rows(lowering, change, &query, values, many);
}

struct modified lower_modify(struct lowering *lowering, const node *tree, bool many) {
    const PgQuery__InsertStmt *insert = NODE_IS(tree, INSERT_STMT) ? tree->insert_stmt : NULL;
    const PgQuery__UpdateStmt *update = NODE_IS(tree, UPDATE_STMT) ? tree->update_stmt : NULL;
    const PgQuery__DeleteStmt *delete = tree->delete_stmt;
    if (lowering->read_only)
        reject(lowering, -1, "a STABLE or IMMUTABLE function must not write");
    struct lowering inner = enter_query(lowering, insert   ? insert->with_clause
                                                  : update ? update->with_clause
                                                           : delete->with_clause);
    const PgQuery__RangeVar *name = insert   ? insert->relation
                                    : update ? update->relation
                                             : delete->relation;
    struct relation *relation = find_relation(&inner, name);
    struct change change;
    if (!relation || !open_change(&inner, &change, relation, name->location))
        return (struct modified){.count = expr_integer(lowering->arena, 0)};
    if (insert)
        lower_insert(&inner, &change, insert, many);
    else
        lower_update(&inner, &change, tree, many);
    if (change.result.rows && !many && !change.single)
        emit_abort(lowering,
                   expr_test(lowering->arena, EXPR_LESS, expr_integer(lowering->arena, 1),
                             change.result.count),
                   "P0003", "query returned more than one row");
    return change.result;
}

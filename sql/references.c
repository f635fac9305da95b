/* Foreign keys. A child locks its parent, and a parent that goes looks for its children. */
#include "sql/modify.h"

static bool parts_touched(const key_part_list *parts, const struct expr *const *values) {
    EACH (part, *parts)
        if (!values || values[part->column->index])
            return true;
    return false;
}

bool references_touched(const struct relation *relation, const struct expr *const *values) {
    EACH (referrer, relation->referrers)
        if (parts_touched(&(*referrer)->parent_parts, values))
            return true;
    return false;
}

bool refers_to_itself(const struct relation *relation) {
    EACH (referrer, relation->referrers)
        if ((*referrer)->owner == relation)
            return true;
    return false;
}

static expr_list kept_values(struct lowering *lowering, const key_part_list *parts,
                             const struct expr *const *row) {
    expr_list values = {0};
    EACH (part, *parts)
        PUSH(lowering->arena, values, emit_kept(lowering, row[part->column->index]));
    return values;
}

static struct query rows_with(struct lowering *lowering, const struct relation *relation,
                              const key_part_list *parts, const expr_list *values) {
    struct query query = {0};
    if (!inherit_error(lowering, relation->object.refusal))
        return query;
    struct source_of_rows table = add_table(lowering, &query, relation, "");
    for (size_t i = 0; i < parts->count && i < values->count; i++)
        add_test(lowering, &query,
                 apply_operator(lowering, "=", table.cells[parts->items[i].column->index],
                                values->items[i], -1));
    return query;
}

static const struct expr *has_parent(struct lowering *lowering, const struct constraint *key,
                                     const expr_list *values) {
    struct query parent = rows_with(lowering, key->parent, &key->parent_parts, values);
    parent.scan.lock = LOCK_REFERENCE;
    parent.scan.contention.mode = MODE_FOR_KEY_SHARE;
    return emit_exists(lowering, &parent);
}

static const struct expr *has_child(struct lowering *lowering, const struct constraint *key,
                                    const expr_list *values) {
    struct query children = rows_with(lowering, key->owner, &key->parts, values);
    return emit_exists(lowering, &children);
}

static void violate(struct lowering *lowering, const struct expr *condition,
                    const struct constraint *key) {
    emit_abort(lowering, condition, "23503",
               arena_format(lowering->arena, "foreign key \"%s\" is violated", key->name));
}

/* No block of the routine is around its commit. */
static void enter_commit(struct lowering *lowering) {
    enter_deferred(lowering, lowering->unit->whole, true);
    lowering->handler = NULL;
    lowering->step = NULL;
    lowering->lazy = lowering->optional = false;
}

static void check_child(struct lowering lowering, const struct constraint *key,
                        const struct expr *const *row) {
    expr_list values = kept_values(&lowering, &key->parts, row);
    const struct expr *all = row_of(&lowering, &(struct columns){.values = values});
    if (*key->tree->fk_matchtype == 'f' && values.count > 1)
        violate(&lowering,
                expr_not(lowering.arena,
                         expr_test(lowering.arena, EXPR_OR, null_test(&lowering, all, true),
                                   null_test(&lowering, all, false))),
                key);
    enter_if(&lowering, null_test(&lowering, all, true));
    if (key->deferred)
        enter_commit(&lowering);
    enter_if(&lowering, expr_not(lowering.arena, has_parent(&lowering, key, &values)));
    /* By the commit, the child may be gone. */
    violate(&lowering, key->deferred ? has_child(&lowering, key, &values) : NULL, key);
}

static row_values child_values(struct lowering *lowering, const struct constraint *key, char action,
                               const struct expr *const *parent) {
    const struct table *table = key->owner->table;
    row_values values = no_values(lowering, table);
    for (size_t i = 0; i < key->parts.count; i++) {
        const struct column_definition *column = key->parts.items[i].column;
        struct type type = table->columns.items[column->index].type;
        bool listed = parent || !key->tree->n_fk_del_set_cols;
        for (size_t j = 0; j < key->tree->n_fk_del_set_cols; j++)
            listed |= strcmp(node_string(key->tree->fk_del_set_cols[j]), column->name) == 0;
        if (listed)
            values[column->index] =
                action == 'c' && parent
                    ? coerce(lowering, parent[key->parent_parts.items[i].column->index], type,
                             COERCE_ASSIGN, -1)
                : action == 'd' ? default_of(lowering, key->owner, column->index)
                                : null_of(lowering, type);
    }
    return values;
}

/* `parent` is the parent's new row, or NULL if it was deleted. */
static void cascade(struct lowering *lowering, struct constraint *key, char action,
                    const expr_list *old, const struct expr *const *parent) {
    struct change change;
    if (key->cascading)
        reject(lowering, -1, "not supported: foreign key \"%s\" cascading to itself", key->name);
    if (!open_change(lowering, &change, key->owner, -1))
        return;
    key->cascading = true;
    struct query children = rows_with(lowering, key->owner, &key->parts, old);
    change_rows(lowering, &change, &children,
                action == 'c' && !parent ? NULL : child_values(lowering, key, action, parent),
                false);
    key->cascading = false;
}

static void check_parent(struct lowering lowering, const struct constraint *key,
                         const struct expr *const *old, const struct expr *const *row) {
    expr_list values = kept_values(&lowering, &key->parent_parts, old);
    if (row) {
        expr_list now = kept_values(&lowering, &key->parent_parts, row);
        enter_if(
            &lowering,
            expr_not(lowering.arena,
                     values_same(&lowering, row_of(&lowering, &(struct columns){.values = values}),
                                 row_of(&lowering, &(struct columns){.values = now}))));
    }
    char action = *(row ? key->tree->fk_upd_action : key->tree->fk_del_action);
    if (action && strchr("cnd", action)) {
        cascade(&lowering, (struct constraint *)key, action, &values, row);
        return;
    }
    if (key->deferred && action != 'r')
        enter_commit(&lowering);
    enter_if(&lowering, has_child(&lowering, key, &values));
    violate(&lowering,
            action == 'r' ? NULL : expr_not(lowering.arena, has_parent(&lowering, key, &values)),
            key);
}

void emit_references(struct lowering *outer, const struct relation *relation,
                     const struct expr *const *old, row_values values) {
    struct lowering *lowering = (struct lowering[]){*outer};
    lowering->snapshot = NULL;
    row_values row = values ? overlaid(lowering, relation->table, old, values) : NULL;
    EACH (referrer, relation->referrers)
        if (old && parts_touched(&(*referrer)->parent_parts, values) && !lowering->error->failed)
            check_parent(*lowering, *referrer, old, row);
    EACH (constraint, relation->constraints)
        if ((*constraint)->parent && row && parts_touched(&(*constraint)->parts, values) &&
            !lowering->error->failed)
            check_child(*lowering, *constraint, row);
}

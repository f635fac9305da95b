#include "sql/statements.h"

const struct expr *lower_procedure_call(struct lowering *lowering, const PgQuery__CallStmt *call,
                                        struct callee *callee) {
    expr_list values = lower_all(lowering, call->funccall->args, call->funccall->n_args);
    if (!resolve_procedure(lowering, call->funccall, &values, callee))
        return null_of(lowering, TEXT_TYPE);
    return inline_call(lowering, callee);
}

static void lower_set(struct lowering *lowering, const PgQuery__VariableSetStmt *set) {
    check_setting(lowering, set->name, set->n_args ? tree_text(set->args[0]) : NULL, -1);
    if (strchr(set->name, '.'))
        set_setting(lowering, set->name,
                    set->n_args == 1 ? lower_expr(lowering, set->args[0])
                                     : text_constant(lowering, ""));
}

void lower_utility(struct lowering *lowering, const node *tree) {
    switch (tree->node_case) {
    case PG_QUERY__NODE__NODE_VARIABLE_SET_STMT:
        lower_set(lowering, tree->variable_set_stmt);
        break;
    case PG_QUERY__NODE__NODE_LOCK_STMT:
        lower_table_lock(lowering, tree->lock_stmt);
        break;
    case PG_QUERY__NODE__NODE_NOTIFY_STMT:
    case PG_QUERY__NODE__NODE_LISTEN_STMT:
    case PG_QUERY__NODE__NODE_UNLISTEN_STMT:
    case PG_QUERY__NODE__NODE_VACUUM_STMT:
    case PG_QUERY__NODE__NODE_GRANT_STMT:
    case PG_QUERY__NODE__NODE_COMMENT_STMT:
        break;
    default:
        refuse(lowering, -1,
               arena_format(lowering->arena, "%s inside a routine",
                            statement_name(lowering->arena, lowering->parsed)));
    }
}

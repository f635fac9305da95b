/* The names that PostgreSQL gives result columns. ORDER BY and a RECORD's fields go by them. */
#include "sql/query.h"

static const char *subquery_name(const PgQuery__SubLink *link) {
    const PgQuery__SelectStmt *select = link->subselect->select_stmt;
    switch (link->sub_link_type) {
    case PG_QUERY__SUB_LINK_TYPE__EXISTS_SUBLINK:
        return "exists";
    case PG_QUERY__SUB_LINK_TYPE__ARRAY_SUBLINK:
        return "array";
    case PG_QUERY__SUB_LINK_TYPE__EXPR_SUBLINK:
        return select->n_target_list ? target_name(select->target_list[0]->res_target) : NULL;
    default:
        return NULL;
    }
}

/* A cast or a CASE has a weak name, which yields to one from inside it. */
static const char *figure_name(const node *tree, bool *weak) {
    *weak = false;
    switch (tree ? tree->node_case : PG_QUERY__NODE__NODE__NOT_SET) {
    case PG_QUERY__NODE__NODE_COLUMN_REF:
        return node_string(tree->column_ref->fields[tree->column_ref->n_fields - 1]);
    case PG_QUERY__NODE__NODE_FUNC_CALL:
        return node_string(tree->func_call->funcname[tree->func_call->n_funcname - 1]);
    case PG_QUERY__NODE__NODE_A_INDIRECTION:
        return figure_name(tree->a_indirection->arg, weak);
    case PG_QUERY__NODE__NODE_COALESCE_EXPR:
        return "coalesce";
    case PG_QUERY__NODE__NODE_A_ARRAY_EXPR:
        return "array";
    case PG_QUERY__NODE__NODE_MIN_MAX_EXPR:
        return tree->min_max_expr->op == PG_QUERY__MIN_MAX_OP__IS_GREATEST ? "greatest" : "least";
    case PG_QUERY__NODE__NODE_A_EXPR:
        return tree->a_expr->kind == PG_QUERY__A__EXPR__KIND__AEXPR_NULLIF ? "nullif" : NULL;
    case PG_QUERY__NODE__NODE_SUB_LINK:
        return subquery_name(tree->sub_link);
    case PG_QUERY__NODE__NODE_TYPE_CAST:
    case PG_QUERY__NODE__NODE_CASE_EXPR:
        break;
    default:
        return NULL;
    }
    const PgQuery__TypeName *type = NODE_IS(tree, TYPE_CAST) ? tree->type_cast->type_name : NULL;
    const char *inner = figure_name(type ? tree->type_cast->arg : tree->case_expr->defresult, weak);
    if (inner && !*weak)
        return inner;
    *weak = true;
    return type ? node_string(type->names[type->n_names - 1]) : "case";
}

const char *target_name(const PgQuery__ResTarget *target) {
    const char *name = *target->name ? target->name : figure_name(target->val, &(bool){false});
    return name ? name : "?column?";
}

node *const *result_columns(const node *statement, size_t *count) {
    switch (statement->node_case) {
    case PG_QUERY__NODE__NODE_SELECT_STMT:
        *count = statement->select_stmt->n_target_list;
        return statement->select_stmt->target_list;
    case PG_QUERY__NODE__NODE_INSERT_STMT:
        *count = statement->insert_stmt->n_returning_list;
        return statement->insert_stmt->returning_list;
    case PG_QUERY__NODE__NODE_UPDATE_STMT:
        *count = statement->update_stmt->n_returning_list;
        return statement->update_stmt->returning_list;
    case PG_QUERY__NODE__NODE_DELETE_STMT:
        *count = statement->delete_stmt->n_returning_list;
        return statement->delete_stmt->returning_list;
    default:
        *count = 0;
        return NULL;
    }
}

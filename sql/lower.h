/* What the parts of sql/ share while they lower parse trees to the IR. The first error is kept and
 * lowering goes on with harmless stand-ins, so only the outer loops need to check for one. */
#pragma once

#include "core/program.h"
#include "sql/passage.h"

struct field {
    const char *name;
    const struct expr *variable;
    bool read_only; /* of a RECORD: it had a length or precision, which its variable lacks */
};

/* A name that PL/pgSQL declares: a scalar, or a record of scalars. */
struct declared {
    const char *name;
    const struct expr *variable; /* NULL for a record */
    LIST(struct field) fields;
    bool open;       /* a RECORD, which takes the fields of whatever it is given */
    bool reshaped;   /* a RECORD that was given rows of different shapes */
    bool used_whole; /* by IS NULL, ".*" or RETURN */
    bool not_null;
    bool constant;
};

/* A block or a loop. */
struct scope {
    struct scope *outer;
    const char *label;
    LIST(struct declared *) names;
    bool is_loop;
    size_t exit_label;
    size_t continue_label;
};

/* A table in a FROM clause. */
struct range {
    const struct range *outer;
    const struct table *table;
    const char *alias;
    size_t row;
    bool out_of_reach; /* it belongs to an enclosing query */
};

enum name_conflict { CONFLICT_ERROR, CONFLICT_USE_VARIABLE, CONFLICT_USE_COLUMN };

struct lowering {
    struct arena *arena;
    struct error *error;
    struct program *program;
    const struct parsed *parsed;
    /* Within a routine: */
    struct routine *routine;
    statement_list *out;
    struct scope *scope;
    expr_list parameters; /* by $n */
    enum name_conflict conflict;
    bool read_only; /* STABLE or IMMUTABLE */
    const struct site *site;
    size_t patch_token; /* where an UPDATE could go before this statement, or NOT_FOUND */
    /* Within a query: */
    const struct range *ranges;
    const struct expr *guard; /* a subquery is evaluated only if this holds; NULL: always */
    bool lazy; /* in a subquery, which PostgreSQL evaluates only if it turns out to be needed */
    struct aggregation *aggregate; /* NULL where aggregates are not allowed */
};

/* emit.c: errors, variables and statements. Both error functions return a NULL constant. */

__attribute__((format(printf, 3, 4))) const struct expr *
reject(struct lowering *lowering, int location, const char *format, ...);
const struct expr *refuse(struct lowering *lowering, int location, const char *construct);
/* Refuses the construct that a keyword starts, pointing at its first use after `location`. */
void refuse_keyword(struct lowering *lowering, int location, const char *keyword,
                    const char *construct);
const struct expr *null_of(struct lowering *lowering, struct type type);
const struct expr *new_variable(struct lowering *lowering, const char *name, struct type type);
size_t new_label(struct lowering *lowering);
struct statement *emit(struct lowering *lowering, enum statement_kind kind);
void emit_assign(struct lowering *lowering, const struct expr *variable, const struct expr *value);
/* Evaluates an expression now, and returns a variable or a constant that keeps its value. */
const struct expr *emit_kept(struct lowering *lowering, const struct expr *value);
struct statement *emit_if(struct lowering *lowering, const struct expr *condition);
/* `condition` NULL: always. */
void emit_abort(struct lowering *lowering, const struct expr *condition, const char *message);
void emit_leave(struct lowering *lowering, const struct expr *condition, size_t label);

/* names.c */

struct declared *declare(struct lowering *lowering, const char *name, const struct expr *variable);
/* Resolves name, label.name, record.field or label.record.field, as a scalar or a record. */
struct declared *find_declared(struct lowering *lowering, const char *const *parts, size_t count);
const struct expr *lower_name(struct lowering *lowering, const PgQuery__ColumnRef *reference);
/* A RECORD's fields are known from the text, not from the run. That is right for uses of the whole
 * record only if it has one shape, which is known by then; anything else is refused. */
void use_whole_record(struct lowering *lowering, struct declared *record, int location);
/* The record that an expression names, or NULL. */
struct declared *named_record(struct lowering *lowering, const node *tree);
/* The last part of a name whose schema, if it has one, is `schema`; else refuses it. */
const char *plain_name(struct lowering *lowering, node *const *parts, size_t count,
                       const char *schema, int location);
const char *relation_name(struct lowering *lowering, const PgQuery__RangeVar *relation);
/* Brings a table into scope as row `row`. NULL on error. */
struct range *enter_table(struct lowering *lowering, const PgQuery__RangeVar *relation, size_t row);
const struct expr *column_of(struct lowering *lowering, const struct table *table, size_t row,
                             size_t column);

/* types.c */

enum coercion { COERCE_ASSIGN, COERCE_EXPLICIT };

struct type lower_type(struct lowering *lowering, const PgQuery__TypeName *name);
/* The type without its length or precision, as a parameter has it. */
struct type type_unlimited(struct type type);
const struct expr *coerce(struct lowering *lowering, const struct expr *value, struct type type,
                          enum coercion how, int location);
/* Gives the values one type, as CASE and comparisons need. If `convert` is false, numbers of
 * different types stay as they are. */
struct type unify(struct lowering *lowering, const struct expr **values, size_t count, bool convert,
                  int location);

const struct expr *append_item(struct lowering *lowering, const struct expr *array,
                               const struct expr *item, int location);

/* expression.c, operators.c, functions.c */

const struct expr *lower_expr(struct lowering *lowering, const node *tree);
const struct expr *lower_as(struct lowering *lowering, const node *tree, struct type type);
/* NULL for a missing clause. */
const struct expr *lower_condition(struct lowering *lowering, const node *tree);
/* Lowers an operand that is evaluated only if `condition` holds. */
const struct expr *lower_guarded(struct lowering *lowering, const node *tree,
                                 const struct expr *condition);
/* Refuses a constructed expression that is past the limits of size. */
const struct expr *within_limits(struct lowering *lowering, const struct expr *expr, int location);
const struct expr *is_not_true(struct lowering *lowering, const struct expr *condition);
/* Whether the item can be compared with the array's items as they are. */
bool can_look_up(struct type item, struct type array);
const struct expr *lower_operator(struct lowering *lowering, const PgQuery__AExpr *tree);
const struct expr *apply_operator(struct lowering *lowering, const char *name,
                                  const struct expr *left, const struct expr *right, int location);
bool is_builtin_function(const struct lowering *lowering, const char *name);
const struct expr *lower_call(struct lowering *lowering, const PgQuery__FuncCall *call);

/* select.c, column_name.c, fetch.c, subquery.c, aggregate.c */

/* The columns of a result. */
struct columns {
    expr_list values;
    LIST(const char *) names;
};

/* A SELECT before anything is emitted for its rows. With no scan it has one row, if `condition`
 * holds. */
struct query {
    struct scan *scan;
    const struct expr *condition;
    struct columns columns;
};

struct aggregation {
    const struct scan *scan;
    bool used;
};

/* The result of a statement, in variables. */
struct fetched {
    struct columns columns; /* NULL in each if no row was found */
    const struct expr *found;
};

struct scan *new_scan(struct lowering *lowering, const struct table *table,
                      const struct expr *where);
struct scan *copy_scan(struct lowering *lowering, const struct scan *scan);
/* Emits a statement over a scan. Call note_reads once its expressions are in. */
struct statement *emit_scan(struct lowering *lowering, enum statement_kind kind,
                            const struct scan *scan);
void note_reads(struct lowering *lowering, struct statement *statement);
const char *target_name(const PgQuery__ResTarget *target);
struct columns lower_targets(struct lowering *lowering, node *const *targets, size_t count);
/* Makes `statement` put the columns into new variables, and returns those. */
struct columns bind_columns(struct lowering *lowering, struct statement *statement,
                            const struct columns *columns);
struct query lower_query(struct lowering *lowering, const node *tree);
/* The query with a further condition on its rows. */
struct query query_where(struct lowering *lowering, struct query query,
                         const struct expr *condition);
/* Emits a loop over the rows, gives their variables, and returns its body. */
statement_list *emit_each(struct lowering *lowering, const struct query *query,
                          struct columns *columns);
/* Fetches the first row. With `at_most_one`, a second one aborts. */
struct fetched emit_first(struct lowering *lowering, const struct query *query, bool at_most_one);
const struct expr *emit_exists(struct lowering *lowering, const struct query *query);
/* Collects the first column in an array, which is `empty` if there are no rows. */
const struct expr *emit_collect(struct lowering *lowering, const struct query *query,
                                struct value empty);
const struct expr *lower_subquery(struct lowering *lowering, const PgQuery__SubLink *link);
void lower_order(struct lowering *lowering, node *const *keys, size_t count, struct query *query);
bool is_aggregate(const char *name);
const struct expr *lower_aggregate(struct lowering *lowering, const char *name,
                                   const PgQuery__FuncCall *call);

/* modify.c: INSERT, UPDATE and DELETE. With RETURNING, more than one row aborts. */

struct fetched lower_modify(struct lowering *lowering, const node *tree);

/* schema.c, assume.c */

void lower_table(struct lowering *lowering, const PgQuery__CreateStmt *create);
/* Reads the "-- visar:" comments of a file. */
void lower_directives(struct lowering *lowering, const struct passage *file);
/* Refuses such comments where they have no meaning. */
void refuse_directives(struct lowering *lowering, const struct passage *body);

/* routine.c */

void lower_routine(struct lowering *lowering, const PgQuery__CreateFunctionStmt *create);

/* What the parts of sql/ share while they lower parse trees to the IR. The first error is kept and
 * lowering goes on with harmless stand-ins, so only the outer loops need to check for one.
 *
 * Lowering an expression may emit statements, for a subquery or a call, and returns the pure rest.
 * A row, and an array of rows, is an EXPR_ROW with an operand for each field. */
#pragma once

#include "sql/catalog.h"

#define UUID_FUNCTIONS                                                                             \
    "gen_random_uuid uuid_generate_v1 uuid_generate_v1mc uuid_generate_v4 uuidv4 uuidv7"

/* In `row` of a constant array: its subscripts start at 0, as those of TG_ARGV do. */
enum { FROM_ZERO = 1 };

/* The columns of a result. */
struct columns {
    expr_list values;
    name_list names;
};

/* A name that a routine declares. */
struct declared {
    const char *name;
    const struct expr *variable;
    struct cursor *cursor;
    struct statement *reset; /* where a RECORD's fields are emptied */
    bool open;               /* a RECORD, which takes the fields of whatever it is given */
    bool reshaped;           /* a RECORD that was given rows of different shapes */
    bool used_whole;         /* as one value */
    bool not_null;
    bool constant;
};

/* A block or a loop. */
struct scope {
    struct scope *outer;
    const char *label;
    LIST(struct declared *) names;
    bool is_loop;
    bool sets_found;
    size_t exit_label;
    size_t continue_label;
};

/* The variables from `first` to before `end`. */
struct interval {
    size_t first;
    size_t end;
};

/* An item of a FROM clause. */
struct range {
    const struct range *outer;
    size_t level; /* of its query */
    const char *alias;
    struct columns columns;
    const struct relation *relation; /* if it is a table */
    struct interval variables;       /* those that change from row to row */
    name_list merged;                /* by USING, into an earlier range's */
    bool scalar;                     /* of a function that returns no rows: its name is the value */
    bool reordered;                  /* a bare * would have its columns in another order */
};

/* A scan that hands its rows to `cells`. Only those that something uses are read in the end. */
struct open_scan {
    struct statement *rows;
    struct statement *reset; /* may be NULL */
    const struct expr *const *cells;
};

/* Some code, with room before it and after it. */
struct stage {
    struct statement *before;
    struct statement *code;
    struct statement *after;
};

/* A part of a stage's code that runs after the rest of it: `always`, or else only if it would
 * change what the rest reads. */
struct deferral {
    struct stage stage;
    struct statement *body;
    bool always;
};

struct taken_given {
    const struct given *given;
    const struct expr *variable;
};

/* The scans that hand their rows to `cells` lock those that a later scan confirms. */
struct locked_source {
    const struct expr *const *cells;
    struct contention contention;
    bool skips;
};

/* One transaction, with all that it calls. */
struct unit {
    struct routine *routine;
    LIST(struct expr *) variables;
    LIST(struct taken_given) givens;
    LIST(struct open_scan) scans;
    LIST(struct locked_source) locked_sources;
    LIST(struct deferral) deferrals;
    struct stage whole; /* after it comes the commit */
    size_t statements;
    size_t opaque_calls;
    bool is_setup;
};

/* The nearest block with an EXCEPTION clause. */
struct handler {
    size_t label;
    const struct expr *state;
};

enum name_conflict { CONFLICT_ERROR, CONFLICT_USE_VARIABLE, CONFLICT_USE_COLUMN };

struct lowering {
    struct arena *arena;
    struct error *error;
    struct catalog *catalog;
    const struct parsed *parsed;
    name_list path;
    struct unit *unit;
    statement_list *out;
    const struct handler *handler;
    size_t depth;    /* of calls, triggers and views */
    size_t triggers; /* how many of those are triggers */
    /* Within a routine: */
    struct scope *scope;
    expr_list parameters; /* by $n */
    enum name_conflict conflict;
    bool read_only; /* STABLE or IMMUTABLE */
    const struct site *site;
    struct statement *step;
    struct statement *snapshot; /* NULL: each scan takes its own */
    size_t patch_token;         /* where an UPDATE could go before this statement, or NOT_FOUND */
    /* Within a query: */
    const struct range *ranges;
    size_t level;
    const struct common_table *common_tables;
    struct aggregation *aggregate; /* NULL where aggregates are not allowed */
    struct query *selecting;       /* whose select list this is, or NULL */
    const struct expr *guard;      /* code for an operand runs only if this holds; NULL: always */
    bool lazy;                     /* PostgreSQL evaluates this only if it turns out to be needed */
    bool optional;                 /* and then perhaps not for all of its rows */
    bool in_subquery;              /* of some caller */
    name_list set_path;            /* that the nearest caller with SET search_path has */
};

struct arguments;

/* emit.c: errors, variables and statements. Both error functions return a NULL constant. */

__attribute__((format(printf, 3, 4))) const struct expr *
reject(struct lowering *lowering, int location, const char *format, ...);
const struct expr *refuse(struct lowering *lowering, int location, const char *construct);
/* Refuses the construct that a keyword starts, pointing at its first use after `location`. */
void refuse_keyword(struct lowering *lowering, int location, const char *keyword,
                    const char *construct);
/* Once for each place, however often it is lowered. */
void warn(struct lowering *lowering, int location, const char *text);
/* Takes on an error that was kept, if there is one. Returns whether all is still well. */
bool inherit_error(struct lowering *lowering, const struct error *error);
/* A lowering with a routine of its own. */
struct lowering lowering_open(struct catalog *catalog, const struct parsed *parsed,
                              struct error *error);
/* For the text of a definition, which sees none of the names around its use. */
struct lowering lowering_within(struct lowering *outer, const struct object *object,
                                const struct parsed *parsed);
void start_site(struct lowering *lowering, const struct passage *passage, struct span span);
const struct expr *null_of(struct lowering *lowering, struct type type);
const struct expr *text_constant(struct lowering *lowering, const char *text);
const struct expr *new_variable(struct lowering *lowering, const char *name, struct type type);
size_t variable_count(const struct lowering *lowering);
size_t new_label(struct lowering *lowering);
struct statement *emit(struct lowering *lowering, enum statement_kind kind);
void emit_code(struct lowering *lowering, const statement_list *code);
void add_output(struct lowering *lowering, struct statement *statement, const struct expr *variable,
                const struct expr *value);
void emit_assign(struct lowering *lowering, const struct expr *variable, const struct expr *value);
/* A new variable that starts with the value. */
const struct expr *emit_variable(struct lowering *lowering, const struct expr *value);
/* Evaluates an expression now, and returns a variable or a constant that keeps its value. */
const struct expr *emit_kept(struct lowering *lowering, const struct expr *value);
/* Any value, which in the store is this one. */
const struct expr *emit_choice(struct lowering *lowering, const struct expr *value, bool not_null);
void emit_increment(struct lowering *lowering, const struct expr *variable);
struct statement *emit_if(struct lowering *lowering, const struct expr *condition);
/* These move into the new statement's body. */
size_t enter_block(struct lowering *lowering);
void enter_if(struct lowering *lowering, const struct expr *condition);
struct statement *enter_range(struct lowering *lowering, const struct expr *index,
                              const struct expr *first, const struct expr *last);
struct stage enter_stage(struct lowering *lowering);
void enter_deferred(struct lowering *lowering, struct stage stage, bool always);
/* Raises an error with that SQLSTATE. `condition` NULL: always. */
void emit_abort(struct lowering *lowering, const struct expr *condition, const char *code,
                const char *message);
void emit_raise(struct lowering *lowering, const struct expr *condition, const struct expr *code,
                const char *message);
void emit_leave(struct lowering *lowering, const struct expr *condition, size_t label);

/* usage.c: what code does. Marks are by variable. */

bool expr_uses(const struct expr *expr, struct interval variables);
bool code_uses(const statement_list *code, struct interval variables);
bool code_writes(const statement_list *code);
/* Whether it matters how often it runs. */
bool code_is_volatile(const statement_list *code);
/* Whether it writes, or takes a lock other than of a row. */
bool code_has_effects(const statement_list *code);
/* Whether the expression, which gave that code, calls a VOLATILE function that reads. Each call has
 * its own snapshots. */
bool reads_afresh(const node *tree, const statement_list *code);
bool *new_marks(struct lowering *lowering);
void mark_used(void *marks, const struct expr *expr);
/* Either kind of marks may be NULL. `skipped` and all within it is left out. */
void mark_code(const statement_list *code, const struct statement *skipped, bool *used,
               bool *assigned);
/* Whether the statement assigns to its `target`. */
bool has_target(const struct statement *statement);

/* interleaving.c: where others may run, and what is locked */

void start_step(struct lowering *lowering, const struct passage *passage, size_t token,
                bool in_sql);
/* For a query that PostgreSQL runs by itself. Within a STABLE function, all share the caller's. */
void take_snapshot(struct lowering *lowering);
/* Keeps the current step and snapshot, and ties the statement to the latter. */
void use_snapshot(struct lowering *lowering, struct statement *statement);
/* The pause at that token, or NULL. */
const struct pause *pause_at(struct catalog *catalog, const struct passage *passage, size_t token);
void lock_source(struct lowering *lowering, struct locked_source source);
/* Comes once the scans have their outputs. */
void settle_contention(struct lowering *lowering);
void lower_table_lock(struct lowering *lowering, const PgQuery__LockStmt *lock);
const struct expr *lower_advisory_lock(const struct arguments *call);

/* finish.c */

/* Completes the unit's scans and deferrals, and numbers the variables that are left. */
void finish_routine(struct lowering *lowering);

/* composite.c: operations that also take rows. */

bool is_row(struct type type);
void add_column(struct lowering *lowering, struct columns *columns, const char *name,
                const struct expr *value);
const struct expr *row_of(struct lowering *lowering, const struct columns *columns);
/* A row's fields, or else the value alone. */
struct columns fields_of(struct lowering *lowering, const struct expr *value, const char *name);
/* NULL if it has no such field. */
const struct expr *field_of(const struct expr *row, const char *name);
void add_leaves(struct lowering *lowering, const struct expr *value, expr_list *leaves);
expr_list leaves_of(struct lowering *lowering, const struct expr *value);
/* A value of that type, made of the next leaves. */
const struct expr *from_leaves(struct lowering *lowering, struct type type,
                               const struct expr *const **leaves);
struct type member_type(struct type row, size_t field);
/* The operation on each leaf of the operands that are rows. */
const struct expr *apply_to_leaves(struct lowering *lowering, enum expr_op op, struct type type,
                                   const struct expr *const *operands, size_t count);
const struct expr *pick(struct lowering *lowering, const struct expr *condition,
                        const struct expr *then, const struct expr *otherwise);
/* Every field is NULL, or with `negated` none is. */
const struct expr *null_test(struct lowering *lowering, const struct expr *value, bool negated);
const struct expr *or_else(struct lowering *lowering, const struct expr *value,
                           const struct expr *fallback);
const struct expr *values_same(struct lowering *lowering, const struct expr *left,
                               const struct expr *right);

/* names.c */

struct declared *declare(struct lowering *lowering, const char *name, const struct expr *variable);
/* Resolves [label.]name[.field]... */
struct declared *find_declared(struct lowering *lowering, const char *const *parts, size_t count);
const struct expr *lower_name(struct lowering *lowering, const PgQuery__ColumnRef *reference);
/* A RECORD's fields are known from the text, not from the run. That is right for uses of the whole
 * record only if it has one shape, which is known by then; anything else is refused. */
void use_whole_record(struct lowering *lowering, struct declared *record, int location);
/* Appends the columns that "*" or "name.*" stands for. */
void expand_star(struct lowering *lowering, const PgQuery__ColumnRef *star,
                 struct columns *columns);
/* NULL, after an error, if there is none or it is refused. */
struct relation *find_relation(struct lowering *lowering, const PgQuery__RangeVar *name);
struct range *add_range(struct lowering *lowering, const char *alias, struct columns columns);
/* Brings a row of a table into scope, given its cells. */
struct range *add_row_range(struct lowering *lowering, const struct relation *relation,
                            const char *alias, const struct expr *const *cells);
/* The cells of row `row` of a scan or a fact. */
const struct expr **columns_of(struct lowering *lowering, const struct table *table, size_t row);

/* types.c and coerce.c */

enum coercion { COERCE_ASSIGN, COERCE_EXPLICIT };

struct type lower_type(struct lowering *lowering, const PgQuery__TypeName *name);
/* Whether a type has that name. If so, it gives the type. */
bool find_type(struct lowering *lowering, struct name name, struct type *type);
struct type relation_row_type(struct lowering *lowering, struct relation *relation);
/* How a column of the type is held. */
struct type stored_type(struct lowering *lowering, struct type type);
/* The type without its domain, length or precision. */
struct type type_unlimited(struct type type);
/* Without its length or precision. */
struct type type_for_parameter(struct type type);
struct type type_array(struct type type);
bool is_plain_number(struct type type);
bool is_time(struct type type);
bool is_json(struct type type);
/* Whether PostgreSQL would look for a common type of the two. */
bool types_are_kin(struct type a, struct type b);
/* Gives the values one type, as CASE and comparisons need. If `convert` is false, values that can
 * be compared as they are stay so. */
struct type unify(struct lowering *lowering, const struct expr **values, size_t count, bool convert,
                  int location);
const struct expr *coerce(struct lowering *lowering, const struct expr *value, struct type type,
                          enum coercion how, int location);
const struct expr *as_text(struct lowering *lowering, const struct expr *value);
/* The same value under another type of the same base. */
const struct expr *relabel(struct lowering *lowering, const struct expr *value, struct type type);
/* What a cell holds, as SQL sees it. */
const struct expr *cell_value(struct lowering *lowering, const struct expr *cell);
/* An array as a text, and back. */
const struct expr *pack(struct lowering *lowering, const struct expr *array, struct type type);
const struct expr *unpack(struct lowering *lowering, const struct expr *text, struct type type);
/* True if the value breaks a constraint of its type's domain; NULL if it has none. */
const struct expr *domain_violated(struct lowering *lowering, const struct expr *value,
                                   struct type type);

/* expression.c and operators.c */

const struct expr *lower_expr(struct lowering *lowering, const node *tree);
/* Its code runs only if the condition holds. */
const struct expr *lower_guarded(struct lowering *lowering, const node *tree,
                                 const struct expr *condition);
/* For an operand that PostgreSQL evaluates several times. Refuses one for which that matters. */
const struct expr *lower_repeated(struct lowering *lowering, const node *tree,
                                  const char *construct);
const struct expr *lower_as(struct lowering *lowering, const node *tree, struct type type);
expr_list lower_all(struct lowering *lowering, node *const *trees, size_t count);
/* Appends a value, or all those that "name.*" stands for. */
void add_list_item(struct lowering *lowering, struct columns *list, const node *tree);
/* NULL for a missing clause. */
const struct expr *lower_condition(struct lowering *lowering, const node *tree);
/* Refuses a constructed expression that is past the limits of size. */
const struct expr *within_limits(struct lowering *lowering, const struct expr *expr, int location);
/* A constant, if it can be computed now. */
const struct expr *folded(struct lowering *lowering, const struct expr *expr);
const struct expr *is_not_true(struct lowering *lowering, const struct expr *condition);
/* Whether the item can be compared with the array's items as they are. */
bool can_look_up(struct type item, struct type array);
/* A value that sorts as this one does. */
const struct expr *sortable(struct lowering *lowering, const struct expr *value);
const struct expr *lower_operator(struct lowering *lowering, const PgQuery__AExpr *tree);
const struct expr *apply_operator(struct lowering *lowering, const char *name,
                                  const struct expr *left, const struct expr *right, int location);

/* A call of a built-in function, or an operator. */
struct arguments {
    struct lowering *lowering;
    const char *name;
    const struct expr **values;
    size_t count;
    int location;
    const PgQuery__FuncCall *call; /* NULL for an operator */
};

struct builtin_lowering {
    const char *names; /* separated by spaces */
    size_t least;
    size_t most;
    /* May return NULL, and then the call is opaque. */
    const struct expr *(*lower)(const struct arguments *call);
};

#define EXPRS(...)                                                                                 \
    (const struct expr *[]){__VA_ARGS__},                                                          \
        sizeof((const struct expr *[]){__VA_ARGS__}) / sizeof(struct expr *)

/* functions.c, and a table of functions from each of the files named. Each ends in a zeroed row. */

extern const struct builtin_lowering number_functions[], text_functions[], time_functions[],
    json_functions[], array_functions[], given_functions[];

const struct expr *lower_call(struct lowering *lowering, const PgQuery__FuncCall *call);
/* NULL if there is none of that name and number of arguments. */
const struct expr *lower_builtin(const struct arguments *call);
bool is_builtin_function(const char *name);
const struct expr *argument_as(const struct arguments *call, size_t index, struct type type);
/* A function of core/builtins.h. The lax one is also called with NULLs. */
const struct expr *call_of(struct lowering *lowering, const char *name, struct type type,
                           const struct expr *const *arguments, size_t count);
const struct expr *lax_call_of(struct lowering *lowering, const char *name, struct type type,
                               const struct expr *const *arguments, size_t count);
/* The same for a function that nothing is known of, whatever its name. */
const struct expr *opaque_of(struct lowering *lowering, const char *name, struct type type,
                             const struct expr *const *arguments, size_t count, bool strict);

/* opaque_functions.c: NULL for a name that is not listed. */

const struct expr *lower_opaque_function(const struct arguments *call);
bool is_opaque_function(const char *name);
bool is_varying_function(const char *name);

/* number_functions.c, time_functions.c, json_functions.c, array_functions.c, given_functions.c */

const struct expr *floor_of(struct lowering *lowering, const struct expr *value, int64_t unit);
/* NULL if it is no such operation. */
const struct expr *time_arithmetic(const struct arguments *call);
const struct expr *json_of(struct lowering *lowering, const struct expr *value);
const struct expr *json_operator(const struct arguments *call);
/* What a key of the document holds, as a value of that type. */
const struct expr *json_field(struct lowering *lowering, const struct expr *document,
                              const char *key, struct type type);
const struct expr *array_operator(const struct arguments *call);
const struct expr *array_empty(struct lowering *lowering, struct type type);
const struct expr *array_size(struct lowering *lowering, const struct expr *array);
const struct expr *array_item(struct lowering *lowering, const struct expr *array,
                              const struct expr *index);
const struct expr *append_item(struct lowering *lowering, const struct expr *array,
                               const struct expr *item, int location);
/* Moves into a loop over the items, and returns the item. A NULL array has none. */
const struct expr *enter_items(struct lowering *lowering, const struct expr *array);
const struct expr *take_given(struct lowering *lowering, const struct given *given);
const struct expr *draw_number(struct lowering *lowering, const struct given *counter);
/* An opaque value that differs from call to call. If `unique`, a witness takes it to be new. */
const struct expr *draw_opaque(struct lowering *lowering, const char *name, struct type type,
                               bool unique);
const struct given *serial_given(struct catalog *catalog);
/* The counter that an expression is just a draw from, or NULL. */
const struct given *counter_of(struct lowering *lowering, const node *tree);
const struct expr *lower_value_function(struct lowering *lowering,
                                        const PgQuery__SQLValueFunction *tree);
/* Refuses a setting that changes what later statements mean. `value` NULL: unknown. */
void check_setting(struct lowering *lowering, const char *name, const char *value, int location);
void set_setting(struct lowering *lowering, const char *name, const struct expr *value);

/* subquery.c and aggregate.c */

const struct expr *lower_subquery(struct lowering *lowering, const PgQuery__SubLink *link);
bool is_aggregate(const char *name);
const struct expr *lower_aggregate(struct lowering *lowering, const PgQuery__FuncCall *tree);

/* assume.c */

/* Reads the "-- visar:" comments of a file. */
void lower_directives(struct lowering *lowering, const struct passage *file);
/* Refuses such comments where they have no meaning. */
void refuse_directives(struct lowering *lowering, const struct passage *body);

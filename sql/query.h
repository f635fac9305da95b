/* Queries. One is first described, as sources of rows and tests on them, and then emitted in the
 * way that its consumer needs.
 *
 * A column of a table is a variable, its cell. A query of one table becomes one scan, with the
 * cells put back as columns. Any other becomes nested loops, and goes through arrays where it must
 * be sorted or grouped. */
#pragma once

#include "sql/lower.h"

/* A table, or else code that reaches `hole` once for each row. Code with no hole makes one row. */
struct source_of_rows {
    struct interval variables; /* those that it sets */
    const struct relation *relation;
    const struct expr *const *cells;
    const char *alias;
    statement_list code;
    statement_list *hole;
    bool last;       /* it must be the innermost */
    bool unlockable; /* in a WITH query or a function, which an outer FOR UPDATE does not reach */
};

typedef LIST(struct source_of_rows) source_of_rows_list;

struct test {
    const struct expr *condition;
    statement_list code; /* that must run before it, for each row */
};

struct query {
    source_of_rows_list sources;
    source_of_rows_list tables; /* also those whose one row has been fetched ahead */
    LIST(struct test) tests;
    statement_list compute;  /* for each row that passes, ahead of the columns */
    statement_list repeated; /* a second call of what a test reads afresh for each row */
    struct columns columns;
    LIST(struct sort_key) order;
    expr_list distinct;
    const struct expr *offset;
    const struct expr *limit;
    bool whole;                       /* every row is read before any is returned */
    bool grouped;                     /* its rows are groups, so no code can move ahead of it */
    const struct expr *const *target; /* the cells of the table that it changes, or NULL */
    bool target_first;                /* that table must be the outermost */
    struct statement *series;         /* the loop of the sets in its select list */
    struct scan scan;                 /* for a query that is one scan: its need, lock and text */
};

/* The result of a statement, in variables. */
struct fetched {
    struct columns columns; /* NULL in each if no row was found */
    const struct expr *found;
};

/* Rows that are kept: at most one, in `row`, or else any number, in an array for each leaf. */
struct gathered {
    struct fetched row; /* with arrays, this only gives the names and types */
    expr_list arrays;
};

/* A WITH query. */
struct common_table {
    const struct common_table *outer;
    const PgQuery__CommonTableExpr *tree;
    struct lowering context;
    const struct gathered *rows;    /* NULL: it is lowered anew at each use */
    const struct expr *bounds[2];   /* in a recursion: the rows of the last round */
    const struct relation *changed; /* by it */
};

/* plan.c */

bool query_uses(const struct query *query, const struct expr *expr, const statement_list *code);
/* A context for lowering something of each row. Pass its code to settle_code afterwards. */
struct lowering for_each_row(struct lowering *lowering, const struct query *query,
                             statement_list *code);
/* Emits the code now if it need not run for each row, and else appends it to `kept`. */
void settle_code(struct lowering *lowering, const struct query *query, const statement_list *code,
                 statement_list *kept);
/* The same for the code of a value of each row, which goes to `compute`. */
void settle_value(struct lowering *lowering, struct query *query, const node *tree,
                  const statement_list *code);
const struct expr *lower_for_rows(struct lowering *lowering, struct query *query, const node *tree);
void add_test(struct lowering *lowering, struct query *query, const struct expr *condition);
void lower_tests(struct lowering *lowering, struct query *query, const node *tree);
struct source_of_rows add_table(struct lowering *lowering, struct query *query,
                                const struct relation *relation, const char *alias);
/* Fetches ahead what the query joins by a whole key. */
void narrow_query(struct lowering *lowering, struct query *query);
/* Whether each row of that table, or with NULL the query, has at most one row of the rest. */
bool query_follows_from(struct lowering *lowering, const struct query *query,
                        const struct source_of_rows *table);
/* The expression over row 0 in place of the table's cells. */
const struct expr *on_row(struct lowering *lowering, const struct source_of_rows *table,
                          const struct expr *expr);
/* NULL unless all but its `compute` is one scan. */
struct scan *scan_of(struct lowering *lowering, const struct query *query);
struct scan *new_scan(struct lowering *lowering, const struct table *table,
                      const struct expr *where);
/* Emits a statement over a scan. Call note_reads once its expressions are in. */
struct statement *emit_scan(struct lowering *lowering, enum statement_kind kind,
                            const struct scan *scan);
void note_reads(struct lowering *lowering, struct statement *statement);
/* Moves into a loop that sets the table's cells. */
void enter_scan(struct lowering *lowering, const struct scan *scan,
                const struct source_of_rows *table);
/* Sets the cells from the scan's one row, or to NULL. Returns whether there was one. */
const struct expr *emit_lookup(struct lowering *lowering, const struct scan *scan,
                               const struct source_of_rows *table);
/* Moves into loops over the rows that pass the tests, in no order and with no limit. */
void enter_sources(struct lowering *lowering, const struct query *query);
/* "These columns of row 0 have these values", which are by column. */
const struct expr *has_values(struct lowering *lowering, const struct table *table,
                              const index_list *columns, const struct expr *const *values);

/* fetch.c */

/* Whether its one row is just its columns. */
bool query_is_expression(const struct query *query);
bool query_is_single(struct lowering *lowering, const struct query *query);
/* Moves into a loop over the rows, and returns their variables. */
struct columns enter_rows(struct lowering *lowering, const struct query *query);
/* Fetches the first row. With `at_most_one`, a second one aborts. */
struct fetched emit_first(struct lowering *lowering, const struct query *query, bool at_most_one);
const struct expr *emit_exists(struct lowering *lowering, const struct query *query);
/* Runs it for its effects, and returns whether it had a row. */
const struct expr *emit_perform(struct lowering *lowering, const struct query *query,
                                bool wants_found);
/* Collects the first column in an array, which is NULL or else empty if there are no rows. */
const struct expr *emit_collect(struct lowering *lowering, const struct query *query,
                                bool null_if_none);
/* The same rows, from a query that has only sources and tests, and so can be joined. */
struct query plain_query(struct lowering *lowering, const struct query *query);

/* gather.c */

struct gathered *gather_open(struct lowering *lowering, const struct columns *like, bool single);
void gather_clear(struct lowering *lowering, const struct gathered *rows);
/* Converts the values to the columns' types. */
void gather_add(struct lowering *lowering, const struct gathered *rows, const expr_list *values);
struct gathered *gather_query(struct lowering *lowering, const struct query *query);
/* These take rows that are in arrays. */
const struct expr *gather_count(struct lowering *lowering, const struct gathered *rows);
struct columns gather_at(struct lowering *lowering, const struct gathered *rows,
                         const struct expr *index);
void gather_set(struct lowering *lowering, const struct gathered *rows, const struct expr *index,
                const expr_list *values);
/* The index of the first row that starts with the values, or a NULL. */
const struct expr *gather_find(struct lowering *lowering, const struct gathered *rows,
                               const expr_list *values);
/* Moves into a loop over them, at the indexes of `order` if that is not NULL. */
struct columns enter_gathered(struct lowering *lowering, const struct gathered *rows,
                              const struct expr *order);
struct query query_of_gathered(struct lowering *lowering, const struct gathered *rows);
/* A context whose code becomes a source of the query, with its hole where the context has got to.
 */
struct lowering open_source(struct lowering *lowering, struct source_of_rows *source);
void close_source(struct lowering *inside, struct source_of_rows *source, struct query *query);

/* select.c, from.c, with.c, series.c, grouping.c, column_name.c */

/* Also takes INSERT, UPDATE and DELETE, for what they return. */
struct query lower_query(struct lowering *lowering, const node *tree);
struct query lower_select(struct lowering *lowering, const PgQuery__SelectStmt *select);
/* The context for the clauses of a query. */
struct lowering enter_query(struct lowering *lowering, const PgQuery__WithClause *with);
void lower_targets(struct lowering *lowering, struct query *query, node *const *targets,
                   size_t count);
void lower_order(struct lowering *lowering, struct query *query, node *const *keys, size_t count);
void lower_from(struct lowering *lowering, struct query *query, node *const *items, size_t count);
struct query lower_view(struct lowering *lowering, struct relation *view);
void rename_columns(struct lowering *lowering, struct columns *columns, node *const *names,
                    size_t count);
void lower_with(struct lowering *lowering, const PgQuery__WithClause *with);
/* False if no WITH query has that name. */
bool find_common_table(struct lowering *lowering, const PgQuery__RangeVar *name,
                       struct query *query);
/* Refuses a read of a table that an earlier part of the statement has changed. */
void refuse_changed(struct lowering *lowering, const struct relation *relation, int location);
struct query lower_set_operation(struct lowering *lowering, const PgQuery__SelectStmt *select);
struct query lower_values(struct lowering *lowering, const PgQuery__SelectStmt *select);
bool is_series(const char *name);
bool is_set_call(const struct lowering *lowering, const PgQuery__FuncCall *call);
const struct expr *lower_set_in_list(struct lowering *lowering, const PgQuery__FuncCall *call);
/* Gives the alias that it has by default. */
struct query lower_function_rows(struct lowering *lowering, const PgQuery__RangeFunction *tree,
                                 const char **alias);
bool is_aggregate_call(const struct lowering *lowering, const PgQuery__FuncCall *call);
bool is_grouped(const struct lowering *lowering, const PgQuery__SelectStmt *select);
/* Between these two, the clauses that may hold aggregates are lowered for the query of groups. */
struct query open_groups(struct lowering *lowering, const struct query *input,
                         const PgQuery__SelectStmt *select);
void close_groups(struct lowering *lowering, struct query *groups);
/* Its select list, or what it returns. */
node *const *result_columns(const node *statement, size_t *count);
const char *target_name(const PgQuery__ResTarget *target);

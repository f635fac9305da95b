/* INSERT, UPDATE and DELETE. An UPDATE or DELETE that needs only checks on its own rows is one
 * statement of the IR. Any other goes row by row, through triggers and constraints. */
#pragma once

#include "sql/query.h"

/* As the bits of a trigger's events. */
enum event { EVENT_INSERT = 4, EVENT_DELETE = 8, EVENT_UPDATE = 16 };

/* A value for each column of a row. Among new values, NULL is a column that keeps its old one, or
 * in an insert one that takes its default. */
typedef const struct expr **row_values;

struct modified {
    const struct relation *relation;
    const struct expr *count;
    const struct gathered *rows; /* of RETURNING, or NULL */
};

/* One statement's work on its table. */
struct change {
    struct relation *relation;
    const struct table *table;
    struct modified result;
    /* RETURNING, as columns and their code over `after`, and what it takes to lower it again: */
    struct query returning;
    struct source_of_rows after; /* the row as it will be */
    struct lowering context;
    node *const *targets;
    size_t target_count;
    struct stage stage;
    bool single; /* it changes at most one row */
};

/* modify.c, insert.c and update.c */

bool is_modification(const node *tree);
/* Unless `many` rows are wanted, returning more than one aborts. */
struct modified lower_modify(struct lowering *lowering, const node *tree, bool many);
/* False after an error. */
bool open_change(struct lowering *lowering, struct change *change, struct relation *relation,
                 int location);
/* The ranges of other tables must be in scope, and that of the target not. */
void lower_returning(struct lowering *lowering, struct change *change, const char *alias,
                     node *const *targets, size_t count);
/* Comes once `single` is known, and before any row. */
void start_rows(struct lowering *lowering, struct change *change, bool many);
row_values no_values(struct lowering *lowering, const struct table *table);
const struct expr *default_of(struct lowering *lowering, const struct relation *relation,
                              size_t index);
/* The column that an INSERT or a SET names, or NOT_FOUND after an error. */
size_t target_column(struct lowering *lowering, const struct relation *relation,
                     const PgQuery__ResTarget *target, bool *named);
const char *target_alias(const PgQuery__RangeVar *name);
void lower_insert(struct lowering *lowering, struct change *change,
                  const PgQuery__InsertStmt *insert, bool many);
/* The code for each row goes to the query's `compute`. */
row_values lower_settings(struct lowering *lowering, const struct change *change,
                          struct query *query, node *const *targets, size_t count);
/* Updates the rows of the query's first table, or with no values deletes them. */
void change_rows(struct lowering *lowering, struct change *change, struct query *query,
                 row_values values, bool many);

/* row_change.c */

/* These run the BEFORE triggers, fill in the values, and check the row by itself. */
void prepare_insert(struct lowering *lowering, struct change *change, row_values values);
void store_inserted(struct lowering *lowering, struct change *change, row_values values);
void update_row(struct lowering *outer, struct change *change, const struct expr *const *old,
                row_values values);
void delete_row(struct lowering *outer, struct change *change, const struct expr *const *old);
struct statement *emit_update(struct lowering *lowering, struct scan *scan, row_values values,
                              const struct expr *count);
/* The new values, or else the old ones. */
row_values overlaid(struct lowering *lowering, const struct table *table,
                    const struct expr *const *old, const struct expr *const *values);

/* constraints.c */

/* Lowers a part of the table's definition for a row with these cells. */
const struct expr *lower_on_row(struct lowering *lowering, const struct relation *relation,
                                const struct expr *const *cells, struct fragment fragment);
/* The values that a row has in a unique index. Sets `*listed` to whether it is in the index. */
expr_list unique_values(struct lowering *lowering, const struct constraint *unique,
                        const struct expr *const *cells, const struct expr **listed);
/* The query for the rows that agree with that one in a PRIMARY KEY or UNIQUE constraint. The
 * context then has no snapshot, since an index holds the newest rows. */
struct query query_of_duplicates(struct lowering *lowering, const struct constraint *unique,
                                 const struct expr *const *cells);
bool is_unique(const struct constraint *constraint);
/* Whether it depends on a column that has a value. */
bool constraint_touched(const struct constraint *constraint, const struct expr *const *values);
bool constraint_uses(const struct constraint *constraint, const struct column_definition *column);
bool fragment_mentions(const node *tree, const struct column_definition *column);
/* NOT NULL and CHECK for the columns that get new values, as conditions on the old row. */
check_list row_checks(struct lowering *lowering, const struct table *table,
                      const struct expr *const *old, row_values values);
void emit_row_checks(struct lowering *lowering, const struct relation *relation,
                     const struct expr *const *old, row_values values);
void emit_key_check(struct lowering *lowering, const struct table *table,
                    const struct expr *const *row);
/* `old` is NULL for an insert. */
void claim_uniques(struct lowering *lowering, const struct relation *relation,
                   const struct expr *const *old, row_values values);

/* references.c: foreign keys. `old` is NULL for an insert, and `values` for a delete. */

bool references_touched(const struct relation *relation, const struct expr *const *values);
bool refers_to_itself(const struct relation *relation);
void emit_references(struct lowering *outer, const struct relation *relation,
                     const struct expr *const *old, row_values values);

/* triggers.c */

struct firing {
    const struct relation *relation;
    enum event event;
    bool before;
    bool of_rows;
    const struct expr *const *set; /* of an UPDATE: by column, whether it names that one */
};

bool has_triggers(struct firing firing);
/* A row that moves to another partition fires the triggers of a DELETE and an INSERT. */
void refuse_moving_rows(struct lowering *lowering, struct firing firing);
/* A BEFORE trigger of a row may change `values`, or leave the block `skip`. */
void fire_triggers(struct lowering *lowering, struct firing firing, const struct expr *const *old,
                   row_values values, size_t skip);

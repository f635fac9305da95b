/* From the statements of the files to the catalog, and from that to the tables of the program. */
#pragma once

#include "sql/routine.h"

/* One statement outside the routines. */
struct definition {
    struct catalog *catalog;
    struct arena *arena;
    const struct parsed *parsed;
    struct error *error;
    bool lenient; /* a condition that visar does not evaluate guards it */
};

enum effect {
    EFFECT_NONE,     /* it has no bearing on the result */
    EFFECT_OPTIONAL, /* PostgreSQL should run it, but may well fail to */
    EFFECT_NEEDED,
    EFFECT_WAITS, /* for a definition that a later file may have */
    EFFECT_UNKNOWN,
};

/* definitions.c */

enum effect define(const struct definition *definition);
/* Runs `define`, and keeps the statement for PostgreSQL or for a later try. */
void apply_statement(const struct definition *definition);
/* Applies those that had to wait. */
void apply_waiting(struct catalog *catalog, struct error *error);
__attribute__((format(printf, 3, 4))) void definition_reject(const struct definition *definition,
                                                             int location, const char *format, ...);
/* "not supported: ...", at the statement. */
const struct error *unsupported(const struct definition *definition, const char *construct);
/* Names a statement whose effect on the routines is not known. */
void add_refusal(const struct definition *definition, const char *construct);
void add_warning(struct catalog *catalog, struct location where, const char *text);
/* The object of exactly that name in the schema that it would be created in, or NULL. */
void *find_existing(const struct definition *definition, unsigned kinds, struct name name);
void *find_object(const struct definition *definition, unsigned kinds, struct name name);

/* tables.c and keys.c */

enum effect create_table(const struct definition *definition, const PgQuery__CreateStmt *create);
enum effect alter_table(const struct definition *definition, const PgQuery__AlterTableStmt *alter);
struct column_definition *new_column(const struct definition *definition,
                                     const PgQuery__ColumnDef *tree);
/* `column` is the one that it was written on, or NULL. NULL if it adds none. */
struct constraint *add_constraint(const struct definition *definition, struct relation *relation,
                                  const PgQuery__Constraint *tree,
                                  struct column_definition *column);
enum effect create_index(const struct definition *definition, const PgQuery__IndexStmt *index);
/* A unique or a plain one. */
struct constraint *find_index(const struct definition *definition, struct name name);
struct constraint *find_constraint(const struct relation *relation, const char *name);
void remove_constraint(struct relation *relation, const struct constraint *constraint);

/* Finds the parent of a foreign key, if the files have it by now. */
void link_parent(struct catalog *catalog, struct constraint *key, const name_list *path);

/* drop.c */

enum effect drop_objects(const struct definition *definition, const PgQuery__DropStmt *drop);
enum effect rename_object(const struct definition *definition, const PgQuery__RenameStmt *rename);
enum effect move_object(const struct definition *definition,
                        const PgQuery__AlterObjectSchemaStmt *move);
/* The routine that a statement names, or NULL. */
struct function *find_routine(const struct definition *definition,
                              const PgQuery__ObjectWithArgs *name);
void remove_trigger(struct relation *relation, const char *name);

/* rebinding.c */

void note_rename(const struct definition *definition, struct rename rename);
/* Once all statements are applied. */
void refuse_rebound(struct catalog *catalog);

/* do_block.c */

enum effect run_block(const struct definition *definition, const PgQuery__DoStmt *block);
/* A SELECT or a CALL outside the routines. */
enum effect run_query(const struct definition *definition);

/* schema.c and schema_constraints.c */

void build_tables(struct catalog *catalog, struct error *error);
void build_constraints(struct catalog *catalog, struct relation *relation);
/* Once all routines are lowered. */
void settle_drawn_keys(struct catalog *catalog);

/* deployment.c */

void deploy_statement(const struct definition *definition, bool optional);
void deploy_text(struct catalog *catalog, const struct passage *passage, struct span span,
                 const char *before, const char *after);
void finish_deployment(struct catalog *catalog);

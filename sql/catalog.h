/* What the files define, once all their migrations have been applied. It keeps parse trees, which
 * are lowered where they are used. */
#pragma once

#include "core/map.h"
#include "core/program.h"
#include "sql/tree.h"

/* `schema` is "" if the name has none. */
struct name {
    const char *schema;
    const char *name;
};

enum object_kind {
    OBJECT_TABLE = 1,
    OBJECT_VIEW = 2,
    OBJECT_SEQUENCE = 4,
    OBJECT_TYPE = 8,
    OBJECT_FUNCTION = 16,
    OBJECT_RELATION = OBJECT_TABLE | OBJECT_VIEW,
};

/* The first member of each kind of definition. */
struct object {
    enum object_kind kind; /* 0 once it is dropped */
    struct name name;
    name_list former; /* names from before it was renamed, which its dependents still use */
    const struct parsed *parsed;
    name_list path;              /* the search_path of its body */
    const struct error *refusal; /* why nothing may use it */
};

struct fragment {
    const struct parsed *parsed;
    const node *tree; /* NULL: none */
};

struct column_definition {
    const char *name;
    name_list former;
    const struct parsed *parsed;
    const PgQuery__TypeName *type;
    bool not_null;
    bool counted; /* serial, or an identity */
    bool generated;
    struct fragment value; /* the default, or what it is generated from */
    size_t index;          /* once the table is built */
};

typedef LIST(struct column_definition *) column_list;

/* A column, or else an expression. */
struct key_part {
    struct column_definition *column;
    const node *tree;
};

typedef LIST(struct key_part) key_part_list;

struct constraint {
    PgQuery__ConstrType kind;
    const char *name;
    const struct parsed *parsed;
    int location;
    key_part_list parts;
    const node *condition; /* of a CHECK or a partial index */
    bool nulls_equal;
    bool deferrable;
    bool deferred;
    bool unchecked; /* NOT VALID */
    /* A foreign key: */
    const PgQuery__Constraint *tree;
    struct relation *parent; /* NULL if the files do not define it */
    key_part_list parent_parts;
    bool cascading; /* its action is being lowered */
    struct relation *owner;
    /* Once the table is built: */
    const struct table *claims; /* of a UNIQUE constraint that the key does not imply */
    bool in_table;              /* the key or the checks of the struct table see to it */
};

struct trigger {
    const char *name;
    const struct parsed *parsed;
    const PgQuery__CreateTrigStmt *tree;
    struct function *function; /* NULL if it was not yet defined */
    bool disabled;
};

struct relation {
    struct object object;
    column_list columns;
    LIST(struct constraint *) constraints;
    LIST(struct trigger *) triggers; /* by name, once the table is built */
    const struct error *write_refusal;
    const PgQuery__ViewStmt *view;
    struct relation *partition_of;
    const PgQuery__PartitionSpec *partitioning;
    /* Once the table is built: */
    struct table *table;
    LIST(const struct constraint *) referrers;
    /* Checks that a drawn key is not there yet. They go unless some routine picks a key itself. */
    LIST(struct statement *) key_checks;
    bool picks_keys;
};

struct sequence {
    struct object object;
    struct given *given;
};

/* An enum, a domain or a composite type. */
struct type_definition {
    struct object object;
    name_list labels;
    const PgQuery__CreateDomainStmt *domain;
    LIST(struct fragment) constraints;
    column_list fields;
    bool composite;
};

enum purity { PURITY_UNKNOWN, PURE, PURE_VARYING, PURE_FRESH, IMPURE };

struct function {
    struct object object;
    const PgQuery__CreateFunctionStmt *tree;
    LIST(const PgQuery__DefElem *) options; /* with those of ALTER FUNCTION last */
    const char *signature;                  /* the types of its inputs */
    const struct passage *body;             /* scanned at its first use */
    struct span span;
    const struct script *script; /* that it was made from; NULL for a real routine */
    const char *overload;        /* "#2" for the second of its name; else "" */
    bool sets_path;
    size_t entered; /* how many of its calls are being lowered */
    enum purity purity;
};

/* A statement that is yet to be applied. */
struct waiting {
    const struct parsed *parsed;
    name_list path;
    bool lenient;
};

/* One that PostgreSQL will get, between two texts. */
struct deployed {
    const struct passage *passage;
    struct span span;
    const char *before;
    const char *after;
    bool optional;
};

/* Of an object, or of one of its columns or labels. */
struct rename {
    const struct object *object;
    struct name old;
    const struct column_definition *column;
    bool is_label;
    size_t serial;
};

enum { PROGRAM_MEGABYTES = 400 };

struct catalog {
    struct arena *arena;
    struct program *program;
    size_t most_bytes; /* that the arena may reach */
    LIST(struct object *) objects;
    name_list schemas;
    name_list operators; /* that the files define */
    name_list path;
    LIST(struct given *) givens;
    LIST(struct waiting) waiting;
    LIST(struct deployed) deployed;
    LIST(struct rename) renames;
    LIST(struct constraint *) plain_indexes; /* kept for their names alone */
    size_t applied;                          /* statements */
    struct map pauses;                       /* by their place in a source */
    struct map script_numbers;               /* the last that was used, by the name of a file */
    bool has_extensions;
    bool has_row_security;
    bool has_domain_checks;
};

/* catalog.c */

/* Fails, and returns false, once the program takes more memory than it may. */
bool catalog_fits(const struct catalog *catalog, struct location where, struct error *error);
struct name name_of_parts(node *const *parts, size_t count);
struct name name_of_relation(const PgQuery__RangeVar *relation);
/* Reads a name out of a string, such as the argument of nextval. */
struct name name_of_text(struct arena *arena, const char *text);
/* Lower is nearer, and NOT_FOUND is no match. */
size_t object_distance(const struct object *object, struct name name, const name_list *path);
/* An unqualified name is looked for along the path, and then in every schema. */
void *catalog_find(const struct catalog *catalog, unsigned kinds, struct name name,
                   const name_list *path);
/* The schema that an object of that name is created in. */
struct name catalog_place(const struct catalog *catalog, struct name name);
/* `size` is that of the kind's struct. */
void *catalog_add(struct catalog *catalog, enum object_kind kind, size_t size, struct name name,
                  const struct parsed *parsed);
void catalog_note_schema(struct catalog *catalog, const char *schema);
/* The one given of that name. */
struct given *catalog_given(struct catalog *catalog, enum given_kind kind, const char *name,
                            const char *sql);
/* Whether two schemas have a table, a routine or the like of one name. */
bool catalog_has_namesakes(const struct catalog *catalog);
/* With its schema only if another schema has the name too. */
const char *object_title(const struct catalog *catalog, const struct object *object);
const char *object_spelling(struct arena *arena, const struct object *object);
/* In quotes, if SQL needs them. */
const char *identifier(struct arena *arena, const char *name);
bool names_have(const name_list *names, const char *name);
struct column_definition *relation_column(const struct relation *relation, const char *name);
/* Whether it has that name, or had it before a rename. */
bool column_answers_to(const struct column_definition *column, const char *name);
const char *warning_at(struct arena *arena, struct location where, const char *text);
/* An error at a place of a statement, to be kept. */
__attribute__((format(printf, 4, 5))) const struct error *
error_at(struct arena *arena, const struct parsed *parsed, int location, const char *format, ...);

/* signature.c */

const PgQuery__DefElem *function_option(const struct function *function, const char *name);
const char *function_language(const struct function *function);
bool parameter_is_input(const PgQuery__FunctionParameter *parameter);
bool parameter_is_output(const PgQuery__FunctionParameter *parameter);
bool function_returns(const struct function *function, const char *type);
/* Of FunctionParameter or TypeName nodes. */
const char *signature_of(struct arena *arena, node *const *parameters, size_t count);
/* Fills in its body and span. */
bool function_scan(struct arena *arena, struct function *function, struct error *error);
/* Whether visar cannot follow a routine that makes this setting. `value` NULL: unknown. */
bool changes_meaning(const char *setting, const char *value);
/* What a SET says the search_path is; empty if it sets something else. */
name_list path_of_setting(struct arena *arena, const PgQuery__VariableSetStmt *set);
name_list path_of_text(struct arena *arena, const char *text);

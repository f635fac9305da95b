/* JSON as a tree, for reading with located errors and for writing. Numbers keep every digit. */
#pragma once

#include "core/program.h"

enum json_kind { JSON_SCALAR, JSON_ARRAY, JSON_OBJECT };

struct json {
    enum json_kind kind;
    const char *name; /* as a member of an object */
    size_t offset;    /* in the source that it was read from */
    struct value scalar;
    LIST(struct json *) items;
    struct arena *arena;
};

/* Building. A new node joins `parent`, under `name` if that is an object. A root has none. */
struct json *json_root(struct arena *arena, enum json_kind kind);
struct json *json_object(struct json *parent, const char *name);
struct json *json_array(struct json *parent, const char *name);
struct json *json_value(struct json *parent, const char *name, struct value value);
void json_values(struct json *parent, const char *name, const struct value *values, size_t count);
void json_text(struct json *parent, const char *name, const char *text);
void json_count(struct json *parent, const char *name, size_t count);
void json_counts(struct json *parent, const char *name, const index_list *counts);
/* A copy that shares no memory with the original. */
void json_copy(struct json *parent, const char *name, const struct json *json);
void json_flag(struct json *parent, const char *name, bool flag);
/* An object with the columns that are present, `alive` aside. */
void json_row(struct json *parent, const char *name, struct row row);
/* {"table": ..., "key": {...}} as members of `object`. */
void json_row_name(struct json *object, struct row row);
/* {"file": ..., "line": ..., "sql": ...}, or nothing for NULL. */
void json_site(struct json *parent, const char *name, const struct site *site);
/* An array of {"table": ..., "row": {...}}. */
void json_rows(struct json *parent, const char *name, const row_list *rows);

void json_print_value(struct buffer *out, struct value value);
/* Prints on one line, or indented with short nodes kept on one line. Ends with a newline. */
void json_print(struct buffer *out, const struct json *json, bool indented);

/* Reading. Each accessor records an error for a wrong or missing node and returns something
 * harmless, and each accepts NULL for a node that was missing, so a reader checks once at its end.
 */
struct json_reader {
    struct arena *arena;
    const struct source *source;
    struct error *error;
};

const struct json *json_parse(const struct json_reader *reader);
/* Text that is right as far as it goes, but stops short, sets `*cut` and is no error. */
const struct json *json_parse_or_cut(const struct json_reader *reader, bool *cut);
__attribute__((format(printf, 3, 4))) bool
json_fail(const struct json_reader *reader, const struct json *at, const char *format, ...);
/* NULL if there is no such member. */
const struct json *json_find(const struct json *object, const char *name);
const struct json *json_member(const struct json_reader *reader, const struct json *object,
                               const char *name);
/* Never NULL: an empty array stands in for a missing or wrong one. */
const struct json *json_as_array(const struct json_reader *reader, const struct json *json);
const char *json_as_text(const struct json_reader *reader, const struct json *json);
size_t json_as_count(const struct json_reader *reader, const struct json *json);
/* A scalar, or an array of scalars. */
struct value json_as_value(const struct json_reader *reader, const struct json *json);
value_list json_as_values(const struct json_reader *reader, const struct json *json);
/* Whether the value fits the type, once a whole number written as 1.0 has been made an integer. */
bool json_takes_type(struct arena *arena, struct value *value, struct type type);
/* NULL on error. */
const struct table *json_as_table(const struct json_reader *reader, const struct json *json,
                                  const table_list *tables);

enum row_part { ROW_ANY_COLUMNS, ROW_WITH_KEY, ROW_WHOLE };

/* A row whose values fit their columns. A whole row is alive. */
struct value *json_as_row(const struct json_reader *reader, const struct json *json,
                          const struct table *table, enum row_part part);
/* Whole rows, as json_rows writes them, sorted. A repeated key is an error. */
row_list json_as_rows(const struct json_reader *reader, const struct json *json,
                      const table_list *tables);
/* Checks {"format": format, "version": version}. */
bool json_check_format(const struct json_reader *reader, const struct json *json,
                       const char *format, size_t version);

/* The execution log: JSON Lines, as docs/formats.md describes. */
#pragma once

#include "core/execution.h"
#include "core/lines.h"
#include "core/map.h"

enum { LOG_VERSION = 1, LOG_LINE_MEGABYTES = 64, LOG_MAX_SITES = 100000 };

/* Writing. Start a writer as {.arena = arena}, with an arena that outlives it. */
struct log_writer {
    struct arena *arena;
    struct map sites;
};

void log_write_header(struct buffer *out, const table_list *tables);
void log_write_initial(struct buffer *out, struct row row);
/* Also writes a line for each site that is new, which must outlive the writer. */
void log_write_transaction(struct log_writer *writer, struct buffer *out,
                           const struct transaction *transaction);
void log_write_watermark(struct buffer *out, const index_list *sees);
const char *log_write(struct arena *arena, const struct execution *execution);

/* Reading. The files of one execution share their tables. Start this as {.arena = arena}. */
struct log_tables {
    struct arena *arena;
    table_list list;
    struct map by_name;
};

/* One file. Start it with its first two members. */
struct log_parser {
    struct log_tables *tables;
    struct error *error;
    bool started;
    struct map sites; /* by number */
    size_t site_lines;
};

enum log_entry_kind {
    LOG_NOTHING,
    LOG_INITIAL,
    LOG_TRANSACTION,
    LOG_WATERMARK,
    LOG_CUT, /* the line stops in the middle of its JSON */
};

struct log_entry {
    enum log_entry_kind kind;
    struct row initial;
    struct transaction *transaction;
    index_list watermark;
};

/* What it returns is made in `arena`. */
struct log_entry log_parse(struct log_parser *parser, struct arena *arena, const struct line *line);
/* The same, without the quick way for common lines. */
struct log_entry log_parse_fully(struct log_parser *parser, struct arena *arena,
                                 const struct line *line);
/* A whole log. It is not checked for repeated ids, or for commits that it lacks. */
const struct execution *log_read(struct arena *arena, const struct source *source,
                                 struct error *error);

/* For both ways of parsing. */

/* EXPR_OP_COUNT if there is none. */
enum expr_op log_operator(const char *name, size_t length);
/* What a delete of that row writes. */
const struct value *log_deletion(struct arena *arena, const struct table *table,
                                 const struct value *row);

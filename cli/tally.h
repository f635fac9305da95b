/* What the monitor found in an execution of any length: counts, the first violations, and one cycle
 * of each shape. */
#pragma once

#include "cli/page/exhibit.h"
#include "core/json.h"
#include "monitor/checker.h"

struct kind_count {
    const char *kind;
    size_t count;
};

struct noted_violation {
    const char *kind;
    const char *message;
    const char *adya;
    bool has_id;
    size_t id;
    struct location where;
};

/* Cycles with the same routines, and edges of the same types on the same columns. */
struct cycle_shape {
    const char *kind;
    size_t size;
    size_t count;
    size_t place; /* among the shapes, as they came */
    const char *title;
    const char *text;
    struct json *json;
    const struct exhibit *exhibit;
};

typedef LIST(const struct cycle_shape *) shape_list;

struct tally {
    struct arena *arena;
    bool describes; /* whether shapes are kept */
    struct checker_totals totals;
    LIST(struct kind_count) kinds;
    LIST(struct noted_violation) first_violations;
    LIST(struct cycle_shape *) shapes;
    struct map by_shape;
    const struct cycle_shape *unpredicted; /* the first such cycle, or NULL */
};

struct checker_listener tally_listener(struct tally *tally);
/* Keeps it, if it is among the first. It does not count it. */
void tally_violation(struct tally *tally, struct noted_violation violation);

/* "9 committed, 1 aborted; 2 cycles; 0 violations of si" */
const char *tally_line(const struct tally *tally, const char *model);
/* "2 lost update, 1 write skew", or "none" */
const char *tally_kinds(const struct tally *tally);
void tally_violations_text(struct buffer *out, const struct tally *tally);
/* The best example of each kind, and then others up to `most` in all. */
shape_list tally_examples(const struct tally *tally, size_t most);
void tally_cycles_text(struct buffer *out, const struct tally *tally, size_t most);
void tally_json(struct json *json, const struct tally *tally);
/* Whether a cycle may have been missed, and none was found. */
bool tally_is_unsure(const struct tally *tally);

/* What the monitor found in an execution of any length: counts, and the first few of each. */
#pragma once

#include "core/json.h"
#include "monitor/stream.h"

struct kind_count {
    const char *kind;
    size_t count;
};

struct noted_violation {
    const char *kind;
    const char *message;
    size_t id; /* 0 if it is about no one transaction */
    struct location where;
};

struct tally {
    struct arena *arena;
    size_t examples; /* how many cycles to describe */
    size_t committed;
    size_t aborted;
    size_t cycles;
    size_t violations;
    bool counted_all;
    LIST(struct kind_count) kinds;
    LIST(struct noted_violation) first_violations;
    struct buffer cycles_text;
    struct json *cycles_json;
};

void tally_open(struct tally *tally, struct arena *arena, size_t examples);
struct stream_listener tally_listener(struct tally *tally);
void tally_violation(struct tally *tally, struct noted_violation violation);

/* "9 committed, 1 aborted; 2 cycles; 0 violations of si" */
const char *tally_line(const struct tally *tally, const char *model);
/* "2 lost update, 1 write skew", or "none" */
const char *tally_kinds(const struct tally *tally);
void tally_violations_text(struct buffer *out, const struct tally *tally);
void tally_cycles_text(struct buffer *out, const struct tally *tally);
void tally_json(struct json *json, const struct tally *tally);

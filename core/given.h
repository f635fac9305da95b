/* What a call takes from outside the database. Each is a hidden parameter, so that a call does the
 * same in every replay and in every serial order. */
#pragma once

#include "core/table.h"

enum given_kind {
    GIVEN_CLOCK,
    GIVEN_RANDOM,
    GIVEN_SETTING,
    /* The rest are counters. The parameter is the first of the numbers that the call takes. */
    GIVEN_SEQUENCE,
    GIVEN_UUID,
    GIVEN_SERIAL, /* for the rows of a table with no key, and for opaque values */
};

struct given {
    enum given_kind kind;
    const char *name; /* "now()", "nextval(order_id_seq)" */
    const char *sql;  /* an expression for the name of the sequence or the setting */
    struct type type;
    bool repeats; /* a sequence with CYCLE */
};

typedef LIST(const struct given *) given_list;

static inline bool given_is_counter(const struct given *given) {
    return given->kind >= GIVEN_SEQUENCE;
}

/* A value for a call at that time, whose counters start at `number`. */
struct value given_value(const struct given *given, int64_t time, int64_t number);
/* The least number above `least` that no counter can have put in the rows. */
int64_t givens_first_free(const row_list *rows, int64_t least);

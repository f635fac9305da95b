/* Runs a routine of the IR in a session. */
#pragma once

#include "core/eval.h"
#include "core/execution.h"
#include "store/replica.h"

/* Takes the arguments from `record`, drops the givens from them, and fills in its operations and
 * outcome. The session stays open. False means that the store failed; an abort is an outcome. */
bool interpret(struct session *session, const struct routine *routine, struct transaction *record);

/* For a call that interleaves with others. Each that returns false has to wait, and is called
 * again. A failure goes into the evaluation. */
struct interleaver {
    void (*snapshot)(struct interleaver *self, const struct statement *marker);
    /* Adds its reads to the record. */
    bool (*scan)(struct interleaver *self, struct evaluation *evaluation,
                 const struct statement *statement, row_list *rows);
    /* Before a write. */
    bool (*write)(struct interleaver *self, struct evaluation *evaluation, struct operation *write);
    /* Sets `*got` to false if it neither gets the lock nor waits. */
    bool (*lock)(struct interleaver *self, struct evaluation *evaluation,
                 const struct statement *lock, const struct value *key, bool *got);
};

enum stop { STOP_AT_STEP, STOP_TO_WAIT, STOP_AT_END };

/* The same as `interpret`, in parts. It lives in the session's arena. */
struct interpreter *interpreter_open(struct session *session, const struct routine *routine,
                                     struct transaction *record, struct interleaver *interleaver);
/* Runs on, and sets `*at` to the statement that it stops at. */
enum stop interpreter_run(struct interpreter *frame, const struct statement **at);

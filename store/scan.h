/* Runs a scan of the IR, and describes it as a read of the execution. */
#pragma once

#include "core/eval.h"
#include "core/execution.h"
#include "store/replica.h"

enum admission {
    ADMIT_AS_IS,
    ADMIT_NEWER, /* the gate has put another version in its place, and described that read */
    ADMIT_NOT,
    ADMIT_NO_MORE,
};

/* Decides on each row that a scan is about to take. */
struct gate {
    enum admission (*admit)(struct gate *gate, const struct operation *read, struct row *row);
};

/* The columns of the set, and the key. */
const struct value *scan_part(struct arena *arena, const bool *columns, struct row row);
/* `gate` may be NULL. Returns the rows taken, whole and in order. `read` gets no table if a NULL in
 * the key meant that nothing was read. A run-time error is left in the evaluation. */
row_list scan_run(struct session *session, struct evaluation *evaluation, const struct scan *scan,
                  struct gate *gate, struct operation *read);

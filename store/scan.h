/* Runs a scan of the IR, and describes it as a read of the execution. */
#pragma once

#include "core/eval.h"
#include "core/execution.h"
#include "store/replica.h"

/* Returns the rows taken, whole and in order. `read` gets no table if a NULL in the key meant that
 * nothing was read. A run-time error is left in the evaluation. */
row_list scan_run(struct session *session, struct evaluation *evaluation, const struct scan *scan,
                  struct operation *read);

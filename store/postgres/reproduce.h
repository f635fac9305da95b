/* Forces a scenario on a real PostgreSQL, with a connection for each call, and compares how it ends
 * with the prediction and with the serial orders on the same server. */
#pragma once

#include "store/postgres/link.h"
#include "store/postgres/plan.h"
#include "store/serial.h"

enum reproduction_result {
    REPRODUCED,
    STOPPED,    /* PostgreSQL aborted a call for a conflict, or ended as a serial order does */
    DIFFERENT,  /* the results or the rows are not the predicted ones */
    BLOCKED,    /* a step did not end in time */
    IMPOSSIBLE, /* PostgreSQL has no such schedule */
};

extern const char *const reproduction_names[];

struct reproduction {
    enum reproduction_result result;
    const char *isolation;
    const char *reason; /* unless it was reproduced */
    const char *code;   /* the SQLSTATE that stopped it, or NULL */
    /* If it was reproduced: */
    bool all_orders;    /* whether there were few enough calls to try every serial order */
    bool observable;    /* no serial order gives the same results and rows */
    bool state_matches; /* some serial order leaves the same rows */
};

/* What the store did with a witness. */
struct rehearsal {
    turn_list turns; /* as for plan_of */
    const struct ending *ending;
    const struct serial_comparison *serial;
};

/* NULL after an error. */
const struct reproduction *reproduce(struct arena *arena, struct link_options options,
                                     const struct witness *witness,
                                     const struct rehearsal *rehearsal);

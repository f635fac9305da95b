/* Replica 0 decides every commit, by comparing it with each decided commit that it did not see. The
 * client hears of success when gossip brings the commit back to its replica. */
#pragma once

#include "gossip.h"

enum { CERTIFIER = 0 };

enum conflict {
    CONFLICT_NEVER,
    CONFLICT_ON_WRITES, /* the two write one key */
    CONFLICT_ON_LOCKS,  /* or the later one locks a key that the earlier writes */
    CONFLICT_ALWAYS,
};

enum ordering {
    STREAM_PER_REPLICA,
    ONE_STREAM,
};

/* Handles commit requests, at the client's replica and at the certifier, and all of gossip. */
void certifier_step(const struct step *step, enum conflict conflict, enum ordering ordering);

/* Runs a routine of the IR in a session. */
#pragma once

#include "core/execution.h"
#include "store/replica.h"

/* Takes the arguments from `record`, drops the givens from them, and fills in its operations and
 * outcome. The session stays open. False means that the store failed; an abort is an outcome. */
bool interpret(struct session *session, const struct routine *routine, struct transaction *record);

/* Statements other than queries and changes of rows, in a body of either language. */
#pragma once

#include "sql/routine.h"

/* Returns a row of the OUT parameters, and fills in `callee`. */
const struct expr *lower_procedure_call(struct lowering *lowering, const PgQuery__CallStmt *call,
                                        struct callee *callee);
/* Those with no bearing on any table are passed over, and the rest are refused. */
void lower_utility(struct lowering *lowering, const node *tree);

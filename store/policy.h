/* The generic policy, the paper's rule E-Commit: a transaction may commit only if the model's
 * axioms hold of the execution with it added. It works for any model, since it consults the axioms.
 */
#pragma once

#include "core/execution.h"
#include "core/model.h"

/* Why the execution's last commit in ar may not be, or NULL. */
const char *policy_objection(struct arena *arena, const struct model *model,
                             const struct execution *execution);

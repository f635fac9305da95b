/* The generic policy, the paper's rule E-Commit: a transaction may commit only if the model's
 * axioms hold of the execution with it added. It works for any model, since it consults the axioms.
 */
#pragma once

#include "core/execution.h"
#include "core/model.h"

/* The axiom that the execution's last transaction would break, or NULL. */
const struct axiom *policy_objection(const struct model *model, const struct execution *execution);

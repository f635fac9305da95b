/* Derives each routine's traits from the model's axioms. They carry what the model says about
 * writers outside a query's transactions, which grounding alone would lose. */
#pragma once

#include "analyzer/smt.h"
#include "analyzer/subject.h"

void derive_traits(struct subject *subject, struct engine *engine);

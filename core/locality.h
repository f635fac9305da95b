/* Whether a model can be checked without the distant past. */
#pragma once

#include "core/model.h"

/* Call a commit old if every later transaction sees it, and all before it in ar are old too. This
 * says whether the axioms hold whenever a new transaction is taken together with an old one, so
 * that old commits can be forgotten. It is true of the built-in models, levels and serialized
 * pairs. */
bool model_is_local(const struct model *model);

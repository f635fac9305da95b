/* What --protocol takes: a built-in name, or a shared library. */
#pragma once

#include "cli/options.h"
#include "core/model.h"
#include "visar/protocol.h"

#define PROTOCOL_HELP "a built-in protocol, or the path of a shared library with your own"

/* NULL if the option is absent, or on error. A library stays loaded. */
const struct visar_protocol *protocol_option(struct invocation *invocation);
/* NULL, for the generic policy, unless the model is a built-in one. */
const struct visar_protocol *protocol_of_model(const struct model *model);
/* If a loaded protocol crashes on this thread, the last message names this seed. */
void protocol_note_seed(uint64_t seed);

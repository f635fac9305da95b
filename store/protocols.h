/* The table of built-in protocols. visar_builtin_protocol, in visar/store.h, looks one up. */
#pragma once

#include "core/error.h"
#include "visar/store.h"

/* Whether a user's protocol is whole, and of a version that this store runs. */
bool protocol_check(const struct visar_protocol *protocol, const char *what, struct error *error);

/* The results of `check` as SARIF 2.1.0, for code scanning. */
#pragma once

#include "cli/checked.h"

/* To the file of --sarif, if that is given. */
void sarif_write(struct invocation *invocation, const checked_list *results);

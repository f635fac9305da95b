/* Finding a fix, and reporting it. */
#pragma once

#include "analyzer/upgrade.h"
#include "cli/options.h"

/* `allowed` has a flag for each kind of upgrade, and is changed. */
enum exit_code advice_report(struct invocation *invocation, struct analysis_request request,
                             bool *allowed);

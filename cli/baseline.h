/* --baseline: the anomalies that a project has accepted, so that only new ones fail a check.
 * docs/formats.md describes the file. */
#pragma once

#include "cli/checked.h"

enum { BASELINE_VERSION = 1, BASELINE_MEGABYTES = 8 };

struct baseline {
    outline_list accepted;
    LIST(const struct json *) entries; /* the same as they were written, with the user's notes */
};

/* Empty without --baseline, or if --accept is to create the file. */
struct baseline baseline_read(struct invocation *invocation, const struct model *model);
/* Says what is new and what is gone, rewrites the file with --accept, and gives the exit code. */
enum exit_code baseline_report(struct invocation *invocation, const struct baseline *baseline,
                               const struct checked *checked);

/* What `check` found under one model, or under each built-in one, as text and as JSON. */
#pragma once

#include "cli/checked.h"

void checked_text(struct buffer *out, const struct checked *checked);
void checked_json(struct json *json, const struct checked *checked);
/* A few words beside the verdict, for the table of models. */
const char *checked_detail(struct arena *arena, const struct checked *checked);
/* The results are in the order of the built-in models. Returns the worst verdict, and in
 * `*weakest` the line that names the weakest safe models. */
enum verdict report_models(struct invocation *invocation, const checked_list *results,
                           const char **weakest);

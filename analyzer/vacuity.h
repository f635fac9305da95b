/* Looks for reasons why a safe verdict would say nothing: a model or assumptions that nothing
 * satisfies, routines that never commit, and what the model leaves out. */
#pragma once

#include "analyzer/search.h"

/* Fails if the model forbids a lone call of some routine, or any two calls one after the other. */
bool check_model_is_possible(const struct subject *subject, struct engine *engine,
                             struct error *error);
/* Whether some small database satisfies the initial facts. */
bool has_initial_database(const struct subject *subject, struct engine *engine);
/* Adds warnings to the analysis. False if no initial database was found that meets the assumptions.
 */
bool warn_of_vacuity(struct search *search);

/* The checks that a store must pass. */
#pragma once

#include "monitor/all_pairs.h"

/* vis lies within ar, each read returns what vis and ar say, and the model's axioms hold. */
violation_list find_violations(struct arena *arena, const struct findings *findings,
                               const struct model *model);

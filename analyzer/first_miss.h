/* Finds the scans that can never miss the write of a concurrent call.
 *
 * Suppose that a scan of some set has an rw edge to a call that does not see it, and take the
 * earliest such pair of calls in ar. If vis is transitive and closed under ww, neither call saw a
 * write that a scan of the other, in that set, would have missed: that would be an earlier pair.
 * Where no two calls can be like that, the set has no such edges. That is how two calls that insert
 * "MAX(key) + 1" are known to collide, although one might seem able to see a larger maximum. */
#pragma once

#include "analyzer/smt.h"
#include "analyzer/subject.h"

void derive_unmissing_scans(struct arena *arena, struct subject *subject, struct engine *engine);

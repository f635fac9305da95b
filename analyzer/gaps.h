/* Where PostgreSQL does something that no model describes. A program that may get there has no safe
 * verdict. Each gap is sought at its first occurrence, up to which the execution is the model's. */
#pragma once

#include "analyzer/search.h"

/* Adds them to the analysis. It needs the summaries. */
void find_gaps(struct search *search);

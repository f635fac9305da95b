/* What stands for an anomaly or a candidate in a baseline and in SARIF. */
#pragma once

#include "analyzer/analyzer.h"

outline outline_of_sketch(struct arena *arena, const sketch *steps);
/* "a -rw(t)-> b -ww(t)-> a", the same at any rotation. */
const char *outline_text(struct arena *arena, const outline *steps);

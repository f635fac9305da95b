/* Guesses facts from the text: where a counter hands out keys, that every key is below it. A guess
 * is used only if facts.c proves that the routines preserve it. */
#pragma once

#include "analyzer/subject.h"

fact_list infer_facts(struct arena *arena, const struct subject *subject);

/* Decides which facts about the initial database are true of every snapshot as well. */
#pragma once

#include "analyzer/smt.h"
#include "analyzer/subject.h"

/* supports[i][j]: the proof that lasting fact i is preserved needed lasting fact j. */
struct fact_proofs {
    bool **supports;
    fact_list unproved; /* stated facts that hold at first but may not last */
};

/* Fills in the subject's lasting facts. With `infer`, guesses that last join the initial facts. */
struct fact_proofs establish_facts(struct arena *arena, struct subject *subject,
                                   struct engine *engine, bool infer);

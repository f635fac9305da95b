/* Finds a cheap, minimal set of upgrades under which a program has no anomaly. */
#pragma once

#include "analyzer/upgrade.h"

struct repair {
    bool found;
    upgrade_list upgrades;
    /* For each upgrade, the analysis with that one dropped. It is never serializable or bounded. */
    const struct analysis **without;
    struct upgraded upgraded;
    /* Of the upgraded program, proofs included. If none was found, of the last set that was tried.
     */
    const struct analysis *analysis;
    bool timed_out;
};

/* `allowed` has a flag for each kind of upgrade. The request's time limit covers the whole search.
 * NULL means an I/O failure. */
const struct repair *find_repair(struct arena *arena, const struct analysis_request *request,
                                 const bool *allowed, program_compiler *compile,
                                 struct error *error);

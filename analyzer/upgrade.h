/* The changes that a repair can make, and a program and model with some of them made. */
#pragma once

#include "analyzer/analyzer.h"
#include "core/patch.h"

enum upgrade_kind {
    UPGRADE_PROMOTE,
    UPGRADE_SERIALIZE,
    UPGRADE_LEVEL,
    UPGRADE_LOCK,
    UPGRADE_KIND_COUNT
};

extern const char *const upgrade_kind_names[UPGRADE_KIND_COUNT];

struct upgrade {
    enum upgrade_kind kind;
    unsigned cost;
    const struct routine *routine;
    const char *text;                  /* a line of the model, or the SQL to insert */
    const struct routine *other;       /* serialize */
    const struct builtin_model *level; /* level */
    const struct statement *read;      /* lock; promote: the read of `column` becomes a write too */
    size_t column;
};

typedef LIST(const struct upgrade *) upgrade_list;

/* Every upgrade, of the allowed kinds, that concerns only these routines of the original program.
 */
upgrade_list upgrades_among(struct arena *arena, const routine_list *routines, const bool *allowed);
bool upgrades_equal(const struct upgrade *a, const struct upgrade *b);

/* A request on the upgraded program and model, both read back from the text that a user is given.
 */
struct upgraded {
    struct analysis_request request;
    insertion_list insertions;
    bool model_changed;
};

bool upgrades_apply(struct arena *arena, const struct analysis_request *base,
                    const upgrade_list *upgrades, program_compiler *compile,
                    struct upgraded *upgraded, struct error *error);
/* The same calls and prediction, on the upgraded program and model. */
struct witness upgraded_witness(struct arena *arena, const struct upgraded *upgraded,
                                const struct witness *witness);

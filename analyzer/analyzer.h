/* Decides whether a program can have a dependency cycle under a model. */
#pragma once

#include "core/map.h"
#include "core/witness.h"
#include "core/workers.h"

#include <stdatomic.h>

enum { ANALYSIS_MAX_BOUND = 12 };

enum verdict { VERDICT_SERIALIZABLE, VERDICT_BOUNDED, VERDICT_ANOMALY, VERDICT_UNKNOWN };

enum scheme {
    SCHEME_AUTO, /* each of the next three in turn */
    SCHEME_SHORTEST_PATH,
    SCHEME_INDUCTION,
    SCHEME_COMBINED,
    SCHEME_NONE,
    SCHEME_COUNT,
};

extern const char *const verdict_names[];
extern const char *const scheme_names[SCHEME_COUNT];

/* What replaying a witness showed. */
struct trial {
    bool confirmed;
    bool observable;    /* no serial order ends the same way */
    bool state_matches; /* some serial order leaves the same rows */
    index_list closest; /* the serial order that comes closest */
};

/* The analyzer does not know the store or the monitor; its caller lends it this. It is called from
 * several threads at once, and returns false only if it could not run. */
typedef bool witness_judge(struct arena *arena, const struct witness *witness, struct trial *trial,
                           struct error *error);

/* What tells one anomaly from another: its routines, and the type and table of the edge from each,
 * up to rotation. */
struct outline_step {
    const char *routine;
    enum relation type;
    const char *table;         /* NULL if only the routines are known */
    LIST(const char *) misses; /* with `tells_misses`: cells of its rw edges, as "table.column" */
    const char *code;          /* of a candidate: a hash of the routine's statements; may be NULL */
};

typedef LIST(struct outline_step) outline;
typedef LIST(outline) outline_list;

/* Called from any thread as a step of the stage ends. `total` is 0 if it is not known. */
struct progress_sink {
    void *context;
    void (*step)(void *context, const char *stage, size_t done, size_t total);
};

struct analysis_cache;

struct analysis_request {
    const struct program *program;
    const struct model *model;
    routine_list routines;  /* the part of the program to analyze */
    refusal_list unchecked; /* what else belongs to that part; with any, no verdict is a safe one */
    size_t bound;
    bool all;   /* every distinct anomaly, not only a smallest */
    bool infer; /* guess facts about the initial database */
    bool hasty; /* stop at the first candidate, and seek no witness */
    bool plain; /* take the first witness, whether or not it is observable or small */
    enum scheme scheme;
    size_t threads;
    double seconds;
    const char *export_to; /* an existing directory for SMT-LIB files, or NULL */
    witness_judge *judge;
    const atomic_int *stop;        /* once it is set, time is up; may be NULL */
    struct progress_sink progress; /* may be zeroed */
    struct shard shard;            /* of the cycles; with one, there is no proof */
    /* With `all`: one anomaly also differs from another by a write that some call misses. */
    bool tells_misses;
    /* With that, these are looked for first, and only the others are new. */
    outline_list accepted;
    struct analysis_cache *cache; /* may be NULL */
};

/* A cycle or a path that the may encoding allows. In a path the last step has no edge. */
struct sketch_step {
    const struct routine *routine;
    value_list arguments; /* those that are integers in the solver's model; the rest are absent */
    enum relation type;
    /* The edge's read, or for ww its earlier write. NULL if there is no edge, or no model. */
    const struct statement *statement;
};

typedef LIST(struct sketch_step) sketch;

struct proof {
    enum scheme scheme;
    size_t path_length;        /* no chordless path of the scheme's kind has this many edges */
    size_t cycle_length;       /* no cycle has this many transactions or fewer */
    LIST(routine_list) rounds; /* induction: the sets T', in the order that they are peeled off */
    routine_list remainder;    /* induction: those that no round took */
};

/* Why a scheme failed. */
struct obstacle {
    enum scheme scheme;
    bool is_cycle; /* a possible cycle beyond the bound */
    bool gave_up;  /* it ran out of time or effort; the steps, if any, are as far as it got */
    sketch steps;
};

struct analysis {
    enum verdict verdict;
    size_t cleared; /* there is certainly no cycle of this many transactions or fewer */
    size_t listed;  /* each chordless cycle up to this size has the routines of one below */
    bool timed_out;
    LIST(const struct witness *) anomalies;
    outline_list outlines;   /* by anomaly */
    index_list accepted_as;  /* by anomaly: its place in the request's `accepted`, or NOT_FOUND */
    LIST(sketch) candidates; /* neither confirmed nor refuted */
    LIST(const char *) gaps; /* see gaps.h */
    bool has_gaps;           /* or time ran out before that was known */
    struct proof proof;      /* if serializable */
    LIST(struct obstacle) obstacles;
    LIST(const char *) warnings; /* reasons why a safe verdict may say less than it seems */
    fact_list relied_on;         /* what the absence of other cycles rests on, beyond the schema */
    fact_list assumptions;       /* the same, unless the verdict is an anomaly */
    fact_list unproved; /* stated facts that were not shown to last, and so were not relied on */
};

static inline bool analysis_is_safe(const struct analysis *analysis) {
    return analysis && analysis->verdict <= VERDICT_BOUNDED;
}

/* What a series of analyses with the same number of threads can keep from one to the next. They can
 * share more if they differ only in PostgreSQL's levels. */
struct analysis_cache *analysis_cache_open(struct arena *arena, bool only_levels_differ);
void analysis_cache_close(struct analysis_cache *cache);

/* The result lives in the arena. NULL means an I/O failure. */
const struct analysis *analyze(struct arena *arena, const struct analysis_request *request,
                               struct error *error);

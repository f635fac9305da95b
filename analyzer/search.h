/* The state of one analysis, and its stages. Every stage decides what to ask from earlier answers
 * alone, never from which thread finished first, so results do not depend on the thread count. */
#pragma once

#include "analyzer/analyzer.h"
#include "analyzer/order.h"
#include "core/map.h"

/* What a thread works with. */
struct worker {
    struct engine engine;
    struct arena arena;
    bool *used_facts;
};

struct analysis_cache {
    struct engine engines[MAX_WORKERS + 1];
    bool shares_pairs;
    struct map pairs;
};

struct search {
    struct arena *arena;
    const struct analysis_request *request;
    const struct subject *subject;
    struct analysis *analysis;
    struct worker main;
    struct worker *workers;
    unsigned char
        *directions;    /* by pair of actors: a bit for each direction that an edge can have */
    size_t *components; /* by actor: a cycle stays within one */
    struct map triples;
    size_t *distances; /* by actor: how many conflicts lie between it and the shard */
};

bool search_out_of_time(struct search *search);
void search_progress(const struct search *search, const char *stage, size_t done, size_t total);

/* shard.c: each shard has a block of the routines, and a share of the cycles through them. */

/* Sets `distances`. `conflicts` is by pair of actors. */
void shard_measure(struct search *search, const bool *conflicts);
bool shard_has_actor(const struct search *search, const struct actor *actor);
bool shard_needs_edge(const struct search *search, size_t from, size_t to);
bool shard_has_cycle(const struct search *search, const actor_list *cycle);
/* Where the rotation starts that is least, compared place by place. */
size_t least_rotation(const actor_list *cycle);

/* question.c: one query of the may encoding. */

struct question {
    actor_list actors;
    bool is_cycle;
    bool chordless;
    size_t earliest; /* the instance that is first in ar, or NOT_FOUND */
    /* The directions that each edge may have; NULL: any. */
    const unsigned *directions;
    unsigned effort; /* if not 0, less than the usual, for a question that may go unanswered */
};

/* `found`, if not NULL, gets the cycle or path unless the answer is UNSAT. Which one it gets
 * depends on the engine's earlier queries, so an engine shared between jobs must not be asked for
 * it. */
enum answer ask(const struct subject *subject, struct worker *worker,
                const struct question *question, sketch *found);
enum answer ask_cycle(const struct subject *subject, struct worker *worker, const actor_list *cycle,
                      sketch *found);
/* The directions in which one call can depend on another. */
unsigned ask_directions(const struct subject *subject, struct worker *worker,
                        const struct actor *from, const struct actor *to);

/* summary.c: what is possible between two routines, and between three. */

void summarize_pairs(struct search *search);
/* The directions of edges that may be on a cycle. */
unsigned summary_directions(const struct search *search, const struct actor *from,
                            const struct actor *to);
/* Whether the path a -> b -> c is possible with `first` not seen, and `second` in this direction.
 */
bool summary_allows(struct search *search, const struct actor *const *three, enum direction second);

/* skeleton.c: lists the sequences of routines that the summaries and the model allow. */

struct skeleton {
    struct search *search;
    struct smt smt;
    struct order order;
    struct choice choice;
    size_t size;
    bool is_cycle;
    enum answer last;
};

/* A cycle of `size` calls, or a path of that many whose last is the earliest in ar. */
void skeleton_open(struct skeleton *skeleton, struct search *search, size_t size, bool is_cycle);
/* Each cycle comes once, up to rotation. False at the end; `last` is then UNSAT if all were listed.
 */
bool skeleton_next(struct skeleton *skeleton, actor_list *actors);
void skeleton_close(struct skeleton *skeleton);

/* realize.c: from a cycle of routines to confirmed witnesses. */

struct finding {
    const struct witness *witness;
    bool observable;
    size_t accepted_as;
    outline steps;
};

typedef LIST(struct finding) finding_list;

/* The first pass tries small executions, and the thorough one larger ones. */
finding_list realize(const struct search *search, struct worker *worker, const actor_list *cycle,
                     bool thorough);

/* cycles.c */

/* Adds the anomalies and candidates of that size to the analysis. True if there is no such cycle.
 */
bool search_cycles(struct search *search, size_t size);
/* The same with the may encoding alone. If not refuted, `found` gets a possible cycle, if any. */
bool refute_cycles(struct search *search, size_t size, sketch *found);

/* proof.c */

/* Tries the request's schemes, given that there is no cycle up to the bound. */
bool prove(struct search *search);

/* vis, ar and the dependency relations over the few transactions of a query, and a model's axioms
 * grounded over them. */
#pragma once

#include "analyzer/smt.h"
#include "analyzer/subject.h"

struct order {
    struct smt *smt;
    size_t count;
    term *positions; /* in ar; positive and distinct, with room for other transactions between */
    term *present;   /* true at first; set it for a transaction that may be left out */
    term *relations[RELATION_COUNT];
};

/* Builds ar and vis. Each dependency is a new flag, which with a model obeys the paper's Lemma 4.
 */
void order_open(struct order *order, struct smt *smt, size_t count);
term order_holds(const struct order *order, enum relation relation, size_t from, size_t to);
term order_depends(const struct order *order, size_t from, size_t to);
/* "Transaction `node` is before all the others in ar." */
term order_is_first(const struct order *order, size_t node);

/* How the two ends of a dependency lie: `to` saw `from`; it did not, but is later in ar; or it is
 * earlier in ar, which only rw allows. Every cycle has a backward edge. */
enum direction { DIRECTION_SEEN, DIRECTION_FORWARD, DIRECTION_BACKWARD, DIRECTION_COUNT };

term order_lies(const struct order *order, enum direction direction, size_t from, size_t to);

/* Says whether transaction `node` is a call of the named routine. */
struct typing {
    term (*is_call)(const void *context, struct smt *smt, size_t node, const char *routine);
    const void *context;
};

/* For a query whose transactions are calls of known routines. */
struct typing typing_of_actors(const actor_list *actors);
void order_assert_model(const struct order *order, const struct model *model, struct typing typing);

/* A choice of routine for each transaction, left to the solver. */
struct choice {
    const struct subject *subject;
    term *flags; /* by transaction, then by actor */
};

struct choice choice_open(struct smt *smt, const struct subject *subject, size_t count);
term choice_is(const struct choice *choice, size_t node, const struct actor *actor);
struct typing typing_of_choice(const struct choice *choice);

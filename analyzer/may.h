/* The may encoding: the paper's formula (section 4 and appendix A), grounded over a few instances.
 *
 * Take any valid execution, of any size, and any calls in it. Every formula asserted here is true
 * of those calls when each symbol is given its value in that execution. So UNSAT shows that no
 * execution has such calls, and SAT shows nothing. Unknown functions stand for whatever the other
 * transactions, rows and loop iterations did. */
#pragma once

#include "analyzer/instance.h"
#include "analyzer/order.h"

/* The iteration of a loop over rows that one copy of its body stands for. */
struct iteration {
    const struct access *access;
    struct place place; /* the copy, and the depth of the loop itself */
    const struct row_term *row;
};

struct touch {
    struct snapshot *snapshot;
    const struct row_term *row;
    size_t column;
};

/* One way in which an asserted edge can arise. */
struct edge_reason {
    size_t from;
    enum relation type;
    const struct statement *statement; /* the read, or for ww the earlier write */

    term holds;
};

struct may {
    struct query query;
    struct order order;
    struct instance *instances;
    size_t count;
    const size_t *copies; /* of loop bodies, by instance */
    LIST(struct iteration) iterations;
    LIST(struct edge_reason) reasons;
    LIST(struct touch) values;   /* the snapshot cells that the formula mentions */
    LIST(struct touch) versions; /* and those whose versions it does, one for each group */
    term *detected;              /* by instance: PostgreSQL is sure to notice the edge from it */
    term *fact_switches;         /* by lasting fact; NULL for one of the schema */
};

/* An actor may be NULL. With one copy of its loops an instance can take part in one edge; with two,
 * in an incoming and an outgoing one. */
void may_open(struct may *may, const struct subject *subject, struct engine *engine,
              const actor_list *actors, const size_t *copies);
/* Asserts the lasting facts of every snapshot, for the rows that the formula has by now. */
void may_assert_facts(struct may *may);
/* Asserts the rest of what holds of all rows, for those that the formula has by now. Call it last.
 */
void may_finish(struct may *may);
/* `goal` must hold too. On UNSAT, sets used[i] for the lasting facts that this needed. With no
 * `used`, only the facts of the schema are assumed. */
enum answer may_check(struct may *may, term goal, const char *name, bool *used);
void may_close(struct may *may);

/* may_loops.c */

void may_loop_rows(struct walk *walk, struct access *access);
void may_loop_range(struct walk *walk, const struct statement *loop, term first, term last);
/* Picks, in that copy of the loops that do not enclose the access, the iterations that concern the
 * row. This is a free choice, made so that the writes which go with a read are not lost. */
term may_follow(struct may *may, const struct access *access, int copy, const struct row_term *row);
/* The instance writes one of the columns, and the last such write is in this copy or in no loop. */
term may_last_write(struct may *may, struct instance *instance, int copy,
                    const struct row_term *row, const bool *columns, bool with_values);

/* may_history.c */

struct symbol may_view(struct snapshot *snapshot, const struct row_term *row, size_t column);
/* The ar position of the write that the snapshot has in the cell; 0 for the initial value. */
term may_version(struct may *may, struct snapshot *snapshot, const struct row_term *row,
                 size_t column);
struct symbol may_initial(struct may *may, const struct row_term *row, size_t column);
/* Any value that such a statement can store; `otherwise` if there is none, or if `pick` is false.
 */
struct symbol may_stored(struct may *may, const struct domain *domain, const struct column *column,
                         term pick, struct symbol otherwise);
term may_sees(struct may *may, struct snapshot *snapshot, const struct row_term *row,
              const struct instance *writer);
void may_assert_history(struct may *may);

/* may_holds.c: what the locks of READ COMMITTED calls rule out */

void may_assert_exclusion(struct may *may);
/* No such version of the cell comes about while a call has its row locked. */
void may_assert_unheld(struct may *may, struct touch cell, term version);

/* may_edges.c and may_predicate.c */

/* There is a dependency: the paper's "R ->" rules. */
term may_edge(struct may *may, size_t from, size_t to);
void may_assert_edge(struct may *may, size_t from, size_t to);
/* There is none, which rules out what forces one: its "-> R" rules. */
void may_assert_no_edge(struct may *may, size_t from, size_t to);
void may_force_edges(struct may *may, enum relation type, size_t from, size_t to);
/* A write of `writer` decides whether the access takes the row. `type` is wr or rw. */
term may_predicate_edge(struct may *may, enum relation type, const struct access *access,
                        struct instance *writer, int writer_copy, const struct row_term *row);

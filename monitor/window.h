/* What the parts of the checker share.
 *
 *      folded into rows  |  versions only  |      the graph       |   waiting
 *    --------------------+-----------------+----------+-----------+------------>  ar
 *                        folded + 1        first      open        last
 *
 * Nodes are numbered from 1 as they are taken. Every transaction still to be taken sees those
 * before `open`, so it has edges only to the others, and its cycle holds only what they reach. */
#pragma once

#include "monitor/checker.h"
#include "monitor/id_set.h"
#include "monitor/rows.h"

enum access_kind {
    ACCESS_WRITE,
    ACCESS_VALUE,  /* it read the cell */
    ACCESS_FOUND,  /* its answer about the row depends on `alive` alone, and that was true */
    ACCESS_MISSED, /* or false */
    ACCESS_TESTED, /* its answer depends on other cells too; scans.c derives the rw edges */
    ACCESS_SOURCE, /* only a wr edge, from a write that such an answer rests on */
    ACCESS_LOCK,   /* `column` is its enum lock */
    ACCESS_SCAN,   /* the rows that a scan left out; it has no `row` */
};

/* Edges are not stored, since a hot cell has them between all pairs. They follow from these. */
struct access {
    enum access_kind kind;
    uint32_t column; /* of ACCESS_TESTED: whether the row was taken */
    struct live_row *row;
    const struct operation *operation;
    size_t seen;   /* the index of the version that it saw, or 0 if that is folded */
    size_t source; /* the index of the node with a wr edge to it, or 0 */
    struct node *node;
    struct access *next_reader; /* of that source */
};

struct node {
    struct transaction *transaction;
    size_t index;
    size_t stamp;
    struct node *parent; /* in the search that stamped it */
    struct {
        struct access *items;
        size_t count;
    } accesses;
    struct access *readers;
    size_t back;    /* the lowest index that it has an edge to, if below its own; else that */
    size_t deepest; /* the lowest that its search reached */
    size_t rank;    /* how many commits with a sequence number there are up to it */
    bool lost;
    bool read_wrongly;
    bool unchecked;   /* its reads are left out */
    bool tests;       /* it has an ACCESS_TESTED or ACCESS_SCAN */
    bool saw_writers; /* of every cell that it writes */
    struct batch *memory[3];
};

typedef LIST(struct node *) node_list;
typedef QUEUE(struct node *) node_queue;

/* One commit of a replica. The other two are sequence numbers. */
struct slot {
    struct node *node; /* NULL once folded */
    size_t latest;     /* of those up to this one, the last in ar */
    size_t rival;      /* the last before this one that saw something that this did not */
};

struct replica_commits {
    size_t dropped;
    QUEUE(struct slot) slots; /* those after `dropped`, up to the first that has not come */
    struct index early;       /* the nodes beyond that, by sequence */
};

struct waiting {
    size_t ar;
    size_t tie;
    struct node *node;
};

struct arrivals {
    struct id_set ids;
    struct index by_id; /* until they are freed */
    QUEUE(struct replica_commits) replicas;
    QUEUE(struct waiting) heap;
    node_queue
        floating; /* with no ar, and not yet in the heap for want of a commit that they saw */
    size_t since_placing; /* arrivals and watermarks since those were last tried */
    size_t commits;
    size_t last_ar;
    bool has_watermark;
    index_list watermark;
    index_list floor;   /* what every transaction in the heap or to come is known to see */
    size_t since_floor; /* transactions taken since that was worked out */
    struct arena due_memory;
};

struct aborted {
    struct node *node;
    size_t until; /* the rank of the last commit that can have run beside it */
};

/* A wrong read, whose cause may be a transaction that has not come yet. */
struct suspicion {
    struct node *reader;
    const struct operation *read;
    struct live_row *row;
    size_t column;
    struct value value; /* absent if the read's condition is what failed */
    size_t due;         /* the index of the version that it should have read, or 0 */
    size_t taken_at;    /* the last index at that time */
    char *message;
};

struct checker {
    struct checker_options options;
    struct error *error;
    struct checker_totals totals;
    struct arena own;
    struct arena scratch; /* for one transaction */
    struct arena brief;   /* for one row of one read */
    struct batcher node_memory;
    struct batcher access_memory;
    struct arrivals arrivals;
    struct rows rows;

    node_queue nodes; /* those after `folded` */
    size_t folded;
    size_t first;
    size_t open;
    size_t last;
    size_t rank;
    size_t last_loss; /* the index of the last lost commit */
    size_t next_forget;
    bool keeps_reach;
    QUEUE(struct aborted) aborted;
    QUEUE(struct access) accesses; /* of the transaction that is being taken */

    size_t stamp;
    size_t row_stamp;
    int64_t credit;      /* steps of search that may still be spent */
    size_t unsettled;    /* nodes whose search ran out of credit while no cycle was known */
    size_t last_blurred; /* the last node that may lack wr edges, for want of credit */
    bool deep;           /* that has happened */
    node_queue reached;

    unsigned required; /* axioms */
    const char *axiom_names[AXIOMS_ALL];
    struct model custom;
    bool custom_is_local;
    size_t custom_checked; /* the last index */
    QUEUE(struct suspicion) suspicions;
    size_t explained;
};

/* Finding the cause of a violation takes a pass over the window, so only the first get one. */
enum { MOST_EXPLAINED = 100 };

static inline struct node *node_at(const struct checker *checker, size_t index) {
    return checker->nodes.items[index - checker->folded - 1];
}

/* checker.c */

/* `last_seen` is the latest in ar of the commits that it saw, or NULL if they are all folded. */
void checker_take(struct checker *checker, struct node *node, const struct node *last_seen);
__attribute__((format(printf, 5, 6))) void checker_report(struct checker *checker,
                                                          const struct node *node, const char *kind,
                                                          const char *adya, const char *format,
                                                          ...);

/* arrivals.c: who has come, and who saw whom */

/* Returns false after an error. */
bool arrivals_admit(struct checker *checker, struct node *node);
void arrivals_remove(struct checker *checker, const struct node *node);
void arrivals_free(struct arrivals *arrivals);
/* NULL if it is folded or has not come. */
struct slot *arrivals_slot(const struct arrivals *arrivals, size_t replica, size_t sequence);
/* Whether all that it saw has come. If so, `*last` becomes as checker_take wants it. */
bool arrivals_resolve(const struct arrivals *arrivals, const struct transaction *transaction,
                      const struct node **last);
/* At the end: fails if more than `allowed` commits are known of and have not come. */
void arrivals_check_lacks(struct checker *checker, const node_list *waiting, size_t allowed);
const struct node *arrivals_aborted_seen(const struct arrivals *arrivals,
                                         const struct transaction *reader);
/* Whether `reader` sees all that `other` does. */
bool arrivals_covers(const struct arrivals *arrivals, const struct transaction *reader,
                     const struct transaction *other);
bool has_also(const struct transaction *reader, size_t id);

/* Of a commit with a sequence number. */
static inline bool sees_commit(const struct transaction *reader, const struct transaction *commit) {
    return (commit->replica < reader->sees.count &&
            commit->sequence <= reader->sees.items[commit->replica]) ||
           (reader->also.count && has_also(reader, commit->id));
}

static inline bool operation_sees_commit(const struct transaction *reader,
                                         const struct operation *operation,
                                         const struct transaction *commit) {
    return sees_commit(reader, commit) || (operation->sees && vector_has(operation->sees, commit));
}

/* release.c: the order in which transactions are taken */

void release_add(struct checker *checker, struct node *node);
void release_up_to_watermark(struct checker *checker);
void release_all(struct checker *checker, size_t may_lack);

/* reads.c */

/* Checks the reads, adds the versions, and fills in the accesses. */
void reads_apply(struct checker *checker, struct node *node, size_t last_seen);

/* scans.c: the edges of reads whose answer about a row depends on its values */

/* Whether the condition mentions a column outside the key. */
bool tests_values(const struct table *table, const struct expr *condition);
/* The edges between a reader and the writers of a row, for one read that took it or left it out. */
void scan_dependencies(struct checker *checker, const struct node *reader,
                       const struct operation *read, struct live_row *row, bool taken,
                       struct dependency_sink sink);

/* edges.c */

/* With no list, it only says whether there is an edge. A list grows in `scratch`. */
bool edges_between(struct checker *checker, const struct node *from, const struct node *to,
                   dependency_list *edges);

enum reach {
    REACH_ALL,
    REACH_FRESH,  /* may leave out those that the search of the current stamp has been given */
    REACH_ENOUGH, /* may leave out those that the others lead to */
};

/* Returns whether to go on. */
typedef bool node_visitor(void *context, struct node *node);

/* Visits the nodes of the graph that it has an edge to, some more than once. Returns false if the
 * visitor stopped it. */
bool edges_from(struct checker *checker, const struct node *from, enum reach reach,
                node_visitor *visit, void *context);

/* search.c */

/* Reports a shortest cycle that the last node closes. */
void search_from_last(struct checker *checker);
/* Makes sure that no cycle has been overlooked, or else says that one may have been. */
void search_settle(struct checker *checker);

/* match.c */

/* Counts the predictions that the last of the cycle's nodes closes, and says if the cycle is one
 * that the analyzer should have predicted and did not. */
bool match_forecast(struct checker *checker, const node_list *cycle);

/* visibility.c: the built-in axioms */

void visibility_open(struct checker *checker);
void visibility_check(struct checker *checker, struct node *node, const struct node *last_seen);

/* custom.c: any others */

void custom_check(struct checker *checker, bool finishing);

/* blame.c: the causes of violations */

void blame_read(struct checker *checker, struct suspicion suspicion);
void blame_order(struct checker *checker, const struct node *node, const struct node *seen);
/* Reports the wrong reads of nodes before that index, with no cause if none is found. */
void blame_settle(struct checker *checker, size_t before);

/* forget.c */

/* Every transaction still to be taken sees `floor`. NULL means that there is none. */
void forget(struct checker *checker, const index_list *floor);
void forget_aborted(struct checker *checker, struct node *node);
void node_free(struct node *node);

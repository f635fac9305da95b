/* Checks an execution of any length as it arrives, in any order, on one thread.
 *
 * It takes the commits in ar order, each once a watermark shows that no earlier one can follow. For
 * each it checks the reads and the axioms, and looks for a shortest cycle that the commit closes
 * with earlier ones. It forgets what no later cycle can reach. docs/monitor.md has the method. */
#pragma once

#include "monitor/batch.h"
#include "monitor/finding.h"
#include "monitor/forecast.h"

enum {
    CHECKER_MAX_REPLICAS = 1024,
    /* The most commits that axioms other than the built-in ones are checked on at once. */
    CHECKER_MAX_CUSTOM = 6000,
};

/* The axioms that the built-in models are made of. */
enum {
    AXIOM_CAUSAL = 1,
    AXIOM_PREFIX = 2,
    AXIOM_NO_CONFLICT = 4,
    AXIOM_TOTAL = 8,
    AXIOM_ROW_CONFLICT = 16,
    AXIOMS_ALL = 31,
    AXIOM_ATOMIC = 32, /* one snapshot for the whole transaction; only pg-rc lacks it */
};

/* A finding lasts for the call only. */
struct checker_listener {
    void *context;
    void (*violation)(void *context, const struct violation *violation);
    void (*cycle)(void *context, const struct cycle *cycle);
};

/* All of it must outlive the checker. */
struct checker_options {
    const struct model *model; /* NULL: only atomic visibility */
    struct checker_listener listener;
    struct forecast *forecast; /* may be NULL */
    bool survey;               /* try the built-in axioms that the model lacks too */
    bool eager;                /* also take a commit whose ar is the next whole number, from 1 */
};

struct checker_totals {
    size_t committed;
    size_t aborted;
    size_t cycles;
    size_t violations;
    size_t lacking;   /* commits that never came */
    size_t unchecked; /* transactions that were lost, or saw one that never came */
    bool incoherent;  /* some read, or vis against ar, is wrong, which no model allows */
    unsigned broken;  /* axioms */
    bool cut_short;   /* a cycle may have been missed for want of time, memory or transactions */
};

struct checker;

/* After an error, the checker ignores what it is given. */
struct checker *checker_open(struct checker_options options, struct error *error);
void checker_close(struct checker *checker);

/* Before the first watermark. The row is copied, and its table must outlive the checker. */
void checker_initial(struct checker *checker, struct row row, struct location where);
/* Takes over one hold of `memory`, which has the transaction, and may be NULL. */
void checker_add(struct checker *checker, struct transaction *transaction, struct batch *memory);
/* A commit of which only the id, replica, sequence and ar are known. */
void checker_add_lost(struct checker *checker, struct transaction *transaction,
                      struct batch *memory);
/* Says that every transaction still to be added sees at least this. */
void checker_watermark(struct checker *checker, const index_list *sees);
/* Lifts the limit on how far back a cycle is followed, and with it the bound on memory. */
void checker_keep_reach(struct checker *checker);
/* Checks the rest. Past `may_lack` of them, a commit that is known of and never came is an error.
 */
void checker_finish(struct checker *checker, size_t may_lack);

const struct checker_totals *checker_totals(const struct checker *checker);
/* After checker_finish: the live rows, sorted. They last until the checker is closed. */
row_list checker_rows(const struct checker *checker, struct arena *arena);
/* Which of the built-in axioms the model has. */
unsigned checker_axioms(const struct model *model);

/* A checker on a thread of its own, to which any thread can report. visar/monitor.h is this with
 * keys and values for rows; `visar run` reports its rows, columns and conditions as they are. */
#pragma once

#include "monitor/checker.h"

#include <stdio.h>

enum { ONLINE_RING_SIZE = 4096 };

struct online_options {
    struct checker_options checker; /* its listener is called on the checker's thread */
    size_t ring_size; /* 0: there is no thread, and the one that reports does the checking */
    bool drops;
    bool copies_names;
    FILE *log; /* gets what is reported, after a header that the caller writes; may be NULL */
    /* Called once, on the checker's thread and with the listener's context. May be NULL. */
    void (*stopped)(void *context, const char *cause);
};

struct online_result {
    const struct checker *checker; /* NULL if it was stopped */
    struct checker_totals totals;
    size_t dropped;
    const char *cause; /* of its being stopped, or NULL */
};

struct online;

/* NULL if there is no memory or no thread to be had. No function here ends the process. */
struct online *online_open(struct online_options options);
/* These three copy what they are given, tables, sites and unless `copies_names` names aside. */
void online_initial(struct online *online, struct row row);
void online_add(struct online *online, const struct transaction *transaction);
void online_watermark(struct online *online, const index_list *sees);
/* `cause` must last. */
void online_stop(struct online *online, const char *cause);
/* Once no thread reports any more. The result lasts until online_close. */
struct online_result online_finish(struct online *online);
void online_close(struct online *online);

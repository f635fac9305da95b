/* Checks the transactions of any key-value store as they run: that each read returns what its
 * snapshot holds, that a consistency model holds, and whether they are serializable.
 *
 * Caveats:
 *  - The store starts empty, unless visar_monitor_initial says otherwise.
 *  - The monitor holds every transaction until a watermark lets it forget.
 *  - Keys and values are copied. A hash or a version number may stand in for a long value.
 *  - It never ends the process, prints, or takes a signal. If memory runs out, or it is told
 *    something impossible, it reports VISAR_ERROR and checks nothing more.
 *  - It does not survive fork.
 *
 * Any number of threads may report at once, in any order. One thread at a time may use a trace.
 *
 * Link with: -lvisar-monitor, or libvisar-monitor.a -lyajl -lgmp -pthread */
#ifndef VISAR_MONITOR_H
#define VISAR_MONITOR_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum visar_finding_type {
    VISAR_CYCLE,     /* the execution is not serializable, which a weak model allows */
    VISAR_VIOLATION, /* the store broke its model */
    VISAR_ERROR      /* the monitor has stopped checking */
};

/* It lasts until the callback returns. Later releases may add members. */
struct visar_finding {
    enum visar_finding_type type;
    const char *kind;        /* such as "lost-update" or "aborted-read" */
    const char *adya;        /* such as "G-single" or "G1a"; may be NULL */
    const char *explanation; /* one line or several, for people */
    const uint64_t *ids;     /* the cycle in order, or the transaction at fault */
    size_t id_count;
};

/* It runs on the monitor's thread, one call at a time, and must not call the monitor. */
typedef void visar_callback(void *context, const struct visar_finding *finding);

enum visar_when_full { VISAR_BLOCK, VISAR_DROP };

/* Zero is the default for each. */
struct visar_monitor_options {
    const char *model; /* "si", "cc+ua", a model file; NULL checks reads and finds cycles only */
    visar_callback *callback;
    void *context;
    size_t ring_size; /* how many reports of one thread may wait; 4096 by default */
    enum visar_when_full when_full;
    const char *log; /* a file to write for `visar monitor`; not with VISAR_DROP */
};

enum visar_verdict {
    VISAR_CLEAN,     /* every transaction was checked: no violation, and no cycle */
    VISAR_CYCLES,    /* every transaction was checked: no violation, and some cycle */
    VISAR_VIOLATED,  /* some violation, whatever else happened */
    VISAR_INCOMPLETE /* no violation was found, but after a drop, an error or a limit */
};

struct visar_totals {
    uint64_t committed;
    uint64_t aborted;
    uint64_t cycles; /* the commits that closed one */
    uint64_t violations;
    uint64_t dropped;
};

struct visar_monitor;
struct visar_trace;

/* On failure it calls back with VISAR_ERROR, on this thread, and returns NULL. Every function
 * accepts a NULL monitor or trace. */
struct visar_monitor *visar_monitor_open(const struct visar_monitor_options *options);
/* Checks what is left. Every trace must have ended. `totals` may be NULL. */
enum visar_verdict visar_monitor_close(struct visar_monitor *monitor, struct visar_totals *totals);

/* A key that the store holds at the start. All of these come before the first trace. */
void visar_monitor_initial(struct visar_monitor *monitor, const void *key, size_t key_length,
                           const void *value, size_t value_length);
/* Promises that every trace which ends from now on sees at least this, as in visar_trace_sees. The
 * oldest snapshot that is or can still be in use will do. */
void visar_monitor_watermark(struct visar_monitor *monitor, const uint64_t *sees, size_t replicas);

/* Starts the report of one transaction. Ids differ, and are below 2^63. Replicas count from 0 to at
 * most 1023; a store on one machine is replica 0. `name` may be NULL. */
struct visar_trace *visar_trace_begin(struct visar_monitor *monitor, uint64_t id, unsigned replica,
                                      const char *name);
/* Its snapshot holds the first sees[r] commits of each replica r. By default it holds none. */
void visar_trace_sees(struct visar_trace *trace, const uint64_t *sees, size_t replicas);
/* It holds the commit with that id too. */
void visar_trace_sees_also(struct visar_trace *trace, uint64_t id);

/* A NULL `value` says that the key was not found. */
void visar_trace_read(struct visar_trace *trace, const void *key, size_t key_length,
                      const void *value, size_t value_length);
/* Says that the last `found` reads were a scan, and that it found no other key with
 * low <= key < high, in the order of memcmp. A NULL `high` is no bound. */
void visar_trace_range(struct visar_trace *trace, const void *low, size_t low_length,
                       const void *high, size_t high_length, size_t found);
/* A NULL `value` deletes the key. */
void visar_trace_write(struct visar_trace *trace, const void *key, size_t key_length,
                       const void *value, size_t value_length);

/* Both end the trace. `seq` numbers the commits of its replica, from 1 and with no gaps. `ar`
 * orders all commits: of two writes to a key, the one with the higher ar wins. It counts from 1 and
 * is below 2^63. A transaction that wrote nothing may give 0 for both.
 *
 * A commit is checked once all those before it in ar are known to have been reported: at once if
 * ar has no gaps, and else after a watermark that holds it. */
void visar_trace_commit(struct visar_trace *trace, uint64_t seq, uint64_t ar);
void visar_trace_abort(struct visar_trace *trace);

#ifdef __cplusplus
}
#endif
#endif

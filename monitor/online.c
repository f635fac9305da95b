/* Each reporting thread has a ring of its own. The checker's thread empties them in rounds.
 *
 * A watermark speaks of what is reported after it, and other rings may still hold what was reported
 * before. So it takes effect at the end of the next round, which has emptied them of that. */
#include "monitor/online.h"

#include "core/log.h"
#include "monitor/queue.h"
#include "monitor/ring.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

enum {
    SHORTEST_NAP = 2000000, /* in nanoseconds */
    LONGEST_NAP = 16000000,
    BLOCKED_NAP = 50000,
    BURST = 128,
    MOST_LOST = 1000000, /* that may wait for the checker */
};

static const char no_memory[] = "out of memory";

struct report {
    struct transaction *transaction; /* NULL for a watermark */
    const index_list *watermark;
    struct batch *memory;
};

CK_RING_PROTOTYPE(report, report)

struct lane {
    pthread_t thread;
    struct lane *next;
    char apart[64];
    struct batcher memory;
    char further_apart[64];
    ck_ring_t ring;
    struct report reports[];
};

struct lost {
    size_t id;
    size_t replica;
    size_t sequence;
    size_t ar;
};

typedef QUEUE(struct lost) lost_queue;

struct online {
    struct online_options options;
    _Atomic(struct lane *) lanes;
    _Atomic(const char *) cause;
    atomic_bool closing;
    pthread_t thread;
    char apart[64];
    sem_t wake;

    pthread_mutex_t lost_lock;
    lost_queue lost;
    size_t dropped;

    pthread_mutex_t lock; /* on the rest */
    struct checker *checker;
    struct error error;
    bool told; /* of the cause */
    bool torn; /* memory ran out inside the checker, which can no longer be freed */
    struct arena own;
    struct arena line;
    struct batcher own_reports;
    index_list next_watermark;
    index_list due_watermark;
    struct log_writer writer;
    size_t round_size;
};

void online_stop(struct online *online, const char *cause) {
    atomic_compare_exchange_strong(&online->cause, &(const char *){NULL}, cause);
}

/* The checker's side. */

static void write_line(struct online *online, const struct buffer *line) {
    fwrite(line->bytes, 1, line->length, online->options.log);
    arena_clear(&online->line);
}

static void pass_watermark(struct online *online, const index_list *sees) {
    if (online->options.log) {
        struct buffer line = {.arena = &online->line};
        log_write_watermark(&line, sees);
        write_line(online, &line);
    }
    checker_watermark(online->checker, sees);
}

static void take_report(struct online *online, struct report report) {
    if (report.transaction && online->options.log) {
        struct buffer line = {.arena = &online->line};
        log_write_transaction(&online->writer, &line, report.transaction);
        write_line(online, &line);
    }
    if (report.transaction) {
        checker_add(online->checker, report.transaction, report.memory);
        return;
    }
    /* With one ring nothing can be behind, and then the result does not depend on timing. */
    if (!online->options.ring_size ||
        (!atomic_load(&online->lanes)->next && !online->options.drops))
        pass_watermark(online, report.watermark);
    else
        vector_raise(&online->own, &online->next_watermark, report.watermark);
    batch_release(report.memory);
}

static void take_lost(struct online *online) {
    pthread_mutex_lock(&online->lost_lock);
    lost_queue all = online->lost;
    online->lost = (lost_queue){0};
    pthread_mutex_unlock(&online->lost_lock);
    EACH (lost, all) {
        struct transaction *commit = NEW(batcher_arena(&online->own_reports), struct transaction);
        *commit = (struct transaction){lost->id, "lost", .replica = lost->replica,
                                       .sequence = lost->sequence, .ar = lost->ar};
        checker_add_lost(online->checker, commit, batcher_hold(&online->own_reports));
    }
    free(all.memory);
}

/* Reports are taken out in bursts, since each one taken costs the producer a cache miss. */
static void empty_lane(struct online *online, struct lane *lane, bool checks) {
    struct report burst[BURST];
    for (size_t left = ck_ring_size(&lane->ring), count = 0; left; left -= count) {
        for (count = 0; count < left && count < BURST; count++)
            CK_RING_DEQUEUE_SPSC(report, &lane->ring, lane->reports, &burst[count]);
        online->round_size += count;
        for (size_t i = 0; i < count; i++) {
            if (checks)
                take_report(online, burst[i]);
            else
                batch_release(burst[i].memory);
        }
    }
}

static void run_round(void *context) {
    struct online *online = context;
    bool checks = !atomic_load(&online->cause);
    if (checks && online->options.drops)
        take_lost(online);
    for (struct lane *lane = atomic_load(&online->lanes); lane; lane = lane->next)
        empty_lane(online, lane, checks);
    if (checks && online->due_watermark.count)
        pass_watermark(online, &online->due_watermark);
    index_list spent = online->due_watermark;
    online->due_watermark = online->next_watermark;
    online->next_watermark = (index_list){spent.items, 0, spent.capacity};
}

static void finish(void *context) {
    struct online *online = context;
    if (!atomic_load(&online->cause))
        checker_finish(online->checker, online->dropped);
}

static void with_checker(struct online *online, void (*work)(void *context), void *context) {
    pthread_mutex_lock(&online->lock);
    if (!memory_try(work, context)) {
        online->torn = true;
        online_stop(online, no_memory);
    }
    if (online->error.failed)
        online_stop(online, online->error.message);
    pthread_mutex_unlock(&online->lock);
}

static void tell_cause(struct online *online) {
    const char *cause = atomic_load(&online->cause);
    if (cause && !online->told && online->options.stopped)
        online->options.stopped(online->options.checker.listener.context, cause);
    online->told = cause;
}

static void nap(struct online *online, long nanoseconds) {
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_sec += (until.tv_nsec + nanoseconds) / 1000000000;
    until.tv_nsec = (until.tv_nsec + nanoseconds) % 1000000000;
    sem_clockwait(&online->wake, CLOCK_MONOTONIC, &until);
}

/* Naps let reports gather, so that the threads seldom touch the same memory at the same time. */
static void *serve(void *context) {
    struct online *online = context;
    long length = SHORTEST_NAP;
    for (bool closing = false; !closing;) {
        closing = atomic_load(&online->closing);
        online->round_size = 0;
        with_checker(online, run_round, online);
        tell_cause(online);
        length = online->round_size ? SHORTEST_NAP : length < LONGEST_NAP ? 2 * length : length;
        if (!closing && 4 * online->round_size < online->options.ring_size)
            nap(online, length);
    }
    with_checker(online, finish, online);
    tell_cause(online);
    return NULL;
}

/* The reporting side. */

struct errand {
    struct online *online;
    const struct transaction *transaction;
    const index_list *watermark;
    struct row row;
};

/* A thread that has ended leaves its lane to the next that gets its id. */
static struct lane *own_lane(struct online *online) {
    pthread_t self = pthread_self();
    struct lane *first = atomic_load(&online->lanes);
    for (struct lane *lane = first; lane; lane = lane->next)
        if (pthread_equal(lane->thread, self))
            return lane;
    size_t slots = 2;
    while (slots <= online->options.ring_size)
        slots *= 2;
    struct lane *lane = checked_malloc(sizeof *lane + slots * sizeof *lane->reports);
    *lane = (struct lane){.thread = self, .next = first};
    ck_ring_init(&lane->ring, (unsigned)slots);
    while (!atomic_compare_exchange_weak(&online->lanes, &lane->next, lane))
        continue;
    return lane;
}

static void enqueue_lost(void *context) {
    const struct errand *errand = context;
    const struct transaction *commit = errand->transaction;
    ENQUEUE(errand->online->lost,
            (struct lost){commit->id, commit->replica, commit->sequence, commit->ar});
}

/* Its place in ar is kept, so that the checker can go on and knows what it cannot tell. */
static void drop(struct errand *errand) {
    struct online *online = errand->online;
    pthread_mutex_lock(&online->lost_lock);
    online->dropped++;
    if (errand->transaction->sequence &&
        (online->lost.count == MOST_LOST || !memory_try(enqueue_lost, errand)))
        online_stop(online, "too many transactions were dropped");
    pthread_mutex_unlock(&online->lost_lock);
}

static struct report pack(const struct errand *errand, struct batcher *memory) {
    struct arena *arena = batcher_arena(memory);
    struct report report = {0};
    if (errand->transaction) {
        report.transaction = transaction_copy(arena, errand->transaction);
        if (errand->online->options.copies_names)
            report.transaction->name = value_copy(arena, value_text(report.transaction->name)).text;
    } else {
        index_list copy = vector_copy(arena, *errand->watermark);
        report.watermark = arena_copy(arena, &copy, 1, sizeof copy);
    }
    report.memory = batcher_hold(memory);
    return report;
}

static void send(void *context) {
    struct errand *errand = context;
    struct online *online = errand->online;
    struct lane *lane = own_lane(online);
    size_t waiting = ck_ring_size(&lane->ring);
    if (waiting == online->options.ring_size / 2)
        sem_post(&online->wake);
    if (waiting >= online->options.ring_size && online->options.drops) {
        if (errand->transaction)
            drop(errand);
        return;
    }
    while (ck_ring_size(&lane->ring) >= online->options.ring_size)
        nanosleep(&(struct timespec){0, BLOCKED_NAP}, NULL);
    struct report report = pack(errand, &lane->memory);
    CK_RING_ENQUEUE_SPSC(report, &lane->ring, lane->reports, &report);
    batcher_prefetch(&lane->memory);
}

static void check_here(void *context) {
    struct errand *errand = context;
    take_report(errand->online, pack(errand, &errand->online->own_reports));
}

static void try_to_send(struct errand errand) {
    if (atomic_load_explicit(&errand.online->cause, memory_order_relaxed))
        return;
    if (!errand.online->options.ring_size)
        with_checker(errand.online, check_here, &errand);
    else if (!memory_try(send, &errand))
        online_stop(errand.online, no_memory);
}

void online_add(struct online *online, const struct transaction *transaction) {
    try_to_send((struct errand){online, transaction, .watermark = NULL});
}

void online_watermark(struct online *online, const index_list *sees) {
    try_to_send((struct errand){online, .watermark = sees});
}

static void add_initial(void *context) {
    const struct errand *errand = context;
    struct online *online = errand->online;
    if (atomic_load(&online->cause))
        return;
    if (online->options.log) {
        struct buffer line = {.arena = &online->line};
        log_write_initial(&line, errand->row);
        write_line(online, &line);
    }
    checker_initial(online->checker, errand->row, (struct location){0});
}

void online_initial(struct online *online, struct row row) {
    with_checker(online, add_initial, &(struct errand){online, .row = row});
}

static void open_checker(void *context) {
    struct online *online = context;
    online->checker = checker_open(online->options.checker, &online->error);
}

/* The host's signals are for its own threads. */
static bool start_thread(struct online *online) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool started = pthread_create(&online->thread, NULL, serve, online) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return started;
}

struct online *online_open(struct online_options options) {
    struct online *online = calloc(1, sizeof *online);
    if (!online)
        return NULL;
    online->options = options;
    online->writer.arena = &online->own;
    sem_init(&online->wake, 0, 0);
    pthread_mutex_init(&online->lock, NULL);
    pthread_mutex_init(&online->lost_lock, NULL);
    if (memory_try(open_checker, online) && (!options.ring_size || start_thread(online)))
        return online;
    online_close(online);
    return NULL;
}

struct online_result online_finish(struct online *online) {
    atomic_store(&online->closing, true);
    sem_post(&online->wake);
    if (online->options.ring_size)
        pthread_join(online->thread, NULL);
    else
        serve(online);
    const char *cause = atomic_load(&online->cause);
    return (struct online_result){cause ? NULL : online->checker, *checker_totals(online->checker),
                                  online->dropped, cause};
}

void online_close(struct online *online) {
    if (!online)
        return;
    if (!online->torn)
        checker_close(online->checker);
    for (struct lane *lane = atomic_load(&online->lanes), *next; lane; lane = next) {
        next = lane->next;
        batcher_close(&lane->memory);
        free(lane);
    }
    batcher_close(&online->own_reports);
    free(online->lost.memory);
    arena_free(&online->own);
    arena_free(&online->line);
    sem_destroy(&online->wake);
    pthread_mutex_destroy(&online->lock);
    pthread_mutex_destroy(&online->lost_lock);
    free(online);
}

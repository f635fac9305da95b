/* visar/monitor.h, from the static library and nothing else of the project. */
#include <visar/monitor.h>

#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

enum { THREADS = 4, ROUNDS = 3000 };

struct heard {
    size_t counts[3]; /* by type */
    char kind[64];
    char explanation[512];
    sem_t called;
    sem_t *gate; /* if set, the first call waits for it */
};

static void hear(void *context, const struct visar_finding *finding) {
    struct heard *heard = context;
    heard->counts[finding->type]++;
    snprintf(heard->kind, sizeof heard->kind, "%s", finding->kind);
    snprintf(heard->explanation, sizeof heard->explanation, "%s", finding->explanation);
    sem_t *gate = heard->gate;
    heard->gate = NULL;
    sem_post(&heard->called);
    if (gate)
        sem_wait(gate);
}

static struct visar_monitor *open_with(struct heard *heard, struct visar_monitor_options options) {
    sem_init(&heard->called, 0, 0);
    options.callback = hear;
    options.context = heard;
    return visar_monitor_open(&options);
}

static struct visar_trace *begin(struct visar_monitor *monitor, uint64_t id, uint64_t seen) {
    struct visar_trace *trace = visar_trace_begin(monitor, id, 0, NULL);
    visar_trace_sees(trace, &seen, 1);
    return trace;
}

/* Commit n reads the counter as commit `seen` left it, and stores n. */
static void increment(struct visar_monitor *monitor, uint64_t n, uint64_t seen) {
    struct visar_trace *trace = begin(monitor, n, seen);
    visar_trace_read(trace, "n", 1, seen ? &seen : NULL, sizeof seen);
    visar_trace_write(trace, "n", 1, &n, sizeof n);
    visar_trace_commit(trace, n, n);
}

static void a_cycle_is_reported_as_it_closes(void **state) {
    (void)state;
    struct heard heard = {0};
    struct visar_totals totals;
    struct visar_monitor *monitor =
        open_with(&heard, (struct visar_monitor_options){.model = "pc"});
    increment(monitor, 3, 1);
    increment(monitor, 1, 0);
    increment(monitor, 2, 1);
    sem_wait(&heard.called);
    assert_string_equal(heard.kind, "lost-update");
    assert_non_null(strstr(heard.explanation, "T3 -rw-> T2  store('n').value"));
    assert_int_equal(visar_monitor_close(monitor, &totals), VISAR_CYCLES);
    assert_true(totals.committed == 3 && totals.cycles == 1 && !totals.violations);

    monitor = open_with(&heard, (struct visar_monitor_options){.model = "si"});
    increment(monitor, 1, 0);
    increment(monitor, 2, 0);
    assert_int_equal(visar_monitor_close(monitor, NULL), VISAR_VIOLATED);
}

static enum visar_verdict scan_and_insert(const char *inserted, size_t length, size_t found) {
    struct visar_monitor *monitor = visar_monitor_open(NULL);
    visar_monitor_initial(monitor, "a\0", 2, "", 0);
    for (uint64_t n = 1; n <= 2; n++) {
        struct visar_trace *trace = begin(monitor, n, 0);
        if (found)
            visar_trace_read(trace, "a\0", 2, "", 0);
        visar_trace_range(trace, "a", 1, "a\xFF", 2, found);
        visar_trace_write(trace, n == 1 ? inserted : "a~", n == 1 ? length : 2, "x", 1);
        visar_trace_commit(trace, n, n);
    }
    return visar_monitor_close(monitor, NULL);
}

static void ranges_follow_the_order_of_bytes(void **state) {
    (void)state;
    static const char *const inside[] = {"a ", "a!", "a\"", "a}", "a\x7F", "a\xFE"};
    for (size_t i = 0; i < sizeof inside / sizeof *inside; i++)
        assert_int_equal(scan_and_insert(inside[i], 2, 1), VISAR_CYCLES);
    assert_int_equal(scan_and_insert("a", 1, 1), VISAR_CYCLES);
    assert_int_equal(scan_and_insert("a\xFF", 2, 1), VISAR_CLEAN);
    assert_int_equal(scan_and_insert("`\xFF", 2, 1), VISAR_CLEAN);
    assert_int_equal(scan_and_insert("b", 1, 0), VISAR_VIOLATED);
}

/* A counter behind a lock. Each thread reports after it has let go, so reports come out of order.
 */
struct host {
    struct visar_monitor *monitor;
    pthread_mutex_t lock;
    uint64_t commits;
    uint64_t reported[THREADS]; /* what the snapshot of each thread's next report holds at least */
    size_t threads;
};

static void *count_up(void *context) {
    struct host *host = context;
    pthread_mutex_lock(&host->lock);
    uint64_t *own = &host->reported[host->threads++];
    pthread_mutex_unlock(&host->lock);
    for (size_t round = 0; round < ROUNDS; round++) {
        pthread_mutex_lock(&host->lock);
        uint64_t n = ++host->commits;
        uint64_t least = *own = n - 1;
        for (size_t i = 0; i < THREADS; i++)
            least = host->reported[i] < least ? host->reported[i] : least;
        pthread_mutex_unlock(&host->lock);
        visar_monitor_watermark(host->monitor, &least, 1);
        struct visar_trace *trace = begin(host->monitor, n, n - 1);
        visar_trace_read(trace, "n", 1, n > 1 ? &(uint64_t){n - 1} : NULL, sizeof n);
        visar_trace_write(trace, "n", 1, &n, sizeof n);
        visar_trace_commit(trace, n, 10 * n);
        trace = begin(host->monitor, (uint64_t)THREADS * ROUNDS + n, n);
        visar_trace_read(trace, "n", 1, &n, sizeof n);
        visar_trace_commit(trace, 0, 0);
    }
    return NULL;
}

static enum visar_verdict run_host(struct visar_monitor_options options,
                                   struct visar_totals *totals) {
    struct host host = {visar_monitor_open(&options), PTHREAD_MUTEX_INITIALIZER, .commits = 0};
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, count_up, &host), 0);
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    return visar_monitor_close(host.monitor, totals);
}

static void threads_report_in_any_order(void **state) {
    (void)state;
    struct visar_totals totals;
    for (size_t ring_size = 0; ring_size <= 14; ring_size += 7) {
        struct visar_monitor_options options = {"ser", .ring_size = ring_size};
        assert_int_equal(run_host(options, &totals), VISAR_CLEAN);
        assert_int_equal(totals.committed, 2 * THREADS * ROUNDS);
        options.when_full = VISAR_DROP;
        enum visar_verdict verdict = run_host(options, &totals);
        assert_int_equal(verdict, totals.dropped ? VISAR_INCOMPLETE : VISAR_CLEAN);
        assert_int_equal(totals.cycles, 0);
    }
}

static void after_a_drop_it_goes_on_and_is_never_clean(void **state) {
    (void)state;
    sem_t gate;
    sem_init(&gate, 0, 0);
    struct heard heard = {.gate = &gate};
    struct visar_totals totals;
    struct visar_monitor *monitor =
        open_with(&heard, (struct visar_monitor_options){.ring_size = 4, .when_full = VISAR_DROP});
    increment(monitor, 1, 0);
    increment(monitor, 2, 0);
    sem_wait(&heard.called);
    increment(monitor, 3, 2);
    increment(monitor, 4, 2);
    for (uint64_t n = 5; n <= 20; n++)
        increment(monitor, n, n - 1);
    sem_post(&gate);
    sem_wait(&heard.called);
    increment(monitor, 21, 20);
    increment(monitor, 22, 21);
    increment(monitor, 23, 21);
    assert_int_equal(visar_monitor_close(monitor, &totals), VISAR_INCOMPLETE);
    assert_true(totals.dropped == 14 && totals.cycles == 3 && !totals.violations);
}

static void expect_stop(struct visar_monitor *monitor, const struct heard *heard,
                        const char *cause) {
    assert_int_equal(visar_monitor_close(monitor, NULL), VISAR_INCOMPLETE);
    assert_non_null(strstr(heard->explanation, cause));
}

static void misuse_is_reported_and_harmless(void **state) {
    (void)state;
    struct heard heard = {0};
    struct visar_monitor *monitor =
        open_with(&heard, (struct visar_monitor_options){.model = "none"});
    increment(monitor, 1, 0);
    expect_stop(monitor, &heard, "unknown model \"none\"");
    monitor = open_with(&heard, (struct visar_monitor_options){0});
    increment(monitor, 1, 0);
    increment(monitor, 1, 0);
    expect_stop(monitor, &heard, "id 1 occurs twice");
    monitor = open_with(&heard, (struct visar_monitor_options){0});
    increment(monitor, 2, 1);
    expect_stop(monitor, &heard, "which was never reported");
    monitor = open_with(&heard, (struct visar_monitor_options){0});
    struct visar_trace *trace = begin(monitor, 1, 0);
    visar_trace_range(trace, "a", 1, NULL, 0, 3);
    visar_trace_abort(trace);
    expect_stop(monitor, &heard, "visar_trace_range must follow");
    monitor = open_with(&heard, (struct visar_monitor_options){.log = "/dev/full"});
    expect_stop(monitor, &heard, "cannot write all of /dev/full");
    assert_int_equal(heard.counts[VISAR_ERROR], 5);
}

/* With no watermark it keeps everything, until memory runs out. Sanitizers cannot be held to a
 * limit. */
static void running_out_of_memory_does_not_end_the_host(void **state) {
    (void)state;
#ifdef SANITIZED
    skip();
#endif
    int status = 0;
    if (fork() == 0) {
        static char value[20000] = "";
        struct heard heard = {0};
        struct visar_monitor *monitor = open_with(&heard, (struct visar_monitor_options){0});
        setrlimit(RLIMIT_DATA, &(struct rlimit){120 << 20, 120 << 20});
        for (uint64_t n = 1; n <= 5000; n++) {
            struct visar_trace *trace = begin(monitor, n, n - 1);
            visar_trace_write(trace, &n, sizeof n, value, sizeof value);
            visar_trace_commit(trace, n, n);
        }
        bool incomplete = visar_monitor_close(monitor, NULL) == VISAR_INCOMPLETE;
        _exit(incomplete && strcmp(heard.explanation, "out of memory") == 0 ? 7 : 1);
    }
    wait(&status);
    assert_true(WIFEXITED(status) && WEXITSTATUS(status) == 7);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(running_out_of_memory_does_not_end_the_host),
        cmocka_unit_test(a_cycle_is_reported_as_it_closes),
        cmocka_unit_test(ranges_follow_the_order_of_bytes),
        cmocka_unit_test(threads_report_in_any_order),
        cmocka_unit_test(after_a_drop_it_goes_on_and_is_never_clean),
        cmocka_unit_test(misuse_is_reported_and_harmless),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

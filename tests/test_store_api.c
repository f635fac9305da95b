/* visar/store.h, as a program that links only libvisar-store.a uses it. */
#include <visar/store.h>

#include <ftw.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

enum { REPLICAS = 3, KILLS = 100, PROTOCOLS = 7, TEXT_SIZE = 256 };

static const char *const names[PROTOCOLS] = {"ec", "cc", "pc", "ua", "psi", "si", "ser"};

static struct visar_bytes bytes_of(const char *text) {
    return (struct visar_bytes){text, strlen(text)};
}

static int make_folder(void **state) {
    *state = strdup("/tmp/visar-test-XXXXXX");
    return mkdtemp(*state) ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk) {
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

static int remove_folder(void **state) {
    int result = nftw(*state, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return result;
}

static struct visar_store *open_store(const char *directory, const char *protocol) {
    struct visar_store *store = NULL;
    if (visar_store_open(directory, visar_builtin_protocol(protocol), REPLICAS, &store))
        fail_msg("%s", visar_store_error(store));
    return store;
}

static void expect_refusal(const char *directory, const char *protocol, unsigned replicas,
                           const char *reason) {
    struct visar_store *store = NULL;
    assert_int_equal(
        visar_store_open(directory, visar_builtin_protocol(protocol), replicas, &store),
        VISAR_FAILED);
    if (!strstr(visar_store_error(store), reason))
        fail_msg("%s", visar_store_error(store));
    visar_store_close(store);
}

static struct visar_txn *begin(struct visar_store *store, unsigned replica) {
    struct visar_txn *txn = NULL;
    assert_int_equal(visar_txn_begin(store, replica, &txn), VISAR_OK);
    return txn;
}

static enum visar_status put(struct visar_store *store, unsigned replica, const char *key,
                             struct visar_bytes value) {
    struct visar_txn *txn = NULL;
    enum visar_status status = visar_txn_begin(store, replica, &txn);
    if (status != VISAR_OK)
        return status;
    visar_txn_put(txn, bytes_of(key), value);
    visar_txn_put(txn, bytes_of("~last"), bytes_of(key));
    return visar_txn_commit(txn);
}

static bool append_entry(void *text, struct visar_bytes key, struct visar_bytes value) {
    size_t used = strlen(text);
    snprintf((char *)text + used, TEXT_SIZE - used, "%.*s=%.*s ", (int)key.length,
             (const char *)key.data, (int)value.length, (const char *)value.data);
    return memcmp(key.data, "stop", key.length < 4 ? key.length : 4) != 0;
}

static void expect_range(struct visar_txn *txn, const char *low, const char *high,
                         const char *expected) {
    char text[TEXT_SIZE] = "";
    assert_int_equal(visar_txn_scan(txn, bytes_of(low), bytes_of(high), append_entry, text),
                     VISAR_OK);
    assert_string_equal(text, expected);
}

static void get_put_delete_scan_and_abort(void **state) {
    (void)state;
    for (size_t i = 0; i < PROTOCOLS; i++) {
        struct visar_store *store = open_store(NULL, names[i]);
        struct visar_txn *txn = begin(store, 1);
        struct visar_bytes value = {0};
        for (const char *const *key = (const char *[]){"z", "b", "stop", "a", NULL}; *key; key++)
            assert_int_equal(visar_txn_put(txn, bytes_of(*key), bytes_of(**key == 'a' ? "" : "1")),
                             VISAR_OK);
        assert_int_equal(visar_txn_commit(txn), VISAR_OK);
        assert_int_equal(visar_store_settle(store), VISAR_OK);
        txn = begin(store, 2);
        assert_int_equal(visar_txn_delete(txn, bytes_of("b")), VISAR_OK);
        assert_int_equal(visar_txn_get(txn, bytes_of("b"), &value), VISAR_NOT_FOUND);
        assert_int_equal(visar_txn_get(txn, bytes_of("a"), &value), VISAR_OK);
        assert_int_equal(value.length, 0);
        expect_range(txn, "", "", "a= stop=1 ");
        visar_txn_abort(txn);
        expect_range(begin(store, 2), "aa", "stop", "b=1 ");
        visar_store_close(store);
    }
}

static void two_writers_of_a_key_conflict_from_ua_up(void **state) {
    (void)state;
    for (size_t i = 0; i < PROTOCOLS; i++) {
        struct visar_store *store = open_store(NULL, names[i]);
        struct visar_txn *slow = begin(store, 1);
        assert_int_equal(put(store, 2, "k", bytes_of("first")), VISAR_OK);
        expect_range(slow, "", "", "");
        visar_txn_put(slow, bytes_of("k"), bytes_of("second"));
        assert_int_equal(visar_txn_commit(slow), i < 3 ? VISAR_OK : VISAR_CONFLICT);
        visar_store_settle(store);
        expect_range(begin(store, 0), "k", "l", i < 3 ? "k=second " : "k=first ");
        visar_store_close(store);
    }
}

static void a_bad_argument_does_no_harm(void **state) {
    static const char key[VISAR_MAX_KEY + 1];
    (void)state;
    expect_refusal(NULL, "none", 1, "protocol");
    expect_refusal(NULL, "ec", 0, "1 to 64 replicas");
    struct visar_store *store = open_store(NULL, "si");
    struct visar_txn *txn = NULL;
    assert_int_equal(visar_txn_begin(store, REPLICAS, &txn), VISAR_FAILED);
    txn = begin(store, 0);
    assert_int_equal(visar_txn_delete(txn, (struct visar_bytes){key, sizeof key}), VISAR_FAILED);
    assert_non_null(strstr(visar_store_error(store), "keys of 1 to 511 bytes"));
    assert_int_equal(visar_txn_delete(txn, (struct visar_bytes){key, VISAR_MAX_KEY}), VISAR_OK);
    assert_int_equal(visar_txn_commit(txn), VISAR_OK);
    visar_store_close(store);
}

static void a_directory_opens_once_and_as_it_was_made(void **state) {
    struct visar_store *store = open_store(*state, "cc");
    assert_int_equal(put(store, 1, "k", bytes_of("v")), VISAR_OK);
    expect_refusal(*state, "cc", REPLICAS, "it is open already");
    visar_store_close(store);
    expect_refusal(*state, "si", REPLICAS, "protocol si");
    expect_refusal(*state, "cc", 2, "replicas 2");
    expect_refusal("tests", "cc", REPLICAS, "it is not a store");
    store = open_store(*state, "cc");
    expect_range(begin(store, 2), "", "~", "k=v ");
    visar_store_close(store);
}

static bool count_entry(void *count, struct visar_bytes key, struct visar_bytes value) {
    (void)key, (void)value;
    ++*(unsigned *)count;
    return true;
}

/* Keys are numbered from 0 with no gap, and the last commit is whole. Returns how many there are.
 */
static unsigned count_commits(struct visar_store *store, unsigned replica) {
    struct visar_txn *txn = begin(store, replica);
    unsigned count = 0;
    char last[TEXT_SIZE] = "";
    visar_txn_scan(txn, bytes_of(""), bytes_of("~"), count_entry, &count);
    if (count)
        snprintf(last, sizeof last, "~last=%u ", count - 1);
    expect_range(txn, "~", "", last);
    visar_txn_abort(txn);
    return count;
}

static enum visar_status put_numbered(struct visar_store *store, unsigned replica,
                                      unsigned number) {
    static const char value[3000];
    char key[TEXT_SIZE];
    snprintf(key, sizeof key, "%u", number);
    return put(store, replica, key, (struct visar_bytes){value, number % sizeof value});
}

_Noreturn static void write_for_ever(const char *path, unsigned round, int acknowledgements) {
    struct visar_store *store = open_store(path, names[round % PROTOCOLS]);
    unsigned replica = round % REPLICAS;
    for (unsigned count = count_commits(store, replica);;)
        if (put_numbered(store, replica, count++) != VISAR_OK ||
            write(acknowledgements, &count, sizeof count) < 0)
            _exit(1);
}

/* Returns how many commits the writer had been told of. One kill in ten comes as it opens. */
static unsigned kill_a_writer(const char *path, unsigned round) {
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    pid_t writer = fork();
    if (writer == 0)
        write_for_ever(path, round, ends[1]);
    close(ends[1]);
    unsigned acknowledged = 0;
    for (unsigned i = 0; i < round % 10; i++)
        assert_int_equal(read(ends[0], &acknowledged, sizeof acknowledged), sizeof acknowledged);
    usleep(round * 379 % 3000);
    int status = 0;
    kill(writer, SIGKILL);
    waitpid(writer, &status, 0);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    while (read(ends[0], &acknowledged, sizeof acknowledged) > 0)
        continue;
    close(ends[0]);
    return acknowledged;
}

static void a_kill_loses_no_acknowledged_commit(void **state) {
    unsigned known[PROTOCOLS] = {0};
    for (unsigned round = 0; round < KILLS; round++) {
        char path[TEXT_SIZE];
        unsigned *least = &known[round % PROTOCOLS];
        snprintf(path, sizeof path, "%s/%s", (const char *)*state, names[round % PROTOCOLS]);
        unsigned acknowledged = kill_a_writer(path, round);
        *least = acknowledged > *least ? acknowledged : *least;
        struct visar_store *store = open_store(path, names[round % PROTOCOLS]);
        unsigned found = count_commits(store, 0);
        assert_in_range(found, *least, *least + 1);
        for (unsigned replica = 1; replica < REPLICAS; replica++)
            assert_int_equal(count_commits(store, replica), found);
        *least = found;
        visar_store_close(store);
    }
}

static void a_full_disk_is_an_error_and_loses_nothing(void **state) {
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    struct visar_store *store = open_store(*state, "ec");
    static const char value[20000];
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){600000, usual.rlim_max});
    unsigned count = 0;
    char key[TEXT_SIZE] = "0";
    while (count < 100 && put(store, 0, key, (struct visar_bytes){value, sizeof value}) == VISAR_OK)
        snprintf(key, sizeof key, "%u", ++count);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_in_range(count, 1, 99);
    assert_non_null(strstr(visar_store_error(store), "replica-0.mdb"));
    visar_store_close(store);
    store = open_store(*state, "ec");
    assert_int_equal(count_commits(store, 1), count);
    visar_store_close(store);
}

#define FOLDER_TEST(name) cmocka_unit_test_setup_teardown(name, make_folder, remove_folder)

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(get_put_delete_scan_and_abort),
        cmocka_unit_test(two_writers_of_a_key_conflict_from_ua_up),
        cmocka_unit_test(a_bad_argument_does_no_harm),
        FOLDER_TEST(a_directory_opens_once_and_as_it_was_made),
        FOLDER_TEST(a_kill_loses_no_acknowledged_commit),
        FOLDER_TEST(a_full_disk_is_an_error_and_loses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

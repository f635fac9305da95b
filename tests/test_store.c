/* The key-value store, its keys, and the generic policy. */
#include "tests/support/generate.h"
#include "tests/support/support.h"

#include "core/key.h"
#include "core/number.h"

#include <string.h>

static struct bytes bytes_of(const char *text) {
    return (struct bytes){text, strlen(text)};
}

static struct session begin(struct fixture *fixture, size_t replica) {
    struct session session;
    session_begin(&session, fixture->cluster, replica, &fixture->error);
    expect_no_error(&fixture->error);
    return session;
}

static const char *range_text(struct session *session, const char *low, const char *high) {
    struct buffer text = {.arena = session->arena};
    entry_list entries = session_scan(session, bytes_of(low), bytes_of(high));
    EACH (entry, entries)
        buffer_format(&text, "%.*s=%.*s ", (int)entry->key.length, entry->key.data,
                      (int)entry->value.length, entry->value.data);
    return buffer_string(&text);
}

static void expect_contents(struct fixture *fixture, size_t replica, const char *expected) {
    struct session session = begin(fixture, replica);
    assert_string_equal(range_text(&session, "", "~"), expected);
    session_abort(&session);
}

static const struct commit *commit_pair(struct fixture *fixture, size_t replica, size_t id,
                                        const char *first, const char *second, const char *value) {
    struct session session = begin(fixture, replica);
    assert_true(session_put(&session, bytes_of(first), bytes_of(value)));
    assert_true(session_put(&session, bytes_of(second), bytes_of(value)));
    return session_commit(&session, fixture->cluster, id);
}

static void start(struct fixture *fixture, size_t replicas) {
    assert_true(cluster_reset(fixture->cluster, &fixture->arena, replicas, &(entry_list){0},
                              &fixture->error));
}

static void deliver(struct fixture *fixture, const struct commit *commit, size_t replica) {
    assert_true(cluster_deliver(fixture->cluster, commit, replica, &fixture->error));
}

static void last_writer_wins_in_any_delivery_order(void **state) {
    struct fixture *fixture = *state;
    start(fixture, 3);
    const struct commit *early = commit_pair(fixture, 0, 1, "a", "b", "early");
    const struct commit *late = commit_pair(fixture, 1, 2, "b", "c", "late");
    expect_contents(fixture, 2, "");
    deliver(fixture, late, 2);
    expect_contents(fixture, 2, "b=late c=late ");
    deliver(fixture, early, 2);
    deliver(fixture, early, 1);
    deliver(fixture, late, 0);
    deliver(fixture, early, 0);
    for (size_t replica = 0; replica < 3; replica++)
        expect_contents(fixture, replica, "a=early b=late c=late ");
}

static void a_session_keeps_its_snapshot_and_sees_its_own_writes(void **state) {
    struct fixture *fixture = *state;
    start(fixture, 1);
    commit_pair(fixture, 0, 1, "b", "d", "1");
    struct session reader = begin(fixture, 0);
    commit_pair(fixture, 0, 2, "b", "c", "2");
    session_put(&reader, bytes_of("e"), bytes_of("own"));
    session_put(&reader, bytes_of("a"), bytes_of("own"));
    session_put(&reader, bytes_of("d"), bytes_of("own"));
    assert_string_equal(range_text(&reader, "", "~"), "a=own b=1 d=own e=own ");
    assert_string_equal(range_text(&reader, "b", "e"), "b=1 d=own ");
    session_abort(&reader);
    expect_contents(fixture, 0, "b=2 c=2 d=1 ");
}

static void a_gap_in_delivery_is_listed_apart(void **state) {
    struct fixture *fixture = *state;
    start(fixture, 2);
    const struct commit *first = commit_pair(fixture, 0, 7, "a", "b", "1");
    commit_pair(fixture, 0, 8, "a", "b", "2");
    deliver(fixture, commit_pair(fixture, 0, 9, "a", "b", "3"), 1);
    deliver(fixture, first, 1);
    struct session session = begin(fixture, 1);
    assert_int_equal(session.sees.items[0], 1);
    assert_int_equal(session.also.count, 1);
    assert_int_equal(session.also.items[0], 9);
    session_abort(&session);
}

static void the_map_grows_and_a_long_key_is_refused(void **state) {
    struct fixture *fixture = *state;
    const char *large = arena_format(&fixture->arena, "%*s", 3 << 20, "x");
    start(fixture, 1);
    assert_non_null(commit_pair(fixture, 0, 1, "a", "b", large));
    struct session session = begin(fixture, 0);
    assert_int_equal(session_scan(&session, bytes_of("b"), bytes_of("c")).items[0].value.length,
                     3 << 20);
    assert_false(session_put(&session, (struct bytes){large, REPLICA_MAX_KEY + 1}, bytes_of("")));
    expect_error(&fixture->error, "keys of 1 to 511 bytes");
    session_abort(&session);
}

static int sign(int order) {
    return (order > 0) - (order < 0);
}

static void keys_sort_as_their_numbers_do(void **state) {
    static const char *const texts[] = {"-1e30",
                                        "-100",
                                        "-10.5",
                                        "-10",
                                        "-10.000",
                                        "-9.99",
                                        "-0.001",
                                        "0",
                                        "0.00",
                                        "1e-20",
                                        "0.1",
                                        "1",
                                        "1.0",
                                        "1.01",
                                        "9",
                                        "10",
                                        "99999999999999999999"};
    struct arena *arena = &((struct fixture *)*state)->arena;
    for (size_t i = 0; i < COUNT_OF(texts) * COUNT_OF(texts); i++) {
        struct value numbers[2];
        struct buffer keys[2] = {{.arena = arena}, {.arena = arena}};
        for (size_t side = 0; side < 2; side++) {
            const char *text = texts[side ? i / COUNT_OF(texts) : i % COUNT_OF(texts)];
            assert_true(number_parse(arena, text, strlen(text), &numbers[side]));
            key_add_value(&keys[side], numbers[side]);
        }
        assert_int_equal(sign(bytes_compare((struct bytes){keys[0].bytes, keys[0].length},
                                            (struct bytes){keys[1].bytes, keys[1].length})),
                         sign(value_compare(numbers[0], numbers[1])));
    }
}

/* The policy refuses something under each model but ec, and what it admits satisfies exactly the
 * models that the table of built-in ones says are weaker. */
static void the_policy_admits_what_the_axioms_allow(void **state) {
    struct fixture *fixture = *state;
    const struct program *program = compile_file(fixture, "workloads/litmus/long-fork.sql");
    struct random random = {1};
    for (size_t strong = 0; strong < builtin_model_count; strong++) {
        bool *broken = NEW_ARRAY(&fixture->arena, bool, builtin_model_count);
        size_t refused = 0;
        for (size_t i = 0; i < 80; i++) {
            struct scenario scenario = generate_scenario(&fixture->arena, &random, program, 6);
            const struct replayed *replayed = run_scenario(fixture, &fixture->arena, program,
                                                           builtin(fixture, strong), &scenario);
            EACH (outcome, replayed->ending.outcomes)
                refused += outcome->aborted && strstr(outcome->aborted, "axiom");
            for (size_t weak = 0; weak < builtin_model_count; weak++)
                broken[weak] |=
                    monitor_check(&fixture->arena, &replayed->execution, builtin(fixture, weak))
                        ->violations.count > 0;
        }
        assert_int_equal(refused > 0, strong > 0);
        for (size_t weak = 0; weak < builtin_model_count; weak++)
            assert_int_equal(broken[weak], !builtin_model_implies(&builtin_models[strong],
                                                                  &builtin_models[weak]));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(last_writer_wins_in_any_delivery_order),
        FIXTURE_TEST(a_session_keeps_its_snapshot_and_sees_its_own_writes),
        FIXTURE_TEST(a_gap_in_delivery_is_listed_apart),
        FIXTURE_TEST(the_map_grows_and_a_long_key_is_refused),
        FIXTURE_TEST(keys_sort_as_their_numbers_do),
        FIXTURE_TEST(the_policy_admits_what_the_axioms_allow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

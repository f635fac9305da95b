/* Replicas, their keys, and the generic policy. */
#include "tests/support/generate.h"
#include "tests/support/support.h"

#include "core/key.h"
#include "core/number.h"
#include "store/sim/sight.h"

#include <string.h>

static struct visar_bytes bytes_of(const char *text) {
    return (struct visar_bytes){text, strlen(text)};
}

static struct replica *replica_at(struct fixture *fixture, size_t index) {
    return fixture->cluster->replicas.items[index];
}

static const char *range_text(struct session *session, const char *low, const char *high) {
    struct buffer text = {.arena = session->arena};
    entry_list entries = session_scan(session, bytes_of(low), bytes_of(high));
    EACH (entry, entries)
        buffer_format(&text, "%.*s=%.*s ", (int)entry->key.length, (const char *)entry->key.data,
                      (int)entry_content(entry).length, (const char *)entry_content(entry).data);
    return buffer_string(&text);
}

static void expect_contents(struct fixture *fixture, size_t replica, const char *expected) {
    struct session session;
    session_begin(&session, replica_at(fixture, replica), &fixture->arena);
    assert_string_equal(range_text(&session, "", ""), expected);
    session_end(&session);
}

/* Writes one value to two keys at replica 0; NULL deletes them. */
static struct visar_commit write_pair(struct fixture *fixture, uint64_t ar, const char *first,
                                      const char *second, const char *value) {
    struct session session;
    session_begin(&session, replica_at(fixture, 0), &fixture->arena);
    enum write_kind kind = value ? WRITE_PUT : WRITE_DELETE;
    session_write(&session, bytes_of(first), kind, bytes_of(value ? value : ""));
    session_write(&session, bytes_of(second), kind, bytes_of(value ? value : ""));
    session_end(&session);
    struct visar_commit commit = session_commit(&session, ar);
    commit.ar = ar;
    replica_apply(replica_at(fixture, 0), &commit);
    expect_no_error(&fixture->error);
    return commit;
}

static void start(struct fixture *fixture, size_t replicas) {
    assert_true(cluster_reset(fixture->cluster, replicas, &(entry_list){0}));
}

static size_t stored_keys(struct fixture *fixture, enum shelf shelf) {
    entry_list entries = {0};
    disk_scan(replica_at(fixture, 0)->disk, shelf, bytes_of(""), bytes_of(""), &fixture->arena,
              &entries);
    return entries.count;
}

static void last_writer_wins_in_any_delivery_order(void **state) {
    struct fixture *fixture = *state;
    start(fixture, 2);
    struct visar_commit early = write_pair(fixture, 1, "a", "b", "early");
    struct visar_commit late = write_pair(fixture, 2, "b", "c", "late");
    struct visar_commit last = write_pair(fixture, 3, "c", "d", NULL);
    expect_contents(fixture, 1, "");
    replica_apply(replica_at(fixture, 1), &last);
    replica_apply(replica_at(fixture, 1), &late);
    expect_contents(fixture, 1, "b=late ");
    replica_apply(replica_at(fixture, 1), &early);
    for (size_t replica = 0; replica < 2; replica++)
        expect_contents(fixture, replica, "a=early b=late ");
}

static void a_session_keeps_its_snapshot_and_sees_its_own_writes(void **state) {
    struct fixture *fixture = *state;
    start(fixture, 1);
    write_pair(fixture, 1, "b", "d", "1");
    struct session reader;
    session_begin(&reader, replica_at(fixture, 0), &fixture->arena);
    write_pair(fixture, 2, "b", "c", "2");
    write_pair(fixture, 3, "b", "x", NULL);
    replica_collect(replica_at(fixture, 0), 3);
    for (const char *key = "ead"; *key; key++)
        session_write(&reader, (struct visar_bytes){key, 1}, WRITE_PUT, bytes_of("own"));
    assert_string_equal(range_text(&reader, "", ""), "a=own b=1 d=own e=own ");
    assert_string_equal(range_text(&reader, "b", "e"), "b=1 d=own ");
    session_end(&reader);
    expect_contents(fixture, 0, "c=2 d=1 ");
}

static void a_crash_undoes_what_was_not_synced(void **state) {
    struct fixture *fixture = *state;
    start(fixture, 1);
    write_pair(fixture, 1, "a", "b", "kept");
    replica_sync(replica_at(fixture, 0), 1);
    write_pair(fixture, 2, "b", "c", "lost");
    disk_forget(replica_at(fixture, 0)->disk);
    expect_contents(fixture, 0, "a=kept b=kept ");
}

static void only_old_deletes_are_collected(void **state) {
    struct fixture *fixture = *state;
    start(fixture, 1);
    write_pair(fixture, 1, "a", "b", NULL);
    write_pair(fixture, 2, "b", "c", "back");
    write_pair(fixture, 3, "d", "e", NULL);
    replica_collect(replica_at(fixture, 0), 2);
    assert_int_equal(stored_keys(fixture, SHELF_DATA), 4);
    replica_collect(replica_at(fixture, 0), 3);
    assert_int_equal(stored_keys(fixture, SHELF_DATA), 2);
    assert_int_equal(stored_keys(fixture, SHELF_GRAVES), 0);
    expect_contents(fixture, 0, "b=back c=back ");
}

static void a_gap_in_delivery_is_listed_apart(void **state) {
    struct arena *arena = &((struct fixture *)*state)->arena;
    struct sight sight = {0};
    struct transaction before = {0};
    struct transaction after = {0};
    sight_add(arena, &sight, (struct dot){0, 3, 9});
    sight_add(arena, &sight, (struct dot){0, 1, 7});
    sight_describe(arena, &sight, 2, &before);
    assert_int_equal(before.sees.items[0], 1);
    assert_int_equal(before.also.count, 1);
    assert_int_equal(before.also.items[0], 9);
    sight_add(arena, &sight, (struct dot){0, 2, 8});
    sight_describe(arena, &sight, 2, &after);
    assert_int_equal(after.sees.items[0], 3);
    assert_int_equal(after.also.count, 0);
}

static void the_map_grows_under_unsynced_changes(void **state) {
    struct fixture *fixture = *state;
    const char *large = arena_format(&fixture->arena, "%*s", 3 << 20, "x");
    start(fixture, 1);
    write_pair(fixture, 1, "a", "b", "small");
    write_pair(fixture, 2, "c", "d", large);
    replica_sync(replica_at(fixture, 0), 1);
    expect_contents(fixture, 0,
                    arena_format(&fixture->arena, "a=small b=small c=%s d=%s ", large, large));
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
        assert_int_equal(sign(bytes_compare(bytes_of_buffer(&keys[0]), bytes_of_buffer(&keys[1]))),
                         sign(value_compare(numbers[0], numbers[1])));
    }
}

/* The policy refuses something under each model but ec, and what it admits satisfies exactly the
 * models that the table of built-in ones says are weaker. */
static void the_policy_admits_what_the_axioms_allow(void **state) {
    struct fixture *fixture = *state;
    const struct program *program =
        compile(fixture, "CREATE TABLE t (k integer PRIMARY KEY, a integer, b integer);"
                         "CREATE FUNCTION set_a(p integer) RETURNS void AS 'BEGIN UPDATE t SET a = "
                         "1 WHERE k = p; END' LANGUAGE plpgsql;"
                         "CREATE FUNCTION set_b(p integer) RETURNS void AS 'BEGIN UPDATE t SET b = "
                         "1 WHERE k = p; END' LANGUAGE plpgsql;");
    struct random random = {1};
    for (size_t strong = 0; strong < ATOMIC_MODELS; strong++) {
        bool *broken = NEW_ARRAY(&fixture->arena, bool, ATOMIC_MODELS);
        size_t refused = 0;
        for (size_t i = 0; i < 80; i++) {
            struct scenario scenario = generate_scenario(&fixture->arena, &random, program, 6);
            const struct replayed *replayed = run_scenario(fixture, &fixture->arena, program,
                                                           builtin(fixture, strong), &scenario);
            EACH (outcome, replayed->ending.outcomes)
                refused += outcome->aborted && strstr(outcome->aborted, "axiom");
            for (size_t weak = 0; weak < ATOMIC_MODELS; weak++)
                broken[weak] |=
                    monitor_check(&fixture->arena, &replayed->execution, builtin(fixture, weak))
                        ->violations.count > 0;
        }
        assert_int_equal(refused > 0, strong > 0);
        for (size_t weak = 0; weak < ATOMIC_MODELS; weak++)
            assert_int_equal(broken[weak],
                             !builtin_model_implies(atomic_model(strong), atomic_model(weak)));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(last_writer_wins_in_any_delivery_order),
        FIXTURE_TEST(a_session_keeps_its_snapshot_and_sees_its_own_writes),
        FIXTURE_TEST(a_gap_in_delivery_is_listed_apart),
        FIXTURE_TEST(a_crash_undoes_what_was_not_synced),
        FIXTURE_TEST(only_old_deletes_are_collected),
        FIXTURE_TEST(the_map_grows_under_unsynced_changes),
        FIXTURE_TEST(keys_sort_as_their_numbers_do),
        FIXTURE_TEST(the_policy_admits_what_the_axioms_allow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

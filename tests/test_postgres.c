/* Loads programs into a real PostgreSQL, and compares it with the interpreter on seeded calls: the
 * results, the final rows, and whether the call aborts. Run it through tests/with-postgres. */

#include "store/postgres/results.h"
#include "store/postgres/scratch.h"
#include "store/postgres/script.h"
#include "tests/support/generate.h"
#include "tests/support/support.h"

#include <stdlib.h>

struct server {
    struct fixture *fixture;
    struct error error;
    struct link link;
    const struct program *program;
};

static void connect_server(struct server *server, struct fixture *fixture) {
    const char *conninfo = getenv("VISAR_TEST_POSTGRES");
    if (!conninfo)
        give_up("run this through tests/with-postgres");
    *server = (struct server){.fixture = fixture};
    if (!link_open(&server->link, (struct link_options){conninfo, 60, NULL, &server->error}, NULL))
        give_up("%s", server->error.message);
}

static void run_sql(struct server *server, const char *sql) {
    link_run(&server->link, &server->fixture->arena, sql, "run this");
    if (server->error.failed)
        give_up("%s\n%s", sql, server->error.message);
}

static struct ending ending_in_postgres(struct server *server, const struct scenario *scenario) {
    struct arena *arena = &server->fixture->arena;
    struct ending ending = {0};
    run_sql(server,
            arena_format(arena, "BEGIN; %s%s",
                         script_rows(arena, server->program, &scenario->initial),
                         server->program->deployment.defers ? "SET CONSTRAINTS ALL DEFERRED" : ""));
    const char *call = script_call(arena, scenario->calls.items, false);
    struct reply reply = link_try(&server->link, arena, call);
    value_list results = reply.rows;
    if (!reply.code)
        reply = link_try(&server->link, arena, "SET CONSTRAINTS ALL IMMEDIATE");
    /* Class 42 is for SQL that cannot run at all. */
    if (reply.code && strncmp(reply.code, "42", 2) == 0 && strcmp(reply.code, "42704") != 0)
        give_up("%s\n%s", call, reply.message);
    PUSH(arena, ending.outcomes,
         (struct outcome){.aborted = reply.code ? reply.message : NULL, .results = results});
    ending.rows =
        reply.code ? scenario->initial : scratch_rows(&server->link, arena, server->program);
    run_sql(server, "ROLLBACK");
    return ending;
}

static const char *ending_text(struct arena *arena, const struct ending *ending) {
    const struct outcome *outcome = ending->outcomes.items;
    struct buffer text = {.arena = arena};
    buffer_format(&text, "%s\n",
                  outcome->aborted
                      ? outcome->aborted
                      : values_format(arena, outcome->results.items, outcome->results.count));
    EACH (row, ending->rows)
        buffer_format(&text, "  %s(%s)\n", row->table->name,
                      values_format(arena, row->values, table_alive(row->table)));
    return text.bytes;
}

/* Returns whether the call committed. One that turns on an opaque value is not compared. */
static bool compare_call(struct server *server, const struct scenario *scenario) {
    struct arena *arena = &server->fixture->arena;
    const struct ending *ours =
        &run_scenario(server->fixture, arena, server->program, NULL, scenario)->ending;
    const struct outcome *outcome = ours->outcomes.items;
    if (outcome->aborted && (strstr(outcome->aborted, "visar does not compute") ||
                             strstr(outcome->aborted, "differ in length")))
        return false;
    struct ending theirs = ending_in_postgres(server, scenario);
    if (!results_match(arena, scenario->calls.items->routine, outcome, theirs.outcomes.items) ||
        (!outcome->aborted && rows_mismatch(arena, &ours->rows, &theirs.rows)))
        give_up("%.*s\n%s\nstore: %s\nPostgreSQL: %s",
                *server->program->sources.items[0]->name == 't' ? 0 : 3000,
                server->program->sources.items[0]->text, scenario_text(arena, scenario),
                ending_text(arena, ours), ending_text(arena, &theirs));
    return !outcome->aborted;
}

/* Sets committed[i] for each routine that committed. */
static void compare_calls(struct server *server, struct random *random, size_t count,
                          bool *committed) {
    struct arena *arena = &server->fixture->arena;
    const struct deployment *deployment = &server->program->deployment;
    run_sql(server,
            arena_format(arena, "%s; SET check_function_bodies = off", deployment->settings));
    if (!scratch_define(&server->link, arena, deployment))
        give_up("%s", server->error.message);
    for (size_t i = 0; i < count; i++) {
        size_t largest = 1 + random_below(random, 3) / 2 * 2;
        struct scenario scenario = {.initial =
                                        generate_rows(arena, random, server->program, largest)};
        PUSH(arena, scenario.calls, generate_call(arena, random, server->program, largest));
        committed[scenario.calls.items[0].routine->index] |= compare_call(server, &scenario);
    }
    run_sql(server, arena_format(arena, "%s; DROP SCHEMA public CASCADE; CREATE SCHEMA public",
                                 deployment->undo));
}

static void compare_files(struct fixture *fixture, const char *pattern, size_t calls,
                          bool all_commit) {
    struct server server;
    struct random random = {seeds_to_run(1).first};
    path_list paths = find_files(fixture, pattern);
    connect_server(&server, fixture);
    EACH (path, paths) {
        server.program = compile_file(fixture, *path);
        size_t routines = server.program->routines.count;
        bool *committed = NEW_ARRAY(&fixture->arena, bool, routines);
        if (all_commit && server.program->refusals.count)
            give_up("%s", server.program->refusals.items[0]->cause.message);
        compare_calls(&server, &random, calls * routines, committed);
        for (size_t i = 0; i < routines && all_commit; i++)
            if (!committed[i])
                give_up("%s never committed in %s", server.program->routines.items[i]->name, *path);
    }
    link_close(&server.link);
}

/* For `VISAR_SQL=FILE_OR_FOLDER`, in place of the other tests. */
static void given_files(void **state) {
    compare_files(*state, getenv("VISAR_SQL"), 100, false);
}

static void workloads(void **state) {
    compare_files(*state, "workloads/{,litmus/}*.sql", 60, true);
}

static void constructs(void **state) {
    compare_files(*state, "tests/semantics/*.sql", 150, true);
}

static void verdict_cases(void **state) {
    compare_files(*state, "tests/cases/*.sql", 8, false);
}

static void generated_programs(void **state) {
    struct fixture *fixture = *state;
    struct server server;
    connect_server(&server, fixture);
    struct seeds seeds = seeds_to_run(60);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        server.program = compile(fixture, generate_program(&fixture->arena, &random, 4,
                                                           (enum shape)(seed % SHAPE_COUNT)));
        compare_calls(&server, &random, 24,
                      NEW_ARRAY(&fixture->arena, bool, server.program->routines.count));
        arena_free(&fixture->arena);
    }
    link_close(&server.link);
}

int main(void) {
    const struct CMUnitTest tests[] = {FIXTURE_TEST(workloads), FIXTURE_TEST(constructs),
                                       FIXTURE_TEST(verdict_cases),
                                       FIXTURE_TEST(generated_programs)};
    const struct CMUnitTest given[] = {FIXTURE_TEST(given_files)};
    return getenv("VISAR_SQL") ? cmocka_run_group_tests(given, NULL, NULL)
                               : cmocka_run_group_tests(tests, NULL, NULL);
}

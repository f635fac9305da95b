/* Loads programs into a real PostgreSQL, and compares it with the interpreter on seeded calls: the
 * results, the final rows, and whether the call aborts. Run it through tests/with-postgres. */
#include "tests/support/generate.h"
#include "tests/support/support.h"

#include <libpq-fe.h>
#include <stdlib.h>
#include <string.h>

struct server {
    struct fixture *fixture;
    PGconn *connection;
    const struct program *program;
};

static void ignore_notice(void *context, const char *message) {
    (void)context;
    (void)message;
}

static struct server connect_server(struct fixture *fixture) {
    const char *conninfo = getenv("VISAR_TEST_POSTGRES");
    if (!conninfo)
        give_up("run this through tests/with-postgres");
    struct server server = {fixture, PQconnectdb(conninfo), NULL};
    if (PQstatus(server.connection) != CONNECTION_OK)
        give_up("%s", PQerrorMessage(server.connection));
    PQsetNoticeProcessor(server.connection, ignore_notice, NULL);
    return server;
}

/* The rows, one a line; NULL if the statement raised an error that a routine can raise. */
static const char *try_sql(const struct server *server, const char *sql) {
    enum { VOID_TYPE = 2278, PADDED_TYPE = 1042 };
    PGresult *result = PQexec(server->connection, sql);
    const char *code = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    /* Classes 22, 23, 21, 2F and P0: data, constraints, cardinality, routines and PL/pgSQL. */
    if (code && code[0] != '2' && code[0] != 'P')
        give_up("%s\n%s", sql, PQresultErrorMessage(result));
    struct buffer text = {.arena = &server->fixture->arena};
    for (int row = 0; row < PQntuples(result) && PQftype(result, 0) != VOID_TYPE; row++) {
        for (int column = 0; column < PQnfields(result); column++) {
            const char *value =
                PQgetisnull(result, row, column) ? "NULL" : PQgetvalue(result, row, column);
            size_t length = strlen(value);
            while (PQftype(result, column) == PADDED_TYPE && length && value[length - 1] == ' ')
                length--;
            buffer_format(&text, "%.*s;", (int)length, value);
        }
        buffer_text(&text, "\n");
    }
    bool failed = code;
    PQclear(result);
    return failed ? NULL : buffer_string(&text);
}

static const char *run_sql(const struct server *server, const char *sql) {
    const char *rows = try_sql(server, sql);
    if (!rows)
        give_up("%s\n%s", sql, PQerrorMessage(server->connection));
    return rows;
}

static const char *quoted(struct arena *arena, const char *name) {
    struct buffer text = {.arena = arena};
    for (const char *c = name; *c; c++)
        buffer_format(&text, *c == '"' ? "%c\"" : "%c", *c);
    return arena_format(arena, "\"%s\"", buffer_string(&text));
}

/* As PostgreSQL prints it. */
static const char *printed(struct arena *arena, struct value value) {
    if (value.kind == VALUE_BOOLEAN || value.kind == VALUE_TEXT)
        return value.kind == VALUE_TEXT ? value.text : value.truth ? "t" : "f";
    if (value.kind != VALUE_ARRAY)
        return value_format(arena, value);
    struct buffer items = {.arena = arena};
    for (size_t i = 0; i < value.size; i++)
        buffer_join(&items, ",",
                    *printed(arena, value.items[i]) ? printed(arena, value.items[i]) : "\"\"");
    return arena_format(arena, "{%s}", buffer_string(&items));
}

static void add_line(struct buffer *text, const struct value *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        buffer_format(text, "%s;", printed(text->arena, values[i]));
    buffer_text(text, "\n");
}

static const char *ending_in_store(struct arena *arena, const struct ending *ending) {
    struct buffer text = {.arena = arena};
    EACH (row, ending->outcomes.items[0].results)
        add_line(&text, row->items, row->size);
    EACH (row, ending->rows)
        add_line(&text, row->values, table_alive(row->table));
    return ending->outcomes.items[0].aborted ? "aborted" : buffer_string(&text);
}

static const char *call_sql(const struct server *server, const struct call *call) {
    struct arena *arena = &server->fixture->arena;
    struct buffer arguments = {.arena = arena};
    for (size_t i = 0; i < call->arguments.count; i++) {
        struct type type = call->routine->variables.items[i].type;
        buffer_join(&arguments, ", ",
                    arena_format(arena, "(%s)::%s", value_format(arena, call->arguments.items[i]),
                                 type_name(arena, type)));
    }
    const char *is_procedure = run_sql(
        server, arena_format(arena, "SELECT 1 FROM pg_proc WHERE prokind = 'p' AND proname = %s",
                             value_format(arena, value_text(call->routine->name))));
    return arena_format(arena, "%s public.%s(%s)", *is_procedure ? "CALL" : "SELECT * FROM",
                        quoted(arena, call->routine->name), buffer_string(&arguments));
}

/* Rows are loaded in key order, so that PostgreSQL happens to scan them as the store does. */
static const char *ending_in_postgres(const struct server *server,
                                      const struct scenario *scenario) {
    struct arena *arena = &server->fixture->arena;
    struct buffer text = {.arena = arena};
    buffer_text(&text, "BEGIN;");
    EACH (row, scenario->initial)
        buffer_format(&text, "INSERT INTO %s VALUES (%s);", quoted(arena, row->table->name),
                      values_format(arena, row->values, table_alive(row->table)));
    run_sql(server, text.bytes);
    const char *results = try_sql(server, call_sql(server, &scenario->calls.items[0]));
    text = (struct buffer){.arena = arena};
    buffer_text(&text, results ? results : "aborted");
    EACH (table, server->program->tables) {
        struct buffer key = {.arena = arena};
        EACH (column, (*table)->key)
            buffer_join(&key, ", ", quoted(arena, (*table)->columns.items[*column].name));
        if (results && !(*table)->hidden)
            buffer_text(&text,
                        run_sql(server, arena_format(arena, "SELECT * FROM %s ORDER BY %s",
                                                     quoted(arena, (*table)->name), key.bytes)));
    }
    run_sql(server, "ROLLBACK");
    return text.bytes;
}

/* Sets committed[i] for each routine that committed. */
static void compare_calls(struct server *server, struct random *random, size_t count,
                          bool *committed) {
    struct fixture *fixture = server->fixture;
    const char *source = server->program->sources.items[0]->text;
    run_sql(server, "DROP SCHEMA public CASCADE; CREATE SCHEMA public");
    run_sql(server, source);
    for (size_t i = 0; i < count; i++) {
        size_t largest = 1 + random_below(random, 3) / 2 * 2;
        struct scenario scenario = {
            .initial = generate_rows(&fixture->arena, random, server->program, largest)};
        PUSH(&fixture->arena, scenario.calls,
             generate_call(&fixture->arena, random, server->program, largest));
        const struct ending *ending =
            &run_scenario(fixture, &fixture->arena, server->program, NULL, &scenario)->ending;
        const char *ours = ending_in_store(&fixture->arena, ending);
        const char *theirs = ending_in_postgres(server, &scenario);
        if (strcmp(ours, theirs) != 0)
            give_up("%.3000s\n%s\nstore: %s\n%s\nPostgreSQL:\n%s", source,
                    scenario_text(&fixture->arena, &scenario),
                    ending->outcomes.items[0].aborted ? ending->outcomes.items[0].aborted : "",
                    ours, theirs);
        committed[scenario.calls.items[0].routine->index] |= !ending->outcomes.items[0].aborted;
    }
}

static void compare_files(struct fixture *fixture, const char *pattern, size_t calls,
                          bool all_commit) {
    struct server server = connect_server(fixture);
    struct random random = {seeds_to_run(1).first};
    path_list paths = find_files(fixture, pattern);
    EACH (path, paths) {
        server.program = compile_file(fixture, *path);
        size_t routines = server.program->routines.count;
        bool *committed = NEW_ARRAY(&fixture->arena, bool, routines);
        compare_calls(&server, &random, calls * routines, committed);
        for (size_t i = 0; i < routines && all_commit; i++)
            if (!committed[i])
                give_up("%s never committed in %s", server.program->routines.items[i]->name, *path);
    }
    PQfinish(server.connection);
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
    struct server server = connect_server(fixture);
    struct seeds seeds = seeds_to_run(60);
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        server.program = compile(fixture, generate_program(&fixture->arena, &random, 4,
                                                           (enum shape)(seed % SHAPE_COUNT)));
        compare_calls(&server, &random, 24,
                      NEW_ARRAY(&fixture->arena, bool, server.program->routines.count));
        arena_free(&fixture->arena);
    }
    PQfinish(server.connection);
}

int main(void) {
    const struct CMUnitTest tests[] = {FIXTURE_TEST(workloads), FIXTURE_TEST(constructs),
                                       FIXTURE_TEST(verdict_cases),
                                       FIXTURE_TEST(generated_programs)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

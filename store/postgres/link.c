#include "store/postgres/link.h"

#include "store/postgres/results.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>

enum { POLL_MILLISECONDS = 100, GRACE_SECONDS = 5 };

static const char *option_of(const PQconninfoOption *options, const char *name) {
    for (; options && options->keyword; options++)
        if (strcmp(options->keyword, name) == 0 && options->val && *options->val)
            return options->val;
    return NULL;
}

/* libpq would take part of such a password for the host or the port, and print that. */
static bool is_ambiguous_uri(const char *conninfo) {
    const char *start = strncmp(conninfo, "postgres", 8) == 0 ? strstr(conninfo, "://") : NULL;
    const char *last = start ? strrchr(start, '@') : NULL;
    return last && start + 3 + strcspn(start + 3, "@/") < last && !strstr(start, "?");
}

bool conninfo_check(const char *conninfo, struct error *error) {
    PQconninfoOption *options = is_ambiguous_uri(conninfo) ? NULL : PQconninfoParse(conninfo, NULL);
    bool names_server = getenv("PGHOST") || getenv("PGHOSTADDR") || getenv("PGSERVICE");
    for (const char *const *name = (const char *[]){"host", "hostaddr", "service", NULL}; *name;
         name++)
        names_server |= option_of(options, *name) != NULL;
    if (!options)
        fail(error,
             "--postgres takes temp, \"host=... dbname=...\" or a URI with any @ or / in its "
             "password percent-encoded; the value is not shown, since it may hold a password");
    else if (!names_server)
        fail(error, "--postgres must name a host or a service: visar has no default server");
    PQconninfoFree(options);
    return !error->failed;
}

static void ignore_notice(void *context, const char *message) {
    (void)context, (void)message;
}

static const char *first_line(const struct link *link, struct arena *arena, const char *message) {
    const char *password = PQpass(link->connection);
    struct buffer text = {.arena = arena};
    while (*message && *message != '\n') {
        bool hides = password && *password && strncmp(message, password, strlen(password)) == 0;
        buffer_add(&text, hides ? "***" : message, hides ? 3 : 1);
        message += hides ? strlen(password) : 1;
    }
    return buffer_string(&text);
}

static struct reply lose(struct link *link, struct arena *arena, const char *cause) {
    const char *message = cause ? cause : first_line(link, arena, PQerrorMessage(link->connection));
    fail(link->options.error, "PostgreSQL: %s", message);
    return (struct reply){"08000", message, {0}};
}

bool link_open(struct link *link, struct link_options options, const char *database) {
    const char *names[] = {"connect_timeout",           "dbname",          "dbname",
                           "fallback_application_name", "client_encoding", NULL};
    const char *values[] = {"10", options.conninfo, database, "visar", "UTF8", NULL};
    struct arena arena = {0};
    *link =
        (struct link){options, options.error->failed ? NULL : PQconnectdbParams(names, values, 1)};
    if (PQstatus(link->connection) != CONNECTION_OK)
        lose(link, &arena, NULL);
    PQsetNoticeProcessor(link->connection, ignore_notice, NULL);
    link_run(link, &arena,
             arena_format(&arena,
                          "SET statement_timeout = %.0f; SET standard_conforming_strings = on",
                          options.seconds < 2e6 ? 1000 * options.seconds + 1 : 2e9),
             "set up a connection");
    arena_free(&arena);
    return !options.error->failed;
}

void link_close(struct link *link) {
    PQfinish(link->connection);
    link->connection = NULL;
}

/* The server ends a slow statement itself. This is for a server that has stopped answering. */
static const char *await(const struct link *link) {
    double waited = 0;
    while (PQisBusy(link->connection)) {
        if (link->options.interrupted && *link->options.interrupted)
            return "interrupted";
        if (waited > link->options.seconds + GRACE_SECONDS)
            return "the server does not answer";
        if (poll(&(struct pollfd){PQsocket(link->connection), POLLIN, 0}, 1, POLL_MILLISECONDS) <=
            0)
            waited += POLL_MILLISECONDS / 1000.0;
        if (!PQconsumeInput(link->connection))
            break;
    }
    return NULL;
}

void link_send(struct link *link, struct arena *arena, const char *sql) {
    if (link->options.error->failed || !PQsendQuery(link->connection, sql))
        lose(link, arena, NULL);
}

static struct reply reply_of(struct link *link, struct arena *arena, const PGresult *result) {
    const char *code = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    if (PQresultStatus(result) != PGRES_FATAL_ERROR)
        return (struct reply){.rows = rows_of_result(arena, result)};
    return (struct reply){arena_format(arena, "%s", code ? code : "08000"),
                          first_line(link, arena, message ? message : "no reply"),
                          {0}};
}

bool link_receive(struct link *link, struct arena *arena, bool waits, struct reply *reply) {
    for (;;) {
        bool failed = link->options.error->failed;
        if (!failed && !waits && PQconsumeInput(link->connection) && PQisBusy(link->connection))
            return false;
        const char *trouble = failed ? NULL : await(link);
        if (failed || trouble || PQstatus(link->connection) != CONNECTION_OK) {
            *reply = lose(link, arena, trouble);
            return true;
        }
        PGresult *result = PQgetResult(link->connection);
        if (!result)
            return true;
        *reply = reply_of(link, arena, result);
        PQclear(result);
    }
}

struct reply link_try(struct link *link, struct arena *arena, const char *sql) {
    struct reply reply = {0};
    link_send(link, arena, sql);
    link_receive(link, arena, true, &reply);
    return reply;
}

struct reply link_run(struct link *link, struct arena *arena, const char *sql, const char *what) {
    struct reply reply = link_try(link, arena, sql);
    if (reply.code)
        fail(link->options.error, "PostgreSQL could not %s: %s", what, reply.message);
    return reply;
}

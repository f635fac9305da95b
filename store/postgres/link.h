/* One connection to PostgreSQL, on which nothing waits for ever. No message holds the password. */
#pragma once

#include "core/error.h"
#include "core/value.h"

#include <libpq-fe.h>
#include <stdatomic.h>

struct link_options {
    const char *conninfo;
    double seconds;                /* for one statement */
    const atomic_int *interrupted; /* once it is set, every call fails; may be NULL */
    struct error *error;
};

struct link {
    struct link_options options;
    PGconn *connection;
};

/* What the last statement of a query gave. */
struct reply {
    const char *code; /* the SQLSTATE, or NULL if it worked */
    const char *message;
    value_list rows; /* each an array of texts; none for a function that returns void */
};

/* Whether it is well formed and names a server. */
bool conninfo_check(const char *conninfo, struct error *error);

/* `database` NULL: that of the conninfo. Close the link even if this fails. */
bool link_open(struct link *link, struct link_options options, const char *database);
void link_close(struct link *link);
/* An error of the server is only a reply. One of the connection is recorded too. */
struct reply link_try(struct link *link, struct arena *arena, const char *sql);
/* link_try in two parts. Unless it `waits`, the second returns false while the query runs, and is
 * called again with the same reply. */
void link_send(struct link *link, struct arena *arena, const char *sql);
bool link_receive(struct link *link, struct arena *arena, bool waits, struct reply *reply);
/* Records any error, as a failure to do `what`. */
struct reply link_run(struct link *link, struct arena *arena, const char *sql, const char *what);

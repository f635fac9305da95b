#include "store/postgres/scratch.h"

#include "store/postgres/results.h"
#include "store/postgres/script.h"

#include <inttypes.h>

#include <sys/random.h>

enum { ADMIN_SECONDS = 60, HAS_FORCE = 130000, HAS_PROVIDERS = 150000 };

/* These steps are never interrupted, so that it is known whether there is a database to drop. */
static struct link_options for_admin(struct link_options options) {
    options.seconds = ADMIN_SECONDS;
    options.interrupted = NULL;
    return options;
}

static void create(struct scratch *scratch, struct arena *arena) {
    struct link admin;
    uint64_t number = 0;
    getrandom(&number, sizeof number, 0);
    const char *name = arena_format(arena, "visar_%016" PRIx64, number);
    if (link_open(&admin, for_admin(scratch->options), NULL) &&
        PQserverVersion(admin.connection) < HAS_FORCE)
        fail(scratch->options.error, "the server must be PostgreSQL 13 or later");
    const char *sql = arena_format(
        arena,
        "CREATE DATABASE %s TEMPLATE template0 ENCODING 'UTF8' LC_COLLATE 'C' LC_CTYPE 'C'%s", name,
        PQserverVersion(admin.connection) >= HAS_PROVIDERS ? " LOCALE_PROVIDER libc" : "");
    if (!link_run(&admin, arena, sql, "create a scratch database").code)
        scratch->name = name;
    link_close(&admin);
}

/* Files may come in any order, so what fails is tried again for as long as something else works. */
bool scratch_define(struct link *link, struct arena *arena, const struct deployment *deployment) {
    bool *done = NEW_ARRAY(arena, bool, deployment->definitions.count);
    struct error refusal = {0};
    for (bool progress = true; progress && !link->options.error->failed;) {
        progress = refusal.failed = false;
        for (size_t i = 0; i < deployment->definitions.count; i++) {
            const struct ddl *ddl = &deployment->definitions.items[i];
            struct reply reply = done[i] ? (struct reply){0} : link_try(link, arena, ddl->sql);
            if (reply.code && !ddl->optional)
                fail_at(&refusal, ddl->where, "PostgreSQL refuses this: %s", reply.message);
            progress |= !done[i] && !reply.code;
            done[i] = !reply.code || ddl->once;
        }
    }
    return refusal.failed ? fail(link->options.error, "%s", refusal.message)
                          : !link->options.error->failed;
}

bool scratch_connect(const struct scratch *scratch, struct arena *arena, struct link *link,
                     struct link_options options) {
    link_open(link, options, scratch->name);
    link_run(link, arena, scratch->program->deployment.settings, "set up a connection");
    return !options.error->failed;
}

bool scratch_open(struct scratch *scratch, struct arena *arena, struct link_options options,
                  const struct program *program) {
    *scratch = (struct scratch){options, NULL, {options, NULL}, program};
    create(scratch, arena);
    options.seconds = ADMIN_SECONDS;
    if (!scratch_connect(scratch, arena, &scratch->link, options))
        return false;
    link_run(&scratch->link, arena, "SET check_function_bodies = off", "set up a connection");
    return scratch_define(&scratch->link, arena, &program->deployment);
}

void scratch_close(struct scratch *scratch) {
    link_close(&scratch->link);
    if (!scratch->name)
        return;
    struct arena arena = {0};
    struct error own = {0};
    struct link admin;
    struct link_options options = for_admin(scratch->options);
    options.error = &own;
    link_open(&admin, options, NULL);
    link_run(&admin, &arena, arena_format(&arena, "DROP DATABASE %s WITH (FORCE)", scratch->name),
             "drop it");
    link_close(&admin);
    if (own.failed) {
        struct error earlier = *scratch->options.error;
        *scratch->options.error = (struct error){0};
        fail(scratch->options.error, "the scratch database %s is left on the server: %s%s%s",
             scratch->name, own.message, earlier.failed ? "; before that, " : "", earlier.message);
    }
    arena_free(&arena);
    scratch->name = NULL;
}

row_list scratch_rows(struct link *link, struct arena *arena, const struct program *program) {
    row_list rows = {0};
    EACH (item, program->tables) {
        const struct table *table = *item;
        if (table->hidden)
            continue;
        struct reply reply = link_run(link, arena, script_select(arena, table), "read a table");
        EACH (found, reply.rows)
            PUSH(arena, rows, row_of_texts(arena, table, *found));
    }
    rows_sort(&rows);
    return rows;
}

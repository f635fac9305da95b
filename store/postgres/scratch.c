#include "store/postgres/scratch.h"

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

bool scratch_open(struct scratch *scratch, struct arena *arena, struct link_options options,
                  const struct program *program) {
    *scratch = (struct scratch){options, NULL, {options, NULL}};
    create(scratch, arena);
    struct link_options patient = options;
    patient.seconds = ADMIN_SECONDS;
    if (!link_open(&scratch->link, patient, scratch->name))
        return false;
    link_run(&scratch->link, arena, "SET check_function_bodies = off", "set up a connection");
    EACH (definition, program->definitions) {
        struct reply reply = link_try(&scratch->link, arena, definition->sql);
        if (reply.code)
            return fail_at(options.error, definition->where, "PostgreSQL refuses this: %s",
                           reply.message);
    }
    return true;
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
        EACH (found, reply.rows) {
            struct value *values = NEW_ARRAY(arena, struct value, table->columns.count);
            memcpy(values, found->items, table_alive(table) * sizeof *values);
            values[table_alive(table)] = value_boolean(true);
            PUSH(arena, rows, (struct row){table, values});
        }
    }
    rows_sort(&rows);
    return rows;
}

/* A database of visar's own on a server, with a program's definitions in it. Nothing else on the
 * server is changed: of the user's files, only what defines the program is sent. */
#pragma once

#include "core/witness.h"
#include "store/postgres/link.h"

struct scratch {
    struct link_options options;
    const char *name; /* NULL if there is nothing to drop */
    struct link link;
    const struct program *program;
};

/* Close it even if this fails. */
bool scratch_open(struct scratch *scratch, struct arena *arena, struct link_options options,
                  const struct program *program);

/* Runs the definitions of a program there. */
bool scratch_define(struct link *link, struct arena *arena, const struct deployment *deployment);
/* A further connection to it. Close the link even if this fails. */
bool scratch_connect(const struct scratch *scratch, struct arena *arena, struct link *link,
                     struct link_options options);
/* Drops the database, after an error or an interruption too. */
void scratch_close(struct scratch *scratch);
/* The live rows as that link sees them, sorted. */
row_list scratch_rows(struct link *link, struct arena *arena, const struct program *program);

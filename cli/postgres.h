/* --postgres: the server of one command, and what a witness does there. */
#pragma once

#include "cli/confirm.h"
#include "cli/options.h"
#include "store/postgres/reproduce.h"
#include "store/postgres/temporary.h"

enum { POSTGRES_STEP_SECONDS = 10 };

#define POSTGRES_HELP "also run each witness on this server, or with temp on a private one"

/* A zeroed one is ready. The server is started or reached when it is first needed. */
struct postgres {
    struct temporary_cluster temporary;
    bool in_use;
};

/* So that a bad value is refused before any long work. */
bool postgres_check_option(struct invocation *invocation);
/* What the store does with the witness, if no axiom stops it. */
const struct rehearsal *postgres_rehearse(struct arena *arena, const struct witness *witness,
                                          struct error *error);
/* NULL without --postgres, and after an error or an interruption. */
const struct reproduction *postgres_reproduce(struct postgres *postgres,
                                              struct invocation *invocation, struct arena *arena,
                                              const struct witness *witness, double seconds);
void postgres_close(struct postgres *postgres);

const char *reproduction_line(struct arena *arena, const struct reproduction *reproduction);
void reproduction_text(struct buffer *text, const struct reproduction *reproduction);
void reproduction_json(struct json *json, const struct reproduction *reproduction);

/* Which routines a command takes, and those of them that visar cannot model. */
#pragma once

#include "cli/options.h"
#include "core/program.h"

#define EXCLUDE_HELP "leave these routines out, also if they cannot be modelled"

struct selection {
    routine_list routines;
    refusal_list unchecked;
};

/* By --only and --exclude. A name stands for all its overloads, and may have a * in it. */
bool selection_read(struct invocation *invocation, const struct program *program,
                    struct selection *selection);
/* The routine that an option names. NULL on error. */
const struct routine *named_routine(struct invocation *invocation, const struct program *program,
                                    const char *option, const char *name);
void unchecked_text(struct buffer *out, const refusal_list *unchecked);
void unchecked_json(struct json *json, const refusal_list *unchecked);

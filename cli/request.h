/* What the commands on SQL share: reading the program, the model and the analyzer's options. */
#pragma once

#include "analyzer/analyzer.h"
#include "cli/selection.h"

#define PREDICTIONS_HELP "compare the cycles with what check --out DIR predicted"
#define MODEL_HELP "a built-in model, several joined by +, or a model file"

/* The options that request_read takes, as rows of a command's table. */
#define REQUEST_OPTIONS                                                                            \
    {OPTION_BOUND, "look for cycles of up to K transactions (default 4)"},                         \
        {OPTION_ONLY, "consider only these routines"}, {OPTION_EXCLUDE, EXCLUDE_HELP},             \
        {OPTION_SCHEME, "prove by: auto (default), shortest-path, induction, combined, none"},     \
        {OPTION_NO_INFER, "assume nothing of the initial rows that the files do not state"},       \
        {OPTION_TIMEOUT, "give up after this long (default 300)"}, {                               \
        OPTION_THREADS, "use this many threads (default: one for each core)"                       \
    }

/* Fills in everything but the model. */
bool request_read(struct invocation *invocation, struct analysis_request *request);
/* Loads a model and checks it against the program. NULL on error. */
const struct model *request_model(struct invocation *invocation, const struct program *program,
                                  const char *name);
/* Fewer under a limit on the address space, of which each takes much. */
size_t threads_option(struct invocation *invocation);
/* The value of --model, or its default. */
const char *model_option(const struct invocation *invocation);
enum exit_code verdict_exit_code(const struct invocation *invocation, enum verdict verdict);

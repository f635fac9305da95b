/* The command line: one table of options, from which parsing and --help both come. */
#pragma once

#include "core/buffer.h"
#include "core/error.h"
#include "core/json.h"
#include "core/workers.h"

enum exit_code { EXIT_SAFE = 0, EXIT_FOUND = 1, EXIT_ERROR = 2, EXIT_UNSURE = 3 };

enum option {
    OPTION_MODEL,
    OPTION_BOUND,
    OPTION_ONLY,
    OPTION_EXCLUDE,
    OPTION_ALL,
    OPTION_REQUIRE_PROOF,
    OPTION_SCHEME,
    OPTION_NO_INFER,
    OPTION_ALLOW,
    OPTION_OUT,
    OPTION_SMT,
    OPTION_TIMEOUT,
    OPTION_THREADS,
    OPTION_LOG,
    OPTION_FAIL_ON_CYCLE,
    OPTION_PREDICTIONS,
    OPTION_PROTOCOL,
    OPTION_TRANSACTIONS,
    OPTION_REPLICAS,
    OPTION_CLIENTS,
    OPTION_MIX,
    OPTION_KEYS,
    OPTION_SKEW,
    OPTION_FAULTS,
    OPTION_SEED,
    OPTION_SEEDS,
    OPTION_SHARD,
    OPTION_JUNIT,
    OPTION_DATA,
    OPTION_NO_MONITOR,
    OPTION_FORBIDDEN,
    OPTION_POSTGRES,
    OPTION_SPEC,
    OPTION_HTML,
    OPTION_SVG,
    OPTION_DOT,
    OPTION_SARIF,
    OPTION_BASELINE,
    OPTION_ACCEPT,
    OPTION_JSON,
    OPTION_HELP,
    OPTION_COUNT,
};

/* One run of a command. A command fills in both `text` and `json`; one of them is printed. */
struct invocation {
    struct arena *arena;
    struct error *error;
    const char *program;               /* as it was called */
    const char *options[OPTION_COUNT]; /* NULL if not given; "" for a flag */
    LIST(const char *) operands;
    struct buffer text;
    struct json *json;
};

struct option_use {
    enum option option;
    const char *help;
};

struct command {
    const char *name;
    const char *operands; /* as --help shows them: "FILE...", "LOG" or "" */
    const char *summary;
    const char *exits;
    const struct option_use *options; /* ended by one with no help */
    enum exit_code (*run)(struct invocation *invocation);
};

/* `arguments` follow the command's name. */
bool options_parse(struct invocation *invocation, const struct command *command,
                   char *const *arguments, size_t count);
void options_help(struct buffer *out, const struct command *command);

const char *option_name(enum option option);

/* These fail if the first option is given with the second, or without it. */
void option_clashes(struct invocation *invocation, enum option option, enum option other);
void option_needs(struct invocation *invocation, enum option option, enum option other);

/* These give `fallback` if the option is absent, or after an error. */
size_t option_count(struct invocation *invocation, enum option option, size_t least, size_t most,
                    size_t fallback);
double option_seconds(struct invocation *invocation, enum option option, double fallback);
size_t option_choice(struct invocation *invocation, enum option option, const char *word,
                     const char *const *choices, size_t count);

typedef LIST(const char *) word_list;

/* The option's value, split at commas. */
word_list option_words(struct invocation *invocation, enum option option);
struct shard option_shard(struct invocation *invocation);
/* Reads digits up to the character `end`. Returns what follows that, or NULL. Accepts NULL. */
const char *read_number(const char *text, char end, uint64_t *number);

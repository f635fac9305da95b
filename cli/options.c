#include "cli/options.h"

#include "core/suggest.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MOST_SHARDS = 1000000 };

static const struct {
    const char *name;
    const char *value; /* NULL for a flag; in brackets if it may be left out */
} option_table[OPTION_COUNT] = {
    [OPTION_MODEL] = {"--model", "M"},
    [OPTION_BOUND] = {"--bound", "K"},
    [OPTION_ONLY] = {"--only", "A,B"},
    [OPTION_EXCLUDE] = {"--exclude", "A,B"},
    [OPTION_ALL] = {"--all", NULL},
    [OPTION_REQUIRE_PROOF] = {"--require-proof", NULL},
    [OPTION_SCHEME] = {"--scheme", "S"},
    [OPTION_NO_INFER] = {"--no-infer", NULL},
    [OPTION_ALLOW] = {"--allow", "KINDS"},
    [OPTION_OUT] = {"--out", "DIR"},
    [OPTION_SMT] = {"--smt", "DIR"},
    [OPTION_TIMEOUT] = {"--timeout", "SECONDS"},
    [OPTION_THREADS] = {"--threads", "N"},
    [OPTION_LOG] = {"--log", "FILE"},
    [OPTION_FAIL_ON_CYCLE] = {"--fail-on-cycle", NULL},
    [OPTION_PREDICTIONS] = {"--predictions", "DIR"},
    [OPTION_PROTOCOL] = {"--protocol", "P"},
    [OPTION_TRANSACTIONS] = {"--transactions", "N"},
    [OPTION_REPLICAS] = {"--replicas", "R"},
    [OPTION_CLIENTS] = {"--clients", "C"},
    [OPTION_MIX] = {"--mix", "A=3,B=1"},
    [OPTION_KEYS] = {"--keys", "N"},
    [OPTION_SKEW] = {"--skew", "Z"},
    [OPTION_FAULTS] = {"--faults", "[=KINDS]"},
    [OPTION_SEED] = {"--seed", "S"},
    [OPTION_SEEDS] = {"--seeds", "A-B"},
    [OPTION_SHARD] = {"--shard", "I/N"},
    [OPTION_JUNIT] = {"--junit", "FILE"},
    [OPTION_DATA] = {"--data", "DIR"},
    [OPTION_NO_MONITOR] = {"--no-monitor", NULL},
    [OPTION_FORBIDDEN] = {"--forbidden", NULL},
    [OPTION_POSTGRES] = {"--postgres", "CONNINFO"},
    [OPTION_SPEC] = {"--spec", "FILE"},
    [OPTION_HTML] = {"--html", "FILE"},
    [OPTION_SVG] = {"--svg", "FILE"},
    [OPTION_DOT] = {"--dot", "FILE"},
    [OPTION_SARIF] = {"--sarif", "FILE"},
    [OPTION_BASELINE] = {"--baseline", "FILE"},
    [OPTION_ACCEPT] = {"--accept", NULL},
    [OPTION_JSON] = {"--json", NULL},
    [OPTION_HELP] = {"--help", NULL},
};

static const struct option_use common_options[] = {
    {OPTION_JSON, "print one JSON object"},
    {OPTION_HELP, "print this help"},
    {0, NULL},
};

const char *option_name(enum option option) {
    return option_table[option].name;
}

static enum option find_option(const struct option_use *uses, const char *text, size_t length) {
    for (; uses->help; uses++)
        if (strlen(option_table[uses->option].name) == length &&
            strncmp(option_table[uses->option].name, text, length) == 0)
            return uses->option;
    return OPTION_COUNT;
}

static bool fail_on_option(struct invocation *invocation, const struct command *command,
                           const char *word) {
    struct suggestion suggestion = {.word = word};
    const struct option_use *tables[] = {command->options, common_options};
    for (size_t i = 0; i < COUNT_OF(tables); i++)
        for (const struct option_use *use = tables[i]; use->help; use++)
            suggestion_offer(&suggestion, option_table[use->option].name);
    return fail(invocation->error, "%s has no option %s%s", command->name, word,
                suggestion.best
                    ? suggestion_text(invocation->arena, &suggestion)
                    : arena_format(invocation->arena, "; see visar %s --help", command->name));
}

/* Returns how many arguments the option took. */
static size_t parse_option(struct invocation *invocation, const struct command *command,
                           char *const *arguments, size_t left) {
    const char *text = strcmp(arguments[0], "-h") == 0 ? "--help" : arguments[0];
    size_t length = strcspn(text, "=");
    enum option option = find_option(command->options, text, length);
    option = option == OPTION_COUNT ? find_option(common_options, text, length) : option;
    if (option == OPTION_COUNT)
        return fail_on_option(invocation, command, arena_string(invocation->arena, text, length));
    const char *name = option_table[option].name;
    bool optional = option_table[option].value && *option_table[option].value == '[';
    bool separate = option_table[option].value && !optional && !text[length] && left > 1 &&
                    strncmp(arguments[1], "--", 2) != 0;
    const char *value = separate ? arguments[1] : text + length + (text[length] != '\0');
    if (option_table[option].value ? !*value && (!optional || text[length]) : text[length])
        fail(invocation->error, "%s %s", name,
             option_table[option].value ? "needs a value" : "takes no value");
    if (invocation->options[option] && strcmp(invocation->options[option], value) != 0)
        fail(invocation->error, "%s is given twice", name);
    invocation->options[option] = value;
    return 1 + separate;
}

bool options_parse(struct invocation *invocation, const struct command *command,
                   char *const *arguments, size_t count) {
    bool only_operands = false;
    for (size_t i = 0; i < count && !invocation->error->failed;) {
        if (only_operands || arguments[i][0] != '-' || !arguments[i][1]) {
            PUSH(invocation->arena, invocation->operands, arguments[i]);
            i++;
        } else if (strcmp(arguments[i], "--") == 0) {
            only_operands = true;
            i++;
        } else {
            i += parse_option(invocation, command, arguments + i, count - i);
        }
    }
    size_t least = *command->operands && *command->operands != '[';
    size_t most = strstr(command->operands, "...") ? SIZE_MAX : *command->operands != '\0';
    size_t given = invocation->operands.count;
    if (!invocation->options[OPTION_HELP] && (given < least || given > most))
        fail(invocation->error, "usage: visar %s %s [OPTION...]; see visar %s --help",
             command->name, command->operands, command->name);
    return !invocation->error->failed;
}

static void list_options(struct buffer *out, const struct option_use *uses) {
    for (; uses->help; uses++) {
        const char *value = option_table[uses->option].value;
        buffer_format(out, "  %-19s %s\n",
                      arena_format(out->arena, "%s%s%s", option_table[uses->option].name,
                                   value && *value == '[' ? "" : " ", value ? value : ""),
                      uses->help);
    }
}

void options_help(struct buffer *out, const struct command *command) {
    buffer_format(out, "usage: visar %s %s [OPTION...]\n\n%s.\n\n", command->name,
                  command->operands, command->summary);
    list_options(out, command->options);
    list_options(out, common_options);
    buffer_format(out, "\nExit code: %s; 2 bad usage or input.\n", command->exits);
}

void option_clashes(struct invocation *invocation, enum option option, enum option other) {
    if (invocation->options[option] && invocation->options[other])
        fail(invocation->error, "%s does not go with %s", option_name(other), option_name(option));
}

void option_needs(struct invocation *invocation, enum option option, enum option other) {
    if (invocation->options[option] && !invocation->options[other])
        fail(invocation->error, "%s needs %s", option_name(option), option_name(other));
}

size_t option_count(struct invocation *invocation, enum option option, size_t least, size_t most,
                    size_t fallback) {
    const char *text = invocation->options[option];
    if (!text)
        return fallback;
    char *end = NULL;
    unsigned long long count = strtoull(text, &end, 10);
    if (isdigit((unsigned char)*text) && !*end && count >= least && count <= most)
        return (size_t)count;
    fail(invocation->error, "%s takes a whole number from %zu to %zu, not \"%s\"",
         option_table[option].name, least, most, text);
    return fallback;
}

double option_seconds(struct invocation *invocation, enum option option, double fallback) {
    const char *text = invocation->options[option];
    if (!text)
        return fallback;
    char *end = NULL;
    double seconds = strtod(text, &end);
    if ((!*end || strcmp(end, "s") == 0) && seconds > 0 && seconds < 1e9)
        return seconds;
    fail(invocation->error, "%s takes a number of seconds above 0, not \"%s\"",
         option_table[option].name, text);
    return fallback;
}

size_t option_choice(struct invocation *invocation, enum option option, const char *word,
                     const char *const *choices, size_t count) {
    struct buffer listed = {.arena = invocation->arena};
    struct suggestion suggestion = {.word = word};
    for (size_t i = 0; i < count; i++) {
        if (!word || strcasecmp(word, choices[i]) == 0)
            return i;
        buffer_join(&listed, ", ", choices[i]);
        suggestion_offer(&suggestion, choices[i]);
    }
    fail(invocation->error, "%s takes one of %s, not \"%s\"%s", option_table[option].name,
         listed.bytes, word, suggestion_text(invocation->arena, &suggestion));
    return 0;
}

word_list option_words(struct invocation *invocation, enum option option) {
    word_list words = {0};
    for (const char *text = invocation->options[option]; text; text = strchr(text, ',')) {
        text += strspn(text, ", ");
        size_t length = strcspn(text, ",");
        if (length)
            PUSH(invocation->arena, words, arena_string(invocation->arena, text, length));
    }
    if (invocation->options[option] && !words.count)
        fail(invocation->error, "%s needs a value", option_table[option].name);
    return words;
}

const char *read_number(const char *text, char end, uint64_t *number) {
    char *after = NULL;
    if (!text || !isdigit((unsigned char)*text))
        return NULL;
    *number = strtoull(text, &after, 10);
    return *after == end && *number <= INT64_MAX ? after + 1 : NULL;
}

struct shard option_shard(struct invocation *invocation) {
    const char *text = invocation->options[OPTION_SHARD];
    uint64_t index = 0;
    uint64_t count = 0;
    if (text && read_number(read_number(text, '/', &index), '\0', &count) && index >= 1 &&
        index <= count && count <= MOST_SHARDS)
        return (struct shard){index - 1, count};
    if (text)
        fail(invocation->error, "--shard takes I/N with I from 1 to N, and N up to %d, not \"%s\"",
             MOST_SHARDS, text);
    return (struct shard){0};
}

#include "cli/run_options.h"

#include "cli/plugin.h"
#include "cli/request.h"
#include "cli/shell.h"
#include "core/locality.h"
#include "sql/sql.h"
#include "store/protocols.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_TRANSACTIONS = 10000,
    DEFAULT_IN_A_SWEEP = 100,
    DEFAULT_CLIENTS = 6,
    DEFAULT_REPLICAS = 3,
    MOST_TRANSACTIONS = 1000000000,
    MOST_AT_ONCE = 2000, /* under a model that keeps the monitor from forgetting */
    MOST_SEEDS = 1000000,
    HEAVIEST = 1000000,
    ALL_FAULTS = (1 << FAULT_COUNT) - 1,
};

static size_t *read_weights(struct invocation *invocation, const struct program *program,
                            const struct selection *selection) {
    size_t *weights = NEW_ARRAY(invocation->arena, size_t, program->routines.count);
    word_list words = option_words(invocation, OPTION_MIX);
    size_t total = 0;
    for (size_t i = 0; !words.count && i < selection->routines.count; i++)
        weights[selection->routines.items[i]->index] = 1;
    EACH (word, words) {
        const char *equals = strrchr(*word, '=');
        uint64_t weight = 1;
        if (equals && (!read_number(equals + 1, '\0', &weight) || weight > HEAVIEST))
            fail(invocation->error, "--mix takes ROUTINE=WEIGHT with a weight up to %d, not \"%s\"",
                 HEAVIEST, *word);
        const struct routine *routine = named_routine(
            invocation, program, "--mix",
            equals ? arena_string(invocation->arena, *word, (size_t)(equals - *word)) : *word);
        if (routine)
            weights[routine->index] += weight;
        total += weight;
    }
    if (words.count && !total)
        fail(invocation->error, "--mix needs a weight above 0");
    return weights;
}

static double read_skew(struct invocation *invocation) {
    const char *text = invocation->options[OPTION_SKEW];
    char *end = NULL;
    double skew = text ? strtod(text, &end) : 0;
    if (text && (*end || !(skew >= 0 && skew <= 10)))
        fail(invocation->error, "--skew takes a number from 0 to 10, not \"%s\"", text);
    return skew;
}

static unsigned read_faults(struct invocation *invocation) {
    const char *text = invocation->options[OPTION_FAULTS];
    if (!text || !*text)
        return text ? ALL_FAULTS : 0;
    unsigned faults = 0;
    word_list words = option_words(invocation, OPTION_FAULTS);
    EACH (word, words)
        faults |= 1U << option_choice(invocation, OPTION_FAULTS, *word, fault_names, FAULT_COUNT);
    return faults;
}

bool run_options_read(struct invocation *invocation, struct run_request *request) {
    struct sim_options *sim = &request->sim;
    *request = (struct run_request){.unmonitored = invocation->options[OPTION_NO_MONITOR],
                                    .fail_on_cycle = invocation->options[OPTION_FAIL_ON_CYCLE]};
    sim->seed = option_count(invocation, OPTION_SEED, 0, INT64_MAX, 1);
    sim->transactions =
        option_count(invocation, OPTION_TRANSACTIONS, 1, MOST_TRANSACTIONS,
                     invocation->options[OPTION_SEEDS] ? DEFAULT_IN_A_SWEEP : DEFAULT_TRANSACTIONS);
    sim->clients = option_count(invocation, OPTION_CLIENTS, 1, SIM_MAX_CLIENTS, DEFAULT_CLIENTS);
    sim->replicas = (unsigned)option_count(invocation, OPTION_REPLICAS, 1, VISAR_MAX_REPLICAS,
                                           DEFAULT_REPLICAS);
    sim->faults = read_faults(invocation);
    struct workload_options options = {
        .keys = option_count(invocation, OPTION_KEYS, 1, WORKLOAD_MAX_KEYS, 0),
        .skew = read_skew(invocation)};
    const struct program *program =
        invocation->error->failed
            ? NULL
            : sql_compile_files(invocation->arena, invocation->operands.items,
                                invocation->operands.count, true, invocation->error);
    struct selection selection;
    if (program && selection_read(invocation, program, &selection)) {
        options.weights = read_weights(invocation, program, &selection);
        request->unchecked =
            invocation->options[OPTION_MIX] ? (refusal_list){0} : selection.unchecked;
    }
    if (!invocation->error->failed)
        sim->workload = workload_tuned(invocation->arena, program, options, invocation->error);
    return !invocation->error->failed;
}

bool run_options_model(struct invocation *invocation, struct run_request *request,
                       const char *name) {
    struct sim_options *sim = &request->sim;
    const struct visar_protocol *chosen = protocol_option(invocation);
    const char *protocol = invocation->options[OPTION_PROTOCOL];
    name = name ? name : chosen ? chosen->model : protocol ? protocol : model_option(invocation);
    sim->model = request_model(invocation, sim->workload->program, name);
    if (invocation->error->failed)
        return false;
    sim->server = chosen              ? NULL
                  : protocol          ? model_load(invocation->arena, protocol, invocation->error)
                  : sim->model->level ? sim->model
                                      : NULL;
    sim->protocol = chosen        ? chosen
                    : sim->server ? visar_builtin_protocol("pc")
                                  : protocol_of_model(sim->model);
    size_t limit = !sim->protocol               ? sim_policy_limit(sim->model)
                   : model_is_local(sim->model) ? SIZE_MAX
                                                : MOST_AT_ONCE;
    if (sim->transactions > limit && invocation->options[OPTION_TRANSACTIONS])
        fail(invocation->error, "under model %s, %s runs at most %zu transactions", name,
             run_protocol_name(sim), limit);
    sim->transactions = sim->transactions > limit ? limit : sim->transactions;
    return !invocation->error->failed;
}

struct seed_range run_options_seeds(struct invocation *invocation) {
    const char *seeds = invocation->options[OPTION_SEEDS];
    struct shard shard = option_shard(invocation);
    uint64_t step = shard.count ? shard.count : 1;
    uint64_t first = 1;
    uint64_t last = 0;
    const char *rest = strchr(seeds, '-') ? read_number(seeds, '-', &first) : seeds;
    if (!read_number(rest, '\0', &last) || last < first || last - first >= MOST_SEEDS)
        fail(invocation->error,
             "--seeds takes FIRST-LAST or a count, of up to %d seeds, not \"%s\"", MOST_SEEDS,
             seeds);
    if (invocation->error->failed || shard.index > last - first)
        return (struct seed_range){first, 1, 0};
    first += shard.index;
    return (struct seed_range){first, step, (last - first) / step + 1};
}

const char *run_command_line(const struct invocation *invocation, const struct sim_options *sim) {
    static const enum option kept[] = {OPTION_PROTOCOL,  OPTION_MIX,     OPTION_KEYS,
                                       OPTION_SKEW,      OPTION_EXCLUDE, OPTION_FAIL_ON_CYCLE,
                                       OPTION_NO_MONITOR};
    struct buffer line = command_line(invocation, "run");
    buffer_text(&line, " --model");
    shell_word(&line, sim->model->name);
    shell_options(&line, invocation, kept, COUNT_OF(kept));
    buffer_format(&line, " --seed %" PRIu64 " --transactions %zu --clients %zu --replicas %u",
                  sim->seed, sim->transactions, sim->clients, sim->replicas);
    if (sim->faults)
        buffer_text(&line, " --faults");
    for (unsigned i = 0, listed = 0; i < FAULT_COUNT && sim->faults != ALL_FAULTS; i++)
        if (sim->faults >> i & 1)
            buffer_format(&line, "%s%s", listed++ ? "," : "=", fault_names[i]);
    return line.bytes;
}

const char *run_protocol_name(const struct sim_options *sim) {
    return sim->server ? "pg-rc" : sim->protocol ? sim->protocol->name : "the generic policy";
}

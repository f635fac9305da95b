/* Each seed picks its own rate for each kind of fault, so that some runs are calm and some wild. */
#include "store/sim/sim.h"

#include <stdlib.h>

enum {
    LOOPBACK_TIME = 10,
    LEAST_LATENCY = 500,
    JITTER = 1000,
    SLOW_JITTER = 12000, /* of one message in twenty, even with no faults */
    LONGEST_DELAY = 30000,
    LONGEST_CRASH = 60000,
    LONGEST_PARTITION = 240000,
    LARGEST_CLOCK_ERROR = 20000,
};

const char *const fault_names[FAULT_COUNT] = {"delay",     "reorder", "duplicate", "loss",
                                              "partition", "crash",   "clock"};

/* Per thousand messages, or for partitions and crashes per ten thousand steps. */
static const size_t highest_rates[FAULT_COUNT] = {128, 256, 256, 256, 64, 256, 0};

static bool strikes(struct faults *faults, enum fault fault) {
    return faults->active >> fault & 1 && random_chance(&faults->random, faults->rates[fault]);
}

void faults_open(struct sim *sim, struct random random) {
    struct faults *faults = &sim->faults;
    size_t replicas = sim->options->replicas;
    *faults = (struct faults){random, sim->options->faults,
                              .link_clear = NEW_ARRAY(&sim->own, uint64_t, replicas * replicas)};
    for (size_t i = 0; i < FAULT_COUNT; i++)
        faults->rates[i] = highest_rates[i] >> random_below(&faults->random, 6);
    /* The generic policy takes ar to follow real time. */
    for (size_t i = 0; i < replicas && faults->active >> FAULT_CLOCK & 1 && sim->options->protocol;
         i++)
        sim->nodes[i].clock_error = random_below(&faults->random, LARGEST_CLOCK_ERROR);
}

static void post(struct sim *sim, struct message *message) {
    struct faults *faults = &sim->faults;
    uint64_t *clear = &faults->link_clear[message->from * sim->options->replicas + message->to];
    uint64_t delay =
        LEAST_LATENCY +
        random_below(&sim->timing, random_chance(&sim->timing, 50) ? SLOW_JITTER : JITTER);
    /* A delay holds up the whole link, and a reordering one message. */
    if (*clear < sim->now && strikes(faults, FAULT_DELAY))
        *clear = sim->now + random_below(&faults->random, LONGEST_DELAY);
    if (strikes(faults, FAULT_REORDER))
        delay += random_below(&faults->random, LONGEST_DELAY);
    delay += *clear > sim->now ? *clear - sim->now : 0;
    sim_set_alarm(sim, delay, ALARM_MESSAGE, message->to, message);
}

static void lose(struct sim *sim, struct message *message) {
    if (message->transaction)
        sim_narrate(sim, "T%zu is lost on its way from replica %u to %u",
                    (size_t)(message->transaction - sim->origin), message->from, message->to);
    free(message);
}

void faults_send(void *context, struct message *message) {
    struct sim *sim = context;
    if (message->from == message->to && sim->options->server) {
        sim->loopback = message;
        return;
    }
    if (message->from == message->to) {
        sim_set_alarm(sim, LOOPBACK_TIME, ALARM_MESSAGE, message->to, message);
        return;
    }
    sim->result->messages++;
    if (strikes(&sim->faults, FAULT_LOSS)) {
        lose(sim, message);
        return;
    }
    if (strikes(&sim->faults, FAULT_DUPLICATE))
        post(sim, message_copy(message));
    post(sim, message);
}

bool faults_is_down(const struct sim *sim, unsigned replica) {
    return sim->faults.down >> replica & 1;
}

void faults_deliver(struct sim *sim, struct message *message) {
    if (!message)
        return;
    unsigned to = message->to;
    if (faults_is_down(sim, to) ||
        (sim->faults.side >> to ^ sim->faults.side >> message->from) & 1) {
        lose(sim, message);
        return;
    }
    node_receive(&sim->nodes[to], message);
    faults_strike(sim, to);
}

static void crash(struct sim *sim, unsigned replica) {
    sim_narrate(sim, "replica %u crashes", replica);
    sim->result->crashes++;
    sim->faults.down |= UINT64_C(1) << replica;
    node_crash(&sim->nodes[replica]);
    ledger_crashed(sim, replica);
    clients_lose_replica(sim, replica);
}

/* Each doubling is about as likely as the next. */
static uint64_t outage_time(struct faults *faults, size_t longest) {
    return random_below(&faults->random, longest >> random_below(&faults->random, 6));
}

static void split(struct sim *sim) {
    struct faults *faults = &sim->faults;
    size_t replicas = sim->options->replicas;
    faults->side = random_below(&faults->random, (size_t)1 << (replicas - 1));
    if (!faults->side)
        return;
    struct buffer side = {.arena = &sim->own};
    for (size_t i = 0; i < replicas && sim->sink.narrate; i++)
        if (faults->side >> i & 1)
            buffer_join(&side, ", ", arena_format(&sim->own, "%zu", i));
    sim_narrate(sim, "a partition cuts off {%s}", buffer_string(&side));
    sim->result->partitions++;
    sim_set_alarm(sim, outage_time(faults, LONGEST_PARTITION), ALARM_REJOIN, 0, NULL);
}

void faults_strike(struct sim *sim, unsigned replica) {
    struct faults *faults = &sim->faults;
    if (!faults->active || !random_chance(&faults->random, 100))
        return;
    if (strikes(faults, FAULT_CRASH)) {
        crash(sim, replica);
        sim_set_alarm(sim, outage_time(faults, LONGEST_CRASH), ALARM_RESTART, replica, NULL);
    } else if (!faults->side && strikes(faults, FAULT_PARTITION)) {
        split(sim);
    }
}

void faults_restart(struct sim *sim, unsigned replica) {
    if (!faults_is_down(sim, replica))
        return;
    sim_narrate(sim, "replica %u restarts", replica);
    sim->faults.down &= ~(UINT64_C(1) << replica);
    node_step(&sim->nodes[replica], (struct visar_event){.kind = VISAR_BOOT});
}

void faults_rejoin(struct sim *sim) {
    if (sim->faults.side)
        sim_narrate(sim, "the partition ends");
    sim->faults.side = 0;
}

static void cut_power(struct sim *sim) {
    sim_narrate(sim, "the power fails, and every message on its way is lost");
    EACH (alarm, sim->alarms) {
        free(alarm->message);
        alarm->message = NULL;
    }
    for (unsigned i = 0; i < sim->options->replicas; i++)
        if (!faults_is_down(sim, i))
            crash(sim, i);
}

void faults_heal(struct sim *sim) {
    if (sim->faults.active >> FAULT_CRASH & 1 && random_chance(&sim->faults.random, 500))
        cut_power(sim);
    sim->faults.active = 0;
    faults_rejoin(sim);
    for (unsigned i = 0; i < sim->options->replicas; i++)
        faults_restart(sim, i);
}

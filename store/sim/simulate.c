#include "store/sim/sim.h"

#include "core/locality.h"
#include "store/courier.h"
#include "store/rows.h"
#include "visar/store.h"

#include <stdlib.h>

enum { STALL_TIME = 3000000, MOST_ALARMS = 2000000, STEPS_PER_DOUBLING = 32 };

static bool is_earlier(const struct alarm *a, const struct alarm *b) {
    return a->time != b->time ? a->time < b->time : a->order < b->order;
}

uint64_t sim_set_alarm(struct sim *sim, uint64_t delay, enum alarm_kind kind, size_t subject,
                       struct message *message) {
    struct alarm alarm = {sim->now + delay, ++sim->alarms_set, kind, subject, message};
    PUSH(&sim->own, sim->alarms, alarm);
    struct alarm *heap = sim->alarms.items;
    size_t at = sim->alarms.count - 1;
    for (; at && is_earlier(&alarm, &heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = alarm;
    if (sim->alarms.count == MOST_ALARMS)
        fail(sim->cluster->error, "protocol %s floods the network", sim->nodes->protocol->name);
    return alarm.order;
}

static struct alarm next_alarm(struct sim *sim) {
    struct alarm *heap = sim->alarms.items;
    struct alarm first = heap[0];
    struct alarm last = heap[--sim->alarms.count];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < sim->alarms.count; at = child) {
        child += child + 1 < sim->alarms.count && is_earlier(&heap[child + 1], &heap[child]);
        if (!is_earlier(&heap[child], &last))
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
}

void sim_step(struct sim *sim, unsigned replica, struct visar_event event) {
    if (faults_is_down(sim, replica))
        return;
    node_step(&sim->nodes[replica], event);
    for (struct message *message; (message = sim->loopback);) {
        sim->loopback = NULL;
        node_receive(&sim->nodes[replica], message);
    }
    faults_strike(sim, replica);
}

void sim_narrate(struct sim *sim, const char *format, ...) {
    if (!sim->sink.narrate)
        return;
    va_list arguments;
    va_start(arguments, format);
    sim->sink.narrate(sim->sink.context, sim->now - sim->origin,
                      arena_vformat(&sim->own, format, arguments));
    va_end(arguments);
}

void sim_breach(struct sim *sim, const char *kind, const char *format, ...) {
    struct arena arena = {0};
    va_list arguments;
    va_start(arguments, format);
    sim->sink.breach(sim->sink.context, kind, arena_vformat(&arena, format, arguments));
    va_end(arguments);
    arena_free(&arena);
}

/* Buckets are exact up to 64, and then 32 to each doubling. */
void sim_note_latency(struct sim *sim, uint64_t time) {
    size_t bucket = 0;
    for (; time >= 2 * (uint64_t)STEPS_PER_DOUBLING; time /= 2)
        bucket += STEPS_PER_DOUBLING;
    bucket += time;
    sim->result->latencies[bucket < LATENCY_BUCKETS ? bucket : LATENCY_BUCKETS - 1]++;
}

uint64_t sim_latency(const struct sim_result *result, double share) {
    size_t total = 0;
    for (size_t i = 0; i < LATENCY_BUCKETS; i++)
        total += result->latencies[i];
    size_t bucket = 0;
    for (size_t below = result->latencies[0]; (double)below < share * (double)total;)
        below += result->latencies[++bucket];
    if (bucket < STEPS_PER_DOUBLING)
        return bucket;
    return (uint64_t)(STEPS_PER_DOUBLING + bucket % STEPS_PER_DOUBLING)
           << (bucket / STEPS_PER_DOUBLING - 1);
}

size_t sim_policy_limit(const struct model *model) {
    return model_is_local(model) ? 20000 : 300;
}

/* No two events share a time, so that ar can follow it. */
static void advance(struct sim *sim) {
    struct alarm alarm = next_alarm(sim);
    unsigned replica = (unsigned)alarm.subject;
    sim->now = alarm.time > sim->now ? alarm.time : sim->now + 1;
    if (alarm.kind == ALARM_MESSAGE) {
        faults_deliver(sim, alarm.message);
    } else if (alarm.kind == ALARM_TICK) {
        sim_set_alarm(sim, TICK_TIME, ALARM_TICK, replica, NULL);
        sim_step(sim, replica, (struct visar_event){.kind = VISAR_TICK});
        if (replica == 0)
            ledger_review(sim);
    } else if (alarm.kind == ALARM_RESTART) {
        faults_restart(sim, replica);
    } else if (alarm.kind == ALARM_REJOIN) {
        faults_rejoin(sim);
    } else if (sim->clients[alarm.subject].alarm == alarm.order) {
        client_wake(sim, &sim->clients[alarm.subject]);
    }
}

static void serve_clients(struct sim *sim) {
    while (sim->clients_done < sim->options->clients && !sim->cluster->error->failed) {
        advance(sim);
        if (sim->now - sim->last_start > STALL_TIME) {
            sim_breach(sim, "stall", "no transaction could start for %d s", STALL_TIME / 1000000);
            clients_stop(sim);
        }
    }
    sim->result->duration = sim->now - sim->origin;
}

static void converge(struct sim *sim) {
    faults_heal(sim);
    uint64_t deadline = sim->now + STALL_TIME;
    while (!ledger_is_settled(sim) && sim->now < deadline && !sim->cluster->error->failed)
        advance(sim);
    sim->result->converged = ledger_audit(sim);
    const table_list *tables = &sim->options->workload->program->tables;
    sim->result->rows = rows_of_replica(sim->lasting, sim->nodes[0].replica, tables);
    for (unsigned i = 1; i < sim->options->replicas && sim->result->converged; i++) {
        struct arena scratch = {0};
        row_list rows = rows_of_replica(&scratch, sim->nodes[i].replica, tables);
        sim->result->converged = rows_equal(&rows, &sim->result->rows);
        if (!sim->result->converged)
            sim_breach(sim, "divergence",
                       "replicas 0 and %u applied every commit, and hold different rows", i);
        arena_free(&scratch);
    }
}

/* A reopened store first finishes spreading what it had committed. */
static bool prepare(struct sim *sim, const struct visar_protocol *protocol) {
    const struct workload *workload = sim->options->workload;
    struct arena scratch = {0};
    row_list initial = workload->initial;
    if (sim->cluster->resumed) {
        struct courier *courier = courier_open(sim->cluster, sim->options->replicas, protocol,
                                               (struct courier_watcher){0});
        courier_settle(courier);
        sim->origin = courier_now(courier);
        courier_close(courier);
        initial =
            rows_of_replica(&scratch, sim->cluster->replicas.items[0], &workload->program->tables);
    } else {
        entry_list entries = rows_encode(&scratch, &initial);
        cluster_reset(sim->cluster, sim->options->replicas, &entries);
    }
    if (!sim->cluster->error->failed)
        sim->sink.begin(sim->sink.context, &initial);
    sim->next_number = givens_first_free(&initial, 0);
    arena_free(&scratch);
    sim->now = sim->last_start = sim->origin;
    return !sim->cluster->error->failed;
}

static void run(struct sim *sim, const struct visar_protocol *protocol) {
    struct random random = {sim->options->seed};
    sim->timing = random_fork(&random);
    sim->calls = random_fork(&random);
    sim->nodes = nodes_open(&sim->own, sim->cluster, sim->options->replicas, protocol, &sim->host,
                            &sim->now);
    sim->server.replica = sim->nodes[0].replica;
    ledger_open(sim);
    faults_open(sim, random_fork(&random));
    clients_open(sim);
    for (unsigned i = 0; i < sim->options->replicas; i++) {
        node_step(&sim->nodes[i], (struct visar_event){.kind = VISAR_BOOT});
        sim_set_alarm(sim, random_below(&sim->timing, TICK_TIME), ALARM_TICK, i, NULL);
    }
    serve_clients(sim);
    server_close(&sim->server);
    converge(sim);
    for (size_t i = 0; i < sim->options->clients; i++)
        arena_free(&sim->clients[i].memory);
    EACH (alarm, sim->alarms)
        free(alarm->message);
    ledger_close(sim);
    nodes_close(sim->nodes);
}

bool simulate(struct arena *arena, struct cluster *cluster, const struct sim_options *options,
              struct sim_sink sink, struct sim_result *result) {
    struct sim sim = {
        .lasting = arena, .cluster = cluster, .options = options, .sink = sink, .result = result};
    sim.host = (struct host){&sim,           faults_send,    clients_start,
                             clients_answer, ledger_applied, ledger_synced};
    *result = (struct sim_result){0};
    /* The generic policy lets commits spread with no order, and refuses what the axioms forbid. */
    const struct visar_protocol *protocol =
        options->protocol ? options->protocol : visar_builtin_protocol("ec");
    if (prepare(&sim, protocol))
        run(&sim, protocol);
    arena_free(&sim.own);
    return !cluster->error->failed;
}

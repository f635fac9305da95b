/* Each client stays at one replica and makes one call at a time: it thinks, asks to start, runs the
 * routine on its snapshot, and asks to commit. On a server it runs a statement at a time. */
#include "store/sim/sim.h"

#include "store/interpreter.h"
#include "store/payload.h"

enum {
    LONGEST_THOUGHT = 2000,
    LEAST_WORK = 100,
    WORK_JITTER = 800,
    SLOW_WORK_JITTER = 12000, /* of one call in ten */
    STATEMENT_JITTER = 300,
    REPEAT_TIME = 20000,
    PATIENCE = 60000,
    PATIENCE_PER_CLIENT = 4000,
    PAUSE_TIME = 500,
    TICKS_PER_SECOND = 1000, /* of the routines' clock, which runs fast so that things expire */
    MOST_BACKOFF = 5,
    SPARE_NUMBERS = 100, /* for a call that draws more than it did when it was tried */
};

static void wait_for(struct sim *sim, struct client *client, enum client_state state,
                     uint64_t delay) {
    client->state = state;
    client->alarm = sim_set_alarm(sim, delay, ALARM_CLIENT, (size_t)(client - sim->clients), NULL);
}

/* A conflict makes a client think four times as long, and a commit half as long again. */
static void adjust_backoff(struct client *client, bool committed) {
    if (!committed)
        client->backoff = client->backoff + 2 < MOST_BACKOFF ? client->backoff + 2 : MOST_BACKOFF;
    else if (client->backoff)
        client->backoff--;
}

static void rest(struct sim *sim, struct client *client) {
    client->routine = NULL;
    wait_for(sim, client, CLIENT_IDLE,
             random_below(&sim->timing, (size_t)LONGEST_THOUGHT << client->backoff));
}

void clients_open(struct sim *sim) {
    sim->clients = NEW_ARRAY(&sim->own, struct client, sim->options->clients);
    for (size_t i = 0; i < sim->options->clients; i++) {
        sim->clients[i].replica = sim->options->server ? 0 : (unsigned)(i % sim->options->replicas);
        rest(sim, &sim->clients[i]);
    }
}

static void ask(struct sim *sim, struct client *client, enum client_state state) {
    struct visar_event event = {VISAR_BEGIN, .transaction = sim->origin + client->id};
    if (state == CLIENT_COMMITTING) {
        event.kind = VISAR_COMMIT;
        event.payload = client->request;
    }
    if (client->state != state)
        client->asked = sim->now;
    client->state = state;
    sim_step(sim, client->replica, event);
    if (client->state == state)
        wait_for(sim, client, state, REPEAT_TIME);
}

/* Under the generic policy, a client waits for a snapshot that the axioms allow. */
static bool snapshot_is_allowed(struct sim *sim, struct client *client) {
    if (sim->options->protocol)
        return true;
    struct transaction record = {.name = client->routine->name, .replica = client->replica};
    arena_clear(&client->memory);
    ledger_snapshot(sim, &record, &client->memory);
    return !ledger_objection(sim, &client->memory, record);
}

static void begin(struct sim *sim, struct client *client) {
    if (sim->admitted == sim->options->transactions ||
        (sim->options->stop && *sim->options->stop)) {
        client->state = CLIENT_DONE;
        sim->clients_done++;
        return;
    }
    if (faults_is_down(sim, client->replica)) {
        sim->result->unavailable++;
        wait_for(sim, client, CLIENT_IDLE, REPEAT_TIME);
        return;
    }
    if (!client->routine) {
        client->routine = workload_routine(sim->options->workload, &sim->calls);
        client->began = sim->now;
    }
    client->id = snapshot_is_allowed(sim, client) ? ledger_new_id(sim) : 0;
    if (!client->id) {
        wait_for(sim, client, CLIENT_IDLE, PAUSE_TIME);
        return;
    }
    sim->admitted++;
    ask(sim, client, CLIENT_STARTING);
}

/* Arguments on which the routine itself aborts are drawn again, a few times. */
static struct transaction *run_call(struct sim *sim, struct client *client, struct arena *memory,
                                    struct visar_bytes note) {
    for (size_t attempt = 0;; attempt++) {
        struct transaction *record = NEW(memory, struct transaction);
        *record = (struct transaction){
            client->id, client->routine->name,
            workload_arguments(
                sim->options->workload, memory, &sim->calls, client->routine, attempt,
                (struct moment){(int64_t)(sim->now / TICKS_PER_SECOND), sim->next_number}),
            .replica = client->replica};
        struct session session;
        session_begin(&session, sim->nodes[client->replica].replica, memory);
        interpret(&session, client->routine, record);
        session_end(&session);
        sim->next_number += (int64_t)session.draws;
        if (!record->outcome.aborted || attempt + 1 == WORKLOAD_ATTEMPTS) {
            struct visar_commit commit = session_commit(&session, sim->origin + client->id);
            arena_clear(&client->memory);
            client->request = payload_copy(&client->memory, (struct visar_payload){note, &commit});
            return record;
        }
        arena_clear(memory);
    }
}

static size_t stride(const struct sim *sim) {
    return sim->options->server ? 1 : sim->options->replicas;
}

/* The call that was tried is run again, among the others. */
static void open_backend(struct sim *sim, struct client *client, struct transaction *record) {
    struct arena *arena = ledger_memory_of(sim, client->id);
    *record = (struct transaction){record->id, record->name, .arguments = record->arguments};
    backend_open(&client->backend, &sim->server, arena, client->routine,
                 model_level(sim->options->server, record->name), record);
    sim->next_number += SPARE_NUMBERS;
}

static void close_backend(struct sim *sim, struct client *client, bool committed) {
    if (!client->backend.server)
        return;
    backend_close(&client->backend, committed);
    for (size_t i = 0; i < sim->options->clients; i++) {
        const struct backend *other = &sim->clients[i].backend;
        if (other->server && other->waits_since && !other->waits_for)
            wait_for(sim, &sim->clients[i], CLIENT_RUNNING, 0);
    }
}

void clients_applied(struct sim *sim, size_t id) {
    for (size_t i = 0; sim->options->server && i < sim->options->clients; i++)
        if (sim->clients[i].id == id)
            close_backend(sim, &sim->clients[i], true);
}

/* Returns whether the call is at its end. */
static bool run_statement(struct sim *sim, struct client *client) {
    struct backend *backend = &client->backend;
    if (backend->stop == STOP_AT_END || backend->waits_for)
        return !backend->waits_for;
    backend_advance(backend);
    if (backend->stop != STOP_TO_WAIT)
        wait_for(sim, client, CLIENT_RUNNING, random_below(&sim->timing, STATEMENT_JITTER));
    return false;
}

static void finish_on_server(struct sim *sim, struct client *client) {
    struct backend *backend = &client->backend;
    if (backend_may_commit(backend)) {
        struct visar_commit commit = session_commit(&backend->session, sim->origin + client->id);
        commit.lock_count = 0;
        client->request =
            payload_copy(&client->memory, (struct visar_payload){client->request.note, &commit});
    } else {
        close_backend(sim, client, false);
    }
}

static struct client *find_client(struct sim *sim, unsigned replica, uint64_t transaction,
                                  enum client_state state) {
    for (size_t i = replica; i < sim->options->clients; i += stride(sim))
        if (sim->clients[i].replica == replica && sim->clients[i].state == state &&
            sim->origin + sim->clients[i].id == transaction)
            return &sim->clients[i];
    return NULL;
}

bool clients_start(void *context, unsigned replica, uint64_t transaction, struct visar_bytes note) {
    struct sim *sim = context;
    struct client *client = find_client(sim, replica, transaction, CLIENT_STARTING);
    if (!client)
        return false;
    assumptions_try(sim, replica, client->id);
    struct arena memory = ledger_memory(sim);
    struct transaction *record = run_call(sim, client, &memory, note);
    ledger_snapshot(sim, record, &memory);
    if (sim->sink.narrate)
        sim_narrate(sim, "T%zu starts at replica %u: %s", record->id, replica,
                    transaction_call(&memory, record));
    ledger_add(sim, record, &memory);
    if (sim->options->server)
        open_backend(sim, client, record);
    sim->last_start = sim->now;
    size_t jitter = random_chance(&sim->timing, 100) ? SLOW_WORK_JITTER : WORK_JITTER;
    wait_for(sim, client, CLIENT_RUNNING, LEAST_WORK + random_below(&sim->timing, jitter));
    return true;
}

static void finish_work(struct sim *sim, struct client *client) {
    if (sim->options->server && !run_statement(sim, client))
        return;
    if (sim->options->server)
        finish_on_server(sim, client);
    const struct transaction *record = ledger_find(sim, client->id);
    const char *own = record ? record->outcome.aborted : NULL;
    const char *objection = record && !own && !sim->options->protocol
                                ? ledger_objection(sim, &client->memory, *record)
                                : NULL;
    if (!own && !objection) {
        ask(sim, client, CLIENT_COMMITTING);
        return;
    }
    bool conflicts = objection || client->backend.conflicted;
    if (conflicts)
        adjust_backoff(client, false);
    ledger_abort(sim, client->id, own ? own : objection,
                 conflicts ? &sim->result->aborted_by_protocol : &sim->result->aborted_by_program);
    rest(sim, client);
    sim_step(sim, client->replica,
             (struct visar_event){VISAR_ROLLBACK, .transaction = sim->origin + client->id});
}

void clients_answer(void *context, unsigned replica, uint64_t transaction, bool committed) {
    struct sim *sim = context;
    struct client *client = find_client(sim, replica, transaction, CLIENT_COMMITTING);
    if (!client)
        return;
    adjust_backoff(client, committed);
    if (committed) {
        sim_narrate(sim, "T%zu is acknowledged", client->id);
        sim_note_latency(sim, sim->now - client->began);
        ledger_await(sim, client->id, FATE_ACKNOWLEDGED);
    } else {
        ledger_abort(sim, client->id, "the protocol refused its commit",
                     &sim->result->aborted_by_protocol);
    }
    rest(sim, client);
}

static void give_up(struct sim *sim, struct client *client) {
    if (client->state == CLIENT_IDLE || client->state == CLIENT_DONE)
        return;
    close_backend(sim, client, false);
    if (client->state == CLIENT_STARTING)
        sim->admitted--;
    else if (client->state == CLIENT_RUNNING)
        ledger_abort(sim, client->id, "its replica crashed", &sim->result->aborted_unanswered);
    else
        ledger_await(sim, client->id, FATE_IN_DOUBT);
    sim->result->unavailable++;
    rest(sim, client);
}

void client_wake(struct sim *sim, struct client *client) {
    if (client->state == CLIENT_IDLE)
        begin(sim, client);
    else if (client->state == CLIENT_RUNNING)
        finish_work(sim, client);
    else if (sim->now - client->asked < PATIENCE + PATIENCE_PER_CLIENT * sim->options->clients)
        ask(sim, client, client->state);
    else
        give_up(sim, client);
}

void clients_lose_replica(struct sim *sim, unsigned replica) {
    for (size_t i = replica; i < sim->options->clients; i += stride(sim))
        if (sim->clients[i].replica == replica)
            give_up(sim, &sim->clients[i]);
}

void clients_stop(struct sim *sim) {
    for (size_t i = 0; i < sim->options->clients; i++) {
        give_up(sim, &sim->clients[i]);
        sim->clients[i].state = CLIENT_DONE;
        sim->clients[i].alarm = 0;
    }
    sim->clients_done = sim->options->clients;
}

/* What the parts of the simulator share. Times are in microseconds. */
#pragma once

#include "store/node.h"
#include "store/server/server.h"
#include "store/sim/simulate.h"

enum {
    TICK_TIME = 10000,
    /* A commit whose client gave up may still take effect for this long. */
    DOUBT_TIME = 500000,
    /* Clients pause once the oldest commit that some replica lacks is this many ids back. */
    MOST_UNSETTLED = 1500,
};

enum alarm_kind { ALARM_MESSAGE, ALARM_TICK, ALARM_CLIENT, ALARM_RESTART, ALARM_REJOIN };

struct alarm {
    uint64_t time;
    uint64_t order;
    enum alarm_kind kind;
    size_t subject; /* a replica or a client */
    struct message *message;
};

enum client_state { CLIENT_IDLE, CLIENT_STARTING, CLIENT_RUNNING, CLIENT_COMMITTING, CLIENT_DONE };

struct client {
    enum client_state state;
    unsigned replica;
    unsigned backoff;
    uint64_t alarm; /* the order of the one alarm that counts */
    size_t id;
    uint64_t began;
    uint64_t asked;
    const struct routine *routine;
    struct arena memory;
    struct visar_payload request;
    struct backend backend; /* on a server */
};

struct faults {
    struct random random;
    unsigned active;
    size_t rates[FAULT_COUNT]; /* per thousand chances */
    uint64_t side;             /* a bit for each replica on one side of the partition */
    uint64_t down;
    uint64_t *link_clear; /* when each link is no longer held up */
};

struct sim {
    struct arena own;
    struct arena *lasting; /* the caller's */
    struct cluster *cluster;
    const struct sim_options *options;
    struct sim_sink sink;
    struct sim_result *result;
    struct host host;
    struct visar_node *nodes;
    uint64_t now;
    int64_t next_number; /* of every counter that routines draw from */
    uint64_t origin;     /* the time at the start; also what turns a log's id into the protocol's */
    LIST(struct alarm) alarms;
    uint64_t alarms_set;
    struct random timing;
    struct random calls;
    struct client *clients;
    size_t clients_done;
    size_t admitted; /* transactions that started or are asking to */
    uint64_t last_start;
    struct faults faults;
    struct ledger *ledger;
    struct server server;     /* if the options have one */
    struct message *loopback; /* there, a commit takes no time */
    double assumption_budget;
    double assumption_cost; /* of the last snapshot that was looked at */
};

/* simulate.c */

uint64_t sim_set_alarm(struct sim *sim, uint64_t delay, enum alarm_kind kind, size_t subject,
                       struct message *message);
void sim_step(struct sim *sim, unsigned replica, struct visar_event event);
void sim_note_latency(struct sim *sim, uint64_t time);
__attribute__((format(printf, 2, 3))) void sim_narrate(struct sim *sim, const char *format, ...);
__attribute__((format(printf, 3, 4))) void sim_breach(struct sim *sim, const char *kind,
                                                      const char *format, ...);

/* faults.c: the network, and all that goes wrong */

void faults_open(struct sim *sim, struct random random);
void faults_send(void *context, struct message *message);
void faults_deliver(struct sim *sim, struct message *message);
bool faults_is_down(const struct sim *sim, unsigned replica);
/* May crash the replica, which has just taken a step, or split the network. */
void faults_strike(struct sim *sim, unsigned replica);
void faults_restart(struct sim *sim, unsigned replica);
void faults_rejoin(struct sim *sim);
/* Ends all faults, perhaps after a power cut. */
void faults_heal(struct sim *sim);

/* clients.c */

void clients_open(struct sim *sim);
void client_wake(struct sim *sim, struct client *client);
bool clients_start(void *context, unsigned replica, uint64_t transaction, struct visar_bytes note);
void clients_answer(void *context, unsigned replica, uint64_t transaction, bool committed);
/* On a server, frees the locks of a call that has just been applied. */
void clients_applied(struct sim *sim, size_t id);
void clients_lose_replica(struct sim *sim, unsigned replica);
void clients_stop(struct sim *sim);

/* assumptions.c */

/* On the snapshot that a transaction is about to take. */
void assumptions_try(struct sim *sim, unsigned replica, size_t id);

/* ledger.c: what really happened, which it learns from the actions and not from the protocol */

enum fate { FATE_OPEN, FATE_ACKNOWLEDGED, FATE_IN_DOUBT, FATE_COMMITTED, FATE_ABORTED };

void ledger_open(struct sim *sim);
void ledger_close(struct sim *sim);
/* 0 if too many are unsettled. */
size_t ledger_new_id(struct sim *sim);
/* Fills in what a transaction that starts now at its replica sees. */
void ledger_snapshot(const struct sim *sim, struct transaction *record, struct arena *arena);
/* An empty arena, perhaps one that an earlier transaction used. */
struct arena ledger_memory(struct sim *sim);
/* Takes the memory. */
void ledger_add(struct sim *sim, struct transaction *record, struct arena *memory);
/* The memory that ledger_add took. */
struct arena *ledger_memory_of(struct sim *sim, size_t id);
/* NULL once it has committed or aborted. */
struct transaction *ledger_find(const struct sim *sim, size_t id);
/* What its client has learned. `tally` counts it if it aborts. */
void ledger_abort(struct sim *sim, size_t id, const char *reason, size_t *tally);
void ledger_await(struct sim *sim, size_t id, enum fate fate);
void ledger_applied(void *context, unsigned replica, const struct visar_commit *commit);
void ledger_synced(void *context, unsigned replica);
void ledger_crashed(struct sim *sim, unsigned replica);
/* Gives up on old doubts, and makes the sink a promise. */
void ledger_review(struct sim *sim);
/* Whether nothing is in doubt and every replica has every commit durably. */
bool ledger_is_settled(const struct sim *sim);
/* Reports the first commit that some replica lacks. */
bool ledger_audit(struct sim *sim);
/* Why the generic policy forbids the transaction to commit now, or NULL. */
const char *ledger_objection(struct sim *sim, struct arena *arena, struct transaction record);

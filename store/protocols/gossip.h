/* Spreads decided commits to every replica, exactly once, through loss and crashes.
 *
 * Commits are numbered from 1 within a stream, and there is one stream for each replica. A new one
 * is sent to all. On each tick a replica syncs and tells the others its version vector, and they
 * send what it lacks. A commit's record is dropped some time after every vector covers it. */
#pragma once

#include "visar/protocol.h"

enum note_kind {
    NOTE_RECORD,  /* commit `number` of `stream`, which saw `vector` */
    NOTE_DIGEST,  /* the sender's durable `vector`, and in `number` its clock */
    NOTE_CERTIFY, /* a commit that saw `vector` asks to be decided */
    NOTE_REFUSED, /* the rest are about transaction `number` */
    NOTE_WANT_TURN,
    NOTE_TURN, /* it may start once it would see `vector` */
    NOTE_END_TURN,
};

struct note {
    uint64_t kind;
    uint64_t stream;
    uint64_t number;
    uint64_t vector[VISAR_MAX_REPLICAS]; /* only as much is sent as there are replicas */
};

struct stream {
    uint64_t applied;  /* every commit up to this number is applied */
    uint64_t received; /* the highest number with a record */
    uint64_t dropped;
};

struct gossip {
    struct {
        uint64_t clock; /* the highest ar applied */
        struct stream streams[VISAR_MAX_REPLICAS];
    } durable;
    bool changed;
    bool certifies;
    uint64_t at_last_tick[VISAR_MAX_REPLICAS];
    uint64_t overdue[VISAR_MAX_REPLICAS]; /* applied a whole tick ago, so no longer on its way */
    uint64_t peer_applied[VISAR_MAX_REPLICAS][VISAR_MAX_REPLICAS];
    uint64_t peer_clock[VISAR_MAX_REPLICAS]; /* all that it decided up to this ar is applied here */
};

enum delivery {
    DELIVER_AT_ONCE,
    DELIVER_CAUSALLY, /* after the earlier commits of its stream, and all that it saw */
};

/* What one step works with. */
struct step {
    struct visar_node *node;
    const struct visar_event *event;
    struct gossip *gossip;
    enum delivery delivery;
};

/* Handles booting, ticks, and gossip's own messages. */
void gossip_step(const struct step *step);
/* Starts a transaction, with the version vector of its snapshot as its note. */
bool gossip_start(const struct step *step, uint64_t transaction);
/* Decides the event's commit, as the next of `stream`. One replica alone decides for a stream. */
void gossip_publish(const struct step *step, unsigned stream);
/* NULL if the commit has no record here. */
const struct visar_commit *gossip_find(const struct step *step, unsigned stream, uint64_t number);
/* Whether all that a vector counts is applied here. */
bool gossip_covers(const struct step *step, const uint64_t *vector);

/* The note of a message or of a commit request. */
const struct note *note_received(const struct step *step);
bool note_is(const struct step *step, enum note_kind kind);
/* With this replica's version vector. */
struct note note_new(const struct step *step, enum note_kind kind, uint64_t number);
void note_send(const struct step *step, unsigned to, const struct note *note,
               const struct visar_commit *commit);

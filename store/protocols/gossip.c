#include "gossip.h"

#include <string.h>

enum {
    RESENT_AT_ONCE = 128,
    RECORDS_KEPT = 64, /* at a certifier, past those that everyone has, for older snapshots */
};

/* The stream, then the number with its high byte first, so that new records go at the end. */
struct record_key {
    unsigned char bytes[9];
};

static const struct visar_bytes durable_key = {"gossip", 6};

static struct visar_bytes key_of(struct record_key *key, uint64_t stream, uint64_t number) {
    key->bytes[0] = (unsigned char)stream;
    for (unsigned i = 0; i < 8; i++)
        key->bytes[1 + i] = (unsigned char)(number >> (56 - 8 * i));
    return (struct visar_bytes){key->bytes, sizeof key->bytes};
}

static bool load_record(const struct step *step, uint64_t stream, uint64_t number,
                        struct visar_payload *record) {
    struct record_key key;
    return number <= step->gossip->durable.streams[stream].received &&
           visar_load(step->node, key_of(&key, stream, number), record);
}

static struct visar_bytes note_bytes(const struct step *step, const struct note *note) {
    return (struct visar_bytes){note, offsetof(struct note, vector) +
                                          step->event->replicas * sizeof *note->vector};
}

const struct note *note_received(const struct step *step) {
    return step->event->payload.note.data;
}

bool note_is(const struct step *step, enum note_kind kind) {
    return step->event->kind == VISAR_MESSAGE && note_received(step)->kind == kind;
}

struct note note_new(const struct step *step, enum note_kind kind, uint64_t number) {
    struct note note; /* most of the vector is never used */
    note.kind = kind;
    note.stream = 0;
    note.number = number;
    for (unsigned i = 0; i < step->event->replicas; i++)
        note.vector[i] = step->gossip->durable.streams[i].applied;
    return note;
}

void note_send(const struct step *step, unsigned to, const struct note *note,
               const struct visar_commit *commit) {
    visar_send(step->node, to, (struct visar_payload){note_bytes(step, note), commit});
}

static void send_to_others(const struct step *step, const struct note *note,
                           const struct visar_commit *commit) {
    for (unsigned to = 0; to < step->event->replicas; to++)
        if (to != step->event->replica)
            note_send(step, to, note, commit);
}

bool gossip_covers(const struct step *step, const uint64_t *vector) {
    for (unsigned i = 0; i < step->event->replicas; i++)
        if (step->gossip->durable.streams[i].applied < vector[i])
            return false;
    return true;
}

bool gossip_start(const struct step *step, uint64_t transaction) {
    struct note note = note_new(step, NOTE_CERTIFY, 0);
    return visar_start(step->node, transaction, note_bytes(step, &note));
}

const struct visar_commit *gossip_find(const struct step *step, unsigned stream, uint64_t number) {
    struct visar_payload record;
    return load_record(step, stream, number, &record) ? record.commit : NULL;
}

static void make_durable(const struct step *step) {
    struct gossip *gossip = step->gossip;
    size_t size = sizeof(uint64_t) + step->event->replicas * sizeof(struct stream);
    if (gossip->changed)
        visar_save(step->node, durable_key, (struct visar_payload){{&gossip->durable, size}, NULL});
    gossip->changed = false;
    visar_sync(step->node);
}

static void keep(const struct step *step, struct visar_payload record) {
    const struct note *note = record.note.data;
    struct stream *stream = &step->gossip->durable.streams[note->stream];
    struct record_key key;
    visar_save(step->node, key_of(&key, note->stream, note->number), record);
    if (note->number > stream->received)
        stream->received = note->number;
    step->gossip->changed = true;
}

static void apply(const struct step *step, const struct visar_commit *commit) {
    visar_apply(step->node, commit);
    if (commit->ar > step->gossip->durable.clock)
        step->gossip->durable.clock = commit->ar;
}

/* A commit that arrives from elsewhere is durable there, so its client may be told. */
static void deliver(const struct step *step, const struct visar_commit *commit) {
    apply(step, commit);
    visar_answer(step->node, commit->transaction, true);
}

/* The record is the next of its stream. */
static bool advance(const struct step *step, struct visar_payload record) {
    const struct note *note = record.note.data;
    if (step->delivery == DELIVER_CAUSALLY) {
        if (!gossip_covers(step, note->vector))
            return false;
        deliver(step, record.commit);
    }
    step->gossip->durable.streams[note->stream].applied++;
    return true;
}

static void receive_record(const struct step *step) {
    const struct note *note = note_received(step);
    const struct stream *streams = step->gossip->durable.streams;
    struct visar_payload record;
    if (note->number <= streams[note->stream].applied ||
        load_record(step, note->stream, note->number, &record))
        return;
    keep(step, step->event->payload);
    if (step->delivery == DELIVER_AT_ONCE)
        deliver(step, step->event->payload.commit);
    bool advanced =
        note->number == streams[note->stream].applied + 1 && advance(step, step->event->payload);
    while (advanced) {
        advanced = false;
        for (unsigned i = 0; i < step->event->replicas; i++)
            advanced |=
                load_record(step, i, streams[i].applied + 1, &record) && advance(step, record);
    }
}

/* A hybrid clock: ar follows time where it can, and always passes what is applied here. */
static uint64_t next_ar(const struct step *step) {
    uint64_t after = step->gossip->durable.clock / VISAR_MAX_REPLICAS + 1;
    uint64_t time = step->event->now > after ? step->event->now : after;
    return time * VISAR_MAX_REPLICAS + step->event->replica;
}

void gossip_publish(const struct step *step, unsigned stream) {
    struct visar_commit commit = *step->event->payload.commit;
    struct note note = note_new(step, NOTE_RECORD, ++step->gossip->durable.streams[stream].applied);
    note.stream = stream;
    memcpy(note.vector, note_received(step)->vector, step->event->replicas * sizeof *note.vector);
    commit.ar = next_ar(step);
    keep(step, (struct visar_payload){note_bytes(step, &note), &commit});
    apply(step, &commit);
    make_durable(step);
    visar_answer(step->node, commit.transaction, true);
    send_to_others(step, &note, &commit);
}

static void receive_digest(const struct step *step) {
    struct gossip *gossip = step->gossip;
    const struct note *digest = note_received(step);
    unsigned peer = step->event->from;
    if (gossip_covers(step, digest->vector))
        gossip->peer_clock[peer] = digest->number;
    for (unsigned i = 0; i < step->event->replicas; i++) {
        uint64_t *applied = &gossip->peer_applied[peer][i];
        *applied = digest->vector[i] > *applied ? digest->vector[i] : *applied;
        struct visar_payload record;
        for (uint64_t number = *applied + 1;
             number <= gossip->overdue[i] && number <= *applied + RESENT_AT_ONCE; number++)
            if (load_record(step, i, number, &record))
                visar_send(step->node, peer, record);
    }
}

static void drop_records(const struct step *step, unsigned index) {
    struct stream *stream = &step->gossip->durable.streams[index];
    uint64_t everywhere = stream->applied;
    for (unsigned peer = 0; peer < step->event->replicas; peer++)
        if (peer != step->event->replica && step->gossip->peer_applied[peer][index] < everywhere)
            everywhere = step->gossip->peer_applied[peer][index];
    struct record_key key;
    uint64_t kept = step->gossip->certifies ? RECORDS_KEPT : 0;
    while (stream->dropped + kept < everywhere) {
        visar_erase(step->node, key_of(&key, index, ++stream->dropped));
        step->gossip->changed = true;
    }
}

static void tick(const struct step *step) {
    struct gossip *gossip = step->gossip;
    uint64_t complete = gossip->durable.clock;
    for (unsigned i = 0; i < step->event->replicas; i++) {
        gossip->overdue[i] = gossip->at_last_tick[i];
        gossip->at_last_tick[i] = gossip->durable.streams[i].applied;
        drop_records(step, i);
        if (i != step->event->replica && gossip->peer_clock[i] < complete)
            complete = gossip->peer_clock[i];
    }
    visar_collect(step->node, complete);
    make_durable(step);
    struct note digest = note_new(step, NOTE_DIGEST, gossip->durable.clock);
    send_to_others(step, &digest, NULL);
}

void gossip_step(const struct step *step) {
    struct visar_payload saved;
    if (step->event->kind == VISAR_BOOT && visar_load(step->node, durable_key, &saved))
        memcpy(&step->gossip->durable, saved.note.data, saved.note.length);
    else if (step->event->kind == VISAR_TICK)
        tick(step);
    else if (note_is(step, NOTE_RECORD))
        receive_record(step);
    else if (note_is(step, NOTE_DIGEST))
        receive_digest(step);
}

/* Serializability, as vis = ar. The certifier refuses a commit that missed any other. So that few
 * do, it hands out turns to start, one at a time. Turns are not durable, and safety never rests on
 * them. */
#include "builtin.h"
#include "certifier.h"

#include <string.h>

enum { LONGEST_QUEUE = 256, TURN_TIME = 30000 };

struct waiter {
    unsigned replica;
    uint64_t transaction;
};

struct state {
    struct gossip gossip;
    /* At the certifier. The first waiter has the turn. */
    struct waiter queue[LONGEST_QUEUE];
    size_t waiting;
    uint64_t turn_ends;
    /* At a client's replica: a turn that waits for the log. Its number is 0 if there is none. */
    struct note turn;
    uint64_t running; /* started here, and not yet ended */
};

static void offer_turn(const struct step *step, const struct state *state) {
    struct note turn = note_new(step, NOTE_TURN, state->queue[0].transaction);
    note_send(step, state->queue[0].replica, &turn, NULL);
}

static void start_turn(const struct step *step, struct state *state) {
    state->turn_ends = step->event->now + TURN_TIME;
    offer_turn(step, state);
}

static void join_queue(const struct step *step, struct state *state) {
    uint64_t transaction = note_received(step)->number;
    size_t place = 0;
    while (place < state->waiting && state->queue[place].transaction != transaction)
        place++;
    if (place < state->waiting || place == LONGEST_QUEUE) {
        if (place == 0)
            offer_turn(step, state);
        return;
    }
    state->queue[state->waiting++] = (struct waiter){step->event->from, transaction};
    if (place == 0)
        start_turn(step, state);
}

static void end_turn(const struct step *step, struct state *state, uint64_t transaction) {
    if (!state->waiting || state->queue[0].transaction != transaction)
        return;
    memmove(state->queue, state->queue + 1, --state->waiting * sizeof *state->queue);
    if (state->waiting)
        start_turn(step, state);
}

static void tell_certifier(const struct step *step, enum note_kind kind, uint64_t transaction) {
    struct note note = note_new(step, kind, transaction);
    note_send(step, CERTIFIER, &note, NULL);
}

static void take_turn(const struct step *step, struct state *state) {
    uint64_t transaction = state->turn.number;
    if (!transaction || !gossip_covers(step, state->turn.vector))
        return;
    state->turn.number = 0;
    if (gossip_start(step, transaction))
        state->running = transaction;
    else if (state->running != transaction)
        tell_certifier(step, NOTE_END_TURN, transaction);
}

static void run_step(struct visar_node *node, void *memory, const struct visar_event *event) {
    struct state *state = memory;
    const struct step step = {node, event, &state->gossip, DELIVER_CAUSALLY};
    certifier_step(&step, CONFLICT_ALWAYS, ONE_STREAM);
    if (event->kind != VISAR_BEGIN && event->transaction == state->running)
        state->running = 0;
    if (event->kind == VISAR_BEGIN)
        tell_certifier(&step, NOTE_WANT_TURN, event->transaction);
    else if (event->kind == VISAR_ROLLBACK)
        tell_certifier(&step, NOTE_END_TURN, event->transaction);
    else if (event->kind == VISAR_TICK && event->now >= state->turn_ends)
        end_turn(&step, state, state->queue[0].transaction);
    else if (note_is(&step, NOTE_WANT_TURN))
        join_queue(&step, state);
    else if (note_is(&step, NOTE_TURN))
        memcpy(&state->turn, event->payload.note.data, event->payload.note.length);
    else if (note_is(&step, NOTE_END_TURN))
        end_turn(&step, state, note_received(&step)->number);
    else if (note_is(&step, NOTE_CERTIFY))
        end_turn(&step, state, event->payload.commit->transaction);
    take_turn(&step, state);
}

const struct visar_protocol protocol_ser = {VISAR_PROTOCOL_VERSION, "ser", "ser",
                                            sizeof(struct state), run_step};

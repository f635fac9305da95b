#include "certifier.h"

#include <string.h>

enum decision { ACCEPT, REFUSE, DECIDED_ALREADY };

static int compare_keys(struct visar_bytes a, struct visar_bytes b) {
    int order = memcmp(a.data, b.data, a.length < b.length ? a.length : b.length);
    return order ? order : (a.length > b.length) - (a.length < b.length);
}

static bool writes_any(const struct visar_commit *commit, const struct visar_write *keys,
                       size_t count, size_t least_value) {
    for (size_t i = 0, j = 0; i < commit->write_count && j < count;) {
        int order = compare_keys(commit->writes[i].key, keys[j].key);
        if (order == 0 && keys[j].value.length >= least_value)
            return true;
        i += order <= 0;
        j += order > 0;
    }
    return false;
}

static bool conflicts(enum conflict conflict, const struct visar_commit *missed,
                      const struct visar_commit *commit) {
    return conflict == CONFLICT_ALWAYS ||
           (conflict >= CONFLICT_ON_WRITES &&
            writes_any(missed, commit->writes, commit->write_count, 0)) ||
           (conflict >= CONFLICT_ON_LOCKS &&
            (writes_any(missed, commit->locks, commit->lock_count, 0) ||
             writes_any(commit, missed->locks, missed->lock_count, 1)));
}

/* A repeated request gets the same decision: conflicts only grow. If the records that it missed are
 * gone, then every replica has applied them, so a client that still waits is not among them. */
static enum decision decide(const struct step *step, enum conflict conflict) {
    const struct visar_commit *commit = step->event->payload.commit;
    const uint64_t *seen = note_received(step)->vector;
    enum decision decision = ACCEPT;
    for (unsigned i = 0; i < step->event->replicas; i++) {
        const struct stream *stream = &step->gossip->durable.streams[i];
        if (seen[i] < stream->dropped)
            decision = REFUSE;
        uint64_t known = seen[i] > stream->dropped ? seen[i] : stream->dropped;
        for (uint64_t number = known + 1; number <= stream->applied; number++) {
            const struct visar_commit *missed = gossip_find(step, i, number);
            if (!missed || missed->transaction == commit->transaction)
                return DECIDED_ALREADY;
            if (conflicts(conflict, missed, commit))
                decision = REFUSE;
        }
    }
    return decision;
}

static void certify(const struct step *step, enum conflict conflict, enum ordering ordering) {
    enum decision decision = decide(step, conflict);
    if (decision == ACCEPT) {
        gossip_publish(step, ordering == ONE_STREAM ? CERTIFIER : step->event->from);
    } else if (decision == REFUSE) {
        struct note refusal =
            note_new(step, NOTE_REFUSED, step->event->payload.commit->transaction);
        note_send(step, step->event->from, &refusal, NULL);
    }
}

void certifier_step(const struct step *step, enum conflict conflict, enum ordering ordering) {
    step->gossip->certifies = step->event->replica == CERTIFIER;
    if (step->event->kind == VISAR_COMMIT)
        visar_send(step->node, CERTIFIER, step->event->payload);
    else if (note_is(step, NOTE_CERTIFY))
        certify(step, conflict, ordering);
    else if (note_is(step, NOTE_REFUSED))
        visar_answer(step->node, note_received(step)->number, false);
    else
        gossip_step(step);
}

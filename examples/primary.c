/* A protocol for prefix consistency. Replica 0 puts every commit in a log, and the others apply the
 * log in order. The log is never trimmed.
 *
 *     cc -shared -fPIC -Iinclude examples/primary.c -o primary.so
 *     build/visar run workloads/smallbank.sql --protocol ./primary.so --faults --seeds 100 */
#include <visar/protocol.h>

#include <string.h>

enum { PRIMARY = 0, RESENT_AT_ONCE = 100 };
enum message_kind { SUBMIT, ENTRY, CATCH_UP };
enum record_kind { LOG_LENGTH, LOG_ENTRY, LOGGED_TRANSACTION };

/* Both a message's note and a record's key. */
struct tag {
    uint64_t kind;
    uint64_t number;
};

struct state {
    uint64_t length; /* of the log, as far as it is applied here */
};

#define TAG(kind, number) ((struct visar_bytes){&(struct tag){kind, number}, sizeof(struct tag)})

/* A commit's ar is its place in the log. */
static void append(struct visar_node *node, struct state *state,
                   const struct visar_commit *commit) {
    state->length = commit->ar;
    visar_apply(node, commit);
    visar_save(node, TAG(LOG_LENGTH, 0), (struct visar_payload){{state, sizeof *state}, NULL});
    visar_sync(node);
    visar_answer(node, commit->transaction, true);
}

static void submit(struct visar_node *node, struct state *state, const struct visar_event *event) {
    struct visar_commit commit = *event->payload.commit;
    struct visar_payload entry;
    /* A request may come twice. */
    if (visar_load(node, TAG(LOGGED_TRANSACTION, commit.transaction), &entry))
        return;
    commit.ar = state->length + 1;
    entry = (struct visar_payload){TAG(ENTRY, commit.ar), &commit};
    visar_save(node, TAG(LOG_ENTRY, commit.ar), entry);
    visar_save(node, TAG(LOGGED_TRANSACTION, commit.transaction), (struct visar_payload){0});
    append(node, state, &commit);
    for (unsigned to = PRIMARY + 1; to < event->replicas; to++)
        visar_send(node, to, entry);
}

static void receive(struct visar_node *node, struct state *state, const struct visar_event *event) {
    const struct tag *note = event->payload.note.data;
    struct visar_payload entry;
    if (note->kind == SUBMIT)
        submit(node, state, event);
    if (note->kind == ENTRY && note->number == state->length + 1)
        append(node, state, event->payload.commit);
    for (uint64_t i = 1; note->kind == CATCH_UP && i <= RESENT_AT_ONCE &&
                         visar_load(node, TAG(LOG_ENTRY, note->number + i), &entry);
         i++)
        visar_send(node, event->from, entry);
}

static void step(struct visar_node *node, void *memory, const struct visar_event *event) {
    struct state *state = memory;
    struct visar_payload saved;
    if (event->kind == VISAR_BOOT && visar_load(node, TAG(LOG_LENGTH, 0), &saved))
        memcpy(state, saved.note.data, sizeof *state);
    if (event->kind == VISAR_BEGIN)
        visar_start(node, event->transaction, (struct visar_bytes){0});
    if (event->kind == VISAR_COMMIT)
        visar_send(node, PRIMARY, (struct visar_payload){TAG(SUBMIT, 0), event->payload.commit});
    if (event->kind == VISAR_MESSAGE)
        receive(node, state, event);
    if (event->kind == VISAR_TICK && event->replica != PRIMARY)
        visar_send(node, PRIMARY, (struct visar_payload){TAG(CATCH_UP, state->length), NULL});
}

const struct visar_protocol visar_protocol = {VISAR_PROTOCOL_VERSION, "primary", "pc",
                                              sizeof(struct state), step};

#include "store/sim/sim.h"

#include "core/locality.h"
#include "store/policy.h"
#include "store/rows.h"
#include "store/sim/sight.h"

#include <string.h>

/* An entry is reused at least this many ids later, long after it is settled. */
enum { MOST_ENTRIES = 4 * MOST_UNSETTLED, FIRST_ENTRIES = 16 };

struct entry {
    enum fate fate;
    bool acknowledged;
    struct dot dot;
    uint64_t ar;
    uint64_t deadline;
    struct transaction *record; /* until it commits or aborts */
    struct arena memory;
};

struct ledger {
    struct entry *entries;
    size_t capacity; /* it grows with the ids, so that a short run is cheap */
    size_t last_id;
    size_t oldest; /* the ids before this are aborted, or durable everywhere */

    size_t commits[VISAR_MAX_REPLICAS];
    struct sight *current;
    struct sight *durable;
    struct execution recent; /* for the generic policy */
    struct arena spare[SIM_MAX_CLIENTS];
    size_t spare_count;
};

static struct entry *entry_of(const struct ledger *ledger, size_t id) {
    return &ledger->entries[id % ledger->capacity];
}

void ledger_open(struct sim *sim) {
    /* A backend points into its entry, which must then stay where it is. */
    size_t capacity = sim->options->server ? MOST_ENTRIES : FIRST_ENTRIES;
    sim->ledger = NEW(&sim->own, struct ledger);
    *sim->ledger =
        (struct ledger){NEW_ARRAY(&sim->own, struct entry, capacity),
                        capacity,
                        .oldest = 1,
                        .current = NEW_ARRAY(&sim->own, struct sight, sim->options->replicas),
                        .durable = NEW_ARRAY(&sim->own, struct sight, sim->options->replicas),
                        .recent.tables = sim->options->workload->program->tables};
    if (!sim->options->protocol && !model_is_local(sim->options->model))
        sim->ledger->recent.initial =
            rows_of_replica(&sim->own, sim->nodes[0].replica, &sim->ledger->recent.tables);
}

struct arena ledger_memory(struct sim *sim) {
    struct arena memory = {0};
    if (sim->ledger->spare_count)
        arena_adopt(&memory, &sim->ledger->spare[--sim->ledger->spare_count]);
    return memory;
}

void ledger_close(struct sim *sim) {
    while (sim->ledger->spare_count)
        arena_free(&sim->ledger->spare[--sim->ledger->spare_count]);
    for (size_t id = sim->ledger->oldest; id <= sim->ledger->last_id; id++)
        arena_free(&entry_of(sim->ledger, id)->memory);
}

size_t ledger_new_id(struct sim *sim) {
    struct ledger *ledger = sim->ledger;
    if (ledger->last_id + 1 - ledger->oldest >= MOST_UNSETTLED)
        return 0;
    if (++ledger->last_id == ledger->capacity && ledger->capacity < MOST_ENTRIES)
        ledger->entries = arena_grow(&sim->own, ledger->entries, ledger->last_id, &ledger->capacity,
                                     sizeof *ledger->entries);
    *entry_of(ledger, ledger->last_id) = (struct entry){FATE_ABORTED, .dot.id = ledger->last_id};
    return ledger->last_id;
}

void ledger_snapshot(const struct sim *sim, struct transaction *record, struct arena *arena) {
    sight_describe(arena, &sim->ledger->current[record->replica], sim->options->replicas, record);
}

void ledger_add(struct sim *sim, struct transaction *record, struct arena *memory) {
    struct entry *entry = entry_of(sim->ledger, record->id);
    entry->fate = FATE_OPEN;
    entry->record = record;
    arena_adopt(&entry->memory, memory);
}

struct arena *ledger_memory_of(struct sim *sim, size_t id) {
    return &entry_of(sim->ledger, id)->memory;
}

struct transaction *ledger_find(const struct sim *sim, size_t id) {
    return entry_of(sim->ledger, id)->record;
}

static void hand_over(struct sim *sim, struct entry *entry, enum fate fate) {
    if (fate == FATE_COMMITTED && !sim->options->protocol) {
        PUSH(&sim->own, sim->ledger->recent.transactions, entry->record);
        arena_adopt(sim->lasting, &entry->memory);
    }
    sim->sink.transaction(sim->sink.context, entry->record);
    arena_clear(&entry->memory);
    if (sim->ledger->spare_count < COUNT_OF(sim->ledger->spare))
        arena_adopt(&sim->ledger->spare[sim->ledger->spare_count++], &entry->memory);
    arena_free(&entry->memory);
    entry->record = NULL;
    entry->fate = fate;
}

void ledger_abort(struct sim *sim, size_t id, const char *reason, size_t *tally) {
    struct entry *entry = entry_of(sim->ledger, id);
    sim_narrate(sim, "T%zu aborts: %s", id, reason);
    if (!entry->record) {
        sim_breach(sim, "false-abort", "T%zu committed, and its client was told that it aborted",
                   id);
        return;
    }
    entry->record->outcome =
        (struct outcome){.aborted = arena_string(&entry->memory, reason, strlen(reason))};
    ++*tally;
    hand_over(sim, entry, FATE_ABORTED);
}

void ledger_await(struct sim *sim, size_t id, enum fate fate) {
    struct entry *entry = entry_of(sim->ledger, id);
    entry->acknowledged = fate == FATE_ACKNOWLEDGED;
    if (entry->record) {
        entry->fate = fate;
        entry->deadline = sim->now + DOUBT_TIME;
    }
}

void ledger_applied(void *context, unsigned replica, const struct visar_commit *commit) {
    struct sim *sim = context;
    struct ledger *ledger = sim->ledger;
    size_t id = (size_t)(commit->transaction - sim->origin);
    struct entry *entry = entry_of(ledger, id);
    if (commit->transaction <= sim->origin || (id < ledger->oldest && entry->dot.id != id))
        return;
    sim_narrate(sim, "replica %u applies T%zu", replica, id);
    if (entry->dot.id != id || entry->fate == FATE_ABORTED) {
        sim_breach(sim, "false-abort", "replica %u applied T%zu, which had aborted", replica, id);
        return;
    }
    if (entry->record) {
        entry->dot.replica = entry->record->replica;
        entry->dot.sequence = entry->record->sequence = ++ledger->commits[entry->dot.replica];
        entry->ar = entry->record->ar = commit->ar;
        sim->result->committed++;
        clients_applied(sim, id);
        hand_over(sim, entry, FATE_COMMITTED);
    } else if (entry->ar != commit->ar) {
        sim_breach(sim, "double-commit", "T%zu was applied at two places in ar", id);
    }
    sight_add(&sim->own, &ledger->current[replica], entry->dot);
}

void ledger_synced(void *context, unsigned replica) {
    struct sim *sim = context;
    sight_copy(&sim->own, &sim->ledger->durable[replica], &sim->ledger->current[replica],
               sim->options->replicas);
}

void ledger_crashed(struct sim *sim, unsigned replica) {
    sight_copy(&sim->own, &sim->ledger->current[replica], &sim->ledger->durable[replica],
               sim->options->replicas);
}

static void expire(struct sim *sim, struct entry *entry) {
    if (entry->acknowledged)
        sim_breach(sim, "lost-commit", "T%zu was acknowledged, and no replica applied it",
                   entry->dot.id);
    ledger_abort(sim, entry->dot.id, "its commit got no answer", &sim->result->aborted_unanswered);
}

static bool is_pending(const struct sim *sim, size_t id) {
    for (size_t i = 0; i < sim->options->clients; i++)
        if (sim->clients[i].id == id && sim->clients[i].state != CLIENT_IDLE &&
            sim->clients[i].state != CLIENT_DONE)
            return true;
    return false;
}

static void forget_old_commits(struct sim *sim, index_list stable) {
    transaction_list *recent = &sim->ledger->recent.transactions;
    size_t old = 0;
    while (old < recent->count &&
           transaction_sees(&(struct transaction){.sees = stable}, recent->items[old]))
        old++;
    if (old && model_is_local(sim->options->model))
        *recent =
            (transaction_list){recent->items + old, recent->count - old, recent->capacity - old};
}

void ledger_review(struct sim *sim) {
    struct ledger *ledger = sim->ledger;
    size_t counts[VISAR_MAX_REPLICAS];
    memcpy(counts, ledger->commits, sizeof counts);
    index_list stable = {counts, sim->options->replicas, sim->options->replicas};
    for (size_t i = 0; i < stable.count; i++)
        vector_lower(&stable, &(index_list){ledger->durable[i].prefix, stable.count, 0});
    for (size_t id = ledger->oldest; id <= ledger->last_id; id++) {
        struct entry *entry = entry_of(ledger, id);
        if (entry->record && entry->fate != FATE_OPEN && sim->now >= entry->deadline)
            expire(sim, entry);
        if (entry->record)
            vector_lower(&stable, &entry->record->sees);
    }
    for (; ledger->oldest <= ledger->last_id; ledger->oldest++) {
        const struct entry *entry = entry_of(ledger, ledger->oldest);
        if (entry->record || entry->dot.sequence > counts[entry->dot.replica] ||
            is_pending(sim, ledger->oldest))
            break;
    }
    forget_old_commits(sim, stable);
    sim->sink.promise(sim->sink.context, &stable);
}

bool ledger_is_settled(const struct sim *sim) {
    return sim->ledger->oldest > sim->ledger->last_id;
}

bool ledger_audit(struct sim *sim) {
    struct ledger *ledger = sim->ledger;
    for (size_t id = ledger->oldest; id <= ledger->last_id; id++) {
        const struct entry *entry = entry_of(ledger, id);
        for (unsigned i = 0; i < sim->options->replicas && entry->fate == FATE_COMMITTED; i++) {
            if (!sight_has(&ledger->current[i], entry->dot)) {
                sim_breach(sim, "lost-commit", "T%zu was %s, and never reached replica %u for good",
                           id, entry->acknowledged ? "acknowledged" : "applied", i);
                return false;
            }
        }
    }
    return true;
}

const char *ledger_objection(struct sim *sim, struct arena *arena, struct transaction record) {
    struct execution *recent = &sim->ledger->recent;
    record.sequence = sim->ledger->commits[record.replica] + 1;
    record.ar = SIZE_MAX - 1;
    PUSH(&sim->own, recent->transactions, &record);
    const char *objection = policy_objection(arena, sim->options->model, recent);
    recent->transactions.items[--recent->transactions.count] = NULL;
    return objection;
}

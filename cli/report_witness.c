#include "cli/report_witness.h"

#include "cli/report_cycle.h"
#include "cli/report_turns.h"
#include "cli/words.h"

enum { ROWS_SHOWN = 24, ORDERS_SHOWN = 2, DIFFERENCES_SHOWN = 6 };

static void initial_text(struct buffer *out, const row_list *rows) {
    buffer_text(out, rows->count ? "  Initial rows\n" : "  Initial rows: none\n");
    EACH (row, *rows) {
        if (row == rows->items + ROWS_SHOWN) {
            buffer_format(out, "    and %zu more, which --json lists\n", rows->count - ROWS_SHOWN);
            break;
        }
        const char *columns = columns_text(out->arena, *row, NULL);
        buffer_format(out, "    %s%s%s\n", row_name(out->arena, *row), *columns ? "  " : "",
                      columns);
    }
}

/* The numbers that it drew show in the rows. */
static void givens_text(struct buffer *out, const struct call *call) {
    struct buffer text = {.arena = out->arena};
    for (size_t i = 0; i < call->routine->givens.count; i++) {
        const struct given *given = call->routine->givens.items[i];
        if (!given_is_counter(given))
            buffer_join(&text, ", ",
                        arena_format(
                            out->arena, "%s = %s", given->name,
                            value_format(out->arena,
                                         call->arguments.items[routine_arity(call->routine) + i])));
    }
    if (text.length)
        buffer_format(out, "        with %s\n", text.bytes);
}

static void transactions_text(struct buffer *out, const struct confirmation *confirmation) {
    buffer_text(out, "  Calls, in commit order (ar)\n");
    EACH (item, confirmation->replayed->execution.transactions) {
        const struct transaction *transaction = *item;
        const struct call *call = &confirmation->witness->scenario.calls.items[transaction->id - 1];
        const struct model *model = confirmation->witness->model;
        const char *how =
            model->level ? arena_format(out->arena, "at %s",
                                        level_names[model_level(model, transaction->name)])
                         : arena_format(out->arena, "sees %s", calls_text(out->arena, &call->sees));
        buffer_format(out, "    T%zu  %s  %s; %s\n", transaction->id,
                      transaction_call(out->arena, transaction), how,
                      outcome_text(out->arena, &transaction->outcome));
        givens_text(out, call);
    }
}

static const char *row_difference_text(struct arena *arena,
                                       const struct row_difference *difference) {
    const struct value *serial = difference->sides[0];
    const struct value *actual = difference->sides[1];
    const char *name = row_name(arena, (struct row){difference->table, serial ? serial : actual});
    if (!serial || !actual)
        return arena_format(arena, "%s %s", name,
                            serial ? "exists, but here it does not"
                                   : "does not exist, but here it does");
    return arena_format(arena, "%s has %s, but here %s", name,
                        columns_text(arena, (struct row){difference->table, serial}, actual),
                        columns_text(arena, (struct row){difference->table, actual}, serial));
}

static void run_text(struct buffer *out, const struct serial_run *run,
                     const struct ending *actual) {
    struct arena *arena = out->arena;
    buffer_format(out, "    In the order %s:\n", calls_text(arena, &run->order));
    for (size_t i = 0; i < actual->outcomes.count; i++)
        if (!outcomes_equal(&run->ending.outcomes.items[i], &actual->outcomes.items[i]))
            buffer_format(out, "      T%zu %s, but here it %s\n", i + 1,
                          outcome_text(arena, &run->ending.outcomes.items[i]),
                          outcome_text(arena, &actual->outcomes.items[i]));
    row_difference_list differences = rows_differences(arena, &run->ending.rows, &actual->rows);
    for (size_t i = 0; i < differences.count && i < DIFFERENCES_SHOWN; i++)
        buffer_format(out, "      %s\n", row_difference_text(arena, &differences.items[i]));
    if (differences.count > DIFFERENCES_SHOWN)
        buffer_format(out, "      and %zu more rows differ\n",
                      differences.count - DIFFERENCES_SHOWN);
}

const char *serial_sentence(struct arena *arena, const struct serial_comparison *serial) {
    const struct serial_run *closest = &serial->runs.items[0];
    if (!closest->different_rows && !closest->different_outcomes)
        return arena_format(
            arena, "Not observable with these values: the serial order %s ends the same way.",
            calls_text(arena, &closest->order));
    if (!serial->complete)
        return "There are too many serial orders to try them all. None that was tried ends this "
               "way.";
    return serial_state_matches(serial) ? "Observable in return values only: the stored state is "
                                          "right, but no serial order returns these values."
                                        : "Observable: no serial order leaves this stored state.";
}

static void serial_text(struct buffer *out, const struct serial_comparison *serial,
                        const struct ending *actual) {
    buffer_format(out, "  %s\n", serial_sentence(out->arena, serial));
    if (!serial->runs.items[0].different_rows && !serial->runs.items[0].different_outcomes)
        return;
    for (size_t i = 0; i < serial->runs.count && i < ORDERS_SHOWN; i++)
        run_text(out, &serial->runs.items[i], actual);
    if (serial->runs.count > ORDERS_SHOWN)
        buffer_text(out, "    The other orders come no closer.\n");
}

/* Whether the read of an rw edge is a SELECT .. FOR UPDATE, which its author expects to conflict.
 */
struct lock_search {
    const struct site *site;
    bool found;
};

static void find_locking_read(void *context, const struct statement *statement) {
    struct lock_search *search = context;
    search->found |= statement->scan && statement->scan->lock &&
                     statement->site->where.line == search->site->where.line;
}

static bool misses_despite_lock(const struct confirmation *confirmation) {
    const struct cycle *cycle = confirmation->cycle;
    EACH (edge, cycle->edges) {
        size_t call = cycle->members.items[edge - cycle->edges.items]->id - 1;
        struct lock_search search = {edge->from_site, false};
        if (edge->type == RELATION_RW && edge->from_site)
            statements_walk(&confirmation->witness->scenario.calls.items[call].routine->body,
                            find_locking_read, &search);
        if (search.found)
            return true;
    }
    return false;
}

void witness_text(struct buffer *out, const struct confirmation *confirmation) {
    initial_text(out, &confirmation->witness->scenario.initial);
    transactions_text(out, confirmation);
    turns_text(out, confirmation->replayed);
    if (!confirmation->cycle)
        return;
    buffer_text(out, "  Cycle\n");
    explain_edges(out, confirmation->cycle);
    if (!confirmation->witness->model->mentions[RELATION_WL] && misses_despite_lock(confirmation))
        buffer_text(
            out,
            "    FOR UPDATE is a plain read under this model, which has no locks; see pg-rr.\n");
    serial_text(out, confirmation->serial, &confirmation->replayed->ending);
}

static void run_json(struct json *json, const struct serial_run *run, const struct ending *actual) {
    json_counts(json, "order", &run->order);
    struct json *outcomes = json_array(json, "transactions");
    for (size_t i = 0; i < actual->outcomes.count; i++) {
        if (outcomes_equal(&run->ending.outcomes.items[i], &actual->outcomes.items[i]))
            continue;
        struct json *item = json_object(outcomes, NULL);
        json_count(item, "index", i);
        outcome_json(item, &run->ending.outcomes.items[i]);
    }
    struct json *rows = json_array(json, "rows");
    row_difference_list differences =
        rows_differences(json->arena, &run->ending.rows, &actual->rows);
    EACH (difference, differences) {
        struct json *item = json_object(rows, NULL);
        json_text(item, "table", difference->table->name);
        for (size_t side = 0; side < 2; side++)
            if (difference->sides[side])
                json_row(item, side ? "actual" : "serial",
                         (struct row){difference->table, difference->sides[side]});
    }
}

static void confirmed_json(struct json *json, const struct confirmation *confirmation) {
    const struct serial_comparison *serial = confirmation->serial;
    json_value(json, "observable",
               serial->complete ? value_boolean(serial_observable(serial)) : NULL_VALUE);
    json_flag(json, "state_matches_serial", serial_state_matches(serial));
    cycle_json(json, confirmation->cycle, true);
    run_json(json_object(json, "closest_serial"), &serial->runs.items[0],
             &confirmation->replayed->ending);
}

void witness_json(struct json *json, const struct confirmation *confirmation) {
    const struct scenario *scenario = &confirmation->witness->scenario;
    json_flag(json, "confirmed", confirmation->cycle);
    if (confirmation->cycle)
        confirmed_json(json, confirmation);
    else
        json_text(json, "reason", confirmation->reason);
    struct json *transactions = json_array(json, "transactions");
    EACH (transaction, confirmation->replayed->execution.transactions) {
        struct json *item = json_object(transactions, NULL);
        transaction_json(item, *transaction);
        givens_json(item, &scenario->calls.items[(*transaction)->id - 1]);
        json_counts(item, "sees", &scenario->calls.items[(*transaction)->id - 1].sees);
    }
    turns_json(json, confirmation->replayed);
    json_rows(json, "initial", &scenario->initial);
    json_rows(json, "final", &confirmation->replayed->ending.rows);
}

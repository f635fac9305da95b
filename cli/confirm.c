#include "cli/confirm.h"

#include "cli/plugin.h"
#include "core/log.h"

static const char *first_abort(struct arena *arena, const struct execution *execution) {
    EACH (transaction, execution->transactions)
        if ((*transaction)->outcome.aborted)
            return arena_format(arena, "T%zu aborted: %s", (*transaction)->id,
                                (*transaction)->outcome.aborted);
    return NULL;
}

static bool ends_as_expected(const struct ending *expected, const struct ending *actual) {
    bool same = expected->outcomes.count == actual->outcomes.count &&
                rows_equal(&expected->rows, &actual->rows);
    for (size_t i = 0; same && i < actual->outcomes.count; i++)
        same = outcomes_equal(&expected->outcomes.items[i], &actual->outcomes.items[i]);
    return same;
}

static void judge(struct arena *arena, struct confirmation *result) {
    const struct witness *witness = result->witness;
    const struct findings *findings = result->findings;
    result->reason = findings->violations.count
                         ? arena_format(arena, "the store broke the model: %s",
                                        findings->violations.items[0].message)
                         : first_abort(arena, findings->execution);
    if (!result->reason)
        result->cycle = monitor_match(arena, findings, &witness->cycle, &result->reason);
    if (result->cycle && witness->ending &&
        !ends_as_expected(witness->ending, &result->replayed->ending)) {
        result->cycle = NULL;
        result->reason =
            "the cycle arose, but the return values or the final rows are not those under "
            "\"expected\" in the witness";
    }
}

static void run(struct arena *arena, struct cluster *cluster, const struct visar_protocol *protocol,
                struct confirmation *result, struct error *error) {
    const struct witness *witness = result->witness;
    if (protocol)
        result->replayed =
            replay_protocol(arena, cluster, witness->program, protocol, &witness->scenario);
    else
        result->replayed = (witness->model->level ? replay_on_server : replay)(
            arena, cluster, witness->program, witness->model, &witness->scenario);
    if (!result->replayed)
        return;
    /* The monitor gets the text of the log and nothing else of the store's. */
    result->log = log_write(arena, &result->replayed->execution);
    const struct execution *logged =
        log_read(arena, source_of_text(arena, "the store's log", result->log), error);
    if (!logged)
        return;
    result->findings = monitor_check(arena, logged, witness->model);
    judge(arena, result);
    if (result->cycle)
        result->serial = serial_compare(arena, cluster, witness->program, &witness->scenario,
                                        &result->replayed->ending, error);
}

const struct confirmation *confirm(struct arena *arena, const struct witness *witness,
                                   const struct visar_protocol *protocol, struct error *error) {
    struct confirmation *result = NEW(arena, struct confirmation);
    result->witness = witness;
    struct cluster *cluster = error->failed ? NULL : cluster_open(error);
    if (cluster)
        run(arena, cluster, protocol ? protocol : protocol_of_model(witness->model), result, error);
    cluster_close(cluster);
    return error->failed ? NULL : result;
}

bool confirm_for_analyzer(struct arena *arena, const struct witness *witness, struct trial *trial,
                          struct error *error) {
    struct arena scratch = {0};
    const struct confirmation *result = confirm(&scratch, witness, NULL, error);
    if (result && result->cycle) {
        *trial = (struct trial){
            true, serial_observable(result->serial), serial_state_matches(result->serial), {0}};
        EACH (call, result->serial->runs.items[0].order)
            PUSH(arena, trial->closest, *call);
    }
    arena_free(&scratch);
    return !error->failed;
}

#include "cli/checked.h"

#include "cli/predictions.h"
#include "cli/progress.h"
#include "core/file.h"

size_t candidate_accepted_as(struct arena *arena, const struct checked *checked,
                             const sketch *candidate) {
    const outline_list *accepted = &checked->request.accepted;
    outline steps = outline_of_sketch(arena, candidate);
    const char *text = outline_text(arena, &steps);
    size_t found = NOT_FOUND;
    for (size_t i = 0; i < accepted->count && found == NOT_FOUND; i++) {
        struct arena scratch = {0};
        found = strcmp(text, outline_text(&scratch, &accepted->items[i])) == 0 ? i : found;
        arena_free(&scratch);
    }
    return found;
}

/* As "si-1-write-skew.witness.json", with the ending that it had, which later replays must have. */
static const char *save_witness(struct invocation *invocation, const struct checked *checked,
                                const struct confirmation *confirmation) {
    struct arena *arena = invocation->arena;
    struct shard shard = checked->request.shard;
    struct witness witness = *confirmation->witness;
    witness.ending = &confirmation->replayed->ending;
    const char *path =
        arena_format(arena, "%s%s-%zu-%s.witness.json",
                     predictions_stem(arena, invocation->options[OPTION_OUT], witness.model),
                     shard.count ? arena_format(arena, "-shard%zu", shard.index + 1) : "",
                     checked->anomalies.count + 1, confirmation->cycle->kind);
    file_write(path, witness_write(arena, &witness), invocation->error);
    return path;
}

static void add_anomaly(struct invocation *invocation, struct checked *checked,
                        struct postgres *postgres, size_t place) {
    struct arena *arena = invocation->arena;
    const struct witness *witness = checked->analysis->anomalies.items[place];
    const struct confirmation *confirmation = confirm(arena, witness, NULL, invocation->error);
    if (confirmation && !confirmation->cycle)
        fail(invocation->error, "a witness was confirmed once but not again: %s",
             confirmation->reason);
    if (!confirmation || !confirmation->cycle)
        return;
    struct anomaly anomaly = {
        confirmation,
        postgres_reproduce(postgres, invocation, arena, witness, POSTGRES_STEP_SECONDS), NULL,
        checked->analysis->outlines.items[place],
        checked->analysis->accepted_as.items[place] != NOT_FOUND};
    if (invocation->options[OPTION_OUT])
        anomaly.path = save_witness(invocation, checked, confirmation);
    PUSH(arena, checked->anomalies, anomaly);
}

const struct checked *check_model(struct invocation *invocation, struct analysis_request request) {
    struct checked *checked = NEW(invocation->arena, struct checked);
    if (request.export_to && !directory_make(request.export_to, invocation->error))
        return NULL;
    checked->request = request;
    struct progress progress;
    progress_open(&progress, NULL, 0);
    request.progress = (struct progress_sink){&progress, progress_show};
    checked->analysis = analyze(invocation->arena, &request, invocation->error);
    progress_close(&progress);
    if (!checked->analysis)
        return NULL;
    struct postgres postgres = {0};
    for (size_t i = 0; i < checked->analysis->anomalies.count; i++)
        add_anomaly(invocation, checked, &postgres, i);
    postgres_close(&postgres);
    word_list paths = {0};
    EACH (anomaly, checked->anomalies)
        PUSH(invocation->arena, paths, anomaly->path);
    /* One shard does not know how complete the witnesses of all are. */
    if (invocation->options[OPTION_OUT] && !request.shard.count && !invocation->error->failed)
        predictions_write(invocation, &checked->request, checked->analysis, &paths);
    return invocation->error->failed ? NULL : checked;
}

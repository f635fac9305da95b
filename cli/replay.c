#include "cli/commands.h"
#include "cli/report_cycle.h"
#include "cli/report_witness.h"
#include "cli/request.h"
#include "core/file.h"
#include "sql/sql.h"

static const struct confirmation *replay_file(struct invocation *invocation) {
    struct arena *arena = invocation->arena;
    const struct source *source =
        source_read(arena, invocation->operands.items[0], WITNESS_MEGABYTES, invocation->error);
    const struct witness *saved =
        source ? witness_read(arena, source, sql_compile, invocation->error) : NULL;
    if (!saved)
        return NULL;
    struct witness *witness = arena_copy(arena, saved, 1, sizeof *saved);
    if (invocation->options[OPTION_MODEL])
        witness->model =
            request_model(invocation, witness->program, invocation->options[OPTION_MODEL]);
    return witness->model ? confirm(arena, witness, invocation->error) : NULL;
}

static enum exit_code run(struct invocation *invocation) {
    const struct confirmation *confirmation = replay_file(invocation);
    const char *log = invocation->options[OPTION_LOG];
    if (!confirmation || (log && !file_write(log, confirmation->log, invocation->error)))
        return EXIT_ERROR;
    const char *model = confirmation->witness->model->name;
    const struct cycle *cycle = confirmation->cycle;
    if (cycle)
        buffer_format(&invocation->text, "confirmed: %s of %zu transactions under %s\n",
                      kind_title(invocation->arena, cycle->kind), cycle->edges.count, model);
    else
        buffer_format(&invocation->text, "not confirmed under %s: %s\n", model,
                      confirmation->reason);
    witness_text(&invocation->text, confirmation);
    json_text(invocation->json, "model", model);
    witness_json(invocation->json, confirmation);
    return cycle ? EXIT_SAFE : EXIT_FOUND;
}

const struct command replay_command = {
    "replay",
    "WITNESS",
    "Run a witness on the store, and have the monitor confirm its cycle",
    "0 confirmed; 1 not confirmed",
    (const struct option_use[]){
        {OPTION_MODEL, MODEL_HELP " (default: the witness's)"},
        {OPTION_LOG, "write the execution log to FILE"},
        {0, NULL},
    },
    run,
};

#include "cli/advice.h"
#include "cli/commands.h"
#include "cli/progress.h"
#include "cli/request.h"
#include "core/file.h"

static enum exit_code run(struct invocation *invocation) {
    word_list kinds = option_words(invocation, OPTION_ALLOW);
    bool allowed[UPGRADE_KIND_COUNT];
    memset(allowed, kinds.count == 0, sizeof allowed);
    EACH (kind, kinds)
        allowed[option_choice(invocation, OPTION_ALLOW, *kind, upgrade_kind_names,
                              UPGRADE_KIND_COUNT)] = true;
    struct analysis_request request;
    const char *out = invocation->options[OPTION_OUT];
    if (!request_read(invocation, &request))
        return EXIT_ERROR;
    request.model = request_model(invocation, request.program, model_option(invocation));
    if (!request.model || (out && !directory_make(out, invocation->error)))
        return EXIT_ERROR;
    struct progress progress;
    progress_open(&progress, NULL, 0);
    request.progress = (struct progress_sink){&progress, progress_show};
    enum exit_code code = advice_report(invocation, request, allowed);
    progress_close(&progress);
    return code;
}

const struct command fix_command = {
    "fix",
    "FILE...",
    "Find the cheapest upgrades under which SQL transactions have no anomaly",
    "0 fixed, or nothing to fix; 1 an anomaly remains; 3 unknown",
    (const struct option_use[]){
        {OPTION_MODEL, "the base: " MODEL_HELP " (default si)"},
        {OPTION_ALLOW, "use only these of promote, lock, serialize and level"},
        {OPTION_REQUIRE_PROOF, "exit with 3 if the result is only bounded"},
        {OPTION_OUT, "write the fixed SQL, fixed.model and fixed.patch into DIR"},
        REQUEST_OPTIONS,
        {0, NULL},
    },
    run,
};

#include "cli/baseline.h"
#include "cli/commands.h"
#include "cli/interrupt.h"
#include "cli/page/verdicts.h"
#include "cli/report_check.h"
#include "cli/request.h"
#include "cli/sarif.h"
#include "core/draft.h"
#include "core/file.h"

#include <strings.h>

static enum exit_code check_one_model(struct invocation *invocation,
                                      struct analysis_request request) {
    request.model = request_model(invocation, request.program, model_option(invocation));
    if (!request.model)
        return EXIT_ERROR;
    struct baseline baseline = baseline_read(invocation, request.model);
    request.tells_misses = invocation->options[OPTION_BASELINE];
    request.all |= request.tells_misses;
    request.accepted = baseline.accepted;
    const struct checked *checked =
        invocation->error->failed ? NULL : check_model(invocation, request);
    if (!checked)
        return EXIT_ERROR;
    checked_text(&invocation->text, checked);
    if (!invocation->options[OPTION_MODEL] && analysis_is_safe(checked->analysis))
        buffer_text(
            &invocation->text,
            "  PostgreSQL's default level is weaker than si; --model pg-rc checks that one.\n");
    checked_json(invocation->json, checked);
    enum exit_code code = invocation->options[OPTION_BASELINE]
                              ? baseline_report(invocation, &baseline, checked)
                              : verdict_exit_code(invocation, checked->analysis->verdict);
    sarif_write(invocation, &(checked_list){&checked, 1, 1});
    struct page *page = page_open(invocation, &request.program->sources);
    page_checked(page, checked);
    page_write(page, "check", page_headline(invocation), code);
    return code;
}

static enum exit_code check_every_model(struct invocation *invocation,
                                        struct analysis_request request) {
    checked_list results = {0};
    for (size_t i = 0; i < builtin_model_count && !interrupted(); i++) {
        const char *name = builtin_models[i].name;
        request.model = request_model(invocation, request.program, name);
        if (request.export_to)
            request.export_to =
                arena_format(invocation->arena, "%s/%s", invocation->options[OPTION_SMT], name);
        const struct checked *checked = request.model ? check_model(invocation, request) : NULL;
        if (!checked)
            return EXIT_ERROR;
        PUSH(invocation->arena, results, checked);
    }
    const char *weakest = NULL;
    enum exit_code code =
        verdict_exit_code(invocation, report_models(invocation, &results, &weakest));
    sarif_write(invocation, &results);
    struct page *page = page_open(invocation, &request.program->sources);
    page_models(page, &results);
    page_write(page, "check", weakest, code);
    return code;
}

static bool check_combinations(struct invocation *invocation, bool every) {
    option_clashes(invocation, OPTION_SHARD, OPTION_REQUIRE_PROOF);
    option_clashes(invocation, OPTION_SHARD, OPTION_ACCEPT);
    option_needs(invocation, OPTION_ACCEPT, OPTION_BASELINE);
    if (every && invocation->options[OPTION_BASELINE])
        fail(invocation->error, "--baseline does not go with --model all");
    if (invocation->options[OPTION_ACCEPT] && !invocation->error->failed)
        draft_try(invocation->options[OPTION_BASELINE], invocation->error);
    return !invocation->error->failed;
}

static enum exit_code run(struct invocation *invocation) {
    struct analysis_request request;
    bool every = strcasecmp(model_option(invocation), "all") == 0;
    const char *out = invocation->options[OPTION_OUT];
    if (!check_combinations(invocation, every) || !postgres_check_option(invocation) ||
        !request_read(invocation, &request) || (out && !directory_make(out, invocation->error)))
        return EXIT_ERROR;
    request.export_to = invocation->options[OPTION_SMT];
    return (every ? check_every_model : check_one_model)(invocation, request);
}

const struct command check_command = {
    "check",
    "FILE...",
    "Find an anomaly in SQL transactions, or prove that there is none",
    "0 serializable or bounded, or nothing new; 1 anomaly; 3 unknown",
    (const struct option_use[]){
        {OPTION_MODEL, MODEL_HELP ", or all (default si)"},
        {OPTION_ALL, "list every distinct anomaly up to the bound, not only a smallest"},
        {OPTION_REQUIRE_PROOF, "exit with 3 if the verdict is only bounded"},
        {OPTION_OUT, "write a witness for each anomaly, and the predictions, into DIR"},
        {OPTION_SMT, "write each may query into DIR as SMT-LIB"},
        {OPTION_POSTGRES, POSTGRES_HELP},
        REQUEST_OPTIONS,
        {OPTION_SHARD, "search only the Ith of N shares of the cycles, and try no proof"},
        {OPTION_BASELINE, "list every anomaly, and fail only on those that FILE does not accept"},
        {OPTION_ACCEPT, "rewrite the baseline so that it accepts what is found now"},
        {OPTION_SARIF, "write the results as SARIF, for code scanning"},
        PAGE_OPTIONS,
        {0, NULL},
    },
    run,
};

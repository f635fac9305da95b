#include "analyzer/repair.h"
#include "cli/commands.h"
#include "cli/confirm.h"
#include "cli/report_analysis.h"
#include "cli/report_cycle.h"
#include "cli/request.h"
#include "core/file.h"
#include "sql/sql.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* What is wrong according to an analysis that is not safe. */
static const char *trouble(struct invocation *invocation, const struct analysis *analysis) {
    struct arena *arena = invocation->arena;
    if (!analysis->anomalies.count)
        return analysis->timed_out ? "no verdict within the time limit"
                                   : "a possible cycle that is neither confirmed nor refuted";
    const struct witness *witness = analysis->anomalies.items[0];
    const struct confirmation *confirmation = confirm(arena, witness, NULL, invocation->error);
    struct buffer names = {.arena = arena};
    EACH (edge, witness->cycle)
        buffer_join(&names, ", ", witness->scenario.calls.items[edge->from].routine->name);
    return arena_format(arena, "%s of %s",
                        confirmation && confirmation->cycle
                            ? kind_title(arena, confirmation->cycle->kind)
                            : "anomaly",
                        names.bytes);
}

static void report_upgrade(struct invocation *invocation, const struct upgrade *upgrade,
                           const struct analysis *without, struct json *json) {
    json_text(json, "kind", upgrade_kind_names[upgrade->kind]);
    json_text(json, "routine", upgrade->routine->name);
    if (upgrade->kind == UPGRADE_PROMOTE) {
        const struct table *table = upgrade->read->table;
        struct location where = upgrade->read->site->where;
        buffer_format(&invocation->text,
                      "  in %s, promote the read of %s.%s at %s:%zu to a write\n",
                      upgrade->routine->name, table->name,
                      table->columns.items[upgrade->column].name, where.file, where.line);
        json_text(json, "table", table->name);
        json_text(json, "column", table->columns.items[upgrade->column].name);
        json_site(json, "at", upgrade->read->site);
    } else {
        buffer_format(&invocation->text, "  %s\n", upgrade->text);
        json_text(json, upgrade->level ? "level" : "other",
                  upgrade->level ? upgrade->level->name : upgrade->other->name);
    }
    const char *reason = trouble(invocation, without);
    buffer_format(&invocation->text, "    without it: %s\n", reason);
    json_text(json, "text", upgrade->text);
    json_text(json, "without", reason);
}

static bool is_an_input(const struct invocation *invocation, const char *path) {
    struct stat output;
    struct stat input;
    for (size_t i = 0; i <= invocation->operands.count && stat(path, &output) == 0; i++) {
        const char *name = i < invocation->operands.count ? invocation->operands.items[i]
                                                          : invocation->options[OPTION_MODEL];
        if (name && stat(name, &input) == 0 && input.st_dev == output.st_dev &&
            input.st_ino == output.st_ino)
            return true;
    }
    return false;
}

struct output {
    const char *path;
    const char *text;
};

/* The whole program and the model, so that `check` can be run on the directory's files alone. */
static void save(struct invocation *invocation, const struct analysis_request *fixed,
                 const char *patch) {
    struct arena *arena = invocation->arena;
    const char *directory = invocation->options[OPTION_OUT];
    const source_list *sources = &fixed->program->sources;
    LIST(struct output) outputs = {0};
    for (size_t i = 0; i < sources->count; i++) {
        const char *number = sources->count > 1 ? arena_format(arena, "%02zu-", i + 1) : "";
        PUSH(arena, outputs,
             (struct output){arena_format(arena, "%s/%s%s", directory, number,
                                          file_base_name(sources->items[i]->name)),
                             sources->items[i]->text});
    }
    PUSH(arena, outputs,
         (struct output){arena_format(arena, "%s/fixed.model", directory), fixed->model->text});
    PUSH(arena, outputs, (struct output){arena_format(arena, "%s/fixed.patch", directory), patch});
    EACH (output, outputs)
        if (is_an_input(invocation, output->path))
            fail(invocation->error,
                 "--out would overwrite the input file %s; choose another directory", output->path);
    struct json *files = json_array(invocation->json, "files");
    buffer_text(&invocation->text, "\n");
    EACH (output, outputs) {
        if (!invocation->error->failed)
            file_write(output->path, output->text, invocation->error);
        json_text(files, NULL, output->path);
        buffer_format(&invocation->text, "Wrote %s\n", output->path);
    }
}

static const char *resolved(struct arena *arena, const char *path) {
    char full[PATH_MAX];
    return arena_format(arena, "%s", realpath(path, full) ? full : path);
}

/* `patch` takes no absolute path and no "..", so paths start at the working directory if it holds
 * every file, and otherwise at the root. Returns that directory, with its last slash. */
static const char *patch_root(struct arena *arena, const source_list *sources) {
    const char *here = arena_format(arena, "%s/", resolved(arena, "."));
    EACH (source, *sources) {
        const char *path = resolved(arena, (*source)->name);
        if (*path == '/' && strncmp(path, here, strlen(here)) != 0)
            return "/";
    }
    return here;
}

static void report_result(struct invocation *invocation, const struct analysis_request *base,
                          const struct upgraded *upgraded) {
    struct buffer patch = {.arena = invocation->arena};
    const char *root = patch_root(invocation->arena, &base->program->sources);
    EACH (source, base->program->sources) {
        const char *path = resolved(invocation->arena, (*source)->name);
        patch_diff(&patch, *path == '/' ? path + strlen(root) : path, *source,
                   &upgraded->insertions);
    }
    if (upgraded->model_changed)
        buffer_format(&invocation->text, "\nThe model, for --model FILE:\n\n%s",
                      upgraded->request.model->text);
    if (patch.length)
        buffer_format(&invocation->text, "\nThe patch, for patch -p0%s:\n\n%s",
                      strcmp(root, "/") == 0 ? " -d /" : "", patch.bytes);
    json_text(invocation->json, "model_text", upgraded->request.model->text);
    json_text(invocation->json, "patch", buffer_string(&patch));
    if (invocation->options[OPTION_OUT])
        save(invocation, &upgraded->request, buffer_string(&patch));
}

static enum exit_code report_repair(struct invocation *invocation,
                                    const struct analysis_request *base,
                                    const struct repair *repair) {
    size_t count = repair->upgrades.count;
    struct json *upgrades = json_array(invocation->json, "upgrades");
    if (count)
        buffer_format(&invocation->text, "fixed: %zu upgrade%s to %s\n", count,
                      count == 1 ? "" : "s", base->model->name);
    else
        buffer_format(&invocation->text, "nothing to fix under %s\n", base->model->name);
    for (size_t i = 0; i < count; i++)
        report_upgrade(invocation, repair->upgrades.items[i], repair->without[i],
                       json_object(upgrades, NULL));
    struct analysis analysis = *repair->analysis;
    analysis.timed_out |= repair->timed_out;
    buffer_format(&invocation->text, "\n%s%s\n",
                  count ? "Checked again with the upgrades, it is " : "",
                  verdict_line(invocation->arena, &repair->upgraded.request, &analysis));
    analysis_text(&invocation->text, base, &analysis);
    analysis_json(invocation->json, &analysis);
    report_result(invocation, base, &repair->upgraded);
    return verdict_exit_code(invocation, repair->analysis->verdict);
}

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
    if (request.unchecked.count) {
        fail(invocation->error,
             "no fix can be shown to hold while %s is not modelled; --exclude leaves it out\n%s",
             request.unchecked.items[0]->name, request.unchecked.items[0]->cause.message);
        return EXIT_ERROR;
    }
    request.model = request_model(invocation, request.program, model_option(invocation));
    if (!request.model || (out && !directory_make(out, invocation->error)))
        return EXIT_ERROR;
    const struct repair *repair =
        find_repair(invocation->arena, &request, allowed, sql_compile, invocation->error);
    if (!repair)
        return EXIT_ERROR;
    enum verdict verdict =
        repair->found || !repair->timed_out ? repair->analysis->verdict : VERDICT_UNKNOWN;
    json_flag(invocation->json, "fixed", repair->found);
    json_text(invocation->json, "verdict", verdict_names[verdict]);
    json_text(invocation->json, "model", request.model->name);
    json_count(invocation->json, "bound", request.bound);
    if (repair->found)
        return report_repair(invocation, &request, repair);
    const char *reason = repair->timed_out
                             ? "the time limit came first; --timeout allows more"
                             : arena_format(invocation->arena, "the allowed upgrades leave %s",
                                            trouble(invocation, repair->analysis));
    buffer_format(&invocation->text, "not fixed: %s\n", reason);
    json_text(invocation->json, "reason", reason);
    return verdict_exit_code(invocation, verdict);
}

const struct command fix_command = {
    "fix",
    "FILE...",
    "Find the cheapest upgrades under which SQL transactions have no anomaly",
    "0 fixed, or nothing to fix; 1 an anomaly remains; 3 unknown",
    (const struct option_use[]){
        {OPTION_MODEL, "the base: " MODEL_HELP " (default si)"},
        {OPTION_ALLOW, "use only these of promote, serialize and level"},
        {OPTION_REQUIRE_PROOF, "exit with 3 if the result is only bounded"},
        {OPTION_OUT, "write the fixed SQL, fixed.model and fixed.patch into DIR"},
        REQUEST_OPTIONS,
        {0, NULL},
    },
    run,
};

#include "cli/advice.h"

#include "analyzer/allocation.h"
#include "analyzer/smt.h"
#include "cli/confirm.h"
#include "cli/interrupt.h"
#include "cli/outputs.h"
#include "cli/report_analysis.h"
#include "cli/report_cycle.h"
#include "cli/request.h"
#include "core/file.h"
#include "sql/sql.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* Patches can take long to search. If there is something else to fall back on, they get this part
 * of the time. */
enum { PATCH_SHARE = 4 };

struct advice {
    const struct repair *repair;     /* NULL after an error */
    const struct repair *allocation; /* on PostgreSQL, if levels are allowed */
    bool fell_back;                  /* since the search for a patch ran out of time */
};

/* What is wrong according to an analysis that is not safe. */
static const char *trouble(struct invocation *invocation, const struct analysis *analysis) {
    struct arena *arena = invocation->arena;
    if (!analysis->anomalies.count && analysis->gaps.count)
        return arena_format(arena, "something outside the model, at %s", analysis->gaps.items[0]);
    if (!analysis->anomalies.count && (analysis->timed_out || !analysis->candidates.count))
        return "no verdict within the time limit";
    if (!analysis->anomalies.count)
        return arena_format(arena, "a possible cycle, %s",
                            sketch_text(arena, analysis->candidates.items, true));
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
    } else if (upgrade->kind == UPGRADE_LOCK) {
        struct location where = upgrade->read->site->where;
        buffer_format(&invocation->text, "  in %s, add FOR UPDATE to the read of %s at %s:%zu\n",
                      upgrade->routine->name, upgrade->read->table->name, where.file, where.line);
        json_text(json, "table", upgrade->read->table->name);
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

static void report_levels(struct invocation *invocation, const char *title,
                          const struct analysis_request *fixed) {
    struct json *json = json_object(invocation->json, "levels");
    buffer_format(&invocation->text, "\n%s\n", title);
    EACH (routine, fixed->routines) {
        enum level level = fixed->model->level ? model_level(fixed->model, (*routine)->name)
                                               : LEVEL_REPEATABLE_READ;
        buffer_format(&invocation->text, "  %-16s %s\n", level_names[level], (*routine)->name);
        json_text(json, (*routine)->name, level_names[level]);
    }
}

static enum exit_code report_repair(struct invocation *invocation,
                                    const struct analysis_request *base, struct advice advice) {
    const struct repair *repair = advice.repair;
    const struct repair *allocation = advice.allocation;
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
    if (advice.fell_back)
        buffer_text(
            &invocation->text,
            "  The search for a patch to the SQL, which may be cheaper, ran out of time.\n");
    struct analysis analysis = *repair->analysis;
    analysis.timed_out |= repair->timed_out;
    buffer_format(&invocation->text, "\n%s%s\n",
                  count ? "Checked again with the upgrades, it is " : "",
                  verdict_line(invocation->arena, &repair->upgraded.request, &analysis));
    analysis_text(&invocation->text, base, &analysis);
    analysis_json(invocation->json, &analysis);
    if (allocation && allocation->found && count)
        report_levels(invocation,
                      allocation == repair
                          ? "The lowest safe level of each routine:"
                          : "Without the patch, the lowest safe level of each routine:",
                      &allocation->upgraded.request);
    report_result(invocation, base, &repair->upgraded);
    return verdict_exit_code(invocation, repair->analysis->verdict);
}

static struct advice advise_on_axioms(struct invocation *invocation,
                                      struct analysis_request request, bool *allowed) {
    double deadline = clock_now() + request.seconds;
    bool has_fallback =
        allowed[UPGRADE_PROMOTE] && (allowed[UPGRADE_LEVEL] || allowed[UPGRADE_SERIALIZE]);
    allowed[UPGRADE_LOCK] = false;
    request.seconds /= has_fallback ? PATCH_SHARE : 1;
    const struct repair *repair =
        find_repair(invocation->arena, &request, allowed, sql_compile, invocation->error);
    if (!repair || repair->found || !repair->timed_out || !has_fallback)
        return (struct advice){.repair = repair};
    allowed[UPGRADE_PROMOTE] = false;
    request.seconds = deadline - clock_now();
    repair = find_repair(invocation->arena, &request, allowed, sql_compile, invocation->error);
    return (struct advice){repair, NULL, repair && repair->upgrades.count};
}

/* The advice is a patch or else the levels, and the levels are shown in any case. */
static struct advice advise_on_postgres(struct invocation *invocation,
                                        struct analysis_request request, bool *allowed) {
    double deadline = clock_now() + request.seconds;
    bool levels = allowed[UPGRADE_LEVEL];
    allowed[UPGRADE_LEVEL] = allowed[UPGRADE_SERIALIZE] = false;
    const struct repair *allocation =
        levels ? find_allocation(invocation->arena, &request, invocation->error) : NULL;
    if (levels && (!allocation || (allocation->found && !allocation->upgrades.count) ||
                   (!allowed[UPGRADE_LOCK] && !allowed[UPGRADE_PROMOTE])))
        return (struct advice){allocation, allocation, false};
    request.seconds =
        (deadline - clock_now()) / (allocation && allocation->found ? PATCH_SHARE : 1);
    const struct repair *patch =
        find_repair(invocation->arena, &request, allowed, sql_compile, invocation->error);
    if (patch && !patch->found && allocation)
        return (struct advice){allocation, allocation, patch->timed_out};
    return (struct advice){patch, allocation, false};
}

enum exit_code advice_report(struct invocation *invocation, struct analysis_request request,
                             bool *allowed) {
    if (request.unchecked.count) {
        fail(invocation->error,
             "no fix can be shown to hold while %s is not modelled; --exclude leaves it out\n%s",
             request.unchecked.items[0]->name, request.unchecked.items[0]->cause.message);
        return EXIT_ERROR;
    }
    struct advice advice =
        (model_is_postgres(request.model) ? advise_on_postgres
                                          : advise_on_axioms)(invocation, request, allowed);
    const struct repair *repair = advice.repair;
    if (!repair)
        return EXIT_ERROR;
    enum verdict verdict =
        repair->found || !repair->timed_out ? repair->analysis->verdict : VERDICT_UNKNOWN;
    json_flag(invocation->json, "fixed", repair->found);
    json_text(invocation->json, "verdict", verdict_names[verdict]);
    json_text(invocation->json, "model", request.model->name);
    json_count(invocation->json, "bound", request.bound);
    json_flag(invocation->json, "patches_timed_out", advice.fell_back);
    if (repair->found)
        return report_repair(invocation, &request, advice);
    const char *reason = interrupted() ? "it was interrupted"
                         : repair->timed_out
                             ? "the time limit came first; --timeout allows more"
                             : arena_format(invocation->arena, "the allowed upgrades leave %s",
                                            trouble(invocation, repair->analysis));
    buffer_format(&invocation->text, "not fixed: %s\n", reason);
    json_text(invocation->json, "reason", reason);
    return verdict_exit_code(invocation, verdict);
}

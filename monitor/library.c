#include "monitor/library.h"

#include "core/log.h"
#include "monitor/explain.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_RING = 1 << 24 };

static void call_back(const struct visar_monitor_options *options, struct visar_finding finding) {
    if (options->callback)
        options->callback(options->context, &finding);
}

static void on_stop(void *context, const char *cause) {
    const struct visar_monitor *monitor = context;
    call_back(&monitor->options,
              (struct visar_finding){VISAR_ERROR, "error", .explanation = cause});
}

static void on_violation(void *context, const struct violation *violation) {
    const struct visar_monitor *monitor = context;
    call_back(&monitor->options,
              (struct visar_finding){VISAR_VIOLATION, violation->kind, violation->adya,
                                     violation->message, &(uint64_t){violation->transaction->id},
                                     1});
}

static void on_cycle(void *context, const struct cycle *cycle) {
    struct visar_monitor *monitor = context;
    if (!monitor->options.callback)
        return;
    arena_clear(&monitor->finding);
    struct buffer text = {.arena = &monitor->finding};
    uint64_t *ids = NEW_ARRAY(&monitor->finding, uint64_t, cycle->members.count);
    for (size_t i = 0; i < cycle->members.count; i++)
        ids[i] = cycle->members.items[i]->id;
    explain_cycle(&text, cycle);
    text.bytes[text.length - 1] = '\0';
    call_back(&monitor->options, (struct visar_finding){VISAR_CYCLE, cycle->kind, cycle->adya,
                                                        text.bytes, ids, cycle->members.count});
}

static void open_log(struct visar_monitor *monitor, const table_list *tables) {
    struct buffer header = {.arena = &monitor->own};
    const char *path = monitor->options.log =
        arena_format(&monitor->own, "%s", monitor->options.log);
    log_write_header(&header, tables);
    if (monitor->options.when_full == VISAR_DROP)
        fail(&monitor->error, "a log must be whole, so it does not go with VISAR_DROP");
    else if (!(monitor->log = fopen(path, "we")) || fputs(header.bytes, monitor->log) < 0)
        fail(&monitor->error, "cannot write %s: %s", path, strerror(errno));
}

static void prepare(void *context) {
    struct visar_monitor *monitor = context;
    const struct visar_monitor_options *options = &monitor->options;
    struct arena *arena = &monitor->own;
    table_list tables = {0};
    struct table *table = table_add(arena, &tables, "store");
    PUSH(arena, table->columns, (struct column){.name = "key"});
    PUSH(arena, table->columns, (struct column){.name = "value"});
    PUSH(arena, table->key, COLUMN_KEY);
    table_finish(arena, table);
    monitor->table = table;
    const struct model *model =
        options->model
            ? model_load(arena, arena_format(arena, "%s", options->model), &monitor->error)
            : NULL;
    if (options->ring_size > LARGEST_RING)
        fail(&monitor->error, "ring_size may be at most %d", LARGEST_RING);
    if (options->log && !monitor->error.failed)
        open_log(monitor, &tables);
    if (!monitor->error.failed)
        monitor->online = online_open(
            (struct online_options){{model, {monitor, on_violation, on_cycle}, .eager = true},
                                    options->ring_size ? options->ring_size : ONLINE_RING_SIZE,
                                    options->when_full == VISAR_DROP,
                                    true,
                                    monitor->log,
                                    on_stop});
}

static void free_monitor(struct visar_monitor *monitor) {
    online_close(monitor->online);
    arena_free(&monitor->own);
    arena_free(&monitor->finding);
    free(monitor);
}

struct visar_monitor *visar_monitor_open(const struct visar_monitor_options *options) {
    struct visar_monitor_options given = options ? *options : (struct visar_monitor_options){0};
    struct visar_monitor *monitor = calloc(1, sizeof *monitor);
    if (monitor) {
        monitor->options = given;
        if (memory_try(prepare, monitor) && monitor->online)
            return monitor;
    }
    const char *cause =
        monitor && monitor->error.failed ? monitor->error.message : "out of memory, or of threads";
    call_back(&given, (struct visar_finding){VISAR_ERROR, "error", .explanation = cause});
    if (monitor && monitor->log)
        fclose(monitor->log);
    if (monitor)
        free_monitor(monitor);
    return NULL;
}

static bool close_log(struct visar_monitor *monitor) {
    bool broke = monitor->log && ferror(monitor->log);
    if (!monitor->log || (fclose(monitor->log) == 0 && !broke))
        return true;
    snprintf(monitor->error.message, sizeof monitor->error.message, "cannot write all of %s",
             monitor->options.log);
    on_stop(monitor, monitor->error.message);
    return false;
}

enum visar_verdict visar_monitor_close(struct visar_monitor *monitor, struct visar_totals *totals) {
    struct online_result result = {0};
    bool whole = false;
    if (monitor) {
        result = online_finish(monitor->online);
        whole = close_log(monitor) && !result.cause && !result.dropped;
        free_monitor(monitor);
    }
    struct checker_totals found = result.totals;
    if (totals)
        *totals = (struct visar_totals){found.committed, found.aborted, found.cycles,
                                        found.violations, result.dropped};
    if (found.violations)
        return VISAR_VIOLATED;
    if (!whole || (found.cut_short && !found.cycles))
        return VISAR_INCOMPLETE;
    return found.cycles ? VISAR_CYCLES : VISAR_CLEAN;
}

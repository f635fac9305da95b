#include "cli/postgres.h"

#include "cli/interrupt.h"

#include <string.h>

static bool wants_temporary(const struct invocation *invocation) {
    return strcmp(invocation->options[OPTION_POSTGRES], "temp") == 0;
}

bool postgres_check_option(struct invocation *invocation) {
    const char *conninfo = invocation->options[OPTION_POSTGRES];
    return !conninfo || wants_temporary(invocation) || conninfo_check(conninfo, invocation->error);
}

const struct rehearsal *postgres_rehearse(struct arena *arena, const struct witness *witness,
                                          struct error *error) {
    bool interleaves = witness->scenario.schedule.count || witness->model->level;
    struct rehearsal *rehearsal = NEW(arena, struct rehearsal);
    struct cluster *cluster = cluster_open(error);
    const struct replayed *replayed =
        cluster ? (interleaves ? replay_on_server : replay)(
                      arena, cluster, witness->program,
                      witness->model->level ? witness->model : NULL, &witness->scenario)
                : NULL;
    if (replayed)
        *rehearsal = (struct rehearsal){
            replayed->turns, witness->ending ? witness->ending : &replayed->ending,
            serial_compare(arena, cluster, witness->program, &witness->scenario, &replayed->ending,
                           error)};
    cluster_close(cluster);
    return rehearsal->serial ? rehearsal : NULL;
}

const struct reproduction *postgres_reproduce(struct postgres *postgres,
                                              struct invocation *invocation, struct arena *arena,
                                              const struct witness *witness, double seconds) {
    struct error *error = invocation->error;
    if (!invocation->options[OPTION_POSTGRES] || error->failed || interrupted())
        return NULL;
    const atomic_int *stop = interrupt_watch();
    if (!postgres->in_use) {
        postgres->in_use = true;
        interrupt_hold(true);
        if (wants_temporary(invocation))
            temporary_start(&postgres->temporary, invocation->arena, error);
    }
    const struct rehearsal *rehearsal =
        error->failed ? NULL : postgres_rehearse(arena, witness, error);
    const char *conninfo = wants_temporary(invocation) ? postgres->temporary.conninfo
                                                       : invocation->options[OPTION_POSTGRES];
    if (!rehearsal)
        return NULL;
    const struct reproduction *result =
        reproduce(arena, (struct link_options){conninfo, seconds, stop, error}, witness, rehearsal);
    if (interrupted() && !strstr(error->message, "is left on the server"))
        *error = (struct error){0};
    return interrupted() ? NULL : result;
}

void postgres_close(struct postgres *postgres) {
    if (!postgres->in_use)
        return;
    temporary_stop(&postgres->temporary);
    postgres->in_use = false;
    interrupt_hold(false);
}

const char *reproduction_line(struct arena *arena, const struct reproduction *reproduction) {
    const char *level = reproduction->isolation;
    switch (reproduction->result) {
    case REPRODUCED:
        return arena_format(arena, "PostgreSQL reproduces it at %s", level);
    case STOPPED:
        return arena_format(arena, "PostgreSQL stops it at %s: %s", level, reproduction->reason);
    case DIFFERENT:
        return arena_format(arena, "PostgreSQL ends otherwise at %s: %s", level,
                            reproduction->reason);
    case BLOCKED:
        return arena_format(arena, "a step did not end in time on PostgreSQL: %s",
                            reproduction->reason);
    default:
        return arena_format(arena, "PostgreSQL cannot produce this schedule: %s",
                            reproduction->reason);
    }
}

void reproduction_text(struct buffer *text, const struct reproduction *reproduction) {
    bool compared = reproduction->result == REPRODUCED && reproduction->all_orders;
    buffer_format(text, "  %s%s.\n", reproduction_line(text->arena, reproduction),
                  !compared                   ? ""
                  : !reproduction->observable ? ", and a serial order there ends the same way"
                  : reproduction->state_matches
                      ? ", and no serial order there returns these values"
                      : ", and no serial order there leaves this stored state");
}

void reproduction_json(struct json *json, const struct reproduction *reproduction) {
    bool reproduced = reproduction->result == REPRODUCED;
    bool compared = reproduced && reproduction->all_orders;
    json = json_object(json, "postgres");
    json_flag(json, "reproduced", reproduced);
    json_text(json, "result", reproduction_names[reproduction->result]);
    json_text(json, "isolation", reproduction->isolation);
    json_text(json, "reason", reproduction->reason);
    json_text(json, "sqlstate", reproduction->code);
    json_value(json, "observable", compared ? value_boolean(reproduction->observable) : NULL_VALUE);
    json_value(json, "state_matches_serial",
               compared ? value_boolean(reproduction->state_matches) : NULL_VALUE);
}

/* Chooses a workload's styles. The plain ones stay unless many calls abort or write nothing. Then
 * each column and kind of argument in turn gets the style that does clearly best. */
#include "store/cluster.h"
#include "store/interpreter.h"
#include "store/rows.h"
#include "store/sim/populate.h"
#include "store/sim/workload.h"

enum {
    TRIAL_CALLS = 500,
    GOOD_ENOUGH = 850, /* per thousand, as is the next */
    CLEAR_GAIN = 40,
    EFFORT = 200000, /* rows loaded and operations run, over all trials */
};

struct tuner {
    const struct program *program;
    const struct domains *domains;
    struct styles styles;
    struct workload_options options;
    struct cluster *cluster;
    bool *can_write; /* by routine */
    int64_t next_number;
    size_t effort;
    size_t best;
};

static void note_writer(void *can_write, const struct statement *statement) {
    *(bool *)can_write |=
        statement->kind == STATEMENT_INSERT || statement->kind == STATEMENT_UPDATE;
}

/* 0 if it aborts, 1 if it commits, and 2 if it also writes or never could. */
static size_t try_call(struct tuner *tuner, const struct workload *workload, struct arena *arena,
                       struct random *random, size_t id) {
    const struct routine *routine = workload_routine(workload, random);
    struct replica *replica = tuner->cluster->replicas.items[0];
    for (size_t attempt = 0; attempt < WORKLOAD_ATTEMPTS; attempt++) {
        struct transaction record = {
            .arguments = workload_arguments(workload, arena, random, routine, attempt,
                                            (struct moment){(int64_t)id, tuner->next_number})};
        struct session session;
        session_begin(&session, replica, arena);
        interpret(&session, routine, &record);
        session_end(&session);
        tuner->next_number += (int64_t)session.draws;
        EACH (operation, record.operations)
            tuner->effort += 1 + operation->rows.count;
        if (record.outcome.aborted)
            continue;
        struct visar_commit commit = session_commit(&session, id);
        commit.ar = id;
        replica_apply(replica, &commit);
        return commit.write_count || !tuner->can_write[routine->index] ? 2 : 1;
    }
    return 0;
}

/* Per thousand. A failure scores 0 here, and is reported if the final workload has it too. */
static size_t trial(struct tuner *tuner) {
    struct arena arena = {0};
    struct arena scratch = {0};
    struct random random = {0};
    struct error error = {0};
    const struct workload *workload = workload_build(&arena, tuner->program, tuner->domains,
                                                     tuner->styles, tuner->options, &error);
    size_t points = 0;
    tuner->effort += TRIAL_CALLS + (workload ? workload->initial.count : EFFORT / 4);
    if (workload) {
        entry_list initial = rows_encode(&arena, &workload->initial);
        cluster_reset(tuner->cluster, 1, &initial);
        tuner->next_number = givens_first_free(&workload->initial, 0);
    }
    for (size_t id = 1; workload && id <= TRIAL_CALLS && !tuner->cluster->error->failed; id++) {
        points += try_call(tuner, workload, &scratch, &random, id);
        arena_clear(&scratch);
    }
    arena_free(&scratch);
    arena_free(&arena);
    return points * 1000 / TRIAL_CALLS / 2;
}

static void tune(struct tuner *tuner, unsigned *style, unsigned count) {
    unsigned best = *style;
    for (*style = 1; *style < count && tuner->best < GOOD_ENOUGH && tuner->effort < EFFORT;
         ++*style) {
        size_t score = trial(tuner);
        if (score >= tuner->best + CLEAR_GAIN) {
            tuner->best = score;
            best = *style;
        }
    }
    *style = best;
}

static void tune_all(struct tuner *tuner, struct arena *arena) {
    tuner->best = trial(tuner);
    EACH (item, tuner->program->tables) {
        const struct table *table = *item;
        for (size_t i = 0; i < table_alive(table); i++)
            if (!table->hidden && !table->columns.items[i].is_key && !tuner->program->setup.count)
                tune(tuner, &tuner->styles.cells[table->index][i], CELL_STYLE_COUNT);
    }
    bool *tried = NEW_ARRAY(arena, bool, tuner->domains->count);
    EACH (routine, tuner->program->routines) {
        for (size_t i = 0; i < routine_arity(*routine); i++) {
            const struct domain *domain = tuner->domains->variables[(*routine)->index][i];
            if (!domain->is_key && !tried[domain->index])
                tune(tuner, &tuner->styles.arguments[domain->index], ARGUMENT_STYLE_COUNT);
            tried[domain->index] = true;
        }
    }
}

const struct workload *workload_tuned(struct arena *arena, const struct program *program,
                                      struct workload_options options, struct error *error) {
    const struct domains *domains = domains_infer(arena, program);
    struct error ignored = {0};
    struct tuner tuner = {program,
                          domains,
                          {NEW_ARRAY(arena, unsigned *, program->tables.count),
                           NEW_ARRAY(arena, unsigned, domains->count)},
                          options,
                          cluster_open(&ignored),
                          .can_write = NEW_ARRAY(arena, bool, program->routines.count)};
    if (options.keys > WORKLOAD_DEFAULT_KEYS)
        tuner.options.keys = WORKLOAD_DEFAULT_KEYS;
    EACH (table, program->tables)
        tuner.styles.cells[(*table)->index] = NEW_ARRAY(arena, unsigned, (*table)->columns.count);
    EACH (routine, program->routines)
        statements_walk(&(*routine)->body, note_writer, &tuner.can_write[(*routine)->index]);
    tune_all(&tuner, arena);
    cluster_close(tuner.cluster);
    return workload_build(arena, program, domains, tuner.styles, options, error);
}

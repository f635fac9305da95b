#include "cli/assumptions.h"

#include "sql/sql.h"

static const struct table *same_table(const struct program *program, const struct table *table) {
    return table ? program->tables.items[table->index] : NULL;
}

/* They are compiled in a copy of the program, so that the run is the same with and without them. */
static fact_list compile_assumptions(struct invocation *invocation, const struct program *program,
                                     const word_list *texts) {
    struct arena *arena = invocation->arena;
    source_list sources = {0};
    struct buffer text = {.arena = arena};
    EACH (source, program->sources)
        PUSH(arena, sources, *source);
    EACH (condition, *texts)
        buffer_format(&text, "-- visar: assume always %s\n", *condition);
    const char *name =
        arena_format(arena, "the assumptions in %s", invocation->options[OPTION_PREDICTIONS]);
    PUSH(arena, sources, source_of_text(arena, name, buffer_string(&text)));
    const struct program *copy = sql_compile(arena, &sources, invocation->error);
    fact_list facts = {0};
    if (copy && copy->tables.count != program->tables.count)
        fail(invocation->error, "%s are not conditions", name);
    for (size_t i = 0; copy && !invocation->error->failed && i < copy->facts.count; i++) {
        struct fact fact = copy->facts.items[i];
        if (fact.where.file != name)
            continue;
        EACH (table, fact.tables)
            *table = same_table(program, *table);
        fact.needed = same_table(program, fact.needed);
        PUSH(arena, facts, fact);
    }
    return facts;
}

fact_list assumptions_of_run(struct invocation *invocation, const struct program *program,
                             const struct predictions *predictions) {
    fact_list facts = {0};
    if (predictions)
        return predictions->assumptions.count
                   ? compile_assumptions(invocation, program, &predictions->assumptions)
                   : facts;
    EACH (fact, program->facts)
        if (fact->origin == FACT_TRUSTED)
            PUSH(invocation->arena, facts, *fact);
    return facts;
}

void assumptions_text(struct buffer *out, const struct sim_options *sim,
                      const struct assumption_trials *trials) {
    if (trials->broken)
        buffer_format(out, "  Assumptions  BROKEN in the snapshot of T%zu: %s\n",
                      trials->broken_for, trials->broken->text);
    else if (trials->tried)
        buffer_format(out, "  Assumptions  %zu held in the %zu of %zu snapshots that were tried\n",
                      sim->assumptions.count, trials->tried, trials->snapshots);
    else if (sim->assumptions.count)
        buffer_text(out,
                    "  Assumptions  not tried: there are too many rows for a run this short\n");
}

void assumptions_json(struct json *json, const struct sim_options *sim,
                      const struct assumption_trials *trials) {
    struct json *object = json_object(json, "assumptions");
    struct json *list = json_array(object, "conditions");
    EACH (fact, sim->assumptions)
        json_text(list, NULL, fact->text);
    json_count(object, "snapshots_tried", trials->tried);
    json_text(object, "broken", trials->broken ? trials->broken->text : NULL);
    if (trials->broken)
        json_count(object, "broken_at", trials->broken_for);
}

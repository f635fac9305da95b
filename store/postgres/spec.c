#include "store/postgres/spec.h"

#include "store/postgres/script.h"

/* A block ends at the first closing brace, so SQL that has one goes in as text. */
static const char *without_braces(struct arena *arena, const char *sql) {
    if (!strchr(sql, '}'))
        return sql;
    const char *body = arena_format(arena, "BEGIN EXECUTE %s; END", script_text(arena, sql));
    return arena_format(arena, "DO %s", script_text(arena, body));
}

static void add_setup(struct buffer *out, const struct witness *witness,
                      const struct program *program) {
    struct arena *arena = out->arena;
    buffer_format(out, "setup\n{\nSET check_function_bodies = off;\n%s;\n",
                  without_braces(arena, program->deployment.settings));
    EACH (definition, program->deployment.definitions)
        buffer_format(out, "%s;\n", without_braces(arena, definition->sql));
    buffer_format(out, "%s;\n}\n\nteardown\n{\n%s;\n}\n",
                  without_braces(arena, script_rows(arena, program, &witness->scenario.initial)),
                  without_braces(arena, program->deployment.undo));
}

static const char *const move_names[MOVE_KIND_COUNT] = {"begin", "call", "goes_on", "commit"};

static const char *move_name(struct arena *arena, const struct plan *plan,
                             const struct move *move) {
    const char *name = arena_format(arena, "t%zu_%s", move->call + 1, move_names[move->kind]);
    return move->kind == MOVE_RELEASE
               ? arena_format(arena, "%s_%zu", name, (size_t)(move - plan->moves.items) + 1)
               : name;
}

static bool add_step(struct buffer *out, const char *name, const char *sql, struct error *error) {
    buffer_format(out, "step %s { %s; }\n", name, sql);
    return !strchr(sql, '}') || fail(error, "a spec cannot hold a name with a closing brace");
}

const char *spec_write(struct arena *arena, const struct witness *witness, const turn_list *turns,
                       struct error *error) {
    struct buffer out = {.arena = arena};
    struct buffer order = {.arena = arena};
    struct plan plan = plan_of(arena, witness, turns);
    if (plan.obstacle)
        fail(error, "PostgreSQL cannot produce this schedule: %s", plan.obstacle);
    add_setup(&out, witness, &plan.program);
    for (size_t call = 0; call < witness->scenario.calls.count; call++) {
        buffer_format(&out, "\nsession t%zu\nsetup { %s; }\n", call + 1,
                      without_braces(arena, witness->program->deployment.settings));
        EACH (move, plan.moves)
            if (move->call == call && move->kind != MOVE_RELEASE)
                add_step(&out, move_name(arena, &plan, move), move->sql, error);
    }
    buffer_format(&out, "\nsession director\nsetup { DO $$ BEGIN PERFORM%s; END $$; }\n",
                  plan.direction + strlen("SELECT"));
    EACH (move, plan.moves) {
        buffer_format(&order, " %s", move_name(arena, &plan, move));
        if (move->kind == MOVE_RELEASE)
            add_step(&out, move_name(arena, &plan, move), move->sql, error);
    }
    EACH (table, witness->program->tables) {
        const char *name = arena_format(arena, "table_%zu", (*table)->index + 1);
        if (!(*table)->hidden && add_step(&out, name, script_select(arena, *table), error))
            buffer_format(&order, " %s", name);
    }
    buffer_format(&out, "\npermutation%s\n", buffer_string(&order));
    return error->failed ? NULL : out.bytes;
}

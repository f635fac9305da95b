#include "store/postgres/spec.h"

/* A block ends at the first closing brace, so SQL that has one goes in as text. */
static const char *without_braces(struct arena *arena, const char *sql) {
    if (!strchr(sql, '}'))
        return sql;
    const char *body = arena_format(arena, "BEGIN EXECUTE %s; END", script_text(arena, sql));
    return arena_format(arena, "DO %s", script_text(arena, body));
}

static void add_setup(struct buffer *out, const struct witness *witness) {
    struct arena *arena = out->arena;
    const struct program *program = witness->program;
    buffer_format(out, "setup\n{\nSET check_function_bodies = off;\n%s;\n",
                  without_braces(arena, program->deployment.settings));
    EACH (definition, program->deployment.definitions)
        buffer_format(out, "%s;\n", without_braces(arena, definition->sql));
    buffer_format(out, "%s;\n}\n\nteardown\n{\n%s;\n}\n",
                  without_braces(arena, script_rows(arena, program, &witness->scenario.initial)),
                  without_braces(arena, program->deployment.undo));
}

static const char *const move_names[MOVE_KIND_COUNT] = {"begin", "call", "commit"};

static bool add_step(struct buffer *out, const char *name, const char *sql, struct error *error) {
    buffer_format(out, "step %s { %s; }\n", name, sql);
    return !strchr(sql, '}') || fail(error, "a spec cannot hold a name with a closing brace");
}

const char *spec_write(struct arena *arena, const struct witness *witness, enum isolation isolation,
                       struct error *error) {
    struct buffer out = {.arena = arena};
    struct buffer order = {.arena = arena};
    schedule moves = {0};
    const char *obstacle = script_schedule(arena, &witness->scenario, isolation, &moves);
    if (obstacle)
        fail(error, "PostgreSQL cannot produce this schedule: %s", obstacle);
    add_setup(&out, witness);
    for (size_t call = 0; call < witness->scenario.calls.count; call++) {
        buffer_format(&out, "\nsession t%zu\nsetup { %s; }\n", call + 1,
                      without_braces(arena, witness->program->deployment.settings));
        EACH (move, moves)
            if (move->call == call)
                add_step(&out, arena_format(arena, "t%zu_%s", call + 1, move_names[move->kind]),
                         move->sql, error);
    }
    EACH (move, moves)
        buffer_format(&order, " t%zu_%s", move->call + 1, move_names[move->kind]);
    buffer_text(&out, "\nsession afterwards\n");
    EACH (table, witness->program->tables) {
        const char *name = arena_format(arena, "table_%zu", (*table)->index + 1);
        if (!(*table)->hidden && add_step(&out, name, script_select(arena, *table), error))
            buffer_format(&order, " %s", name);
    }
    buffer_format(&out, "\npermutation%s\n", buffer_string(&order));
    return error->failed ? NULL : out.bytes;
}

#include "store/postgres/script.h"

#include "core/forms.h"

const char *const isolation_names[] = {"REPEATABLE READ", "SERIALIZABLE"};

const char *script_text(struct arena *arena, const char *text) {
    struct buffer out = {.arena = arena};
    bool escapes = strpbrk(text, "}\\\r");
    buffer_text(&out, escapes ? "E'" : "'");
    for (; *text; text++) {
        if (strchr("}\\\r", *text))
            buffer_format(&out, "\\x%02x", *text);
        else
            buffer_add(&out, (char[]){*text, '\''}, *text == '\'' ? 2 : 1);
    }
    buffer_text(&out, "'");
    return out.bytes;
}

static const char *literal(struct arena *arena, struct value value, struct type type) {
    return value.kind == VALUE_NULL ? "NULL" : script_text(arena, form_write(arena, value, type));
}

static bool is_loaded(const struct column *column) {
    return column->spelling && !column->generated;
}

static void add_insert(struct buffer *sql, const struct row *rows, size_t count) {
    struct arena *arena = sql->arena;
    const struct table *table = rows->table;
    struct buffer names = {.arena = arena};
    struct buffer lists = {.arena = arena};
    for (size_t r = 0; r < count; r++) {
        struct buffer values = {.arena = arena};
        for (size_t i = 0; i < table_alive(table); i++) {
            const struct column *column = &table->columns.items[i];
            if (is_loaded(column))
                buffer_join(&values, ", ", literal(arena, rows[r].values[i], column->type));
            if (is_loaded(column) && !r)
                buffer_join(&names, ", ", column->spelling);
        }
        buffer_join(&lists, ",\n    ", arena_format(arena, "(%s)", buffer_string(&values)));
    }
    buffer_format(sql,
                  "%s rows_%zu AS (INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE VALUES\n    %s)\n",
                  sql->length ? "," : "WITH", table->index, table->spelling, buffer_string(&names),
                  lists.bytes);
}

/* One statement, since foreign keys are checked at its end. */
const char *script_rows(struct arena *arena, const struct program *program, const row_list *rows) {
    struct buffer sql = {.arena = arena};
    for (size_t first = 0, end = 0; first < rows->count; first = end) {
        while (end < rows->count && rows->items[end].table == rows->items[first].table)
            end++;
        add_insert(&sql, &rows->items[first], end - first);
    }
    return arena_format(arena, "%s%sSELECT;\nSET CONSTRAINTS ALL IMMEDIATE;\n%s",
                        program->deployment.before_rows, buffer_string(&sql),
                        program->deployment.after_rows);
}

const char *script_select(struct arena *arena, const struct table *table) {
    struct buffer names = {.arena = arena};
    for (size_t i = 0; i < table_alive(table); i++)
        buffer_join(&names, ", ",
                    table->columns.items[i].spelling ? table->columns.items[i].spelling : "NULL");
    return arena_format(arena, "SELECT %s FROM %s", buffer_string(&names), table->spelling);
}

const char *script_call(struct arena *arena, const struct call *call) {
    const struct routine *routine = call->routine;
    struct buffer sql = {.arena = arena};
    for (size_t i = 0; i < routine->givens.count; i++) {
        const struct given *given = routine->givens.items[i];
        struct value value = call->arguments.items[routine_arity(routine) + i];
        if (given->sql && given_is_counter(given))
            buffer_format(&sql, "SELECT setval(%s, %s, false); ", given->sql,
                          value_format(arena, value));
        else if (given->sql && value.kind != VALUE_NULL)
            buffer_format(&sql, "SELECT set_config(%s, %s, true); ", given->sql,
                          literal(arena, value, given->type));
    }
    EACH (part, routine->call) {
        buffer_text(&sql, part->text);
        if (part->parameter == NOT_FOUND)
            continue;
        struct type type = routine->variables.items[part->parameter].type;
        buffer_format(&sql, "CAST(%s AS %s)",
                      literal(arena, call->arguments.items[part->parameter], type),
                      type_name(arena, type));
    }
    return sql.bytes;
}

/* How many of the first calls it sees, or NOT_FOUND if it sees others too. */
static size_t prefix_of(const struct call *call, size_t *missed, size_t *seen) {
    size_t last = 0;
    uint64_t all = 0;
    EACH (earlier, call->sees) {
        all |= UINT64_C(1) << *earlier;
        last = *earlier + 1 > last ? *earlier + 1 : last;
    }
    *missed = (size_t)__builtin_ctzll(~all);
    *seen = last - 1;
    return *missed == last ? last : NOT_FOUND;
}

const char *script_schedule(struct arena *arena, const struct scenario *scenario,
                            enum isolation isolation, schedule *moves) {
    /* BEGIN alone takes no snapshot. */
    const char *begin =
        arena_format(arena, "BEGIN ISOLATION LEVEL %s; SELECT 1", isolation_names[isolation]);
    const struct call *calls = scenario->calls.items;
    for (size_t next = 0; next < scenario->calls.count; next++) {
        for (size_t i = next; i < scenario->calls.count; i++) {
            size_t missed = 0;
            size_t seen = 0;
            size_t prefix = prefix_of(&calls[i], &missed, &seen);
            if (prefix == NOT_FOUND)
                return arena_format(
                    arena,
                    "T%zu sees T%zu and not T%zu, which commits earlier, and a snapshot "
                    "of PostgreSQL holds all commits up to some moment",
                    i + 1, seen + 1, missed + 1);
            if (prefix == next)
                PUSH(arena, *moves, (struct move){MOVE_BEGIN, i, begin});
        }
        PUSH(arena, *moves, (struct move){MOVE_CALL, next, script_call(arena, &calls[next])});
        PUSH(arena, *moves, (struct move){MOVE_COMMIT, next, "COMMIT"});
    }
    return NULL;
}

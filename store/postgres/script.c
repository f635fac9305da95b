#include "store/postgres/script.h"

#include "core/forms.h"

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

const char *script_call(struct arena *arena, const struct call *call, bool interleaves) {
    const struct routine *routine = call->routine;
    struct buffer sql = {.arena = arena};
    for (size_t i = 0; i < routine->givens.count; i++) {
        const struct given *given = routine->givens.items[i];
        struct value value = call->arguments.items[routine_arity(routine) + i];
        if (given->sql && given_is_counter(given) && interleaves)
            buffer_format(&sql, "SELECT setval(%s, %s - 1, false); SELECT nextval(%s); ",
                          given->sql, value_format(arena, value), given->sql);
        else if (given->sql && given_is_counter(given))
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

#include "store/postgres/script.h"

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

static const char *literal(struct arena *arena, struct value value) {
    if (value.kind != VALUE_ARRAY)
        return value.kind == VALUE_TEXT ? script_text(arena, value.text)
                                        : value_format(arena, value);
    struct buffer items = {.arena = arena};
    for (size_t i = 0; i < value.size; i++)
        buffer_join(&items, ", ", literal(arena, value.items[i]));
    return arena_format(arena, "ARRAY[%s]", buffer_string(&items));
}

static const char *column_list(struct arena *arena, const struct table *table) {
    struct buffer names = {.arena = arena};
    for (size_t i = 0; i < table_alive(table); i++)
        buffer_join(&names, ", ", table->columns.items[i].spelling);
    return buffer_string(&names);
}

const char *script_rows(struct arena *arena, const row_list *rows) {
    struct buffer sql = {.arena = arena};
    EACH (row, *rows) {
        struct buffer values = {.arena = arena};
        for (size_t i = 0; i < table_alive(row->table); i++)
            buffer_join(&values, ", ", literal(arena, row->values[i]));
        buffer_format(&sql, "INSERT INTO %s (%s) VALUES (%s);\n", row->table->spelling,
                      column_list(arena, row->table), buffer_string(&values));
    }
    return buffer_string(&sql);
}

const char *script_select(struct arena *arena, const struct table *table) {
    return arena_format(arena, "SELECT %s FROM %s", column_list(arena, table), table->spelling);
}

const char *script_call(struct arena *arena, const struct call *call) {
    const struct routine *routine = call->routine;
    struct buffer arguments = {.arena = arena};
    EACH (place, routine->signature)
        buffer_join(&arguments, ", ",
                    *place == NOT_FOUND
                        ? "NULL"
                        : arena_format(arena, "CAST(%s AS %s)",
                                       literal(arena, call->arguments.items[*place]),
                                       type_name(arena, routine->variables.items[*place].type)));
    return arena_format(arena, "%s %s(%s)", routine->is_procedure ? "CALL" : "SELECT * FROM",
                        routine->spelling, buffer_string(&arguments));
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

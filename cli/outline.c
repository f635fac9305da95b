#include "cli/outline.h"

#include "core/utf8.h"

#include <ctype.h>

struct code {
    uint32_t hash;
    const struct site *last;
};

/* FNV-1a of each statement on a table, up to its semicolon and without spaces. Baselines hold it.
 */
static void add_statement(void *context, const struct statement *statement) {
    struct code *code = context;
    const struct location *where =
        statement->site && statement->site != code->last ? &statement->site->where : NULL;
    code->last = where ? statement->site : code->last;
    if (!where || !where->line_text)
        return;
    for (const char *at = where->line_text +
                          utf8_offset(where->line_text, where->column ? where->column - 1 : 0);
         *at && *at != ';'; at++)
        if (!isspace((unsigned char)*at))
            code->hash = (code->hash ^ (unsigned char)*at) * 16777619U;
}

static const char *code_of(struct arena *arena, const struct routine *routine) {
    struct code code = {2166136261U, NULL};
    statements_walk(&routine->body, add_statement, &code);
    return arena_format(arena, "%08x", code.hash);
}

outline outline_of_sketch(struct arena *arena, const sketch *steps) {
    outline routines = {0};
    EACH (step, *steps)
        PUSH(arena, routines,
             (struct outline_step){step->routine->name, .code = code_of(arena, step->routine)});
    return routines;
}

static void add_step(struct buffer *text, const struct outline_step *step) {
    buffer_text(text, model_quote(text->arena, step->routine));
    if (!step->table) {
        buffer_format(text, "%s%s -> ", step->code ? "@" : "", step->code ? step->code : "");
        return;
    }
    buffer_format(text, " -%s(%s", relation_names[step->type],
                  model_quote(text->arena, step->table));
    EACH (miss, step->misses)
        buffer_format(text, "%s%s", miss == step->misses.items ? "; misses " : ", ", *miss);
    buffer_text(text, ")-> ");
}

const char *outline_text(struct arena *arena, const outline *steps) {
    const char *least = "";
    for (size_t turn = 0; turn < steps->count; turn++) {
        struct buffer text = {.arena = arena};
        for (size_t i = 0; i < steps->count; i++)
            add_step(&text, &steps->items[(turn + i) % steps->count]);
        buffer_text(&text, model_quote(arena, steps->items[turn].routine));
        least = !turn || strcmp(text.bytes, least) < 0 ? text.bytes : least;
    }
    return least;
}

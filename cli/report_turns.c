#include "cli/report_turns.h"

#include "core/utf8.h"

enum { TABLE_WIDTH = 108, LEAST_WIDTH = 24, GAP = 2, MOST_IN_A_ROW = 8 };

static const char *const kind_names[] = {"begin", "statement", "resume", "commit"};

const char *turn_text(struct arena *arena, const struct replayed *replayed,
                      const struct turn *turn) {
    const char *text =
        turn->kind == TURN_START    ? "BEGIN"
        : turn->kind == TURN_COMMIT ? "COMMIT"
        : turn->kind == TURN_RESUME
            ? "(goes on)"
            : arena_format(arena, "%zu: %s", turn->step->site->where.line, turn->step->site->text);
    if (turn->fails)
        return arena_format(arena, "%s\n(fails: %s)", text,
                            replayed->ending.outcomes.items[turn->call].aborted);
    return turn->waits_for == NOT_FOUND
               ? text
               : arena_format(arena, "%s\n(waits for T%zu)", text, turn->waits_for + 1);
}

/* Wraps the text at spaces, and indents its further lines. */
static void add_cell(struct buffer *out, size_t column, size_t width, const char *text) {
    for (size_t indent = 0; *text; indent = GAP) {
        size_t length = utf8_offset(text, width - GAP - indent);
        size_t line = strcspn(text, "\n");
        size_t cut = length;
        while (length < line && cut && text[cut] != ' ')
            cut--;
        length = line <= length ? line : cut ? cut : length;
        buffer_format(out, "    %*s%.*s\n", (int)(column * width + indent), "", (int)length, text);
        text += length + (text[length] == ' ' || text[length] == '\n');
    }
}

/* How many plain statements of one call follow this turn. */
static size_t run_after(const turn_list *turns, const struct turn *turn) {
    size_t count = 0;
    for (const struct turn *next = turn + 1;
         next < turns->items + turns->count && next->call == turn->call &&
         next->kind == TURN_STATEMENT && next->waits_for == NOT_FOUND && !next->fails;
         next++)
        count++;
    return count;
}

void turns_text(struct buffer *out, const struct replayed *replayed) {
    size_t calls = replayed->ending.outcomes.count;
    if (!replayed->turns.count)
        return;
    size_t width = TABLE_WIDTH / calls > LEAST_WIDTH ? TABLE_WIDTH / calls : LEAST_WIDTH;
    buffer_text(out, "  Interleaving, with the line of each statement\n    ");
    for (size_t i = 0; i < calls; i++) {
        const char *title = arena_format(out->arena, "T%zu %s", i + 1,
                                         replayed->execution.transactions.items[i]->name);
        size_t length = utf8_offset(title, width - GAP);
        size_t shown = utf8_count(title, length);
        buffer_format(out, "%.*s%*s", (int)length, title, i + 1 < calls ? (int)(width - shown) : 0,
                      "");
    }
    buffer_text(out, "\n");
    for (size_t i = 0; i < replayed->turns.count; i++) {
        const struct turn *turn = &replayed->turns.items[i];
        size_t run = run_after(&replayed->turns, turn);
        add_cell(out, turn->call, width, turn_text(out->arena, replayed, turn));
        if (turn->kind == TURN_STATEMENT && run >= MOST_IN_A_ROW) {
            add_cell(out, turn->call, width,
                     arena_format(out->arena, "(%zu more statements)", run - 1));
            i += run - 1;
        }
    }
}

void turns_json(struct json *json, const struct replayed *replayed) {
    struct json *list = replayed->turns.count ? json_array(json, "interleaving") : NULL;
    EACH (turn, replayed->turns) {
        struct json *item = json_object(list, NULL);
        json_count(item, "transaction", turn->call);
        json_text(item, "event", kind_names[turn->kind]);
        if (turn->kind == TURN_STATEMENT)
            json_site(item, "at", turn->step->site);
        if (turn->waits_for != NOT_FOUND)
            json_count(item, "waits_for", turn->waits_for);
    }
}

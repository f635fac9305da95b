/* A column for each call, with time running down. */
#include "cli/markup.h"
#include "cli/page/page.h"
#include "cli/report_turns.h"
#include "cli/words.h"

enum { INITIAL_ROWS_SHOWN = 60, INITIAL_ROWS_UNFOLDED = 8 };

static void add_initial(struct buffer *out, const row_list *rows) {
    markup(out, "<details%s><summary>%zu initial row%s</summary><div class=\"mono\">\n",
           rows->count && rows->count <= INITIAL_ROWS_UNFOLDED ? " open" : "", rows->count,
           rows->count == 1 ? "" : "s");
    for (size_t i = 0; i < rows->count && i < INITIAL_ROWS_SHOWN; i++)
        markup(out, "<div>%s %s</div>\n", row_name(out->arena, rows->items[i]),
               columns_text(out->arena, rows->items[i], NULL));
    markup(out, "%s</div></details>\n", rows->count > INITIAL_ROWS_SHOWN ? "…" : "");
}

/* A call's work is drawn just after the last commit that it saw. */
static size_t start_of(const struct lane *lane) {
    return lane->sees.count ? lane->sees.items[lane->sees.count - 1] + 1 : 0;
}

static void add_marked(struct buffer *out, const char *text, bool marked) {
    markup(out, marked ? "<div><mark>%s</mark></div>" : "<div>%s</div>", text);
}

static void add_work(struct buffer *out, const struct exhibit *exhibit, const struct lane *lane) {
    struct buffer seen = {.arena = out->arena};
    EACH (earlier, lane->sees)
        buffer_join(&seen, ", ",
                    arena_format(out->arena, "T%zu", exhibit->lanes.items[*earlier].id));
    markup(out, "<div class=\"quiet\">starts, and sees %s</div>",
           seen.length ? seen.bytes : "none of the others");
    EACH (deed, lane->deeds)
        add_marked(out, deed->text, deed->conflicts);
}

/* Before each commit comes a row for the calls that start then. */
static void add_snapshots(struct buffer *out, const struct exhibit *exhibit) {
    for (size_t row = 0; row < 2 * exhibit->lanes.count; row++) {
        buffer_text(out, "<tr>");
        for (size_t i = 0; i < exhibit->lanes.count; i++) {
            const struct lane *lane = &exhibit->lanes.items[i];
            size_t first = 2 * start_of(lane);
            size_t last = 2 * i + 1;
            markup(out, "<td class=\"%s\">",
                   row == last                  ? "live commit"
                   : row >= first && row < last ? "live"
                                                : "");
            if (row == first)
                add_work(out, exhibit, lane);
            if (row == last)
                markup(out, "%s%s",
                       strncmp(lane->outcome, "returns", strlen("returns")) == 0 ? "commits, and "
                                                                                 : "",
                       lane->outcome);
            buffer_text(out, "</td>");
        }
        buffer_text(out, "</tr>\n");
    }
}

static bool turn_conflicts(const struct exhibit *exhibit, const struct turn *turn) {
    EACH (arrow, exhibit->arrows)
        for (size_t end = 0; end < 2 && turn->kind == TURN_STATEMENT; end++)
            if (exhibit->lanes.items[arrow->ends[end].lane].id == turn->call + 1 &&
                arrow->ends[end].site.where.line == turn->step->site->where.line)
                return true;
    return false;
}

static void add_turns(struct buffer *out, const struct exhibit *exhibit,
                      const struct replayed *replayed) {
    bool *live = NEW_ARRAY(out->arena, bool, replayed->ending.outcomes.count);
    EACH (turn, replayed->turns) {
        live[turn->call] = true;
        buffer_text(out, "<tr>");
        EACH (lane, exhibit->lanes) {
            bool moves = lane->id == turn->call + 1;
            markup(out, "<td class=\"%s\">",
                   moves && turn->kind == TURN_COMMIT ? "live commit"
                   : live[lane->id - 1]               ? "live"
                                                      : "");
            if (moves)
                add_marked(out, turn_text(out->arena, replayed, turn),
                           turn_conflicts(exhibit, turn));
            buffer_text(out, "</td>");
        }
        buffer_text(out, "</tr>\n");
        live[turn->call] = turn->kind != TURN_COMMIT;
    }
}

void add_timeline(struct buffer *out, const struct showing *showing) {
    const struct exhibit *exhibit = showing->exhibit;
    const struct confirmation *confirmation = showing->confirmation;
    bool interleaves = confirmation && confirmation->replayed->turns.count;
    buffer_text(out, "<h3>Timeline</h3>\n");
    if (confirmation)
        add_initial(out, &confirmation->witness->scenario.initial);
    buffer_text(out, "<div class=\"wide\"><table class=\"timeline mono\">\n<tr>");
    EACH (lane, exhibit->lanes)
        markup(out, "<th><div class=\"quiet\">%s %zu</div>T%zu %s</th>",
               interleaves ? "connection" : "replica", interleaves ? lane->id : lane->replica,
               lane->id, lane->call);
    buffer_text(out, "</tr>\n");
    if (interleaves)
        add_turns(out, exhibit, confirmation->replayed);
    else
        add_snapshots(out, exhibit);
    buffer_text(out, "</table></div>\n");
}

/* What happened, against the serial orders. */
#include "cli/markup.h"
#include "cli/page/page.h"
#include "cli/report_witness.h"
#include "cli/words.h"

enum { ORDERS_SHOWN = 120, ROWS_SHOWN = 8 };

/* The calls and rows that end otherwise in some order. */
struct comparison {
    const struct ending *actual;
    index_list calls;
    row_list rows; /* each has only its key and the columns that differ */
    bool has_more;
};

static void note_difference(struct arena *arena, struct comparison *comparison,
                            const struct row_difference *difference) {
    const struct table *table = difference->table;
    const struct value *const *sides = difference->sides;
    struct row row = {table, sides[0] ? sides[0] : sides[1]};
    size_t place = 0;
    while (place < comparison->rows.count && row_compare(comparison->rows.items[place], row) != 0)
        place++;
    comparison->has_more |= place == ROWS_SHOWN;
    if (place == ROWS_SHOWN)
        return;
    if (place == comparison->rows.count)
        PUSH(arena, comparison->rows,
             (struct row){table, NEW_ARRAY(arena, struct value, table->columns.count)});
    struct value *noted = (struct value *)comparison->rows.items[place].values;
    for (size_t i = 0; i < table_alive(table); i++)
        if (table->columns.items[i].is_key ||
            (sides[0] && sides[1] && value_compare(sides[0][i], sides[1][i]) != 0))
            noted[i] = row.values[i];
}

static struct comparison compare(struct arena *arena, const struct confirmation *confirmation) {
    struct comparison comparison = {&confirmation->replayed->ending, .has_more = false};
    for (size_t call = 0; call < comparison.actual->outcomes.count; call++) {
        bool differs = false;
        EACH (run, confirmation->serial->runs)
            differs |= !outcomes_equal(&run->ending.outcomes.items[call],
                                       &comparison.actual->outcomes.items[call]);
        if (differs)
            PUSH(arena, comparison.calls, call);
    }
    EACH (run, confirmation->serial->runs) {
        row_difference_list differences =
            rows_differences(arena, &run->ending.rows, &comparison.actual->rows);
        EACH (difference, differences)
            note_difference(arena, &comparison, difference);
    }
    return comparison;
}

static const char *state_of(struct arena *arena, const struct ending *ending, struct row noted) {
    EACH (row, ending->rows) {
        if (row_compare(*row, noted) != 0)
            continue;
        struct value *values = NEW_ARRAY(arena, struct value, row->table->columns.count);
        for (size_t i = 0; i < table_alive(row->table); i++)
            values[i] = noted.values[i].kind == VALUE_ABSENT ? noted.values[i] : row->values[i];
        const char *columns = columns_text(arena, (struct row){row->table, values}, NULL);
        return *columns ? columns : "exists";
    }
    return "does not exist";
}

static void add_ending(struct buffer *out, const struct comparison *comparison, const char *title,
                       const struct ending *ending) {
    markup(out, "<tr><th>%s</th>", title);
    EACH (call, comparison->calls) {
        const struct outcome *outcome = &ending->outcomes.items[*call];
        markup(out, "<td class=\"%s\">%s</td>",
               outcomes_equal(outcome, &comparison->actual->outcomes.items[*call]) ? "" : "differs",
               outcome_text(out->arena, outcome));
    }
    EACH (row, comparison->rows) {
        const char *state = state_of(out->arena, ending, *row);
        markup(out, "<td class=\"%s\">%s</td>",
               strcmp(state, state_of(out->arena, comparison->actual, *row)) == 0 ? "" : "differs",
               state);
    }
    buffer_text(out, "</tr>\n");
}

static void add_endings(struct buffer *out, const struct confirmation *confirmation) {
    const struct serial_comparison *serial = confirmation->serial;
    struct comparison comparison = compare(out->arena, confirmation);
    markup(out, "<p>%s</p>\n", serial_sentence(out->arena, serial));
    if (!comparison.calls.count && !comparison.rows.count)
        return;
    buffer_text(out, "<div class=\"wide\"><table class=\"grid mono orders\">\n<tr><td></td>");
    EACH (call, comparison.calls)
        markup(out, "<th>T%zu</th>", *call + 1);
    EACH (row, comparison.rows)
        markup(out, "<th>%s</th>", row_name(out->arena, *row));
    buffer_text(out, "</tr>\n");
    add_ending(out, &comparison, "What happened", comparison.actual);
    for (size_t i = 0; i < serial->runs.count && i < ORDERS_SHOWN; i++)
        add_ending(out, &comparison, calls_text(out->arena, &serial->runs.items[i].order),
                   &serial->runs.items[i].ending);
    markup(out, "</table></div>\n<p class=\"quiet\">%s%s</p>\n",
           serial->runs.count > ORDERS_SHOWN ? "These orders come closest."
           : serial->complete                ? "Every other order ends as one of these does."
                                             : "",
           comparison.has_more ? " More rows differ than are shown." : "");
}

/* Without the program, the orders cannot be run. The cycle rules each of them out. */
static void add_refutations(struct buffer *out, const struct exhibit *exhibit) {
    buffer_text(out,
                "<p>In no serial order do the calls read and overwrite the same versions.</p>\n"
                "<table class=\"grid orders\">\n<tr><th>If this comes first</th><th>it should "
                "follow</th><th>because of</th></tr>\n");
    EACH (arrow, exhibit->arrows)
        markup(out, "<tr><td>T%zu</td><td>T%zu</td><td><code>%s %s</code></td></tr>\n",
               exhibit->lanes.items[arrow->ends[1].lane].id,
               exhibit->lanes.items[arrow->ends[0].lane].id, relation_names[arrow->type],
               arrow->cell);
    buffer_text(out, "</table>\n");
}

void add_orders(struct buffer *out, const struct showing *showing) {
    buffer_text(out, "<h3>Against the serial orders</h3>\n");
    if (showing->confirmation)
        add_endings(out, showing->confirmation);
    else
        add_refutations(out, showing->exhibit);
}

#include "cli/page/executions.h"

#include "cli/markup.h"
#include "cli/report_run.h"

#include <math.h>

enum { SHAPES_OF_ONE_RUN = 8 };

static double anomaly_rate(const struct run_outcome *outcome) {
    const struct checker_totals *totals = &outcome->tally.totals;
    return totals->committed ? 1000.0 * (double)totals->cycles / (double)totals->committed : 0;
}

static void add_bar(struct buffer *out, const char *kind, double value, double most) {
    markup(out,
           "<td class=\"number\">%.1f</td><td class=\"chart\"><div class=\"bar %s\" "
           "style=\"width:%.1f%%\"></div></td>",
           value, kind, value > 0 ? fmax(100 * value / most, 1) : 0);
}

static void add_table(struct buffer *out, const struct measured_run *runs, size_t count,
                      bool monitored) {
    double highest_rate = 0;
    double slowest = 0;
    for (size_t i = 0; i < count; i++) {
        highest_rate = fmax(highest_rate, anomaly_rate(runs[i].outcome));
        slowest = fmax(slowest, run_latency_ms(&runs[i].outcome->result, 0.99));
    }
    buffer_text(
        out,
        "<h2>Anomalies and latency</h2>\n<div class=\"wide\"><table class=\"grid runs\" "
        "style=\"width:100%\">\n<tr><th>Model</th>"
        "<th colspan=\"2\">Cycles in 1,000 commits</th><th colspan=\"2\">Median latency, ms</th>"
        "<th colspan=\"2\">99th percentile, ms</th><th class=\"number\">Commits a second</th>"
        "<th class=\"number\">Aborted</th><th class=\"number\">Violations</th></tr>\n");
    for (size_t i = 0; i < count; i++) {
        const struct run_outcome *outcome = runs[i].outcome;
        markup(out, "<tr><th>%s</th>", runs[i].model);
        if (monitored)
            add_bar(out, "anomalies", anomaly_rate(outcome), highest_rate);
        else
            buffer_text(out, "<td colspan=\"2\" class=\"quiet\">not monitored</td>");
        add_bar(out, "median", run_latency_ms(&outcome->result, 0.5), slowest);
        add_bar(out, "tail", run_latency_ms(&outcome->result, 0.99), slowest);
        markup(out,
               "<td class=\"number\">%zu</td><td class=\"number\">%zu</td><td "
               "class=\"number\">%zu</td></tr>\n",
               run_throughput(&outcome->result), outcome->tally.totals.aborted,
               outcome->tally.totals.violations);
    }
    buffer_text(out,
                "</table></div>\n<p class=\"quiet\">Time is the simulation's virtual time.</p>\n");
}

void page_runs(struct page *page, const struct measured_run *runs, size_t count) {
    if (!page)
        return;
    add_table(&page->body, runs, count, !page->invocation->options[OPTION_NO_MONITOR]);
    for (size_t i = 0; i < count; i++)
        page_tally(page, &runs[i].outcome->tally,
                   count > 1 ? arena_format(page->body.arena, "%s: ", runs[i].model) : "",
                   count > 1 ? 0 : SHAPES_OF_ONE_RUN);
}

void page_tally(struct page *page, const struct tally *tally, const char *prefix, size_t most) {
    if (!page)
        return;
    struct arena *arena = page->body.arena;
    struct buffer violations = {.arena = arena};
    tally_violations_text(&violations, tally);
    if (violations.length)
        markup(&page->body, "<pre class=\"found\">%s%s</pre>\n", prefix, violations.bytes + 1);
    shape_list shapes = tally_examples(tally, most);
    EACH (shape, shapes)
        page_anomaly(
            page, (struct showing){
                      arena_format(arena, "%s%s%s", prefix, (*shape)->title,
                                   (*shape)->count > 1
                                       ? arena_format(arena, ", %zu of this shape", (*shape)->count)
                                       : ""),
                      (*shape)->count > 1 ? "This is the first of them." : NULL, (*shape)->exhibit,
                      NULL, *prefix || shape != shapes.items});
}

#include "cli/page/verdicts.h"

#include "cli/advice.h"
#include "cli/interrupt.h"
#include "cli/markup.h"
#include "cli/report_analysis.h"
#include "cli/report_check.h"

enum { FIX_SECONDS = 30, MOST_UNFOLDED = 3 };

static void add_findings(struct page *page, const struct checked *checked, bool is_one_of_many) {
    struct arena *arena = page->body.arena;
    struct buffer analysis = {.arena = arena};
    size_t unfolded = 0;
    analysis_text(&analysis, &checked->request, checked->analysis);
    if (analysis.length)
        markup(&page->body, "<pre>%s</pre>\n", analysis.bytes);
    for (size_t i = 0; i < checked->anomalies.count; i++) {
        const struct anomaly *anomaly = &checked->anomalies.items[i];
        const char *prefix =
            arena_format(arena, "%s%s%zu. %s", is_one_of_many ? checked->request.model->name : "",
                         is_one_of_many ? " " : "", i + 1, anomaly->accepted ? "Accepted: " : "");
        page_witness(page, prefix, anomaly->confirmation,
                     anomaly->reproduction ? reproduction_line(arena, anomaly->reproduction) : NULL,
                     is_one_of_many || anomaly->accepted || ++unfolded > MOST_UNFOLDED);
    }
}

/* A failure to find one is told on the page, and does not fail the check. */
static void add_fix(struct page *page, struct analysis_request request) {
    struct arena *arena = page->body.arena;
    struct error error = {0};
    struct invocation fixing = {arena, &error, .text.arena = arena,
                                .json = json_root(arena, JSON_OBJECT)};
    bool allowed[UPGRADE_KIND_COUNT];
    memset(allowed, true, sizeof allowed);
    request.all = false;
    request.accepted.count = 0;
    request.export_to = NULL;
    request.seconds = request.seconds < FIX_SECONDS ? request.seconds : FIX_SECONDS;
    advice_report(&fixing, request, allowed);
    markup(&page->body, "<pre class=\"fix\">%s</pre>\n",
           error.failed ? error.message : buffer_string(&fixing.text));
}

void page_checked(struct page *page, const struct checked *checked) {
    if (!page)
        return;
    add_findings(page, checked, false);
    if (!checked->anomalies.count || !page->invocation->options[OPTION_HTML])
        return;
    page_fix_command(page, checked->request.model->name);
    if (!checked->request.shard.count && !interrupted())
        add_fix(page, checked->request);
}

void page_models(struct page *page, const checked_list *results) {
    static const char *const tones[] = {"safe", "safe", "found", "unsure"};
    if (!page)
        return;
    struct buffer *out = &page->body;
    buffer_text(out, "<h2>Models</h2>\n<div class=\"wide\"><table class=\"grid models\">\n");
    for (size_t i = 0; i < results->count; i++) {
        enum verdict verdict = results->items[i]->analysis->verdict;
        markup(out,
               "<tr><th><a href=\"#%s\">%s</a></th><td class=\"quiet\">%s</td><td><span "
               "class=\"tag %s\">%s</span></td><td>%s</td></tr>\n",
               builtin_models[i].name, builtin_models[i].name, builtin_models[i].title,
               tones[verdict], verdict_names[verdict],
               checked_detail(out->arena, results->items[i]));
    }
    buffer_text(out, "</table></div>\n");
    EACH (result, *results) {
        markup(out, "<h2 id=\"%s\">%s</h2>\n", (*result)->request.model->name,
               verdict_line(out->arena, &(*result)->request, (*result)->analysis));
        add_findings(page, *result, true);
    }
    if (page->pictures.count)
        page_fix_command(page, "MODEL");
}

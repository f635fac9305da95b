#include "cli/markup.h"
#include "cli/page/page.h"

static const struct {
    const char *kind; /* NULL: any other */
    const char *cure;
} cures[] = {
    {"lost-update", "A writer did not see the write that it replaced. A model in which writers of "
                    "the same data see "
                    "one another rules that out: ua, psi, si or pg-rr."},
    {"causality-violation",
     "A call saw an effect and missed its cause. A model with transitive visibility rules "
     "that out: cc, pc, psi, si or pg-rr."},
    {"read-skew",
     "One call read from two snapshots. A model with one snapshot for each call rules that out, "
     "such as pg-rr."},
    {"long-fork",
     "Calls saw commits in different orders. A model in which each call sees a prefix of the "
     "commit "
     "order, and writers of the same data see one another, rules that out: si or pg-rr."},
    {NULL, "Snapshot isolation allows this. It takes ser, or a conflict between the calls: promote "
           "the read of an "
           "rw edge to a write of the same row."},
};

static const char *cure_of(const struct exhibit *exhibit) {
    size_t i = 0;
    while (cures[i].kind && strcmp(cures[i].kind, exhibit->kind) != 0)
        i++;
    return cures[i].cure;
}

static void add_cycle(struct buffer *out, const struct exhibit *exhibit) {
    svg_cycle(out, exhibit);
    buffer_text(out, "<ul>\n");
    EACH (arrow, exhibit->arrows)
        markup(out,
               "<li><code style=\"color:%s\">T%zu -%s-> T%zu</code> on <code>%s</code>: %s</li>\n",
               arrow_colours[arrow->type], exhibit->lanes.items[arrow->ends[0].lane].id,
               relation_names[arrow->type], exhibit->lanes.items[arrow->ends[1].lane].id,
               arrow->cell, arrow->meaning);
    buffer_text(out, "</ul>\n");
}

void page_anomaly(struct page *page, struct showing showing) {
    struct buffer *out = &page->body;
    PUSH(out->arena, page->pictures, (struct picture){showing.caption, showing.exhibit});
    markup(out, "<details class=\"anomaly\"%s><summary><h2>%s</h2></summary>\n",
           showing.folded ? "" : " open", showing.caption);
    if (showing.note)
        markup(out, "<p>%s</p>\n", showing.note);
    add_cycle(out, showing.exhibit);
    add_timeline(out, &showing);
    add_listing(out, showing.exhibit, page->sources);
    add_orders(out, &showing);
    markup(out, "<h3>What stops it</h3>\n<p>%s</p>\n</details>\n", cure_of(showing.exhibit));
}

void page_witness(struct page *page, const char *prefix, const struct confirmation *confirmation,
                  const char *note, bool folded) {
    struct arena *arena = page->body.arena;
    const struct exhibit *exhibit =
        exhibit_of(arena, confirmation->cycle, &confirmation->findings->execution->transactions);
    page_anomaly(page, (struct showing){arena_format(arena, "%s%s", prefix, exhibit->title), note,
                                        exhibit, confirmation, folded});
}

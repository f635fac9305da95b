/* The SQL around the ends of a cycle's edges, with their lines marked. */
#include "cli/markup.h"
#include "cli/page/page.h"
#include "core/utf8.h"

#include <stdlib.h>

enum { CONTEXT_LINES = 3, LONGEST_STATEMENT = 12, LONGEST_LINE = 400 };

struct mark {
    const struct site *site;
    const char *who;
};

typedef LIST(struct mark) mark_list;

static int by_place(const void *left, const void *right) {
    const struct mark *a = left;
    const struct mark *b = right;
    int order = strcmp(a->site->where.file, b->site->where.file);
    size_t lines[] = {a->site->where.line, b->site->where.line};
    return order                  ? order
           : lines[0] != lines[1] ? (lines[0] < lines[1] ? -1 : 1)
                                  : strcmp(a->who, b->who);
}

/* One for each line. */
static mark_list marks_of(struct arena *arena, const struct exhibit *exhibit) {
    mark_list all = {0};
    mark_list merged = {0};
    EACH (arrow, exhibit->arrows)
        for (size_t end = 0; end < 2; end++)
            if (arrow->ends[end].site.text)
                PUSH(arena, all,
                     (struct mark){&arrow->ends[end].site,
                                   arena_format(arena, "T%zu %s",
                                                exhibit->lanes.items[arrow->ends[end].lane].id,
                                                arrow->type == (end ? RELATION_WR : RELATION_RW)
                                                    ? "reads"
                                                    : "writes")});
    if (all.count)
        qsort(all.items, all.count, sizeof(struct mark), by_place);
    EACH (mark, all) {
        struct mark *last = merged.count ? &merged.items[merged.count - 1] : NULL;
        if (!last || by_place(&(struct mark){last->site, ""}, &(struct mark){mark->site, ""}) != 0)
            PUSH(arena, merged, *mark);
        else if (strcmp(mark->who, mark[-1].who) != 0)
            last->who = arena_format(arena, "%s, %s", last->who, mark->who);
    }
    return merged;
}

static void add_line(struct buffer *out, size_t number, const char *text, const char *who) {
    size_t length = utf8_offset(text, LONGEST_LINE);
    markup(out,
           "<tr class=\"%s\"><td class=\"line quiet number\">%zu</td><td "
           "class=\"sql\">%s%s</td><td class=\"who\">%s</td></tr>\n",
           who ? "marked" : "", number, arena_string(out->arena, text, length),
           text[length] ? "…" : "", who ? who : "");
}

static const char *line_of(struct arena *arena, const struct source *source, size_t number) {
    const char *text = source->text + source->line_starts.items[number - 1];
    return arena_string(arena, text, strcspn(text, "\n"));
}

static void add_excerpts(struct buffer *out, const struct source *source, const struct mark *marks,
                         const struct mark *end) {
    size_t last =
        source->line_starts.count - (source->length && source->text[source->length - 1] == '\n');
    size_t until = 0;
    size_t open = 0; /* how many more lines the marked statement may have */
    for (size_t line = 1; line <= last && (marks < end || line <= until); line++) {
        if (marks < end && line > until && line + CONTEXT_LINES < marks->site->where.line) {
            buffer_text(
                out,
                until ? "<tr><td class=\"line quiet number\">…</td><td></td><td></td></tr>\n" : "");
            line = marks->site->where.line - CONTEXT_LINES;
        }
        if (line > last)
            return;
        const char *text = line_of(out->arena, source, line);
        const char *who = open ? "" : NULL;
        if (marks < end && line >= marks->site->where.line) {
            who = marks++->who;
            open = LONGEST_STATEMENT;
        }
        add_line(out, line, text, who);
        until = who ? line + CONTEXT_LINES : until;
        open = !open || strchr(text, ';') || strcasestr(text, " loop") || strcasestr(text, " then")
                   ? 0
                   : open - 1;
    }
}

static const struct source *find_source(const source_list *sources, const char *name) {
    for (size_t i = 0; sources && i < sources->count; i++)
        if (strcmp(sources->items[i]->name, name) == 0)
            return sources->items[i];
    return NULL;
}

void add_listing(struct buffer *out, const struct exhibit *exhibit, const source_list *sources) {
    mark_list marks = marks_of(out->arena, exhibit);
    buffer_text(out, marks.count ? "<h3>SQL</h3>\n" : "");
    for (size_t first = 0, end = 0; first < marks.count; first = end) {
        const char *file = marks.items[first].site->where.file;
        const struct source *source = find_source(sources, file);
        while (end < marks.count && strcmp(marks.items[end].site->where.file, file) == 0)
            end++;
        markup(out, "<table class=\"listing mono\"><caption class=\"quiet\">%s</caption>\n", file);
        if (source)
            add_excerpts(out, source, &marks.items[first], &marks.items[end]);
        for (size_t i = first; !source && i < end; i++)
            add_line(out, marks.items[i].site->where.line, marks.items[i].site->text,
                     marks.items[i].who);
        buffer_text(out, "</table>\n");
    }
}

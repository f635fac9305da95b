#include "core/patch.h"

#include <stdint.h>
#include <string.h>

enum { CONTEXT_LINES = 3 };

static size_t line_count(const struct source *source) {
    size_t count = source->line_starts.count;
    return count - (source->line_starts.items[count - 1] == source->length);
}

/* With its newline, if it has one. */
static const char *line_at(struct arena *arena, const struct source *source, size_t line) {
    const char *start = source->text + source->line_starts.items[line];
    size_t length = strcspn(start, "\n");
    return arena_string(arena, start, length + (start[length] == '\n'));
}

/* What becomes of one line: whole lines above it, and the line itself. */
struct change {
    struct buffer above;
    struct buffer line;
    bool edited;
};

static struct change change_of(struct arena *arena, const struct source *source, size_t line,
                               const insertion_list *insertions) {
    struct change change = {{.arena = arena}, {.arena = arena}, false};
    const char *text = line_at(arena, source, line);
    size_t indent = strspn(text, " \t");
    for (size_t i = 0; text[i]; i++) {
        EACH (insertion, *insertions) {
            if (insertion->source != source ||
                insertion->offset != source->line_starts.items[line] + i)
                continue;
            if (insertion->is_clause)
                buffer_text(&change.line, insertion->statement);
            else if (i == indent)
                buffer_format(&change.above, "%.*s%s\n", (int)indent, text, insertion->statement);
            else
                buffer_format(&change.line, "%s ", insertion->statement);
            change.edited |= i != indent || insertion->is_clause;
        }
        buffer_add(&change.line, text + i, 1);
    }
    return change;
}

const struct source *patch_apply(struct arena *arena, const struct source *source,
                                 const insertion_list *insertions) {
    struct buffer text = {.arena = arena};
    for (size_t line = 0; line < line_count(source); line++) {
        struct arena scratch = {0};
        struct change change = change_of(&scratch, source, line, insertions);
        buffer_text(&text, buffer_string(&change.above));
        buffer_text(&text, buffer_string(&change.line));
        arena_free(&scratch);
    }
    return source_of_text(arena, source->name, buffer_string(&text));
}

/* Returns the number of lines. */
static size_t add_marked(struct buffer *out, char mark, const char *text) {
    size_t count = 0;
    for (; *text; count++) {
        size_t length = strcspn(text, "\n");
        buffer_format(out, "%c%.*s\n%s", mark, (int)length, text,
                      text[length] ? "" : "\\ No newline at end of file\n");
        text += length + (text[length] == '\n');
    }
    return count;
}

static bool is_near_change(const struct source *source, size_t line,
                           const insertion_list *insertions) {
    EACH (insertion, *insertions) {
        size_t changed = insertion->source == source
                             ? source_locate(source, insertion->offset).line - 1
                             : SIZE_MAX / 2;
        if (line + CONTEXT_LINES >= changed && line <= changed + CONTEXT_LINES)
            return true;
    }
    return false;
}

void patch_diff(struct buffer *out, const char *path, const struct source *source,
                const insertion_list *insertions) {
    size_t grown = 0;
    bool started = false;
    for (size_t line = 0; line < line_count(source); line++) {
        struct buffer hunk = {.arena = out->arena};
        size_t first = line;
        size_t new_lines = 0;
        for (; line < line_count(source) && is_near_change(source, line, insertions); line++) {
            struct change change = change_of(out->arena, source, line, insertions);
            new_lines += add_marked(&hunk, '+', buffer_string(&change.above));
            if (change.edited)
                add_marked(&hunk, '-', line_at(out->arena, source, line));
            new_lines += add_marked(&hunk, change.edited ? '+' : ' ', buffer_string(&change.line));
        }
        if (line == first)
            continue;
        /* A tab ends a name that has spaces. */
        const char *end = strchr(path, ' ') ? "\t" : "";
        if (!started)
            buffer_format(out, "--- %s%s\n+++ %s%s\n", path, end, path, end);
        buffer_format(out, "@@ -%zu,%zu +%zu,%zu @@\n%s", first + 1, line - first,
                      first + 1 + grown, new_lines, hunk.bytes);
        grown += new_lines - (line - first);
        started = true;
    }
}

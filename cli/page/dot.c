#include "cli/page/picture.h"
#include "core/utf8.h"

/* Graphviz refuses a string of more than 16 KB. */
enum { MOST_LETTERS = 200 };

/* Graphviz reads escapes after a backslash, and HTML entities. */
static const char *escaped(struct arena *arena, const char *text) {
    struct buffer out = {.arena = arena};
    size_t length = utf8_valid_prefix(text, utf8_offset(text, MOST_LETTERS));
    for (size_t i = 0; i < length; i++) {
        if (strchr("\"\\", text[i]))
            buffer_text(&out, "\\");
        if (text[i] == '&')
            buffer_text(&out, "&amp;");
        else
            buffer_byte(&out, (unsigned char)text[i] < ' ' ? ' ' : (unsigned char)text[i]);
    }
    buffer_text(&out, text[length] ? "…" : "");
    return out.bytes;
}

static void add_cluster(struct buffer *out, size_t number, const struct picture *picture) {
    struct arena *arena = out->arena;
    const struct exhibit *exhibit = picture->exhibit;
    bool *drawn = NEW_ARRAY(arena, bool, exhibit->lanes.count);
    buffer_format(out, "  subgraph cluster_%zu {\n    label=\"%s\";\n", number,
                  escaped(arena, picture->caption));
    EACH (arrow, exhibit->arrows) {
        for (size_t end = 0; end < 2; end++) {
            size_t place = arrow->ends[end].lane;
            const struct lane *lane = &exhibit->lanes.items[place];
            if (!drawn[place])
                buffer_format(out, "    n%zu_%zu [label=\"T%zu %s\\n%s\"];\n", number, place,
                              lane->id, escaped(arena, lane->call), escaped(arena, lane->outcome));
            drawn[place] = true;
        }
        buffer_format(
            out,
            "    n%zu_%zu -> n%zu_%zu [label=\" %s %s \", color=\"%s\", fontcolor=\"%s\"%s];\n",
            number, arrow->ends[0].lane, number, arrow->ends[1].lane, relation_names[arrow->type],
            escaped(arena, arrow->cell), arrow_colours[arrow->type], arrow_colours[arrow->type],
            arrow->type == RELATION_RW ? ", style=dashed" : "");
    }
    if (exhibit->arrows_left_out)
        buffer_format(out, "    n%zu_%zu -> n%zu_%zu [label=\" %zu more edges \", style=dotted];\n",
                      number, exhibit->arrows.items[exhibit->arrows.count - 1].ends[1].lane, number,
                      exhibit->arrows.items[0].ends[0].lane, exhibit->arrows_left_out);
    buffer_text(out, "  }\n");
}

const char *dot_file(struct arena *arena, const char *title, const picture_list *pictures) {
    struct buffer out = {.arena = arena};
    buffer_format(
        &out,
        "digraph visar {\n  label=\"%s\";\n  labelloc=t;\n  fontname=monospace;\n"
        "  node [shape=box, style=rounded, fontname=monospace];\n  edge [fontname=monospace];\n",
        escaped(arena, title));
    for (size_t i = 0; i < pictures->count; i++)
        add_cluster(&out, i + 1, &pictures->items[i]);
    buffer_text(&out, "}\n");
    return out.bytes;
}

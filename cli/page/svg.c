/* The calls stand in two columns, clockwise from the top left, so no arrow crosses another:
 *
 *     0 --> 1
 *     ^     v
 *     3 <-- 2  */
#include "cli/markup.h"
#include "cli/page/picture.h"
#include "core/utf8.h"

#include <math.h>

enum {
    LETTER = 8, /* the width of one, which is 0.6 of the font's size and a little more */
    MOST_LETTERS = 40,
    MOST_IN_CAPTION = 110,
    MARGIN = 16,
    PADDING = 14,
    BOX_HEIGHT = 64,
    ROW_GAP = 84,
    LABEL_HEIGHT = 22,
    SHAFT = 34, /* what shows of an arrow on each side of its label */
    HEAD = 10,
    CAPTION_HEIGHT = 34,
};

const char *const arrow_colours[EDGE_TYPE_COUNT] = {"#7a3db8", "#0b6aa8", "#c22a2a"};

struct point {
    double x;
    double y;
};

struct ring {
    const struct exhibit *exhibit;
    size_t count;
    double box_width;
    double label_width;
    struct point size;
};

static const char *clipped(struct arena *arena, const char *text, size_t most) {
    size_t length = utf8_offset(text, most);
    return text[length] ? arena_format(arena, "%.*s…", (int)utf8_offset(text, most - 1), text)
                        : text;
}

/* From U+3000 on, most characters are twice as wide. */
static double width_of(const char *text) {
    size_t letters = utf8_count(text, strlen(text));
    for (; *text; text++)
        letters += (unsigned char)*text >= 0xE3;
    return (double)(letters * LETTER);
}

static const struct lane *lane_at(const struct ring *ring, size_t place) {
    const struct exhibit *exhibit = ring->exhibit;
    bool is_last = place == exhibit->arrows.count;
    return &exhibit->lanes.items[exhibit->arrows.items[place - is_last].ends[is_last].lane];
}

static const char *label_at(struct arena *arena, const struct ring *ring, size_t place) {
    if (place == ring->exhibit->arrows.count)
        return arena_format(arena, "%zu more edges", ring->exhibit->arrows_left_out);
    const struct arrow *arrow = &ring->exhibit->arrows.items[place];
    return arena_format(arena, "%s %s", relation_names[arrow->type], arrow->cell);
}

static const char *name_of(struct arena *arena, const struct lane *lane) {
    return arena_format(arena, "T%zu %s", lane->id, lane->call);
}

static struct ring measure(struct arena *arena, const struct exhibit *exhibit) {
    struct ring ring = {exhibit, exhibit->arrows.count + (exhibit->arrows_left_out > 0),
                        .box_width = 0};
    for (size_t i = 0; i < ring.count; i++) {
        const struct lane *lane = lane_at(&ring, i);
        const char *lines[] = {name_of(arena, lane), lane->outcome};
        for (size_t line = 0; line < COUNT_OF(lines); line++)
            ring.box_width = fmax(
                ring.box_width, width_of(clipped(arena, lines[line], MOST_LETTERS)) + 2 * PADDING);
        ring.label_width =
            fmax(ring.label_width,
                 width_of(clipped(arena, label_at(arena, &ring, i), MOST_LETTERS)) + PADDING);
    }
    size_t rows = (ring.count + 1) / 2;
    ring.box_width = rows > 1 ? fmax(ring.box_width, ring.label_width) : ring.box_width;
    ring.size = (struct point){2 * (MARGIN + ring.box_width + SHAFT) + ring.label_width,
                               (double)(rows * (BOX_HEIGHT + ROW_GAP)) - ROW_GAP + 2 * MARGIN};
    return ring;
}

static struct point centre_of(const struct ring *ring, size_t place) {
    bool is_right = place >= 1 && place <= (ring->count + 1) / 2;
    size_t row = is_right ? place - 1 : (ring->count - place) % ring->count;
    double inset = MARGIN + ring->box_width / 2;
    return (struct point){is_right ? ring->size.x - inset : inset,
                          MARGIN + BOX_HEIGHT / 2.0 + (double)(row * (BOX_HEIGHT + ROW_GAP))};
}

static void draw_box(struct buffer *out, const struct ring *ring, size_t place) {
    const struct lane *lane = lane_at(ring, place);
    const char *name = name_of(out->arena, lane);
    struct point at = centre_of(ring, place);
    markup(out,
           "<g class=\"call\"><title>%s %s</title><rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" "
           "height=\"%d\" rx=\"8\" "
           "fill=\"#f4f6f9\" stroke=\"#8793a3\"/>",
           name, lane->outcome, at.x - ring->box_width / 2, at.y - BOX_HEIGHT / 2.0,
           ring->box_width, BOX_HEIGHT);
    markup(out,
           "<text x=\"%.1f\" y=\"%.1f\" font-weight=\"bold\" fill=\"#1c2430\">%s</text>"
           "<text x=\"%.1f\" y=\"%.1f\" fill=\"#556070\">%s</text></g>\n",
           at.x, at.y - 5, clipped(out->arena, name, MOST_LETTERS), at.x, at.y + 15,
           clipped(out->arena, lane->outcome, MOST_LETTERS));
}

/* From the side of one box to the side of the next. */
static void find_ends(const struct ring *ring, size_t place, struct point *from, struct point *to) {
    *from = centre_of(ring, place);
    *to = centre_of(ring, (place + 1) % ring->count);
    bool is_upright = fabs(to->x - from->x) < 1;
    struct point step = {is_upright ? 0 : copysign(ring->box_width / 2, to->x - from->x),
                         is_upright ? copysign(BOX_HEIGHT / 2.0, to->y - from->y) : 0};
    /* Two arrows that meet the same side of a box keep apart. */
    double aside = ring->count == 2 ? copysign(BOX_HEIGHT / 4.0, -step.x) : 0;
    *from = (struct point){from->x + step.x, from->y + step.y + aside};
    *to = (struct point){to->x - step.x, to->y - step.y + aside};
    if (ring->count == 3 && place == 2)
        *to = (struct point){centre_of(ring, 0).x, to->y + BOX_HEIGHT / 2.0};
}

static void draw_arrow(struct buffer *out, const struct ring *ring, size_t place) {
    const struct arrow *arrow =
        place < ring->exhibit->arrows.count ? &ring->exhibit->arrows.items[place] : NULL;
    const char *colour = arrow ? arrow_colours[arrow->type] : "#556070";
    const char *label = label_at(out->arena, ring, place);
    const char *shown = clipped(out->arena, label, MOST_LETTERS);
    struct point from;
    struct point to;
    find_ends(ring, place, &from, &to);
    double length = hypot(to.x - from.x, to.y - from.y);
    struct point head = {(to.x - from.x) / length * HEAD, (to.y - from.y) / length * HEAD};
    struct point neck = {to.x - head.x, to.y - head.y};
    struct point middle = {(from.x + to.x) / 2, (from.y + to.y) / 2};
    double width = width_of(shown) + PADDING;
    markup(out, "<g class=\"edge\" fill=\"%s\"><title>%s%s%s</title>", colour, label,
           arrow ? ": " : "", arrow ? arrow->meaning : "");
    markup(out,
           "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"%s\" stroke-width=\"2\" "
           "stroke-dasharray=\"%s\"/>",
           from.x, from.y, neck.x, neck.y, colour,
           !arrow                       ? "2 4"
           : arrow->type == RELATION_RW ? "6 3"
                                        : "none");
    markup(out, "<path d=\"M%.1f %.1fL%.1f %.1fL%.1f %.1fZ\"/>", to.x, to.y, neck.x - head.y / 2,
           neck.y + head.x / 2, neck.x + head.y / 2, neck.y - head.x / 2);
    markup(out,
           "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%d\" rx=\"6\" fill=\"#fff\" "
           "stroke=\"%s\"/>"
           "<text x=\"%.1f\" y=\"%.1f\">%s</text></g>\n",
           middle.x - width / 2, middle.y - LABEL_HEIGHT / 2.0, width, LABEL_HEIGHT, colour,
           middle.x, middle.y + 4.5, shown);
}

static void draw_ring(struct buffer *out, const struct ring *ring) {
    for (size_t i = 0; i < ring->count; i++)
        draw_box(out, ring, i);
    for (size_t i = 0; i < ring->count; i++)
        draw_arrow(out, ring, i);
}

static void open_svg(struct buffer *out, struct point size, const char *title) {
    markup(
        out,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" viewBox=\"0 0 "
        "%.0f %.0f\" "
        "role=\"img\" font-family=\"ui-monospace, Menlo, 'DejaVu Sans Mono', Consolas, monospace\" "
        "font-size=\"13\" text-anchor=\"middle\">\n<title>%s</title>\n"
        "<rect width=\"100%%\" height=\"100%%\" rx=\"8\" fill=\"#fff\"/>\n",
        size.x, size.y, size.x, size.y, title);
}

void svg_cycle(struct buffer *out, const struct exhibit *exhibit) {
    struct ring ring = measure(out->arena, exhibit);
    open_svg(out, ring.size, exhibit->title);
    draw_ring(out, &ring);
    buffer_text(out, "</svg>\n");
}

static void draw_caption(struct buffer *out, struct point *size, const char *caption) {
    caption = clipped(out->arena, caption, MOST_IN_CAPTION);
    *size = (struct point){fmax(size->x, width_of(caption) + 2 * MARGIN), size->y + CAPTION_HEIGHT};
    markup(out,
           "<text x=\"%d\" y=\"%.1f\" text-anchor=\"start\" font-weight=\"bold\" "
           "fill=\"#1c2430\">%s</text>\n",
           MARGIN, size->y - 6, caption);
}

const char *svg_file(struct arena *arena, const char *title, const picture_list *pictures) {
    struct buffer body = {.arena = arena};
    struct point size = {0, 0};
    if (!pictures->count) {
        draw_caption(&body, &size, title);
        size.y += MARGIN;
    }
    EACH (picture, *pictures) {
        struct ring ring = measure(arena, picture->exhibit);
        draw_caption(&body, &size, picture->caption);
        markup(&body, "<g transform=\"translate(0 %.0f)\">\n", size.y);
        draw_ring(&body, &ring);
        buffer_text(&body, "</g>\n");
        size = (struct point){fmax(size.x, ring.size.x), size.y + ring.size.y};
    }
    struct buffer out = {.arena = arena};
    open_svg(&out, size, title);
    buffer_format(&out, "%s</svg>\n", buffer_string(&body));
    return out.bytes;
}

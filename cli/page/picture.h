/* Cycles as SVG, which needs no other program, and as DOT for Graphviz. */
#pragma once

#include "cli/page/exhibit.h"

struct picture {
    const char *caption;
    const struct exhibit *exhibit;
};

typedef LIST(struct picture) picture_list;

extern const char *const arrow_colours[EDGE_TYPE_COUNT];

/* An <svg> element with the cycle alone. */
void svg_cycle(struct buffer *out, const struct exhibit *exhibit);
/* A whole file, with the pictures one below another. With none, it shows the title. */
const char *svg_file(struct arena *arena, const char *title, const picture_list *pictures);
const char *dot_file(struct arena *arena, const char *title, const picture_list *pictures);

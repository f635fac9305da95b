/* A cycle as the pictures show it. It is all text and numbers, so it outlasts its execution. */
#pragma once

#include "monitor/finding.h"

/* A larger cycle is shown in part. */
enum { EXHIBIT_MOST_SHOWN = 12 };

/* A read or a write, or a run of them that is left out. */
struct deed {
    const char *text;
    bool conflicts;
};

struct lane {
    size_t id;
    size_t replica;
    const char *call;
    const char *outcome;
    index_list sees; /* earlier lanes */
    LIST(struct deed) deeds;
};

struct arrow_end {
    size_t lane;
    struct site site; /* zeroed if it is not known */
};

struct arrow {
    enum relation type;
    const char *cell;
    const char *meaning;
    struct arrow_end ends[2];
};

struct exhibit {
    const char *kind;
    const char *title;
    LIST(struct lane) lanes;   /* in commit order */
    LIST(struct arrow) arrows; /* around the cycle */
    size_t arrows_left_out;    /* from the end of the last to the start of the first */
};

/* `others` are shown too, in the timeline; it may repeat the cycle's members. */
const struct exhibit *exhibit_of(struct arena *arena, const struct cycle *cycle,
                                 const transaction_list *others);

/* "Did you mean": the known name that is closest to a word. */
#pragma once

#include "core/arena.h"

/* Start one as {.word = word}. It points to the word and the names. */
struct suggestion {
    const char *word;
    const char *best; /* NULL while no name is close */
    size_t distance;
};

void suggestion_offer(struct suggestion *suggestion, const char *name);
/* For the end of a message: "; did you mean \"x\"?", or "". */
const char *suggestion_text(struct arena *arena, const struct suggestion *suggestion);

#include "core/suggest.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST_NAME = 64, MOST_EDITS = 3 };

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* Insertions, deletions, replacements and swaps of neighbours, in any letter case. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    unsigned char costs[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            size_t cost = i + j;
            if (i && j)
                cost = least(least(costs[i - 1][j], costs[i][j - 1]) + 1,
                             costs[i - 1][j - 1] + (size_t)!same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                cost = least(cost, costs[i - 2][j - 2] + 1U);
            costs[i][j] = (unsigned char)cost;
        }
    }
    return costs[a_length][b_length];
}

void suggestion_offer(struct suggestion *suggestion, const char *name) {
    size_t word_length = strlen(suggestion->word);
    size_t length = strlen(name);
    if (word_length > LONGEST_NAME || length > LONGEST_NAME || strcmp(name, suggestion->word) == 0)
        return;
    size_t distance = edit_distance(suggestion->word, word_length, name, length);
    size_t letters = word_length - strspn(suggestion->word, "-");
    if (distance <= least(letters / 3, MOST_EDITS) &&
        (!suggestion->best || distance < suggestion->distance))
        *suggestion = (struct suggestion){suggestion->word, name, distance};
}

const char *suggestion_text(struct arena *arena, const struct suggestion *suggestion) {
    return suggestion->best ? arena_format(arena, "; did you mean \"%s\"?", suggestion->best) : "";
}

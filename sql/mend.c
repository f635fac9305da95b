#include "sql/mend.h"

#include <string.h>

enum { MOST_ALIASES = 100, ALIAS_LENGTH = sizeof " visar_00 " - 1 };

size_t unmended(const struct parsed *parsed, size_t offset) {
    for (size_t i = parsed->aliases.count; i-- > 0;)
        if (offset >= parsed->aliases.items[i] + ALIAS_LENGTH)
            offset -= ALIAS_LENGTH;
    return offset;
}

static bool add_alias(struct arena *arena, struct parsed *parsed, size_t token) {
    const struct passage *passage = parsed->passage;
    size_t close = span_find(passage, (struct span){token + 1, parsed->span.end}, WORDS(")"));
    if (close == parsed->span.end || parsed->aliases.count == MOST_ALIASES)
        return false;
    size_t at = passage->tokens.items[close].end - passage->tokens.items[parsed->span.first].start +
                parsed->prefix_length;
    EACH (earlier, parsed->aliases)
        at += *earlier <= at ? ALIAS_LENGTH : 0;
    parsed->text = arena_format(arena, "%.*s visar_%02zu %s", (int)at, parsed->text,
                                parsed->aliases.count, parsed->text + at);
    PUSH(arena, parsed->aliases, at);
    return true;
}

bool mend(struct arena *arena, struct parsed *parsed, size_t offset, const char *message) {
    size_t token = parsed_token(parsed, (int)offset);
    if (strstr(message, " in FROM must have an alias") && token_is(parsed->passage, token, "("))
        return add_alias(arena, parsed, token);
    if (!token_is(parsed->passage, token, "virtual") || strlen(parsed->text + offset) < 7 ||
        strncmp(parsed->text + offset, "STORED", 6) == 0)
        return false;
    parsed->text =
        arena_format(arena, "%.*sSTORED %s", (int)offset, parsed->text, parsed->text + offset + 7);
    return true;
}

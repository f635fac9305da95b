#include "cli/shell.h"

#include <ctype.h>

void shell_word(struct buffer *line, const char *word) {
    bool plain = *word;
    for (const char *at = word; *at; at++)
        plain &= isalnum((unsigned char)*at) || strchr("_-+=.,/", *at);
    buffer_text(line, line->length ? " " : "");
    buffer_text(line, plain ? "" : "'");
    for (; *word; word++)
        buffer_text(line, *word == '\'' ? "'\\''" : (char[]){*word, '\0'});
    buffer_text(line, plain ? "" : "'");
}

struct buffer command_line(const struct invocation *invocation, const char *command) {
    struct buffer line = {.arena = invocation->arena};
    shell_word(&line, invocation->program);
    shell_word(&line, command);
    EACH (file, invocation->operands)
        shell_word(&line,
                   **file == '-' && (*file)[1] ? arena_format(line.arena, "./%s", *file) : *file);
    return line;
}

void shell_options(struct buffer *line, const struct invocation *invocation,
                   const enum option *options, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const char *value = invocation->options[options[i]];
        if (value)
            shell_word(line, option_name(options[i]));
        if (value && *value)
            shell_word(line, value);
    }
}

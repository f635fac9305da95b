#include "cli/terminal.h"

#include "core/arena.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define RED "1;31"
#define GREEN "1;32"
#define YELLOW "1;33"

enum place { LINE_START, AFTER_INDENT, IN_TABLE, ANYWHERE };

static const struct {
    const char *text;
    enum place place;
    const char *colour;
} highlights[] = {
    {"serializable:", LINE_START, GREEN},
    {"bounded:", LINE_START, GREEN},
    {"anomaly:", LINE_START, RED},
    {"unknown:", LINE_START, YELLOW},
    {"fixed:", LINE_START, GREEN},
    {"not fixed:", LINE_START, RED},
    {"confirmed:", LINE_START, GREEN},
    {"not confirmed", LINE_START, RED},
    {"FAILED", LINE_START, RED},
    {"Violations", LINE_START, RED},
    {"Interrupted:", LINE_START, YELLOW},
    {"visar:", LINE_START, RED},
    {"Warning:", AFTER_INDENT, YELLOW},
    {"Observable", AFTER_INDENT, "1"},
    {"serializable  ", IN_TABLE, GREEN},
    {"bounded  ", IN_TABLE, GREEN},
    {"anomaly  ", IN_TABLE, RED},
    {"unknown  ", IN_TABLE, YELLOW},
    {"-ww->", ANYWHERE, "35"},
    {"-wr->", ANYWHERE, "36"},
    {"-rw->", ANYWHERE, "31"},
};

bool terminal_is_smart(FILE *stream) {
    const char *kind = getenv("TERM");
    return isatty(fileno(stream)) && !(kind && strcmp(kind, "dumb") == 0);
}

/* Returns how much of the text it printed. */
static size_t print_highlight(FILE *stream, const char *line, const char *at) {
    size_t column = (size_t)(at - line);
    bool fits[] = {!column, column == strspn(line, " "),
                   column && at[-1] == ' ' && islower((unsigned char)*line), true};
    for (size_t i = 0; i < COUNT_OF(highlights); i++) {
        size_t length = strlen(highlights[i].text);
        if (fits[highlights[i].place] && strncmp(at, highlights[i].text, length) == 0) {
            fprintf(stream, "\033[%sm%s\033[0m", highlights[i].colour, highlights[i].text);
            return length;
        }
    }
    return 0;
}

static void print_safely(FILE *stream, const char *text, bool coloured) {
    for (const char *line = text; *text;) {
        const unsigned char *bytes = (const unsigned char *)text;
        size_t length = coloured ? print_highlight(stream, line, text) : 0;
        bool is_wide_control = bytes[0] == 0xC2 && bytes[1] >= 0x80 && bytes[1] < 0xA0;
        if (!length && (is_wide_control || (iscntrl(*bytes) && !strchr("\n\t", *text))))
            fprintf(stream, "\\x%02x", bytes[is_wide_control]);
        else if (!length)
            fputc(*text, stream);
        line = *text == '\n' ? text + 1 : line;
        text += length ? length : 1U + is_wide_control;
    }
}

bool terminal_print(FILE *stream, const char *text) {
    const char *no_colour = getenv("NO_COLOR");
    if (isatty(fileno(stream)))
        print_safely(stream, text, terminal_is_smart(stream) && !(no_colour && *no_colour));
    else
        fputs(text, stream);
    return fflush(stream) == 0 && !ferror(stream);
}

#include "core/lines.h"

#include "core/arena.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <poll.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CHUNK = 65536, PATIENCE_MILLISECONDS = 200 };

struct lines {
    struct location where;
    struct error *error;
    size_t longest_megabytes;
    int descriptor;
    bool at_end;
    const atomic_int *stop; /* may be NULL */
    bool stopped;
    const char *encoding; /* NULL: UTF-8 */
    iconv_t converter;
    int conversion_error;
    char *text; /* what is not yet handed out lies from `start` to `end` */
    size_t start;
    size_t end;
    size_t capacity;
    size_t raw_length;
    char raw[CHUNK];
};

/* Names a wide encoding from its byte-order mark or, with none, from the zero bytes of a first
 * character in ASCII. Returns NULL for UTF-8. */
static const char *wide_encoding(const unsigned char *b, size_t length) {
    if (length < 2)
        return NULL;
    bool little = (b[0] == 0xFF && b[1] == 0xFE) || (b[0] && !b[1]);
    if (length >= 4 && little && !b[2] && !b[3])
        return "UTF-32LE";
    if (length >= 4 && !b[0] && !b[1] && b[3])
        return "UTF-32BE";
    if (little)
        return "UTF-16LE";
    return (b[0] == 0xFE && b[1] == 0xFF) || (!b[0] && b[1]) ? "UTF-16BE" : NULL;
}

/* A pipe may stay silent for ever, so the flag is looked at while it does. */
static void await_input(struct lines *lines) {
    struct pollfd input = {lines->descriptor, POLLIN, 0};
    for (int ready = 0; !*lines->stop && (ready == 0 || (ready < 0 && errno == EINTR));)
        ready = poll(&input, 1, PATIENCE_MILLISECONDS);
    lines->at_end = lines->stopped = *lines->stop;
}

static size_t read_some(struct lines *lines, char *into, size_t room) {
    ssize_t length = 0;
    if (lines->stop && !lines->at_end)
        await_input(lines);
    do
        length = lines->at_end ? 0 : read(lines->descriptor, into, room);
    while (length < 0 && errno == EINTR);
    if (length < 0)
        fail_at(lines->error, (struct location){.file = lines->where.file}, "%s", strerror(errno));
    lines->at_end = length <= 0;
    return length < 0 ? 0 : (size_t)length;
}

static void make_room(struct lines *lines) {
    size_t length = lines->end - lines->start;
    char *text = lines->text;
    if (!text || length + 2 * (size_t)CHUNK >= lines->capacity) {
        lines->capacity = 2 * length + 3 * (size_t)CHUNK;
        text = checked_malloc(lines->capacity);
    }
    if (lines->text)
        memmove(text, lines->text + lines->start, length);
    if (text != lines->text)
        free(lines->text);
    lines->text = text;
    lines->start = 0;
    lines->end = length;
}

static void convert(struct lines *lines) {
    char *from = lines->raw;
    char *to = lines->text + lines->end;
    size_t room = lines->capacity - lines->end - 1;
    bool stopped = iconv(lines->converter, &from, &lines->raw_length, &to, &room) == (size_t)-1;
    lines->conversion_error = stopped ? errno : 0;
    lines->at_end |= lines->conversion_error == EILSEQ;
    lines->end = (size_t)(to - lines->text);
    memmove(lines->raw, from, lines->raw_length);
}

static void fill(struct lines *lines) {
    make_room(lines);
    if (!lines->encoding) {
        lines->end += read_some(lines, lines->text + lines->end, CHUNK);
        return;
    }
    lines->raw_length +=
        read_some(lines, lines->raw + lines->raw_length, CHUNK - lines->raw_length);
    convert(lines);
}

static void find_encoding(struct lines *lines) {
    while (lines->raw_length < 4 && !lines->at_end)
        lines->raw_length +=
            read_some(lines, lines->raw + lines->raw_length, 4 - lines->raw_length);
    make_room(lines);
    const char *encoding = wide_encoding((unsigned char *)lines->raw, lines->raw_length);
    if (!encoding) {
        memcpy(lines->text, lines->raw, lines->end = lines->raw_length);
        return;
    }
    lines->converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)lines->converter == -1) {
        fail_at(lines->error, lines->where, "cannot convert %s; save the file as UTF-8", encoding);
        return;
    }
    lines->encoding = encoding;
    convert(lines);
}

struct lines *lines_open(const char *path, size_t longest_megabytes, struct error *error) {
    bool piped = strcmp(path, "-") == 0;
    struct location where = {.file = piped ? "standard input" : path};
    int descriptor = piped ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        fail_at(error, where, "%s", strerror(errno));
        return NULL;
    }
    struct lines *lines = memset(checked_malloc(sizeof *lines), 0, offsetof(struct lines, raw));
    lines->where = where;
    lines->error = error;
    lines->longest_megabytes = longest_megabytes;
    lines->descriptor = descriptor;
    find_encoding(lines);
    return lines;
}

void lines_stop_on(struct lines *lines, const atomic_int *stop) {
    lines->stop = stop;
}

void lines_close(struct lines *lines) {
    if (!lines)
        return;
    if (lines->encoding)
        iconv_close(lines->converter);
    close(lines->descriptor);
    free(lines->text);
    free(lines);
}

/* Moves `*length` on to the first line break. Returns the size of that, or 0 if more is needed. */
static size_t find_break(const struct lines *lines, size_t *length) {
    const char *text = lines->text + lines->start;
    const char *end = lines->text + lines->end;
    const char *feed = memchr(text + *length, '\n', (size_t)(end - text) - *length);
    const char *stop = feed ? feed : end;
    const char *carriage = memchr(text + *length, '\r', (size_t)(stop - text) - *length);
    *length = (size_t)((carriage ? carriage : stop) - text);
    if (!carriage)
        return feed != NULL;
    if (feed && feed - carriage <= 2 && feed[-1] == '\r')
        return (size_t)(feed - carriage) + 1;
    return end - carriage > 2 || lines->at_end;
}

bool lines_next(struct lines *lines, struct line *line) {
    size_t length = 0;
    size_t gap = 0;
    while (!(gap = find_break(lines, &length)) && !lines->at_end &&
           length <= lines->longest_megabytes << 20)
        fill(lines);
    char *text = lines->text + lines->start;
    lines->start += length + gap;
    lines->where.line++;
    if (length > lines->longest_megabytes << 20)
        fail_at(lines->error, lines->where, "larger than the limit of %zu MB",
                lines->longest_megabytes);
    /* Joined files have several byte-order marks, and DOS ends a file with a mark of its own. */
    length -= !gap && length && text[length - 1] == '\x1A';
    text[length] = '\0';
    for (; strncmp(text, "\xEF\xBB\xBF", 3) == 0; length -= 3)
        text += 3;
    *line = (struct line){text, length, lines->where, gap != 0};
    return (gap || (length && !lines->stopped)) && !lines->error->failed;
}

const char *lines_broken(const struct lines *lines) {
    return lines->at_end && !lines->stopped && lines->start == lines->end && lines->conversion_error
               ? lines->encoding
               : NULL;
}

bool lines_cut(const struct lines *lines) {
    return lines->conversion_error == EINVAL;
}

const char *lines_name(const struct lines *lines) {
    return lines->where.file;
}

#include "core/source.h"

#include "core/buffer.h"
#include "core/utf8.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

static bool read_bytes(const char *path, struct location file, size_t megabytes, struct buffer *out,
                       struct error *error) {
    bool piped = strcmp(path, "-") == 0;
    buffer_add(out, "", 0);
    FILE *stream = piped ? stdin : fopen(path, "rb");
    if (!stream)
        return fail_at(error, file, "%s", strerror(errno));
    char chunk[16384];
    size_t length = 0;
    while (out->length <= megabytes << 20 && (length = fread(chunk, 1, sizeof chunk, stream)) > 0)
        buffer_add(out, chunk, length);
    if (ferror(stream))
        fail_at(error, file, "%s", strerror(errno));
    else if (out->length > megabytes << 20)
        fail_at(error, file, "larger than the limit of %zu MB", megabytes);
    if (!piped)
        fclose(stream);
    return !error->failed;
}

/* Names a wide encoding from its byte-order mark or, with none, from the zero bytes of a first
 * character in ASCII. Returns NULL for UTF-8. */
static const char *wide_encoding(const struct buffer *raw) {
    const unsigned char *b = (const unsigned char *)raw->bytes;
    if (raw->length < 2)
        return NULL;
    bool little = (b[0] == 0xFF && b[1] == 0xFE) || (b[0] && !b[1]);
    if (raw->length >= 4 && little && !b[2] && !b[3])
        return "UTF-32LE";
    if (raw->length >= 4 && !b[0] && !b[1] && b[3])
        return "UTF-32BE";
    if (little)
        return "UTF-16LE";
    return (b[0] == 0xFE && b[1] == 0xFF) || (!b[0] && b[1]) ? "UTF-16BE" : NULL;
}

/* Converts as much as is valid, and says whether that was all. */
static bool to_utf8(struct buffer *text, const char *encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    char *from = text->bytes;
    size_t left = text->length;
    size_t room = 2 * left;
    char *to = text->bytes = arena_alloc(text->arena, room + 1, 1);
    iconv(converter, &from, &left, &to, &room);
    iconv_close(converter);
    text->length = (size_t)(to - text->bytes);
    return left == 0;
}

/* Drops byte-order marks at line starts (joined files have several) and a final DOS end-of-file
 * mark, and turns CRLF and CR into LF. */
static void normalise(struct buffer *text) {
    char *bytes = text->bytes;
    size_t kept = 0;
    if (text->length && bytes[text->length - 1] == '\x1A')
        bytes[--text->length] = '\0';
    for (size_t i = 0; i < text->length; i++) {
        if ((kept == 0 || bytes[kept - 1] == '\n') && strncmp(bytes + i, "\xEF\xBB\xBF", 3) == 0)
            i += 2;
        else if (bytes[i] != '\r')
            bytes[kept++] = bytes[i];
        else if (strncmp(bytes + i, "\r\n", 2) != 0 && strncmp(bytes + i, "\r\r\n", 3) != 0)
            bytes[kept++] = '\n';
    }
    bytes[kept] = '\0';
    text->length = kept;
}

const struct source *source_read(struct arena *arena, const char *path, size_t megabytes,
                                 struct error *error) {
    struct location file = {.file = strcmp(path, "-") == 0 ? "standard input" : path};
    struct buffer text = {.arena = arena};
    if (!read_bytes(path, file, megabytes, &text, error))
        return NULL;
    const char *encoding = wide_encoding(&text);
    bool whole = !encoding || to_utf8(&text, encoding);
    normalise(&text);
    size_t valid = utf8_valid_prefix(text.bytes, text.length);
    text.bytes[valid] = '\0';
    const struct source *source = source_of_text(arena, file.file, text.bytes);
    if (whole && valid == text.length)
        return source;
    fail_at(error, source_locate(source, valid), "not valid %s text; save the file as UTF-8",
            encoding ? encoding : "UTF-8");
    return NULL;
}

const struct source *source_of_text(struct arena *arena, const char *name, const char *text) {
    struct source *source = NEW(arena, struct source);
    *source = (struct source){.name = name, .text = text, .length = strlen(text)};
    PUSH(arena, source->line_starts, 0);
    for (const char *end = strchr(text, '\n'); end; end = strchr(end + 1, '\n'))
        PUSH(arena, source->line_starts, (size_t)(end - text) + 1);
    return source;
}

struct location source_locate(const struct source *source, size_t offset) {
    offset = offset < source->length ? offset : source->length;
    size_t low = 0;
    size_t high = source->line_starts.count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        if (source->line_starts.items[middle] <= offset)
            low = middle;
        else
            high = middle;
    }
    size_t start = source->line_starts.items[low];
    return (struct location){.file = source->name,
                             .line = low + 1,
                             .column = utf8_count(source->text + start, offset - start) + 1,
                             .line_text = source->text + start};
}

#include "core/source.h"

#include "core/buffer.h"
#include "core/lines.h"
#include "core/utf8.h"

#include <string.h>

const struct source *source_read(struct arena *arena, const char *path, size_t megabytes,
                                 struct error *error) {
    struct lines *lines = lines_open(path, megabytes, error);
    if (!lines)
        return NULL;
    struct buffer text = {.arena = arena};
    buffer_add(&text, "", 0);
    for (struct line line; text.length <= megabytes << 20 && lines_next(lines, &line);) {
        buffer_add(&text, line.text, line.length);
        buffer_add(&text, "\n", line.ended);
    }
    const char *name = lines_name(lines);
    const char *broken = lines_broken(lines);
    lines_close(lines);
    if (text.length > megabytes << 20)
        fail_at(error, (struct location){.file = name}, "larger than the limit of %zu MB",
                megabytes);
    if (error->failed)
        return NULL;
    size_t valid = utf8_valid_prefix(text.bytes, text.length);
    text.bytes[valid] = '\0';
    const struct source *source = source_of_text(arena, name, text.bytes);
    if (!broken && valid == text.length)
        return source;
    fail_at(error, source_locate(source, valid), "not valid %s text; save the file as UTF-8",
            broken ? broken : "UTF-8");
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
                             .line = source->lines_before + low + 1,
                             .column = utf8_count(source->text + start, offset - start) + 1,
                             .line_text = source->text + start};
}

#include "monitor/foresight.h"

#include "core/json_cursor.h"
#include "monitor/checker.h"

#include <sys/stat.h>

struct seer {
    struct arena *arena;
    index_list least; /* in the current stride; NULL items if no line has lowered it */
};

static void lower(struct seer *seer, index_list sees) {
    if (!seer->least.items)
        seer->least = vector_copy(seer->arena, sees);
    vector_lower(&seer->least, &sees);
}

/* Whatever looks like "sees" counts, which can only lower the result. */
static bool look_at(struct seer *seer, const struct line *line) {
    size_t counts[CHECKER_MAX_REPLICAS];
    bool found = false;
    for (const char *at = line->text; (at = strstr(at, "\"sees\"")); at++) {
        struct cursor cursor = {at, NULL, false, 0};
        index_list sees = {counts, 0, 0};
        cursor_name(&cursor);
        CURSOR_EACH (&cursor, "[]")
            if (sees.count < COUNT_OF(counts))
                counts[sees.count++] = cursor_count(&cursor);
        if (!cursor.gave_up)
            lower(seer, sees);
        found |= !cursor.gave_up;
    }
    return found;
}

/* An initial row, or a transaction in some odd spelling, holds back all that is before it. */
static bool is_harmless(const struct line *line) {
    return !line->ended || (!strstr(line->text, "\"initial\"") && !strstr(line->text, "\"ops\"") &&
                            !strstr(line->text, "\\u"));
}

foresight foresee(struct arena *arena, const char *path, size_t *whole_lines) {
    struct stat status;
    struct error ignored = {0};
    struct seer seer = {arena, {0}};
    foresight floors = {0};
    if (strcmp(path, "-") == 0 || stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return floors;
    struct lines *lines = lines_open(path, LOG_LINE_MEGABYTES, &ignored);
    for (struct line line; lines && lines_next(lines, &line);) {
        *whole_lines += line.ended;
        if (line.where.line % FORESIGHT_STRIDE == 0) {
            PUSH(arena, floors, seer.least);
            seer.least = (index_list){0};
        }
        if (!look_at(&seer, &line) && !is_harmless(&line))
            lower(&seer, (index_list){0});
    }
    lines_close(lines);
    PUSH(arena, floors, seer.least);
    seer.least = (index_list){0};
    for (size_t i = floors.count; i-- > 0;) {
        if (seer.least.items)
            seer.least = vector_copy(arena, seer.least);
        if (floors.items[i].items)
            lower(&seer, floors.items[i]);
        floors.items[i] = seer.least;
    }
    return ignored.failed ? (foresight){0} : floors;
}

/* A watermark speaks for the rest of its own file, so the checker gets the least of them, and the
 * file that lags is read next. */
#include "monitor/logs.h"

#include "monitor/foresight.h"

/* After this many transactions with no watermark, a file is looked through for them. */
enum { PATIENCE = 5000 };

struct log_file {
    const char *path;
    struct lines *lines; /* NULL once it is read */
    struct log_parser parser;
    index_list watermark;
    size_t progress; /* the sum of that, plus 1 if it has one */
    size_t transactions;
    foresight foreseen;
    size_t lines_foreseen;
    bool grew;
    size_t stride; /* the last of those that was used */
};

struct merger {
    struct arena arena;
    struct batcher memory;
    LIST(struct log_file) files;
    struct checker *checker;
    struct log_listener listener;
    struct error *error;
    index_list least;
    size_t cuts;
    const atomic_int *stop;
};

static void raise_watermark(struct merger *merger, struct log_file *file, const index_list *sees,
                            struct location where) {
    if (sees->count > CHECKER_MAX_REPLICAS) {
        fail_at(merger->error, where, "there may be at most %d replicas", CHECKER_MAX_REPLICAS);
        return;
    }
    vector_raise(&merger->arena, &file->watermark, sees);
    file->progress = 1;
    EACH (count, file->watermark)
        file->progress += *count;
}

static void end_file(struct merger *merger, struct log_file *file, struct location cut) {
    struct location whole = {.file = lines_name(file->lines)};
    const char *broken = lines_broken(file->lines);
    if (broken && !(cut.line && lines_cut(file->lines)))
        fail_at(merger->error, cut.line ? cut : whole, "not valid %s text; save the file as UTF-8",
                broken);
    if (!file->parser.started && !*merger->stop)
        fail_at(merger->error, whole, "the log is empty");
    if (cut.line && !merger->error->failed)
        merger->listener.warn(merger->listener.context, cut,
                              file->grew
                                  ? "the file grew while it was read, and is checked up to here"
                                  : "the last line is cut off, and was left out");
    merger->cuts += cut.line != 0;
    lines_close(file->lines);
    file->lines = NULL;
}

static bool foresee_watermark(struct merger *merger, struct log_file *file, struct location where) {
    if (++file->transactions == PATIENCE && !file->progress) {
        file->foreseen = foresee(&merger->arena, file->path, &file->lines_foreseen);
        if (file->foreseen.count)
            checker_keep_reach(merger->checker);
    }
    size_t stride = (where.line + 1) / FORESIGHT_STRIDE;
    if (stride >= file->foreseen.count || stride == file->stride ||
        !file->foreseen.items[stride].count)
        return false;
    file->stride = stride;
    raise_watermark(merger, file, &file->foreseen.items[stride], where);
    return true;
}

/* Up to its next watermark. */
static void read_on(struct merger *merger, struct log_file *file) {
    struct location cut = {0};
    for (struct line line; !merger->error->failed && lines_next(file->lines, &line);) {
        if (cut.line && strspn(line.text, " \t") < line.length)
            fail_at(merger->error, cut, "not valid JSON: the line is cut off");
        file->grew = file->foreseen.count && line.ended && line.where.line > file->lines_foreseen;
        if (file->grew) {
            cut = line.where;
            break;
        }
        struct log_entry entry = log_parse(&file->parser, batcher_arena(&merger->memory), &line);
        if (entry.kind == LOG_TRANSACTION) {
            merger->listener.transaction(merger->listener.context, entry.transaction);
            checker_add(merger->checker, entry.transaction, batcher_hold(&merger->memory));
            if (foresee_watermark(merger, file, line.where))
                return;
        } else if (entry.kind == LOG_INITIAL) {
            checker_initial(merger->checker, entry.initial, line.where);
        } else if (entry.kind == LOG_CUT) {
            cut = line.where;
        } else if (entry.kind == LOG_WATERMARK) {
            raise_watermark(merger, file, &entry.watermark, line.where);
            return;
        }
    }
    end_file(merger, file, cut);
}

static struct log_file *laggard(const struct merger *merger) {
    struct log_file *last = NULL;
    EACH (file, merger->files)
        if (file->lines && (!last || file->progress < last->progress))
            last = file;
    return last;
}

static void pass_watermark(struct merger *merger, const struct log_file *last) {
    index_list *least = &merger->least;
    least->count = 0;
    vector_raise(&merger->arena, least, &last->watermark);
    EACH (file, merger->files)
        if (file->lines)
            vector_lower(least, &file->watermark);
    checker_watermark(merger->checker, least);
}

void logs_check(const path_list *paths, struct log_tables *tables, struct checker *checker,
                struct log_listener listener, struct error *error) {
    struct merger merger = {.checker = checker, .listener = listener, .error = error};
    EACH (path, *paths)
        PUSH(&merger.arena, merger.files,
             (struct log_file){*path,
                               lines_open(*path, LOG_LINE_MEGABYTES, error),
                               {tables, error, .started = false},
                               .progress = 0});
    const atomic_int *stop = merger.stop = listener.watch();
    EACH (file, merger.files)
        if (file->lines)
            lines_stop_on(file->lines, stop);
    for (struct log_file *file; !error->failed && !*stop && (file = laggard(&merger));) {
        if (file->progress)
            pass_watermark(&merger, file);
        read_on(&merger, file);
    }
    /* Of several files, one that was not read may hold the initial rows. */
    if (!error->failed && (!*stop || paths->count == 1))
        checker_finish(checker, *stop ? SIZE_MAX : merger.cuts);
    EACH (file, merger.files)
        lines_close(file->lines);
    batcher_close(&merger.memory);
    arena_free(&merger.arena);
}

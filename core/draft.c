#include "core/draft.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_LINKS = 40, MOST_ATTEMPTS = 1000 };

static int folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash - path) + 1 : 0;
}

/* NULL if it is to be written in place. The links in /proc stand for open files, such as
 * /dev/stdout. */
static const char *find_target(struct arena *arena, const char *path) {
    struct stat status;
    char link[PATH_MAX];
    if (strcmp(path, "-") == 0 || (stat(path, &status) == 0 && !S_ISREG(status.st_mode)))
        return NULL;
    for (size_t i = 0; i < MOST_LINKS; i++) {
        if (strncmp(path, "/proc/", strlen("/proc/")) == 0 ||
            strncmp(path, "/dev/fd/", strlen("/dev/fd/")) == 0)
            return NULL;
        ssize_t length = readlink(path, link, sizeof link);
        if (length <= 0)
            return path;
        path = arena_format(arena, "%.*s%.*s", *link == '/' ? 0 : folder_length(path), path,
                            (int)length, link);
    }
    return NULL;
}

static int open_temporary(struct draft *draft) {
    struct stat old;
    bool exists = stat(draft->target, &old) == 0;
    if (exists && access(draft->target, W_OK) != 0)
        return -1;
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        int folder = folder_length(draft->target);
        const char *name =
            arena_format(&draft->arena, "%.*s%.200s.%ld-%d.tmp", folder, draft->target,
                         draft->target + folder, (long)getpid(), attempt);
        int descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0 && exists)
            fchmod(descriptor, old.st_mode & 0777);
        draft->temporary = descriptor >= 0 ? name : NULL;
        if (descriptor >= 0 || errno != EEXIST)
            return descriptor;
    }
    return -1;
}

static bool cannot_write(const char *path, struct error *error) {
    return fail(error, "cannot write %s: %s", strcmp(path, "-") == 0 ? "the output" : path,
                strerror(errno));
}

static void discard(struct draft *draft) {
    if (draft->temporary)
        unlink(draft->temporary);
    arena_free(&draft->arena);
}

bool draft_open(struct draft *draft, const char *path, struct error *error) {
    *draft = (struct draft){.path = path};
    draft->target = find_target(&draft->arena, path);
    int descriptor = draft->target            ? open_temporary(draft)
                     : strcmp(path, "-") == 0 ? dup(STDOUT_FILENO)
                                              : open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
    draft->stream = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    if (draft->stream)
        return true;
    cannot_write(path, error);
    if (descriptor >= 0)
        close(descriptor);
    discard(draft);
    return false;
}

bool draft_close(struct draft *draft, struct error *error) {
    /* Another thread may have met the failure, so one more byte is tried to learn its cause. */
    if (ferror(draft->stream)) {
        errno = EIO;
        fputc('\n', draft->stream);
    }
    if (fflush(draft->stream) != 0 || ferror(draft->stream) ||
        (draft->temporary && fsync(fileno(draft->stream)) != 0 && errno != EINVAL))
        cannot_write(draft->path, error);
    if (fclose(draft->stream) != 0 ||
        (!error->failed && draft->temporary && rename(draft->temporary, draft->target) != 0))
        cannot_write(draft->path, error);
    draft->temporary = error->failed ? draft->temporary : NULL;
    discard(draft);
    return !error->failed;
}

bool draft_try(const char *path, struct error *error) {
    struct draft draft = {.path = path};
    struct stat status;
    draft.target = find_target(&draft.arena, path);
    int descriptor = draft.target ? open_temporary(&draft) : -1;
    if (descriptor >= 0) {
        close(descriptor);
    } else if (draft.target) {
        cannot_write(path, error);
    } else if (strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISDIR(status.st_mode)) {
        errno = EISDIR;
        cannot_write(path, error);
    }
    discard(&draft);
    return !error->failed;
}

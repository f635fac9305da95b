#include "core/file.h"

#include "core/arena.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool write_all(const char *path, const char *mode, const char *text) {
    FILE *stream = fopen(path, mode);
    if (!stream)
        return false;
    bool written = fputs(text, stream) >= 0;
    return fclose(stream) == 0 && written;
}

bool file_write(const char *path, const char *text, struct error *error) {
    struct arena arena = {0};
    struct stat status;
    bool in_place = lstat(path, &status) == 0 && !S_ISREG(status.st_mode);
    const char *draft = arena_format(&arena, "%s.%ld.tmp", path, (long)getpid());
    bool written = in_place ? write_all(path, "w", text)
                            : write_all(draft, "wx", text) && rename(draft, path) == 0;
    if (!written) {
        fail(error, "cannot write %s: %s", path, strerror(errno));
        unlink(draft);
    }
    arena_free(&arena);
    return written;
}

bool directory_make(const char *path, struct error *error) {
    struct arena arena = {0};
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/'))
        mkdir(arena_string(&arena, path, (size_t)(slash - path)), 0777);
    arena_free(&arena);
    if (mkdir(path, 0777) == 0)
        return true;
    int cause = errno;
    struct stat status;
    if (stat(path, &status) == 0 && S_ISDIR(status.st_mode))
        return true;
    return fail(error, "cannot create directory %s: %s", path, strerror(cause));
}

const char *file_base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

#include "core/file.h"

#include "core/draft.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

bool file_write(const char *path, const char *text, struct error *error) {
    struct draft draft;
    if (error->failed || !draft_open(&draft, path, error))
        return false;
    fputs(text, draft.stream);
    return draft_close(&draft, error);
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

enum { DEEPEST_FOLDER = 16 };

/* With a depth, it goes that far down, and ignores letter case. False if it is no directory. */
static bool list_files(struct arena *arena, const char *path, const char *ending, size_t depth,
                       path_list *paths) {
    struct dirent **entries = NULL;
    int count = scandir(path, &entries, NULL, versionsort);
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        const char *whole = arena_format(arena, "%s/%s", path, name);
        bool skipped = depth && (*name == '.' ||
                                 (depth > 1 && list_files(arena, whole, ending, depth - 1, paths)));
        if (!skipped && strlen(name) >= strlen(ending) &&
            (depth ? strcasecmp : strcmp)(name + strlen(name) - strlen(ending), ending) == 0)
            PUSH(arena, *paths, whole);
        free(entries[i]);
    }
    free(entries);
    return count >= 0;
}

static bool find_files(struct arena *arena, const char *path, const char *ending, size_t depth,
                       path_list *paths, struct error *error) {
    size_t before = paths->count;
    if (!list_files(arena, path, ending, depth, paths))
        PUSH(arena, *paths, path);
    return paths->count > before || fail(error, "%s has no file named *%s", path, ending);
}

bool files_below(struct arena *arena, const char *path, const char *ending, path_list *paths,
                 struct error *error) {
    return find_files(arena, path, ending, DEEPEST_FOLDER, paths, error);
}

bool files_named(struct arena *arena, const char *path, const char *ending, path_list *paths,
                 struct error *error) {
    return find_files(arena, path, ending, 0, paths, error);
}

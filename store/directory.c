#include "store/directory.h"

#include "core/file.h"
#include "core/source.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum { MANIFEST_MEGABYTES = 64 };

static const char manifest_name[] = "visar-store.txt";

/* A draft of the manifest is all that an interrupted creation leaves. */
static bool is_unused(const char *path) {
    DIR *folder = opendir(path);
    bool unused = folder;
    for (struct dirent *entry; unused && (entry = readdir(folder));)
        unused = strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0 ||
                 strcmp(entry->d_name, "lost+found") == 0 ||
                 strncmp(entry->d_name, manifest_name, strlen(manifest_name)) == 0;
    if (folder)
        closedir(folder);
    return unused;
}

static void compare(const struct source *found, const char *wanted, struct error *error) {
    size_t line = 0;
    size_t at = 0;
    for (; wanted[at] && wanted[at] == found->text[at]; at++)
        line = wanted[at] == '\n' ? at + 1 : line;
    if (wanted[at] == found->text[at])
        return;
    struct location where = source_locate(found, line);
    if (line == 0)
        fail_at(error, where, "this visar reads only \"visar-store %d\"", STORE_VERSION);
    else if (!wanted[line])
        fail_at(error, where, "the store was made with this line, which is not asked for now");
    else
        fail_at(error, where, "the store was made otherwise than is asked for now: %.*s",
                (int)strcspn(wanted + line, "\n"), wanted + line);
}

static void check_manifest(const char *path, int folder, const char *description,
                           struct error *error) {
    struct arena arena = {0};
    const char *name = arena_format(&arena, "%s/%s", path, manifest_name);
    const char *text = arena_format(&arena, "visar-store %d\n%s", STORE_VERSION, description);
    if (access(name, F_OK) == 0) {
        const struct source *found = source_read(&arena, name, MANIFEST_MEGABYTES, error);
        if (found)
            compare(found, text, error);
    } else if (!is_unused(path)) {
        fail(error, "%s is not empty, and has no %s: it is not a store", path, manifest_name);
    } else if (file_write(name, text, error)) {
        syncfs(folder);
    }
    arena_free(&arena);
}

int directory_claim(const char *path, const char *description, struct error *error) {
    if (!directory_make(path, error))
        return -1;
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0 && flock(folder, LOCK_EX | LOCK_NB) == 0)
        check_manifest(path, folder, description, error);
    else
        fail(error, "cannot open the store in %s: %s", path,
             errno == EWOULDBLOCK ? "it is open already" : strerror(errno));
    return folder;
}

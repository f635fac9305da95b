#include "store/postgres/temporary.h"

#include "core/source.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <grp.h>
#include <libpq-fe.h>
#include <pwd.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LONGEST_TMPDIR = 60, START_TRIES = 3000, TRY_MICROSECONDS = 10000, OPEN_DIRECTORIES = 16 };

struct launcher {
    struct arena *arena;
    const char *programs; /* their folder */
    const char *log;
    const struct passwd *owner; /* NULL: this user */
};

static bool has_programs(struct arena *arena, const char *folder) {
    return access(arena_format(arena, "%s/initdb", folder), X_OK) == 0 &&
           access(arena_format(arena, "%s/postgres", folder), X_OK) == 0;
}

/* From PATH, or else the newest where Debian keeps them. */
static const char *find_programs(struct arena *arena) {
    char *path = arena_format(arena, "%s", getenv("PATH") ? getenv("PATH") : "");
    for (const char *folder; (folder = strsep(&path, ":"));)
        if (*folder == '/' && has_programs(arena, folder))
            return folder;
    const char *newest = NULL;
    glob_t found = {0};
    glob("/usr/lib/postgresql/*/bin", 0, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++)
        if (has_programs(arena, found.gl_pathv[i]) &&
            (!newest || strverscmp(found.gl_pathv[i], newest) > 0))
            newest = arena_format(arena, "%s", found.gl_pathv[i]);
    globfree(&found);
    return newest;
}

/* In a session of its own, so that Ctrl-C reaches only this process, which then cleans up. */
static pid_t launch(const struct launcher *launcher, const char *const *arguments) {
    const char *program = arena_format(launcher->arena, "%s/%s", launcher->programs, arguments[0]);
    const struct passwd *owner = launcher->owner;
    size_t count = 0;
    while (arguments[count])
        count++;
    const char **all = arena_copy(launcher->arena, arguments, count + 1, sizeof *arguments);
    all[0] = program;
    pid_t child = fork();
    if (child != 0)
        return child;
    int log = open(launcher->log, O_WRONLY | O_CREAT | O_TRUNC, 0600);
    int nothing = open("/dev/null", O_RDONLY);
    if (log >= 0 && nothing >= 0 && dup2(nothing, 0) >= 0 && dup2(log, 1) >= 0 &&
        dup2(log, 2) >= 0 && setsid() >= 0 && chdir("/") == 0 &&
        (!owner ||
         (setgroups(0, NULL) == 0 && setgid(owner->pw_gid) == 0 && setuid(owner->pw_uid) == 0)) &&
        prctl(PR_SET_PDEATHSIG, SIGQUIT) == 0)
        execve(program, (char *const *)all, (char *const[]){"PATH=/usr/bin:/bin", NULL});
    _Exit(1);
}

static int wait_for(pid_t child) {
    int status = -1;
    while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return status;
}

static bool report_log(const struct launcher *launcher, const char *program, struct error *error) {
    const struct source *log = source_read(launcher->arena, launcher->log, 1, &(struct error){0});
    const char *cause = log ? strstr(log->text, "FATAL") : NULL;
    cause = cause || !log ? cause : strstr(log->text, "error");
    return fail(error, "cannot start a temporary PostgreSQL: %s failed: %.*s", program,
                cause ? (int)strcspn(cause, "\n") : 0, cause ? cause : "");
}

static bool serve(struct temporary_cluster *cluster, const struct launcher *launcher,
                  struct error *error) {
    struct arena *arena = launcher->arena;
    const char *data = arena_format(arena, "%s/data", cluster->directory);
    if (wait_for(
            launch(launcher, (const char *[]){"initdb", "-D", data, "-U", "visar", "-A", "trust",
                                              "-E", "UTF8", "--locale=C", "--no-sync", NULL})) != 0)
        return report_log(launcher, "initdb", error);
    cluster->server =
        launch(launcher, (const char *[]){"postgres", "-D", data, "-k", cluster->directory, "-p",
                                          "5432", "-h", "", "-F", NULL});
    /* An empty hostaddr keeps PGHOSTADDR from sending the connection elsewhere. */
    cluster->conninfo = arena_format(
        arena, "host=%s hostaddr='' port=5432 user=visar dbname=postgres", cluster->directory);
    for (size_t i = 0; i < START_TRIES && cluster->server > 0; i++) {
        if (PQping(cluster->conninfo) == PQPING_OK)
            return true;
        if (waitpid(cluster->server, NULL, WNOHANG) != 0)
            cluster->server = 0;
        usleep(TRY_MICROSECONDS);
    }
    return report_log(launcher, "postgres", error);
}

/* A socket's path must be short and plain, and PostgreSQL's own user may not reach root's TMPDIR.
 */
static const char *parent_folder(void) {
    const char *folder = getenv("TMPDIR");
    bool fits = folder && *folder == '/' && strlen(folder) <= LONGEST_TMPDIR &&
                !strpbrk(folder, " \t\n,'\"\\");
    return fits && geteuid() != 0 ? folder : "/tmp";
}

bool temporary_start(struct temporary_cluster *cluster, struct arena *arena, struct error *error) {
    struct launcher launcher = {arena, find_programs(arena), NULL, NULL};
    char *directory = arena_format(arena, "%s/visar-postgres-XXXXXX", parent_folder());
    *cluster = (struct temporary_cluster){0};
    if (!launcher.programs)
        return fail(error,
                    "--postgres temp needs initdb and postgres; on Debian, install postgresql");
    if (geteuid() == 0 && !(launcher.owner = getpwnam("postgres")) &&
        !(launcher.owner = getpwnam("nobody")))
        return fail(error,
                    "PostgreSQL does not run as root, and there is no user postgres or nobody");
    cluster->directory = mkdtemp(directory);
    if (!cluster->directory ||
        (launcher.owner && chown(directory, launcher.owner->pw_uid, launcher.owner->pw_gid) != 0))
        return fail(error, "cannot create %s: %s", directory, strerror(errno));
    launcher.log = arena_format(arena, "%s/log", directory);
    return serve(cluster, &launcher, error);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    remove(path);
    return 0;
}

void temporary_stop(struct temporary_cluster *cluster) {
    if (cluster->server > 0 && kill(cluster->server, SIGQUIT) == 0)
        wait_for(cluster->server);
    if (cluster->directory)
        nftw(cluster->directory, remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS);
    *cluster = (struct temporary_cluster){0};
}

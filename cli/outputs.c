#include "cli/outputs.h"

#include "core/draft.h"
#include "core/file.h"

#include <strings.h>
#include <sys/stat.h>

static const enum option outputs[] = {OPTION_LOG, OPTION_SPEC, OPTION_JUNIT, OPTION_HTML,
                                      OPTION_SVG, OPTION_DOT,  OPTION_SARIF};
static const enum option inputs[] = {OPTION_MODEL, OPTION_PROTOCOL, OPTION_BASELINE};

static bool is_same_file(const char *a, const char *b) {
    struct stat first;
    struct stat second;
    return b && stat(a, &first) == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

bool is_an_input(const struct invocation *invocation, const char *path) {
    bool found = false;
    EACH (operand, invocation->operands)
        found |= is_same_file(path, *operand);
    for (size_t i = 0; i < COUNT_OF(inputs); i++)
        found |= is_same_file(path, invocation->options[inputs[i]]);
    const char *baseline = invocation->options[OPTION_BASELINE];
    return found || (baseline && strcmp(path, baseline) == 0);
}

/* As in `visar check --html a.sql b.sql`, where the name of the page was forgotten. */
static bool is_named_as_input(const char *path) {
    static const char *const endings[] = {".sql", ".model", ".witness.json"};
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (strlen(path) >= strlen(endings[i]) &&
            strcasecmp(path + strlen(path) - strlen(endings[i]), endings[i]) == 0)
            return true;
    return false;
}

static void check_output(struct invocation *invocation, size_t place) {
    const char *name = option_name(outputs[place]);
    const char *path = invocation->options[outputs[place]];
    if (is_an_input(invocation, path))
        fail(invocation->error, "%s would overwrite the input file %s", name, path);
    if (is_named_as_input(path))
        fail(invocation->error, "%s takes a file to write, and %s is named like an input", name,
             path);
    if (strcmp(path, "-") == 0 && invocation->options[OPTION_JSON])
        fail(invocation->error, "%s and --json cannot both go to standard output", name);
    for (size_t i = 0; i < place; i++) {
        const char *other = invocation->options[outputs[i]];
        if (other && (strcmp(path, other) == 0 || is_same_file(path, other)))
            fail(invocation->error, "%s and %s cannot both go to %s", option_name(outputs[i]), name,
                 path);
    }
}

bool outputs_check(struct invocation *invocation) {
    const char *folder = invocation->options[OPTION_OUT];
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        const char *path = invocation->options[outputs[i]];
        if (path)
            check_output(invocation, i);
        if (!path || invocation->error->failed)
            continue;
        if (folder && strncmp(path, folder, strlen(folder)) == 0)
            directory_make(folder, invocation->error);
        draft_try(path, invocation->error);
    }
    return !invocation->error->failed;
}

bool outputs_use_stdout(const struct invocation *invocation) {
    for (size_t i = 0; i < COUNT_OF(outputs); i++)
        if (invocation->options[outputs[i]] && strcmp(invocation->options[outputs[i]], "-") == 0)
            return true;
    return false;
}

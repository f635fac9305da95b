#include "cli/plugin.h"

#include "store/protocols.h"

#include <dlfcn.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* For the signal handler, which has no other way to know it. */
static _Thread_local char last_words[128];

void protocol_note_seed(uint64_t seed) {
    snprintf(last_words, sizeof last_words, "visar: the protocol crashed with --seed %" PRIu64 "\n",
             seed);
}

static void on_crash(int number) {
    if (write(STDERR_FILENO, last_words, strlen(last_words)) < 0)
        _exit(EXIT_ERROR);
    raise(number);
}

static void watch_for_crashes(void) {
    static const int numbers[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
    struct sigaction action = {.sa_handler = on_crash, .sa_flags = (int)SA_RESETHAND};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        sigaction(numbers[i], &action, NULL);
}

static const struct visar_protocol *load(struct invocation *invocation, const char *path) {
    /* Without a slash, dlopen would search the system's folders. */
    void *library = dlopen(strchr(path, '/') ? path : arena_format(invocation->arena, "./%s", path),
                           RTLD_NOW | RTLD_LOCAL);
    if (!library) {
        fail(invocation->error, "cannot load the protocol: %s", dlerror());
        return NULL;
    }
    watch_for_crashes();
    const struct visar_protocol *protocol = dlsym(library, "visar_protocol");
    const char *what = arena_format(invocation->arena, "%s: the symbol visar_protocol", path);
    if (protocol_check(protocol, what, invocation->error) && !builtin_model_find(protocol->model))
        fail(invocation->error, "%s names the model \"%s\", which is not one of %s", what,
             protocol->model, builtin_model_names(invocation->arena));
    return invocation->error->failed ? NULL : protocol;
}

const struct visar_protocol *protocol_option(struct invocation *invocation) {
    const char *name = invocation->options[OPTION_PROTOCOL];
    if (!name)
        return NULL;
    const struct builtin_model *builtin = builtin_model_find(name);
    if (builtin)
        return visar_builtin_protocol(builtin->name);
    if (access(name, F_OK) == 0)
        return load(invocation, name);
    fail(invocation->error, "unknown protocol \"%s\": it is neither a file nor one of %s%s", name,
         builtin_model_names(invocation->arena), builtin_model_suggestion(invocation->arena, name));
    return NULL;
}

const struct visar_protocol *protocol_of_model(const struct model *model) {
    const struct builtin_model *builtin = model_builtin(model);
    return builtin ? visar_builtin_protocol(builtin->name) : NULL;
}

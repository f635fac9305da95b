#include "cli/request.h"

#include "cli/confirm.h"
#include "cli/interrupt.h"
#include "core/workers.h"
#include "sql/sql.h"

#include <sched.h>
#include <sys/resource.h>

enum { DEFAULT_BOUND = 4, DEFAULT_SECONDS = 300, ROOM_FOR_A_THREAD = 400 << 20 };

size_t threads_option(struct invocation *invocation) {
    cpu_set_t cores;
    struct rlimit memory;
    size_t count = sched_getaffinity(0, sizeof cores, &cores) == 0 ? (size_t)CPU_COUNT(&cores) : 1;
    size_t fit = getrlimit(RLIMIT_AS, &memory) == 0 ? memory.rlim_cur / ROOM_FOR_A_THREAD + 1 : 1;
    size_t wanted = option_count(invocation, OPTION_THREADS, 1, MAX_WORKERS,
                                 count < MAX_WORKERS ? count : MAX_WORKERS);
    return wanted < fit ? wanted : fit;
}

bool request_read(struct invocation *invocation, struct analysis_request *request) {
    *request = (struct analysis_request){.all = invocation->options[OPTION_ALL],
                                         .infer = !invocation->options[OPTION_NO_INFER],
                                         .judge = confirm_for_analyzer};
    request->bound = option_count(invocation, OPTION_BOUND, 2, ANALYSIS_MAX_BOUND, DEFAULT_BOUND);
    request->scheme = (enum scheme)option_choice(
        invocation, OPTION_SCHEME, invocation->options[OPTION_SCHEME], scheme_names, SCHEME_COUNT);
    request->shard = option_shard(invocation);
    request->threads = threads_option(invocation);
    request->seconds = option_seconds(invocation, OPTION_TIMEOUT, DEFAULT_SECONDS);
    if (!invocation->error->failed)
        request->program = sql_compile_files(invocation->arena, invocation->operands.items,
                                             invocation->operands.count, false, invocation->error);
    struct selection selection;
    if (request->program && selection_read(invocation, request->program, &selection)) {
        request->routines = selection.routines;
        request->unchecked = selection.unchecked;
    }
    request->stop = interrupt_watch();
    return !invocation->error->failed;
}

/* A transaction runs at the level that its BEGIN asks for, unless the model names a higher one for
 * it. */
static bool overrides(const struct model *model, const struct routine *routine) {
    enum level level = model->level ? model_level(model, routine->name) : LEVEL_REPEATABLE_READ;
    bool named = false;
    EACH (item, model->levels)
        named |= strcmp(item->routine, routine->name) == 0;
    return routine->level && model_is_postgres(model) &&
           (routine->level > level ? model->level != LEVEL_NONE : routine->level < level && !named);
}

const struct model *request_model(struct invocation *invocation, const struct program *program,
                                  const char *name) {
    const struct model *model = model_load(invocation->arena, name, invocation->error);
    if (!model || !model_fits(invocation->arena, model, program, invocation->error))
        return NULL;
    struct buffer text = {.arena = invocation->arena};
    EACH (routine, program->routines)
        if (overrides(model, *routine))
            buffer_format(&text, "%s at %s\n", model_quote(text.arena, (*routine)->name),
                          level_models[(*routine)->level]);
    if (!text.length)
        return model;
    const char *whole = arena_format(text.arena, "%s\n%s", model->text, text.bytes);
    return model_parse(text.arena, model->name, source_of_text(text.arena, model->name, whole),
                       invocation->error);
}

const char *model_option(const struct invocation *invocation) {
    return invocation->options[OPTION_MODEL] ? invocation->options[OPTION_MODEL] : "si";
}

enum exit_code verdict_exit_code(const struct invocation *invocation, enum verdict verdict) {
    if (verdict == VERDICT_ANOMALY)
        return EXIT_FOUND;
    bool enough = verdict == VERDICT_SERIALIZABLE ||
                  (verdict == VERDICT_BOUNDED && !invocation->options[OPTION_REQUIRE_PROOF]);
    return enough ? EXIT_SAFE : EXIT_UNSURE;
}

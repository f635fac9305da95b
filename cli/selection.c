#include "cli/selection.h"

#include "core/suggest.h"

#include <fnmatch.h>
#include <strings.h>

static void fail_on_name(struct invocation *invocation, const struct program *program,
                         const char *option, const char *name) {
    struct buffer names = {.arena = invocation->arena};
    struct suggestion suggestion = {.word = name};
    size_t routines = program->routines.count;
    for (size_t i = 0; i < routines + program->refusals.count; i++) {
        const char *known = i < routines ? program->routines.items[i]->name
                                         : program->refusals.items[i - routines]->name;
        buffer_join(&names, ", ", known);
        suggestion_offer(&suggestion, known);
    }
    fail(invocation->error, "%s: there is no routine \"%s\"%s%s", option, name,
         suggestion.best ? suggestion_text(invocation->arena, &suggestion) : "; there are ",
         suggestion.best ? "" : names.bytes);
}

/* As in SQL, a name matches in any letter case, unless some routine has exactly that name. */
const struct routine *named_routine(struct invocation *invocation, const struct program *program,
                                    const char *option, const char *name) {
    const struct routine *found = program_routine(program, name);
    EACH (routine, program->routines)
        if (!found && strcasecmp((*routine)->name, name) == 0)
            found = *routine;
    EACH (refusal, program->refusals)
        if (!found && strcasecmp((*refusal)->name, name) == 0)
            fail(invocation->error, "%s", (*refusal)->cause.message);
    if (!found)
        fail_on_name(invocation, program, option, name);
    return found;
}

static bool matches(struct arena *arena, const struct program *program, const char *pattern,
                    const char *name) {
    const char *stem = arena_string(arena, name, strcspn(name, "#"));
    if (program_routine(program, pattern))
        return strcmp(pattern, name) == 0 || strcmp(pattern, stem) == 0;
    return strcasecmp(pattern, name) == 0 || strcasecmp(pattern, stem) == 0 ||
           (strchr(pattern, '*') && fnmatch(pattern, stem, FNM_CASEFOLD) == 0);
}

/* By routine, and then by refusal. */
static bool *named_by(struct invocation *invocation, const struct program *program,
                      enum option option) {
    size_t routines = program->routines.count;
    size_t count = routines + program->refusals.count;
    bool *named = NEW_ARRAY(invocation->arena, bool, count);
    word_list patterns = option_words(invocation, option);
    EACH (pattern, patterns) {
        bool any = false;
        for (size_t i = 0; i < count; i++) {
            bool match = matches(invocation->arena, program, *pattern,
                                 i < routines ? program->routines.items[i]->name
                                              : program->refusals.items[i - routines]->name);
            named[i] |= match;
            any |= match;
        }
        if (!any)
            fail_on_name(invocation, program, option_name(option), *pattern);
    }
    return named;
}

bool selection_read(struct invocation *invocation, const struct program *program,
                    struct selection *selection) {
    const bool *only = named_by(invocation, program, OPTION_ONLY);
    const bool *excluded = named_by(invocation, program, OPTION_EXCLUDE);
    size_t routines = program->routines.count;
    bool any_table = false;
    *selection = (struct selection){0};
    for (size_t i = 0; i < routines + program->refusals.count; i++) {
        const struct refusal *refusal = i < routines ? NULL : program->refusals.items[i - routines];
        /* A statement outside the routines may bear on any of them. */
        bool chosen =
            only[i] || !invocation->options[OPTION_ONLY] || (refusal && refusal->is_statement);
        if (excluded[i] || !chosen)
            continue;
        if (refusal && refusal->malformed)
            fail(invocation->error, "%s", refusal->cause.message);
        if (refusal)
            PUSH(invocation->arena, selection->unchecked, refusal);
        else
            PUSH(invocation->arena, selection->routines, program->routines.items[i]);
        any_table |= !refusal && statements_touch_tables(&program->routines.items[i]->body);
    }
    if (!any_table && selection->unchecked.count)
        fail(invocation->error, "%s", selection->unchecked.items[0]->cause.message);
    if (!selection->routines.count)
        fail(invocation->error, "--exclude leaves no routine");
    return !invocation->error->failed;
}

static const char *first_line(struct arena *arena, const struct refusal *refusal) {
    return arena_string(arena, refusal->cause.message, strcspn(refusal->cause.message, "\n"));
}

void unchecked_text(struct buffer *out, const refusal_list *unchecked) {
    if (unchecked->count)
        buffer_text(out,
                    "  Left out, since visar cannot model them (--exclude NAME accepts that)\n");
    EACH (refusal, *unchecked)
        buffer_format(out, "    %s  %s\n", (*refusal)->name, first_line(out->arena, *refusal));
}

void unchecked_json(struct json *json, const refusal_list *unchecked) {
    struct json *list = json_array(json, "unchecked");
    EACH (refusal, *unchecked) {
        struct json *item = json_object(list, NULL);
        json_text(item, "name", (*refusal)->name);
        json_text(item, "reason", first_line(json->arena, *refusal));
    }
}

#include "cli/commands.h"
#include "cli/heap.h"
#include "cli/interrupt.h"
#include "cli/outputs.h"
#include "cli/terminal.h"
#include "cli/version.h"
#include "core/suggest.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

static const struct command *const commands[] = {&check_command, &fix_command,     &replay_command,
                                                 &run_command,   &monitor_command, &models_command};

static void describe_commands(struct buffer *out) {
    buffer_text(out, "usage: visar COMMAND [OPTION...]\n\n"
                     "Tells whether SQL transactions can misbehave under a consistency model.\n\n");
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        buffer_format(out, "  %-8s %s\n", commands[i]->name, commands[i]->summary);
    buffer_text(out, "\nvisar COMMAND --help lists a command's options, and visar --version names "
                     "the release.\n");
}

static enum exit_code dispatch(struct invocation *invocation, const struct command *command,
                               char *const *arguments, size_t count) {
    if (!options_parse(invocation, command, arguments, count))
        return EXIT_ERROR;
    if (invocation->options[OPTION_HELP]) {
        options_help(&invocation->text, command);
        return EXIT_SAFE;
    }
    enum exit_code code = outputs_check(invocation) ? command->run(invocation) : EXIT_ERROR;
    if (interrupted()) {
        buffer_text(&invocation->text, "\nInterrupted: these results are partial.\n");
        json_flag(invocation->json, "interrupted", true);
    }
    if (invocation->options[OPTION_JSON]) {
        invocation->text = (struct buffer){.arena = invocation->arena};
        json_print(&invocation->text, invocation->json, true);
    }
    return code;
}

static enum exit_code run(struct invocation *invocation, char *const *arguments, size_t count) {
    const char *name = count ? arguments[0] : "";
    bool wants_help =
        strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0;
    struct suggestion suggestion = {.word = name};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(commands[i]->name, name) == 0)
            return dispatch(invocation, commands[i], arguments + 1, count - 1);
        if (wants_help && count > 1 && strcmp(commands[i]->name, arguments[1]) == 0) {
            options_help(&invocation->text, commands[i]);
            return EXIT_SAFE;
        }
        suggestion_offer(&suggestion, commands[i]->name);
    }
    if (strcmp(name, "--version") == 0) {
        buffer_text(&invocation->text, "visar " VISAR_VERSION "\n");
        return EXIT_SAFE;
    }
    suggestion_offer(&suggestion, "--version");
    describe_commands(&invocation->text);
    if (!count) {
        fputs(invocation->text.bytes, stderr);
        fail(invocation->error, "no command given");
    } else if (!wants_help) {
        fail(invocation->error, "unknown command \"%s\"%s", name,
             suggestion.best ? suggestion_text(invocation->arena, &suggestion)
                             : "; see visar --help");
    }
    return EXIT_SAFE;
}

int main(int count, char **arguments) {
    struct arena arena = {0};
    struct error error = {0};
    struct invocation invocation = {&arena, &error, arguments[0], .text.arena = &arena,
                                    .json = json_root(&arena, JSON_OBJECT)};
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    heap_prepare();
    enum exit_code code = run(&invocation, arguments + 1, (size_t)count - 1);
    FILE *report = outputs_use_stdout(&invocation) ? stderr : stdout;
    if (!error.failed && !terminal_print(report, buffer_string(&invocation.text)))
        fail(&error, "cannot write the output: %s", strerror(errno));
    if (error.failed)
        terminal_print(stderr, arena_format(&arena, "visar: %s\n", error.message));
    arena_free(&arena);
    interrupt_resume();
    return (int)(error.failed ? EXIT_ERROR : code);
}

#include "tests/support/support.h"

#include "cli/confirm.h"
#include "sql/sql.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int fixture_setup(void **state) {
    struct fixture *fixture = calloc(1, sizeof *fixture);
    if (!fixture)
        return -1;
    fixture->cluster = cluster_open(&fixture->error);
    *state = fixture;
    return 0;
}

int fixture_teardown(void **state) {
    struct fixture *fixture = *state;
    cluster_close(fixture->cluster);
    arena_free(&fixture->arena);
    free(fixture);
    return 0;
}

void give_up(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    _fail(__FILE__, __LINE__);
    abort();
}

void expect_no_error(const struct error *error) {
    if (error->failed)
        give_up("%s", error->message);
}

void expect_error(struct error *error, const char *part) {
    if (!error->failed || !strstr(error->message, part))
        give_up("expected an error with \"%s\", but got \"%s\"", part, error->message);
    *error = (struct error){0};
}

const struct program *try_compile(struct fixture *fixture, const char *text) {
    source_list sources = {0};
    PUSH(&fixture->arena, sources, source_of_text(&fixture->arena, "test.sql", text));
    return sql_compile(&fixture->arena, &sources, &fixture->error);
}

const struct program *compile(struct fixture *fixture, const char *text) {
    const struct program *program = try_compile(fixture, text);
    if (!program)
        give_up("%s\n%s", fixture->error.message, text);
    return program;
}

const struct program *compile_file(struct fixture *fixture, const char *path) {
    const struct program *program =
        sql_compile_files(&fixture->arena, &path, 1, false, &fixture->error);
    if (!program)
        give_up("%s", fixture->error.message);
    return program;
}

const struct model *model_of(struct fixture *fixture, const char *text) {
    const struct model *model =
        model_parse(&fixture->arena, text, source_of_text(&fixture->arena, "test.model", text),
                    &fixture->error);
    if (!model)
        give_up("%s", fixture->error.message);
    return model;
}

const struct builtin_model *atomic_model(size_t index) {
    return &builtin_models[index + (&builtin_models[index] >= builtin_model_find("pg-rc"))];
}

const struct model *builtin(struct fixture *fixture, size_t index) {
    return model_of(fixture, arena_format(&fixture->arena, "use %s", atomic_model(index)->name));
}

const struct replayed *run_scenario(struct fixture *fixture, struct arena *arena,
                                    const struct program *program, const struct model *model,
                                    const struct scenario *scenario) {
    const struct replayed *replayed = replay(arena, fixture->cluster, program, model, scenario);
    if (!replayed)
        give_up("%s", fixture->error.message);
    return replayed;
}

struct analysis_request request_for(const struct program *program, const struct model *model) {
    return (struct analysis_request){
        .program = program,
        .model = model,
        .routines = {program->routines.items, program->routines.count, 0},
        .bound = 4,
        .infer = true,
        .threads = 1,
        .seconds = 600,
        .judge = confirm_for_analyzer};
}

const struct analysis *run_analysis(struct fixture *fixture,
                                    const struct analysis_request *request) {
    const struct analysis *analysis = analyze(&fixture->arena, request, &fixture->error);
    if (!analysis)
        give_up("%s", fixture->error.message);
    return analysis;
}

path_list find_files(struct fixture *fixture, const char *pattern) {
    glob_t found;
    path_list paths = {0};
    if (glob(pattern, GLOB_BRACE, NULL, &found) != 0)
        give_up("no file matches %s; run the tests from the top of the tree", pattern);
    for (size_t i = 0; i < found.gl_pathc; i++)
        PUSH(&fixture->arena, paths, arena_format(&fixture->arena, "%s", found.gl_pathv[i]));
    globfree(&found);
    return paths;
}

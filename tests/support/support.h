/* What every test program uses. These helpers fail the running test on an error. */
#pragma once

#include "analyzer/analyzer.h"
#include "core/file.h"
#include "monitor/all_pairs.h"
#include "store/replay.h"

#include <setjmp.h>

#include <cmocka.h>

/* Each test gets one as its state, from FIXTURE_TEST. */
struct fixture {
    struct arena arena;
    struct error error;
    struct cluster *cluster;
};

int fixture_setup(void **state);
int fixture_teardown(void **state);

#define FIXTURE_TEST(name) cmocka_unit_test_setup_teardown(name, fixture_setup, fixture_teardown)

/* Fails the test, and unlike cmocka's own macros is known not to return. */
__attribute__((format(printf, 1, 2))) _Noreturn void give_up(const char *format, ...);
void expect_no_error(const struct error *error);
/* Checks that there is an error containing `part`, and clears it. */
void expect_error(struct error *error, const char *part);

/* NULL if the text is refused. */
const struct program *try_compile(struct fixture *fixture, const char *text);
const struct program *compile(struct fixture *fixture, const char *text);
const struct program *compile_file(struct fixture *fixture, const char *path);
/* From the text of a model file. */
const struct model *model_of(struct fixture *fixture, const char *text);
/* The built-in models in which a transaction has one snapshot. */
enum { ATOMIC_MODELS = 8 };
const struct builtin_model *atomic_model(size_t index);
const struct model *builtin(struct fixture *fixture, size_t index);
const struct replayed *run_scenario(struct fixture *fixture, struct arena *arena,
                                    const struct program *program, const struct model *model,
                                    const struct scenario *scenario);
/* The defaults of `visar check`, on one thread. */
struct analysis_request request_for(const struct program *program, const struct model *model);
const struct analysis *run_analysis(struct fixture *fixture,
                                    const struct analysis_request *request);

/* The files that match a pattern, sorted; there must be some. */
path_list find_files(struct fixture *fixture, const char *pattern);

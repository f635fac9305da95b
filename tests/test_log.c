/* The quick way of reading a log's lines against the full one, on valid and damaged lines. */
#include "tests/support/generate.h"
#include "tests/support/generate_execution.h"
#include "tests/support/support.h"

#include "core/log.h"

#include <string.h>

/* What a parser made of a line, as text. */
static const char *outcome_of(struct arena *arena, struct log_parser parser, const char *text,
                              bool quickly) {
    struct error error = {0};
    struct buffer out = {.arena = arena};
    struct line line = {text, strlen(text), {"log", 9, 0, NULL}, true};
    parser.error = &error;
    struct log_entry entry = (quickly ? log_parse : log_parse_fully)(&parser, arena, &line);
    buffer_format(&out, "%d %s", entry.kind, error.message);
    if (entry.kind == LOG_TRANSACTION)
        log_write_transaction(&(struct log_writer){.arena = arena}, &out, entry.transaction);
    if (entry.kind == LOG_WATERMARK)
        log_write_watermark(&out, &entry.watermark);
    return out.bytes;
}

static const char *mutated(struct arena *arena, struct random *random, const char *text) {
    static const char *const pieces[] = {"",
                                         " ",
                                         "\t",
                                         "\"",
                                         "\\",
                                         "\\n",
                                         "\\u00e9",
                                         "\\u0000",
                                         "\xC3\xA9",
                                         "\xC3",
                                         ",",
                                         ":",
                                         "0",
                                         "-",
                                         ".5",
                                         "e2",
                                         "99999999999999999999",
                                         "[",
                                         "]",
                                         "{",
                                         "}",
                                         "null",
                                         "true",
                                         "\"x\":[1,{\"y\":2}],",
                                         "\"id\":4,",
                                         "\"key\":{},",
                                         "\"row\":{\"k\":1},",
                                         "\"rows\":[],",
                                         "\"a\":1,",
                                         "\"aborted\":\"x\",",
                                         "\"table\":\"t\",",
                                         "\"results\":[[1],\"s\"],",
                                         "\"at\":{\"file\":\"f\",\"line\":3},",
                                         "\"watermark\":[1],",
                                         "\"seq\":0,"};
    size_t length = strlen(text);
    size_t at = random_below(random, length);
    if (random_below(random, 2))
        at += strcspn(text + at, "{,") + (strpbrk(text + at, "{,") != NULL);
    size_t cut = random_below(random, 3) ? 0 : random_below(random, 12);
    return arena_format(arena, "%.*s%s%s", (int)at, text,
                        pieces[random_below(random, COUNT_OF(pieces))],
                        text + (at + cut < length ? at + cut : length));
}

static void both_ways_read_a_line_alike(void **state) {
    struct fixture *fixture = *state;
    struct arena *arena = &fixture->arena;
    struct seeds seeds = seeds_to_run(150);
    size_t accepted = 0;
    for (uint64_t seed = seeds.first; seed <= seeds.last; seed++) {
        struct random random = {seed};
        struct execution *execution =
            generate_execution(arena, &random, (struct execution_plan){6, 3, 3, true});
        execution->initial.count = 0;
        char *log = arena_format(arena, "%s{\"watermark\":[1,2]}\n", log_write(arena, execution));
        struct log_parser parser = {&(struct log_tables){.arena = arena}, &fixture->error,
                                    .started = false};
        const char *header = strsep(&log, "\n");
        log_parse(&parser, arena,
                  &(struct line){header, strlen(header), {"log", 1, 0, NULL}, true});
        for (const char *line = strsep(&log, "\n"); *line; line = strsep(&log, "\n")) {
            for (size_t i = 0; i < 30; i++) {
                const char *text = i ? mutated(arena, &random, line) : line;
                const char *due = outcome_of(arena, parser, text, false);
                if (strcmp(due, outcome_of(arena, parser, text, true)) != 0)
                    give_up("%s\nfully: %s\nquickly: %s", text, due,
                            outcome_of(arena, parser, text, true));
                accepted += i && *due == '0' + LOG_TRANSACTION;
            }
        }
        arena_free(arena);
    }
    assert_true(accepted > seeds.last - seeds.first);
}

int main(void) {
    const struct CMUnitTest tests[] = {FIXTURE_TEST(both_ways_read_a_line_alike)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

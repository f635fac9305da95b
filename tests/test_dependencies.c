/* The edges of small logs, written by hand from docs/dependencies.md. This program links with core/
 * and monitor/ alone, which shows that the monitor needs no solver, store or SQL parser. */
#include "core/log.h"
#include "monitor/all_pairs.h"

#include <setjmp.h>
#include <string.h>

#include <cmocka.h>

/* Transaction number i is "SEEN|OPERATIONS" on the row k = 1 of t(k, a, b), with JSON in single
 * quotes. `edges` lists every dependency but ww. */
struct example {
    const char *title;
    const char *initial; /* NULL: no row */
    const char *transactions[6];
    const char *edges;
};

#define SET(values) "{'op':'update','table':'t','row':{'k':1," values "}}"
#define INSERT(values) "{'op':'insert','table':'t','row':{'k':1," values "}}"
#define DELETE "{'op':'delete','table':'t','row':{'k':1}}"
#define READ(rest) "{'op':'read','table':'t'," rest "}"
#define A_IS_1 "['=',{'column':'a'},1]"
#define BOTH_ARE_1 "['and'," A_IS_1 ",['=',{'column':'b'},1]]"
#define NONE(where) READ("'where':" where ",'rows':[]")
#define FOUND(where) READ("'where':" where ",'rows':[{'k':1}]")

static const struct example examples[] = {
    {"rw reaches every later writer",
     "'a':0,'b':0",
     {"|" SET("'a':1"), "1|" SET("'a':2"), "12|" SET("'a':3"), "1|" READ("'rows':[{'k':1,'a':1}]")},
     "1wr4 4rw2 4rw3 "},
    {"another column is no conflict",
     "'a':0,'b':0",
     {"|" SET("'b':1"), "|" READ("'rows':[{'k':1,'a':0}]")},
     ""},
    {"reading one's own write is no edge",
     "'a':0,'b':0",
     {"|" SET("'a':1"), "|" SET("'a':2") "," READ("'rows':[{'k':1,'a':2}]")},
     ""},
    {"a phantom", NULL, {"|" INSERT("'a':1,'b':0"), "|" NONE(A_IS_1)}, "2rw1 "},
    {"an insert that does not match",
     NULL,
     {"|" INSERT("'a':2,'b':0"), "|" NONE(A_IS_1), "1|" NONE(A_IS_1)},
     ""},
    {"an update that keeps the match",
     "'a':1,'b':0",
     {"|" SET("'a':1"), "|" FOUND(A_IS_1), "1|" FOUND(A_IS_1)},
     ""},
    {"wr comes from the write that changed the match",
     "'a':1,'b':0",
     {"|" SET("'a':2"), "1|" SET("'a':3"), "12|" NONE(A_IS_1)},
     "1wr3 "},
    {"or from the first visible one after it",
     "'a':1,'b':0",
     {"|" SET("'a':2"), "1|" SET("'a':3"), "2|" NONE(A_IS_1)},
     "2wr3 "},
    {"two writes that match only together",
     "'a':0,'b':0",
     {"|" SET("'a':1"), "|" SET("'b':1"), "|" NONE(BOTH_ARE_1)},
     "3rw2 "},
    {"also if the first is undone, since ww does not order the two columns",
     "'a':0,'b':0",
     {"|" SET("'a':1"), "1|" SET("'a':0"), "|" SET("'b':1"), "|" NONE(BOTH_ARE_1)},
     "4rw3 "},
    {"a column that always excludes the row",
     "'a':0,'b':0",
     {"|" SET("'a':1"), "|" NONE(BOTH_ARE_1)},
     ""},
    {"a delete, and not the insert that follows it",
     "'a':1,'b':0",
     {"|" DELETE, "1|" INSERT("'a':2,'b':0"), "12|" NONE(A_IS_1), "|" FOUND(A_IS_1)},
     "1wr3 4rw1 4rw2 "},
    {"a row outside the scope of MIN",
     NULL,
     {"|" INSERT("'a':7,'b':0"), "|" READ("'scope':['<',{'column':'a'},5],'rows':[]")},
     ""},
    {"an update seen without its insert",
     NULL,
     {"|" INSERT("'a':0,'b':0"), "1|" SET("'a':1"), "2|" NONE(A_IS_1)},
     "3rw1 "},
};

static const char *log_of(struct arena *arena, const struct example *example) {
    struct buffer log = {.arena = arena};
    buffer_text(&log, "{'format':'visar-log','version':1,'tables':[{'name':'t','columns':['k','a','"
                      "b'],'key':['k']}]}\n");
    if (example->initial)
        buffer_format(&log, "{'table':'t','initial':{'k':1,%s}}\n", example->initial);
    for (size_t i = 0; example->transactions[i]; i++) {
        const char *text = example->transactions[i];
        struct buffer seen = {.arena = arena};
        for (; *text != '|'; text++)
            buffer_join(&seen, ",", (char[]){*text, '\0'});
        buffer_format(
            &log, "{'id':%zu,'replica':%zu,'seq':1,'ar':%zu,'sees':[],'also':[%s],'ops':[%s]}\n",
            i + 1, i, i, buffer_string(&seen), text + 1);
    }
    for (char *quote = strchr(log.bytes, '\''); quote; quote = strchr(quote, '\''))
        *quote = '"';
    return log.bytes;
}

static void edges_are_as_defined(void **state) {
    const struct example *example = *state;
    struct arena arena = {0};
    struct error error = {0};
    const struct execution *execution =
        log_read(&arena, source_of_text(&arena, "log", log_of(&arena, example)), &error);
    assert_string_equal(error.message, "");
    const struct findings *findings = monitor_check(&arena, execution, NULL);
    struct buffer edges = {.arena = &arena};
    for (size_t from = 0; from < findings->committed; from++)
        for (size_t to = 0; to < findings->committed; to++)
            for (enum relation type = RELATION_WR; type <= RELATION_RW; type++)
                if (graph_has(findings->graph, type, from, to))
                    buffer_format(&edges, "%zu%s%zu ", from + 1, relation_names[type], to + 1);
    assert_int_equal(findings->violations.count, 0);
    assert_string_equal(buffer_string(&edges), example->edges);
    arena_free(&arena);
}

int main(void) {
    struct CMUnitTest tests[COUNT_OF(examples)];
    for (size_t i = 0; i < COUNT_OF(examples); i++)
        tests[i] = (struct CMUnitTest){examples[i].title, edges_are_as_defined, NULL, NULL,
                                       (void *)&examples[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

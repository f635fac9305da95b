#include "cli/junit.h"

#include "cli/markup.h"
#include "core/file.h"

bool junit_write(const char *path, const char *suite, const junit_cases *cases,
                 struct error *error) {
    struct arena arena = {0};
    struct buffer out = {.arena = &arena};
    size_t failures = 0;
    EACH (item, *cases)
        failures += item->failure != NULL;
    markup(&out,
           "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
           "<testsuite name=\"%s\" tests=\"%zu\" failures=\"%zu\" errors=\"0\">\n",
           suite, cases->count, failures);
    EACH (item, *cases) {
        markup(&out, "  <testcase classname=\"%s\" name=\"%s\"", suite, item->name);
        if (item->failure)
            markup(&out, "><failure message=\"%s\">%s</failure></testcase>\n", item->failure,
                   item->detail ? item->detail : "");
        else
            buffer_text(&out, "/>\n");
    }
    buffer_text(&out, "</testsuite>\n");
    bool written = file_write(path, out.bytes, error);
    arena_free(&arena);
    return written;
}

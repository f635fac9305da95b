#include "cli/junit.h"

#include "core/buffer.h"
#include "core/file.h"
#include "core/utf8.h"

#include <string.h>

/* XML has no way to write a control character, or bytes that are not UTF-8. */
static void add_escaped(struct buffer *out, const char *text) {
    while (*text) {
        size_t length = utf8_offset(text, 1);
        length = length ? length : 1;
        bool is_control = (unsigned char)*text < ' ' && *text != '\n' && *text != '\t';
        if (is_control || utf8_valid_prefix(text, length) < length)
            buffer_text(out, "?");
        else if (strchr("<>&\"", *text))
            buffer_format(out, "&#%d;", *text);
        else
            buffer_add(out, text, length);
        text += length;
    }
}

static void add_attribute(struct buffer *out, const char *name, const char *value) {
    buffer_format(out, " %s=\"", name);
    add_escaped(out, value);
    buffer_text(out, "\"");
}

bool junit_write(const char *path, const char *suite, const junit_cases *cases,
                 struct error *error) {
    struct arena arena = {0};
    struct buffer out = {.arena = &arena};
    size_t failures = 0;
    EACH (item, *cases)
        failures += item->failure != NULL;
    buffer_text(&out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuite");
    add_attribute(&out, "name", suite);
    buffer_format(&out, " tests=\"%zu\" failures=\"%zu\" errors=\"0\">\n", cases->count, failures);
    EACH (item, *cases) {
        buffer_text(&out, "  <testcase");
        add_attribute(&out, "classname", suite);
        add_attribute(&out, "name", item->name);
        buffer_text(&out, item->failure ? "><failure" : "/>\n");
        if (!item->failure)
            continue;
        add_attribute(&out, "message", item->failure);
        buffer_text(&out, ">");
        add_escaped(&out, item->detail ? item->detail : "");
        buffer_text(&out, "</failure></testcase>\n");
    }
    buffer_text(&out, "</testsuite>\n");
    bool written = file_write(path, out.bytes, error);
    arena_free(&arena);
    return written;
}

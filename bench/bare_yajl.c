/* One pass of yajl over a file of JSON Lines, with callbacks that only count. */
#include <stdio.h>
#include <yajl/yajl_parse.h>

static int on_token(void *count) {
    return ++*(size_t *)count != 0;
}

static int on_boolean(void *count, int truth) {
    (void)truth;
    return on_token(count);
}

static int on_number(void *count, const char *text, size_t length) {
    (void)text, (void)length;
    return on_token(count);
}

static int on_text(void *count, const unsigned char *text, size_t length) {
    return on_number(count, (const char *)text, length);
}

int main(int count, char **arguments) {
    static const yajl_callbacks callbacks = {on_token,  on_boolean, NULL,     NULL,
                                             on_number, on_text,    on_token, on_text,
                                             on_token,  on_token,   on_token};
    static unsigned char chunk[65536];
    FILE *file = count == 2 ? fopen(arguments[1], "rb") : NULL;
    if (!file) {
        fputs("usage: bare_yajl FILE\n", stderr);
        return 2;
    }
    size_t tokens = 0;
    yajl_handle parser = yajl_alloc(&callbacks, NULL, &tokens);
    yajl_config(parser, yajl_allow_multiple_values, 1);
    yajl_status status = yajl_status_ok;
    for (size_t length; status == yajl_status_ok && (length = fread(chunk, 1, sizeof chunk, file));)
        status = yajl_parse(parser, chunk, length);
    status = status == yajl_status_ok ? yajl_complete_parse(parser) : status;
    yajl_free(parser);
    fclose(file);
    printf("{\"tokens\": %zu}\n", tokens);
    return status != yajl_status_ok;
}

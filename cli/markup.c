#include "cli/markup.h"

#include "core/utf8.h"

/* XML has no way to write a control character, U+FFFE, U+FFFF, or bytes that are not UTF-8. */
static void add_escaped(struct buffer *out, const char *text) {
    while (*text) {
        size_t length = utf8_offset(text, 1);
        length = length ? length : 1;
        bool is_control = (unsigned char)*text < ' ' && *text != '\n' && *text != '\t';
        bool is_reserved =
            strncmp(text, "\xEF\xBF\xBE", 3) == 0 || strncmp(text, "\xEF\xBF\xBF", 3) == 0;
        if (is_control || is_reserved || utf8_valid_prefix(text, length) < length)
            buffer_text(out, "?");
        else if (strchr("<>&\"'", *text))
            buffer_format(out, "&#%d;", *text);
        else
            buffer_add(out, text, length);
        text += length;
    }
}

void markup(struct buffer *out, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    for (const char *mark; (mark = strchr(format, '%'));) {
        buffer_add(out, format, (size_t)(mark - format));
        format = mark + 1 + strcspn(mark + 1, "sudf%");
        if (*format == 's')
            add_escaped(out, va_arg(arguments, const char *));
        else if (*format == 'u')
            buffer_format(out, "%zu", va_arg(arguments, size_t));
        else if (*format == 'd')
            buffer_format(out, "%d", va_arg(arguments, int));
        else if (*format == 'f')
            buffer_format(out, "%.*f", format[-1] - '0', va_arg(arguments, double));
        else
            buffer_text(out, "%");
        format++;
    }
    buffer_text(out, format);
    va_end(arguments);
}

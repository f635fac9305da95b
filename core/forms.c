#include "core/forms.h"

#include "core/calendar.h"
#include "core/jsonb.h"
#include "core/number.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

enum { UUID_DIGITS = 32, FARTHEST_BOUND = 10000 };

static const char *trimmed(struct arena *arena, const char *text, size_t length) {
    for (; length && isspace((unsigned char)*text); length--)
        text++;
    while (length && isspace((unsigned char)text[length - 1]))
        length--;
    return arena_string(arena, text, length);
}

static bool read_boolean(const char *text, struct value *value) {
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        size_t shortest = words[i][0] == 'o' ? 2 : 1;
        if (strlen(text) >= shortest && strncasecmp(text, words[i], strlen(text)) == 0) {
            *value = value_boolean(i % 2);
            return true;
        }
    }
    return false;
}

static bool read_uuid(struct arena *arena, const char *text, struct value *value) {
    size_t digits = 0;
    *value = value_integer(0);
    for (; digits <= UUID_DIGITS && (isxdigit((unsigned char)*text) || *text == '-'); text++) {
        digits += *text != '-';
        if (*text != '-')
            *value = number_add(arena, number_multiply(arena, *value, value_integer(16)),
                                value_integer(strtol((char[]){*text, '\0'}, NULL, 16)));
    }
    return !*text && digits == UUID_DIGITS;
}

static const char *write_uuid(struct arena *arena, struct value value) {
    char *text = arena_format(arena, "00000000-0000-0000-0000-000000000000");
    for (size_t i = strlen(text); i-- > 0;) {
        if (text[i] == '-')
            continue;
        text[i] = "0123456789abcdef"[number_remainder(arena, value, value_integer(16)).digits & 15];
        value = number_quotient(arena, value, value_integer(16));
    }
    return text;
}

/* Returns what follows the item, or NULL. */
static const char *read_item(struct arena *arena, const char *text, struct type type,
                             struct value *value) {
    struct buffer item = {.arena = arena};
    text += strspn(text, " ");
    bool quoted = *text == '"';
    for (text += quoted; *text && !strchr(quoted ? "\"" : ",{}\"", *text); text++) {
        text += *text == '\\' && text[1];
        buffer_add(&item, text, 1);
    }
    text += quoted && *text;
    const char *bare =
        quoted ? buffer_string(&item) : trimmed(arena, buffer_string(&item), item.length);
    *value = NULL_VALUE;
    bool valid = (!quoted && strcasecmp(bare, "null") == 0) ||
                 ((quoted || *bare) && form_read(arena, bare, type, value));
    return valid ? text + strspn(text, " ") : NULL;
}

/* {1,NULL,"a \"b\""}. After a bound such as "[3:4]=", NULLs stand for the items before the first.
 */
static bool read_array(struct arena *arena, const char *text, struct type type,
                       struct value *value) {
    value_list items = {0};
    if (*text == '[' && strchr(text, '=')) {
        for (long first = strtol(text + 1, NULL, 10); first > 1 && first < FARTHEST_BOUND; first--)
            PUSH(arena, items, NULL_VALUE);
        text = strchr(text, '=') + 1;
    }
    if (*text != '{')
        return false;
    bool empty = text[1 + strspn(text + 1, " ")] == '}';
    for (text = empty ? strchr(text, '}') : text; !empty; empty = *text != ',') {
        struct value item;
        text = read_item(arena, text + 1, type, &item);
        if (!text)
            return false;
        PUSH(arena, items, item);
    }
    *value = value_array(items.items, items.count);
    return strcmp(text, "}") == 0;
}

static bool read_plain(struct arena *arena, const char *text, const char *bare, struct type type,
                       struct value *value) {
    if (type.base == TYPE_BOOLEAN)
        return read_boolean(bare, value);
    if (type_is_number(type))
        return number_parse(arena, bare, strlen(bare), value) &&
               (type.base != TYPE_INTEGER || (value_fits(*value, type) && !strpbrk(bare, "eE.")));
    size_t length = strlen(text);
    while (type.padded && length && text[length - 1] == ' ')
        length--;
    char *copy = arena_string(arena, text, length);
    for (size_t i = 0; type.flavor == FLAVOR_CITEXT && i < length; i++)
        copy[i] = (char)tolower((unsigned char)copy[i]);
    *value = value_text(copy);
    return type.flavor != FLAVOR_ENUM || value_fits(*value, type);
}

bool form_read(struct arena *arena, const char *text, struct type type, struct value *value) {
    const char *bare = trimmed(arena, text, strlen(text));
    int64_t months = 0;
    if (type.array)
        return read_array(arena, bare, type_element(type), value);
    switch (type.flavor) {
    case FLAVOR_TIMESTAMP:
    case FLAVOR_TIMESTAMPTZ:
        return time_parse(arena, bare, type.flavor == FLAVOR_TIMESTAMPTZ, value);
    case FLAVOR_DATE:
        if (!time_parse(arena, arena_string(arena, bare, strcspn(bare, " T")), false, value))
            return false;
        *value = number_quotient(arena, *value, value_integer(DAY_SECONDS));
        return true;
    case FLAVOR_INTERVAL:
        if (!interval_parse(arena, bare, &months, value))
            return false;
        *value = number_add(arena, *value, value_integer(months * MONTH_SECONDS));
        return true;
    case FLAVOR_UUID:
        return read_uuid(arena, bare, value);
    case FLAVOR_JSON:
    case FLAVOR_JSONB:
        *value = jsonb_normal(arena, text);
        return value->kind == VALUE_TEXT;
    case FLAVOR_PACKED:
        if (!read_array(arena, bare, type.named->members.items[0], value))
            return false;
        type = type.named->members.items[0];
        type.array = true;
        *value = value_text(form_write(arena, *value, type));
        return true;
    case FLAVOR_OPAQUE:
        return false;
    default:
        return read_plain(arena, text, bare, type, value);
    }
}

const char *form_quote(struct arena *arena, const char *text, bool of_row) {
    if (*text && !strpbrk(text, of_row ? "(),\"\\ \t\n\r\v\f" : "{},\"\\ \t\n\r\v\f") &&
        (of_row || strcasecmp(text, "null") != 0))
        return text;
    struct buffer out = {.arena = arena};
    for (buffer_byte(&out, '"'); *text; text++) {
        if (*text == '"' || *text == '\\')
            buffer_add(&out, of_row ? text : "\\", 1);
        buffer_add(&out, text, 1);
    }
    buffer_byte(&out, '"');
    return out.bytes;
}

static const char *write_array(struct arena *arena, struct value array, struct type type) {
    struct buffer items = {.arena = arena};
    for (size_t i = 0; i < array.size; i++)
        buffer_join(&items, ",",
                    array.items[i].kind == VALUE_NULL
                        ? "NULL"
                        : form_quote(arena, form_write(arena, array.items[i], type), false));
    return arena_format(arena, "{%s}", buffer_string(&items));
}

const char *form_write(struct arena *arena, struct value value, struct type type) {
    if (value.kind == VALUE_ARRAY)
        return write_array(arena, value, type_element(type));
    if (!value_is_number(value))
        return value.kind == VALUE_TEXT ? value.text : value_is_true(value) ? "t" : "f";
    const char *text = NULL;
    switch (type.flavor) {
    case FLAVOR_TIMESTAMP:
    case FLAVOR_TIMESTAMPTZ:
        text = time_format(arena, value, true);
        return type.flavor == FLAVOR_TIMESTAMP || strchr(text, 'y')
                   ? text
                   : arena_format(arena, "%s+00", text);
    case FLAVOR_DATE:
        return time_format(arena, number_multiply(arena, value, value_integer(DAY_SECONDS)), false);
    case FLAVOR_INTERVAL:
        return arena_format(arena, "%s seconds", number_format(arena, value));
    case FLAVOR_UUID:
        return write_uuid(arena, value);
    case FLAVOR_OPAQUE:
        return arena_format(arena, "%s%s%s", type.named->sample[0],
                            type.named->sample[1] ? number_format(arena, value) : "",
                            type.named->sample[1] ? type.named->sample[1] : "");
    default:
        return number_format(arena, value);
    }
}

static const char *const base_codes[] = {"text", "boolean", "integer", "numeric", "text", "text"};

const char *type_code(struct arena *arena, struct type type) {
    return arena_format(arena, "%s%s",
                        flavor_names[type.flavor] ? flavor_names[type.flavor]
                                                  : base_codes[type.base],
                        type.array ? "[]" : "");
}

static bool is_code(const char *code, const char *name) {
    return name && strlen(name) == strcspn(code, "[") && strncmp(code, name, strlen(name)) == 0;
}

struct type type_of_code(const char *code) {
    struct type type = TEXT_TYPE;
    for (enum type_base base = TYPE_BOOLEAN; base < TYPE_TEXT; base++)
        if (is_code(code, base_codes[base]))
            type.base = base;
    for (enum flavor flavor = 0; flavor < FLAVOR_COUNT; flavor++)
        if (is_code(code, flavor_names[flavor]))
            type = type_of_flavor(flavor);
    type.array = strchr(code, '[');
    return type;
}

struct value flavored_text(struct arena *arena, struct type type, int64_t number) {
    if (type.flavor == FLAVOR_ENUM)
        return value_text(type.named->labels.items[(size_t)number % type.named->labels.count]);
    if (type.flavor == FLAVOR_CITEXT)
        return value_text(arena_format(arena, "k%" PRId64, number));
    if (type.flavor != FLAVOR_PACKED)
        return value_text(number ? arena_format(arena, "{\"k\": %" PRId64 "}", number) : "{}");
    struct type element = type.named->members.items[0];
    struct value item =
        element.base == TYPE_BOOLEAN ? value_boolean(number % 2)
        : element.base != TYPE_TEXT  ? value_integer(number)
        : element.flavor
            ? flavored_text(arena, element, number)
            : value_text(arena_format(arena, "%c", 'a' + (int)((uint64_t)number % 26)));
    return value_text(write_array(arena, value_array(&item, number != 0), element));
}
